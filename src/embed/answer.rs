//! One answer to a query.

use std::fmt;

use super::term::Exported;
use super::{FromTerm, Query, Result};
use crate::ir::NodeId;

/// The values of a query's variables. `Display` shows them as `X = 1, Y = [2, 3]`, or `true`.
#[derive(Clone)]
pub struct Answer<'q> {
    pub(super) query: &'q Query,
    pub(super) terms: Exported,
    /// One for each variable that is shown.
    pub(super) bindings: Vec<NodeId>,
}

impl<'q> Answer<'q> {
    /// The value of one of the query's [`variables`](Query::variables), as a Rust value or as a
    /// [`Term`](crate::Term). A cyclic Prolog term is an error.
    pub fn get<T: FromTerm>(&self, variable: &str) -> Result<T> {
        let position = self.query.variables().position(|name| name == variable);
        let root = self.bindings[position.ok_or_else(|| self.query.lacks(variable))?];
        self.terms.term(root, &self.query.program().ir().symbols)?.get()
    }

    /// The query that this answers.
    pub fn query(&self) -> &'q Query {
        self.query
    }
}

impl fmt::Display for Answer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for (name, &root) in self.query.variables().zip(&self.bindings) {
            write!(f, "{}{name} = ", std::mem::replace(&mut separator, ", "))?;
            self.query.program().print(f, &self.terms.value, root)?;
        }
        if separator.is_empty() { f.write_str("true") } else { Ok(()) }
    }
}

impl fmt::Debug for Answer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
