//! The reader of standard Prolog. It serves loading and `read_term` alike, so it knows neither
//! symbols nor files: it turns text into the nodes of a term, in postfix order.
//!
//! `lexer` and `literals` make tokens, `parser` makes terms of them under a `notation`, and `mistakes`
//! words what the parser did not expect.

mod lexer;
mod literals;
mod mistakes;
mod notation;
mod parser;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::ops::Range;
use std::time::Duration;

use dashu_int::{IBig, UBig};
pub use lexer::{
    ClauseEnd, clause_end, find_clause_end, is_alphanumeric, is_ascii_symbolic, is_symbolic, starts_name,
    term_start,
};
pub use notation::{DoubleQuotes, Fixity, Notation, Operator, OperatorError, Operators, Specifier};
#[cfg(test)]
pub use parser::read_whole;
pub use parser::{Reader, read_number};

/// A term that has been read. Each node comes after its arguments, so a stack rebuilds the term
/// without recursion.
#[derive(Debug, Default)]
pub struct Reading<'t> {
    pub nodes: Vec<Node<'t>>,
    /// The named variables, in the order in which they first occur.
    pub variables: Vec<Variable<'t>>,
}

impl Reading<'_> {
    /// Whether this is the atom that stands for the end of a file.
    pub fn is_end_of_file(&self) -> bool {
        matches!(&self.nodes[..], [Node { kind: NodeKind::Atom(name), .. }] if name == "end_of_file")
    }
}

#[derive(Debug)]
pub struct Node<'t> {
    pub kind: NodeKind<'t>,
    pub place: Range<usize>,
}

#[derive(Debug, PartialEq)]
pub enum NodeKind<'t> {
    /// An index into [`Reading::variables`].
    Var(u32),
    /// `_`
    Wildcard,
    Atom(Cow<'t, str>),
    Number(Number),
    Str(Cow<'t, str>),
    /// The name applied to this many terms.
    Compound(Cow<'t, str>, usize),
    /// This many terms: the items, then the tail.
    List(usize),
    /// This many terms joined by commas, which nest to the right.
    Conjunction(usize),
}

impl NodeKind<'_> {
    /// How many of the terms before it the node takes.
    pub fn arity(&self) -> usize {
        match *self {
            Self::Compound(_, count) | Self::List(count) | Self::Conjunction(count) => count,
            _ => 0,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    /// An integer whose magnitude is within 62 bits.
    Int(i64),
    Long(Box<Numeral>),
    Float(f64),
}

impl Number {
    fn negated(self) -> Self {
        match self {
            Self::Int(value) => Self::Int(-value),
            Self::Long(numeral) => Self::Long(Box::new(Numeral { is_negative: true, ..*numeral })),
            Self::Float(value) => Self::Float(-value),
        }
    }
}

/// An integer that is still its digits, since to find its value may take long.
#[derive(Clone, Debug, PartialEq)]
pub struct Numeral {
    is_negative: bool,
    radix: u32,
    digits: String,
}

impl Numeral {
    /// About how many bits its value has.
    pub fn bits(&self) -> u64 {
        (self.digits.len() as f64 * f64::from(self.radix).log2()) as u64
    }

    /// About how long [`Self::value`] takes, if that is long.
    fn time(&self) -> Duration {
        Duration::from_nanos(10 * self.bits())
    }

    pub fn value(&self) -> IBig {
        let magnitude = UBig::from_str_radix(&self.digits, self.radix).unwrap_or_default();
        IBig::from_parts(self.is_negative.into(), magnitude)
    }
}

#[derive(Debug)]
pub struct Variable<'t> {
    pub name: &'t str,
    pub first_place: Range<usize>,
    pub occurrences: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SyntaxError {
    pub message: String,
    pub place: Range<usize>,
    pub help: Option<&'static str>,
}

impl SyntaxError {
    fn new(message: impl Into<String>, place: Range<usize>) -> Self {
        Self { message: message.into(), place, help: None }
    }

    fn help(self, help: &'static str) -> Self {
        Self { help: Some(help), ..self }
    }
}
