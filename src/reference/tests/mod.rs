//! The paper's claims on random programs, and verification itself.

mod lemmas;
mod paper;
mod verification;
