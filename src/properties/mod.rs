//! Property tests: random programs and problems, on which all three engines must agree.
//!
//! `generate` makes a `sample`, which `agreement` verifies, and shrinks if the engines disagree.
//! `patterns` makes unification problems, and `numbers` tries arithmetic at its edges.
//!
//! `database` holds predicates that change to static ones, and to a model. `writing` reads back what
//! Prolog writes. `tabling` holds tables to a fixed point, and `domains` the finite-domain solver to plain
//! enumeration.
//!
//! `LOPPER_SAMPLES` and `LOPPER_SEED` set how many samples each test draws, and from which seed on.

mod agreement;
mod database;
mod domains;
mod generate;
mod numbers;
mod patterns;
mod random;
mod sample;
mod tabling;
mod writing;

use std::ops::Range;
use std::sync::LazyLock;

use generate::exercises;
pub use generate::{Family, generate};

use crate::ir::Dialect;
use crate::{Program, Query};

/// The seeds of a test that draws `usual` samples unless it is told otherwise.
pub fn seeds(usual: u64) -> Range<u64> {
    let setting = |name| std::env::var(name).ok().map(|value| value.parse().expect("a setting is a number"));
    let first = setting("LOPPER_SEED").unwrap_or(0);
    first..first + setting("LOPPER_SAMPLES").unwrap_or(usual)
}

/// A goal of a program. The program extends one that has only the library, which is loaded once.
pub fn load(dialect: Dialect, text: &str, goal: &str) -> crate::Result<Query> {
    static LIBRARIES: LazyLock<[Program; 2]> = LazyLock::new(|| {
        [crate::Dialect::Elpi, crate::Dialect::Prolog]
            .map(|it| Program::builder().dialect(it).build().unwrap())
    });
    LIBRARIES[usize::from(dialect == Dialect::Prolog)].extend().source("sample", text).build()?.query(goal)
}
