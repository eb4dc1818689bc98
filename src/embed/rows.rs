//! Facts made from Rust values, with no text in between.

use super::term::RuleWriter;
use super::{IntoArguments, Term};
use crate::elaborate::prolog::{add_rule, claim};
use crate::ir::{self, Functor, Rule, Symbol};
use crate::source::{Diagnostic, Span};

/// Facts of one predicate.
pub(super) struct Rows {
    pub predicate: String,
    pub rows: Vec<Vec<Term>>,
    /// The length of a row, if its Rust type fixes that.
    arity: Option<usize>,
}

impl Rows {
    pub fn new<Row: IntoArguments>(predicate: &str, rows: impl IntoIterator<Item = Row>) -> Self {
        let rows = rows.into_iter().map(Row::into_arguments).collect();
        Self { predicate: predicate.into(), rows, arity: Row::fixed_length() }
    }

    pub fn arity(&self) -> Option<usize> {
        self.arity.or(self.rows.first().map(Vec::len))
    }

    pub fn add_to_prolog(self, program: &mut ir::Program) -> Result<(), Diagnostic> {
        // An empty table has no answers, whereas an unknown predicate would be an error.
        if self.rows.is_empty()
            && let Some(arity) = self.arity
        {
            let functor = Functor::new(program.symbols.intern(&self.predicate), arity);
            if !program.predicates.contains_key(&functor) {
                claim(program, functor, Span::NOWHERE)?;
                program.predicates.entry(functor).or_default();
            }
        }
        self.into_rules(program)?.into_iter().try_for_each(|(name, rule)| add_rule(program, name, rule))
    }

    /// A rule is known by its place, so each fact gets a line in a file of its own making.
    pub fn into_rules(self, program: &mut ir::Program) -> Result<Vec<(Symbol, Rule)>, Diagnostic> {
        let line = format!("{} ...\n", self.predicate);
        let file =
            program.sources.add(format!("<facts of {}>", self.predicate), line.repeat(self.rows.len()));
        let file = file.ok_or_else(|| Diagnostic::error("the facts take the program past 4 GiB of text"))?;
        let name = program.symbols.intern(&self.predicate);
        let spans = (0..).map(|row| file.span(row * line.len(), (row + 1) * line.len() - 1));
        self.rows.into_iter().zip(spans).map(|(row, span)| Ok((name, fact(program, &row, span)?))).collect()
    }
}

fn fact(program: &ir::Program, row: &[Term], span: Span) -> Result<Rule, Diagnostic> {
    let mut writer = RuleWriter::new(program, None, span);
    let args = row.iter().map(|argument| writer.write(argument)).collect::<Result<_, _>>();
    let args = args.map_err(|fault| Diagnostic::error(fault).at(span, ""))?;
    Ok(Rule { args, body: Vec::new(), variables: writer.variables.into(), span })
}
