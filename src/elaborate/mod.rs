//! From syntax trees to `ir`.
