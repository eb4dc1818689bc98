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
use crate::syntax::prolog::{Notation, Operator};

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
    /// One for each variable that is shown.
    bindings: Vec<Binding>,
    /// Most short queries need none.
    exports: Option<Box<Exports>>,
}

#[derive(Clone)]
enum Binding {
    Exported(NodeId),
    /// An integer, or an input with no variables, which need not be copied back for each answer.
    Plain(Term),
}

#[derive(Clone)]
struct Exports {
    terms: Exported,
    /// Newest first.
    suspended: Vec<Suspended>,
    /// Prolog's operators, if the solver has changed them.
    notation: Option<Arc<Notation>>,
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
    #[inline]
    pub(super) fn from_machine(
        machine: &mut Machine,
        query: &'q Query,
        given: &[(usize, Term)],
    ) -> Run<Self> {
        let (mut value, mut bindings) = (None, Vec::with_capacity(query.shown().len()));
        for number in query.shown() {
            let Some(found) = machine.query_variable(number) else { continue };
            bindings.push(
                match (given.iter().find(|it| it.0 == number), machine.heap.follow(found).to_int()) {
                    (_, Some(integer)) => Binding::Plain(integer.into()),
                    (Some((_, term)), _) => Binding::Plain(term.clone()),
                    _ => Binding::Exported(
                        machine.heap.export(found, value.get_or_insert_with(Value::with_room))?,
                    ),
                },
            );
        }
        let notation = (machine.heap.dialect == Dialect::Prolog).then(|| changed_notation(machine)).flatten();
        let mut exports = None;
        if value.is_some() || notation.is_some() || machine.may_have_suspended() {
            let mut value = value.unwrap_or_default();
            let suspended = machine.suspended(&mut value)?;
            exports =
                Some(Box::new(Exports { terms: Exported::new(value, &machine.heap), suspended, notation }));
        }
        Ok(Self { query, values: Values { bindings, exports } })
    }

    pub(super) fn from_reference(
        reference::Answer { value, bindings }: reference::Answer,
        query: &'q Query,
    ) -> Self {
        let bindings = bindings.into_iter().map(Binding::Exported).collect();
        let exports = Exports { terms: value.into(), suspended: Vec::new(), notation: None };
        Self { query, values: Values { bindings, exports: Some(Box::new(exports)) } }
    }

    pub(super) fn into_reference(self) -> reference::Answer {
        let program = self.query.program().ir();
        let mut value = self.values.exports.map(|it| it.terms.value).unwrap_or_default();
        let bindings = self.values.bindings.iter().map(|binding| match binding {
            Binding::Exported(root) => *root,
            Binding::Plain(term) => term.add_to(&mut value, program),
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
    #[inline]
    fn get<T: FromTerm>(&self, query: &Query, variable: &str) -> Result<T> {
        match &self.bindings[query.position_of(variable)?] {
            Binding::Exported(root) => self.term(query, *root)?.get(),
            Binding::Plain(term) => term.get(),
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
        self.oldest_suspended_first().map(convert).collect()
    }

    fn oldest_suspended_first(&self) -> impl Iterator<Item = &Suspended> {
        self.exports.iter().flat_map(|it| it.suspended.iter().rev())
    }

    fn terms(&self) -> &Exported {
        &self.exports.as_ref().unwrap_or_else(|| unreachable!("a node comes with its value")).terms
    }

    fn term(&self, query: &Query, root: NodeId) -> Result<Term> {
        self.terms().term(root, &query.program().ir().symbols)
    }

    fn show(&self, query: &Query, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let program = query.program().ir();
        let notation = self.exports.as_ref().and_then(|it| it.notation.as_ref());
        let style = PrologStyle::answer(&notation.unwrap_or(&program.prolog.notation).operators);
        let print = |f: &mut fmt::Formatter<'_>, value: &Value, root| match program.dialect {
            Dialect::Prolog => print::prolog(f, &program.symbols, value, root, &style),
            Dialect::Elpi => print::answer(f, program, value, root),
        };
        let mut separator = "";
        for (name, binding) in query.variables().zip(&self.bindings) {
            write!(f, "{}{name} = ", std::mem::replace(&mut separator, ", "))?;
            match binding {
                Binding::Exported(root) => print(f, &self.terms().value, *root)?,
                Binding::Plain(term) => {
                    let mut value = Value::default();
                    let root = term.add_to(&mut value, program);
                    print(f, &value, root)?;
                }
            }
        }
        for suspended in self.oldest_suspended_first() {
            f.write_str(std::mem::replace(&mut separator, ", "))?;
            let value = &self.terms().value;
            match program.dialect {
                Dialect::Prolog => {
                    let between_commas = PrologStyle { priority: Operator::ARGUMENT_PRIORITY, ..style };
                    print::prolog(f, &program.symbols, value, suspended.goal, &between_commas)?;
                }
                Dialect::Elpi => suspended.write(f, &program.symbols, value, ElpiStyle::answer(program))?,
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
