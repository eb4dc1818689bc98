//! Facts made from Rust values, with no text in between.

use super::term::RuleWriter;
use super::{Builder, IntoArguments, Term};
use crate::ir::{self, Rule, Symbol};
use crate::source::{Diagnostic, Span};

/// Facts of one predicate.
pub(super) struct Facts {
    predicate: String,
    rows: Vec<Vec<Term>>,
}

impl Builder {
    /// Adds one fact for each row of arguments, after the rules of the sources. They are checked
    /// like any others.
    ///
    /// ```
    /// let program = lopper::Program::builder()
    ///     .source("ages.elpi", "pred age o:string, o:int.")
    ///     .facts("age", [("ada", 36), ("alan", 41)])
    ///     .build()?;
    /// let query = program.query("age Who 41")?;
    /// assert_eq!(program.solver().solve(&query).first()?.unwrap().get::<String>("Who")?, "alan");
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn facts(mut self, predicate: &str, rows: impl IntoIterator<Item: IntoArguments>) -> Self {
        let rows = rows.into_iter().map(IntoArguments::into_arguments).collect();
        self.facts.push(Facts { predicate: predicate.into(), rows });
        self
    }
}

impl Facts {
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
