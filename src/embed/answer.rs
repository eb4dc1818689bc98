//! One answer to a query.

use std::fmt;
use std::sync::Arc;

use super::term::Exported;
use super::{FromTerm, Query, Result, Term};
use crate::builtins::prolog::changed_notation;
use crate::heap::Run;
use crate::ir::Dialect;
use crate::ir::print::{self, ElpiStyle, PrologStyle};
use crate::ir::{NodeId, Value};
use crate::machine::{Machine, Suspended};
use crate::reference;
use crate::syntax::prolog::Notation;

/// The values of a query's variables, which stay valid when the solver goes on. `Display` shows them
/// as `X = 1, Y = [2, 3]` or `true`, and then the goals that are still suspended.
#[derive(Clone)]
pub struct Answer<'q> {
    query: &'q Query,
    values: Values,
}

/// An [`Answer`] that holds its query, and so borrows nothing.
#[derive(Clone)]
pub struct OwnedAnswer {
    query: Query,
    values: Values,
}

#[derive(Clone)]
struct Values {
    terms: Exported,
    /// One for each variable that is shown.
    bindings: Vec<Binding>,
    /// Newest first.
    suspended: Vec<Suspended>,
    /// Prolog's operators, if the solver has changed them.
    notation: Option<Arc<Notation>>,
}

#[derive(Clone)]
enum Binding {
    Found(NodeId),
    /// An input with no variables, which need not be copied back for each answer.
    Given(Term),
}

/// A goal that waits for a variable to be bound. Its answer holds only if the goal can hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Suspension {
    /// The goal.
    pub goal: Term,
    /// The variables that it waits for.
    pub keys: Vec<Term>,
    /// The rules that were assumed around it, newest first.
    pub context: Vec<Term>,
    /// How many names of `pi` are in its scope.
    pub names: u32,
}

impl<'q> Answer<'q> {
    pub(super) fn from_machine(
        machine: &mut Machine,
        query: &'q Query,
        given: &[(usize, Term)],
    ) -> Run<Self> {
        let (mut value, mut bindings) = (Value::default(), Vec::new());
        for (number, _) in query.shown() {
            if let Some((_, term)) = given.iter().find(|(input, _)| *input == number) {
                bindings.push(Binding::Given(term.clone()));
            } else if let Some(variable) = machine.query_variable(number) {
                bindings.push(Binding::Found(machine.heap.export(variable, &mut value)?));
            }
        }
        let suspended = machine.suspended(&mut value)?;
        let notation = (machine.heap.dialect == Dialect::Prolog).then(|| changed_notation(machine)).flatten();
        let terms = Exported::new(value, &machine.heap);
        Ok(Self { query, values: Values { terms, bindings, suspended, notation } })
    }

    pub(super) fn from_reference(
        reference::Answer { value, bindings }: reference::Answer,
        query: &'q Query,
    ) -> Self {
        let bindings = bindings.into_iter().map(Binding::Found).collect();
        Self {
            query,
            values: Values { terms: value.into(), bindings, suspended: Vec::new(), notation: None },
        }
    }

    pub(super) fn into_reference(self) -> reference::Answer {
        let program = self.query.program().ir();
        let mut value = self.values.terms.value;
        let bindings = self.values.bindings.iter().map(|binding| match binding {
            Binding::Found(root) => *root,
            Binding::Given(term) => term.add_to(&mut value, program),
        });
        reference::Answer { bindings: bindings.collect(), value }
    }

    /// The value of one of the query's [`variables`](Query::variables), as a Rust value or as a
    /// [`Term`]. A cyclic Prolog term is an error.
    pub fn get<T: FromTerm>(&self, variable: &str) -> Result<T> {
        self.values.get(self.query, variable)
    }

    /// The goals that are still suspended, oldest first.
    pub fn suspended(&self) -> Result<Vec<Suspension>> {
        self.values.suspended(self.query)
    }

    /// The query that this answers.
    pub fn query(&self) -> &'q Query {
        self.query
    }

    /// The same answer, for keeping beyond the query.
    pub fn into_owned(self) -> OwnedAnswer {
        OwnedAnswer { query: self.query.clone(), values: self.values }
    }
}

impl OwnedAnswer {
    /// See [`Answer::get`].
    pub fn get<T: FromTerm>(&self, variable: &str) -> Result<T> {
        self.values.get(&self.query, variable)
    }

    /// See [`Answer::suspended`].
    pub fn suspended(&self) -> Result<Vec<Suspension>> {
        self.values.suspended(&self.query)
    }

    /// The query that this answers.
    pub fn query(&self) -> &Query {
        &self.query
    }
}

impl Values {
    fn get<T: FromTerm>(&self, query: &Query, variable: &str) -> Result<T> {
        let position = query.variables().position(|name| name == variable);
        match &self.bindings[position.ok_or_else(|| query.lacks(variable))?] {
            Binding::Found(root) => self.term(query, *root)?.get(),
            Binding::Given(term) => term.get(),
        }
    }

    fn suspended(&self, query: &Query) -> Result<Vec<Suspension>> {
        let terms =
            |roots: &[NodeId]| roots.iter().map(|&root| self.term(query, root)).collect::<Result<_>>();
        let convert = |Suspended { names, context, goal, keys }: &Suspended| {
            Ok(Suspension {
                goal: self.term(query, *goal)?,
                keys: terms(keys)?,
                context: terms(context)?,
                names: *names,
            })
        };
        self.suspended.iter().rev().map(convert).collect()
    }

    fn term(&self, query: &Query, root: NodeId) -> Result<Term> {
        self.terms.term(root, &query.program().ir().symbols)
    }

    fn print(&self, query: &Query, out: &mut dyn fmt::Write, value: &Value, root: NodeId) -> fmt::Result {
        let program = query.program().ir();
        match &self.notation {
            Some(own) => {
                print::prolog(out, &program.symbols, value, root, &PrologStyle::answer(&own.operators))
            }
            None => print::answer(out, program, value, root),
        }
    }

    /// Writes a Prolog goal that stands between commas.
    fn print_goal(&self, query: &Query, out: &mut dyn fmt::Write, root: NodeId) -> fmt::Result {
        let program = query.program().ir();
        let operators = &self.notation.as_ref().unwrap_or(&program.prolog.notation).operators;
        let style = PrologStyle { priority: 999, ..PrologStyle::answer(operators) };
        print::prolog(out, &program.symbols, &self.terms.value, root, &style)
    }

    fn show(&self, query: &Query, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let program = query.program().ir();
        let value = &self.terms.value;
        let mut separator = "";
        for (name, binding) in query.variables().zip(&self.bindings) {
            write!(f, "{}{name} = ", std::mem::replace(&mut separator, ", "))?;
            match binding {
                Binding::Found(root) => self.print(query, f, value, *root)?,
                Binding::Given(term) => {
                    let mut value = Value::default();
                    let root = term.add_to(&mut value, program);
                    self.print(query, f, &value, root)?;
                }
            }
        }
        for suspended in self.suspended.iter().rev() {
            f.write_str(std::mem::replace(&mut separator, ", "))?;
            match program.dialect {
                Dialect::Prolog => self.print_goal(query, f, suspended.goal)?,
                _ => suspended.write(f, &program.symbols, value, ElpiStyle::answer(program))?,
            }
        }
        if separator.is_empty() { f.write_str("true") } else { Ok(()) }
    }
}

impl fmt::Display for Answer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.values.show(self.query, f)
    }
}

impl fmt::Display for OwnedAnswer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.values.show(&self.query, f)
    }
}

impl fmt::Debug for OwnedAnswer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Answer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
