//! From syntax trees to `ir`.

mod unit;
