//! lopper for C. `include/lopper.h` is made from these files by `tests/header.rs`, comments and all.
//!
//! Each function does its work inside `error::guard`, which turns an error or a panic into the function's
//! value for failure. The one contract of the unsafe ones is C's: a pointer is null or valid.

mod boundary;
mod error;
mod facts;
mod predicate;
mod program;
mod solver;
mod term;
