//! The language that both semantics run: atoms, rules, and backchaining, the paper's `bc`.
//!
//! The paper's atoms are the cut and calls. Here an atom may also unfold into others, which is how
//! conjunctions, `pi`, `sigma`, `=>` and variable goals let a cut through. Built-ins and Prolog's
//! control are calls like any other, so neither semantics knows of them.
//!
//! Start at `backchain`, which makes a `call` of each `atom`. `goal` gives its meaning, from the `rule`s
//! or from a built-in: those of `elpi`, of the `prolog` files, or of `evaluate`.

mod atom;
mod backchain;
mod call;
mod elpi;
mod evaluate;
mod fault;
mod goal;
mod prolog;
mod prolog_control;
mod prolog_modules;
mod prolog_output;
mod rule;
mod show;

pub use atom::{Atom, Atoms, Branch, Meaning};
pub use backchain::{Backchainer, Shown};
