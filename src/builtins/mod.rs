//! Native predicates by topic, and the libraries written in Elpi and Prolog.
//!
//! What both languages need is here once: the `registry` of natives, `streams`, `bags` of answers,
//! `text` under the limits, and `chance`.

pub mod chance;
pub mod elpi;
pub mod prolog;
mod registry;
pub mod streams;
mod text;
