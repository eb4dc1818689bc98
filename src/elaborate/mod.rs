//! From syntax trees to `ir`.

pub mod prolog;
mod unit;
