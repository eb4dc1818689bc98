//! Object-level unification and type classes.
