//! A term as an answer shows it, in either language.

use std::fmt::{self, Write};

use super::{ElpiStyle, PrologStyle, elpi, prolog};
use crate::ir::{Dialect, NodeId, Program, Value};

/// Writes what reads back as the same term, with the program's operators.
pub fn answer(out: &mut dyn Write, program: &Program, value: &Value, root: NodeId) -> fmt::Result {
    let symbols = &program.symbols;
    match program.dialect {
        Dialect::Elpi => elpi(out, symbols, value, root, ElpiStyle::answer(program)),
        Dialect::Prolog => {
            prolog(out, symbols, value, root, &PrologStyle::answer(&program.prolog.notation.operators))
        }
    }
}

impl<'a> ElpiStyle<'a> {
    pub fn answer(program: &'a Program) -> Self {
        Self { operators: Some(&program.elpi_operators), quoted: true, ..Self::default() }
    }
}
