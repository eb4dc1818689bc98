//! The integration tests, in one binary.

mod determinacy;
