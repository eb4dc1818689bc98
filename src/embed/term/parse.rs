//! Terms from text.

use super::{Constant, Head, Meaning, Term};
use crate::elaborate::{self, Elaborator};
use crate::embed::{Dialect, Error, Program, Result, Source};
use crate::ir::{self, Symbol, TermKind};
use crate::source::deeper;

impl Term {
    /// Reads a term, with or without a full stop, in the standard syntax of a language. Its variables are
    /// numbered from 0 in the order of their first mention, and each `_` after those.
    ///
    /// ```
    /// use lopper::{Dialect, Term};
    ///
    /// let term = Term::parse("edge(a, [X, 2])", Dialect::Prolog)?;
    /// assert_eq!(term, Term::parse("edge a [X, 2]", Dialect::Elpi)?);
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn parse(text: &str, dialect: Dialect) -> Result<Self> {
        let mut program = ir::Program::default();
        if dialect != Dialect::Elpi {
            program.dialect = ir::Dialect::Prolog;
        }
        if dialect == Dialect::Swi {
            elaborate::prolog::expect_swi(&mut program);
        }
        read(text, &program, &Elaborator::default())
    }
}

impl Program {
    /// As [`Term::parse`], with this program's operators, flags and macros. The term is not checked, and
    /// the program keeps its names.
    pub fn term(&self, text: &str) -> Result<Term> {
        read(text, self.ir(), &self.0.front.elaborator)
    }
}

fn read(text: &str, program: &ir::Program, elaborator: &Elaborator) -> Result<Term> {
    let (source, mut found) = (Source::new("term", text), Vec::new());
    let query = match program.dialect {
        ir::Dialect::Elpi => elaborator.term(program, source, &mut found),
        ir::Dialect::Prolog => elaborate::prolog::term(program, source, &mut found),
    };
    Error::warnings_or_refusal(found, &query.sources)?;
    Converter { program, variables: query.variables.len() as u64 }.term(&query.goal, 0)
}

struct Converter<'a> {
    program: &'a ir::Program,
    variables: u64,
}

impl Converter<'_> {
    fn term(&mut self, term: &ir::Term, lambdas: u32) -> Result<Term> {
        let inner = lambdas + u32::from(matches!(term.kind, TermKind::Lambda(_)));
        let parts = term.children().iter().map(|part| deeper(|| self.term(part, inner)));
        let mut parts = parts.collect::<Result<Vec<_>>>()?;
        let symbols = &self.program.symbols;
        let constant =
            |name| Head::Constant(Constant { text: symbols.text(name).into(), meaning: Meaning::ByText });
        let nested = |parts: Vec<Term>, head: Head| {
            parts.into_iter().rev().reduce(|rest, first| Term::new(head.clone(), vec![first, rest]))
        };
        let head = match term.kind {
            TermKind::Var(number) => Head::Variable(number.into()),
            TermKind::Wildcard => {
                self.variables += 1;
                Head::Variable(self.variables - 1)
            }
            TermKind::Bound(level) => Head::Name(level),
            TermKind::Const(Symbol::NIL) => Head::Nil,
            TermKind::App(Symbol::SPILL | Symbol::CAST | Symbol::TYPED_BINDER, _) if self.is_elpi() => {
                return Err(parts[0].mismatch("a term with no spill and no type"));
            }
            TermKind::App(Symbol::AND, _) if !self.is_elpi() && parts.len() > 2 => {
                return Ok(nested(parts, constant(Symbol::AND)).unwrap_or(Term::leaf(Head::Nil)));
            }
            TermKind::List(_) => return Ok(nested(parts, Head::Cons).unwrap_or(Term::leaf(Head::Nil))),
            TermKind::Const(name) | TermKind::Nullary(name) | TermKind::App(name, _) => constant(name),
            TermKind::Int(value) => Head::Int(value),
            TermKind::Big(ref value) => Head::integer(&value.to_string()),
            TermKind::Float(value) => Head::Float(value),
            TermKind::Str(text) => Head::Str(symbols.text(text).into()),
            TermKind::Apply(_) => return parts.remove(0).apply(parts),
            TermKind::Lambda(_) => Head::Lambda(lambdas),
        };
        Ok(Term::new(head, parts))
    }

    fn is_elpi(&self) -> bool {
        self.program.dialect == ir::Dialect::Elpi
    }
}
