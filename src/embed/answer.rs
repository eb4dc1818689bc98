//! One answer to a query.

use std::fmt;

use super::Query;
use crate::ir::{NodeId, Value};

/// The values of a query's variables. `Display` shows them as `X = 1, Y = [2, 3]`, or `true`.
#[derive(Clone)]
pub struct Answer<'q> {
    pub(super) query: &'q Query,
    pub(super) value: Value,
    /// One for each variable that is shown.
    pub(super) bindings: Vec<NodeId>,
}

impl fmt::Display for Answer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for (name, &root) in self.query.variables().zip(&self.bindings) {
            write!(f, "{}{name} = ", std::mem::replace(&mut separator, ", "))?;
            self.query.program().print(f, &self.value, root)?;
        }
        if separator.is_empty() { f.write_str("true") } else { Ok(()) }
    }
}

impl fmt::Debug for Answer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
