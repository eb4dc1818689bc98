//! From syntax trees to `ir`.

pub mod prolog;
mod spilling;
mod types;
mod unit;
