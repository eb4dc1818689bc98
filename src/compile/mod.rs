//! From rules to instructions.
