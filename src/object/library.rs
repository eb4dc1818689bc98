//! The Elpi side: its text, and the names by which Rust knows its parts.

use crate::ir::{Symbol, Symbols};

/// The algorithm and any further parts, as one namespace.
macro_rules! library {
    ($($more:literal)*) => {
        library!(@join "terms" "normalise" "compile" "store" "progress" "commit" $($more)*)
    };
    (@join $($part:literal)*) => {
        concat!("namespace object {\n", $(include_str!(concat!("library/", $part, ".elpi")),)* "}\n")
    };
}

/// What `accumulate` finds when there is no such file.
pub const MODULES: &[(&str, &str)] = &[("object.elpi", library!("unify"))];

/// The program that a [`super::Driver`] runs.
pub const DRIVER: &str = library!("driver" "tabled");

macro_rules! words {
    ($($word:ident = $text:literal,)*) => {
        #[derive(Clone, Copy)]
        pub(super) struct Words { $(pub $word: Symbol,)* }

        impl Words {
            pub fn new(symbols: &Symbols) -> Self {
                Self { $($word: symbols.intern($text),)* }
            }
        }
    };
}

words! {
    con = "object.con",
    app = "object.app",
    lam = "object.lam",
    outer = "object.outer",
    atom = "object.atom",
    bind = "object.bind",
    eta = "object.eta",
    under = "object.under",
    compiled = "object.compiled",
    stepped = "object.stepped",
    solve = "object.solve",
    compile_atoms = "object.compile-atoms",
    post = "object.post",
    link_eta = "object.link-eta",
    settle = "object.settle",
    conclude = "object.conclude",
    conclude_shared = "object.conclude-shared",
    premise = "object.premise",
    solved = "object.solved",
    by_instance = "object.by-instance",
    assume = "object.assume",
    explains = "object.explains",
    note_goal = "object.note-goal",
    note_proof = "object.note-proof",
    wait = "object.wait",
    strict = "object.strict",
    first_order = "object.first-order",
    yes = "tt",
    no = "ff",
}
