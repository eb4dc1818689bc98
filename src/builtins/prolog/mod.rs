//! Prolog's built-in predicates: natives by topic, and the library written on top of them.
//!
//! Each topic adds its natives to a `registry`, reads their terms with `arguments`, and raises the
//! standard's `errors`. Natives cannot call goals, so whatever does is a rule in `library/`; a native
//! whose name starts with `$` is there only for those rules. `messages` words an error for a person.

mod arguments;
mod assignment;
mod attributes;
mod database;
mod domains;
mod errors;
mod flags;
mod format;
mod guards;
mod hash;
mod kept;
mod messages;
mod modules;
mod order;
mod outside;
mod portray;
mod read;
mod sorting;
mod streams;
mod system;
mod tabling;
mod terms;
#[cfg(test)]
mod tests;
mod text;
mod write;

pub use flags::{changed_notation, take_changed_notation};
pub use messages::describe;

use super::registry::{self, Builtin, Registry};
use crate::ir::Entry;
use crate::ir::arith::Comparison;
use crate::machine::{AttributeRules, Natives, Shortcut};
use crate::{elaborate, ir};

// The name and text of each file in `library/`, and the index that the build script makes of them.
include!(concat!(env!("OUT_DIR"), "/prolog_library.rs"));

const SHORTCUTS: &[(&str, usize, Shortcut)] = &[
    ("nonvar", 1, Shortcut::NONVAR),
    ("integer", 1, Shortcut::INTEGER),
    ("float", 1, Shortcut::FLOAT),
    ("number", 1, Shortcut::NUMBER),
    ("atom", 1, Shortcut::ATOM),
    ("atomic", 1, Shortcut::ATOMIC),
    ("compound", 1, Shortcut::COMPOUND),
    ("==", 2, Shortcut::Identical(true)),
    ("\\==", 2, Shortcut::Identical(false)),
    ("@<", 2, Shortcut::Order(Comparison::LESS)),
    ("@=<", 2, Shortcut::Order(Comparison(Comparison::LESS.0 | Comparison::EQUAL.0))),
    ("@>", 2, Shortcut::Order(Comparison::GREATER)),
    ("@>=", 2, Shortcut::Order(Comparison(Comparison::GREATER.0 | Comparison::EQUAL.0))),
    ("compare", 3, Shortcut::Compare),
    ("$arg", 3, Shortcut::Argument),
    ("functor", 3, Shortcut::Functor),
];

fn builtins() -> Vec<Builtin> {
    let mut natives = Registry::new(errors::blame);
    assignment::register(&mut natives);
    attributes::register(&mut natives);
    database::register(&mut natives);
    domains::register(&mut natives);
    errors::register(&mut natives);
    flags::register(&mut natives);
    format::register(&mut natives);
    guards::register(&mut natives);
    hash::register(&mut natives);
    kept::register(&mut natives);
    messages::register(&mut natives);
    modules::register(&mut natives);
    order::register(&mut natives);
    outside::register(&mut natives);
    portray::register(&mut natives);
    read::register(&mut natives);
    sorting::register(&mut natives);
    streams::register(&mut natives);
    system::register(&mut natives);
    tabling::register(&mut natives);
    terms::register(&mut natives);
    text::register(&mut natives);
    write::register(&mut natives);
    natives.builtins
}

/// A program that has the library and nothing else.
pub fn program() -> ir::Program {
    let natives = builtins().into_iter().filter_map(|builtin| Some((builtin.name, builtin.arity? as u32)));
    elaborate::prolog::library(FILES, ENTRIES, natives.collect())
}

/// The natives of a program that grew from [`program`], under the symbols that they have there.
pub fn natives(program: &ir::Program) -> Natives {
    let functor = |name, arity| program.prolog.library_functor(&program.symbols, name, arity);
    let mut natives = Natives::default();
    for builtin in builtins() {
        builtin.install(functor(builtin.name, builtin.arity.unwrap_or_default()).name, &mut natives);
    }
    if !program.prolog.occurs_check {
        natives
            .shortcuts
            .extend(SHORTCUTS.iter().map(|&(name, arity, shortcut)| (functor(name, arity), shortcut)));
    }
    natives.undefined = Some(database::unknown_procedure);
    (natives.private_prefix, natives.leave_catch) = (Some("$"), Some(functor("$leave_catch", 2)));
    natives.ball = Some(errors::ball);
    natives.save_residents = Some(kept::save_residents);
    natives.evaluate = Some(system::evaluate);
    natives.attributes =
        Some(AttributeRules { wake: functor("$wake", 1).name, pending: functor("$pending_goals", 2).name });
    natives
}
