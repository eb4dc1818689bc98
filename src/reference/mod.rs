//! The tree and stack semantics.
