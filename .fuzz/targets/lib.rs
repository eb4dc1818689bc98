//! What the fuzz targets share. A finding is a panic, a crash or a hang: errors are expected.

use std::hint::black_box;
use std::sync::LazyLock;

use lopper::{Builder, Dialect, Program};

/// The libraries are loaded once, and each input extends one.
static ELPI: LazyLock<Program> = LazyLock::new(|| library(Dialect::Elpi));
static PROLOG: LazyLock<Program> = LazyLock::new(|| library(Dialect::Prolog));

fn library(dialect: Dialect) -> Program {
    Program::builder().dialect(dialect).build().expect("the library loads")
}

/// The Elpi library and `text`.
pub fn elpi(text: &[u8]) -> Builder {
    ELPI.extend().source("input.elpi", text)
}

/// The Prolog library and `text`.
pub fn prolog(text: &[u8]) -> Builder {
    PROLOG.extend().source("input.pl", text)
}

/// Builds the program and puts what is wrong with it in words, since that can go wrong too.
pub fn build(builder: Builder) -> Option<Program> {
    let built = builder.build();
    let diagnostics = built.as_ref().map_or_else(|error| error.diagnostics(), Program::warnings);
    black_box(diagnostics.first().map(ToString::to_string));
    built.ok()
}
