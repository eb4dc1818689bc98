//! A runtime for logic programs with cut.

mod builtins;
mod code;
mod compile;
mod determinacy;
mod elaborate;
mod embed;
mod ir;
mod machine;
mod measure;
mod object;
#[cfg(test)]
mod properties;
mod reference;
mod source;
mod syntax;

pub use embed::*;
