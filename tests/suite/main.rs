//! The integration tests, in one binary.

mod determinacy;
mod object;
