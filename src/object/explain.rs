//! What a run of equations looks like from inside: compiled terms, the mapping and the links.

use std::fmt;

use hashbrown::HashSet;

use super::decode::{Decoder, VariableNames, items, parts};
use super::driver::malformed;
use super::library::Words;
use super::{Equation, Name, Shape, Term};
use crate::heap::{Heap, Run};
use crate::ir::{Node, NodeId, Value};

/// A stage of a run. In its terms `F/2` is the variable `F` taking two arguments, and `?1` is a
/// variable that compiling or pruning made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// All the equations were compiled.
    #[non_exhaustive]
    Compiled {
        /// What the machine's unifier will be given.
        equations: Vec<Equation>,
        /// Each variable of the problem, and the numbers of arguments with which it has a stand-in.
        mapping: Vec<(Name, Vec<usize>)>,
        /// The links, before any has moved.
        links: Vec<Link>,
    },
    /// An equation was unified, and the links have moved as far as they can.
    #[non_exhaustive]
    Stepped {
        /// The equation, counted from 1.
        step: usize,
        /// The variables that have gained a value since the last event, each on the left.
        assigned: Vec<Equation>,
        /// The links that wait.
        links: Vec<Link>,
    },
}

/// An equation that is kept from the machine's unifier. It holds for all values of its free names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Link {
    /// The right side is an abstraction that may yet become an eta-redex.
    Eta(Equation),
    /// The right side is a variable applied to something other than distinct names.
    Beta(Equation),
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Link::Eta(Equation { left, right }) => write!(f, "{left} =eta {right}"),
            Link::Beta(Equation { left, right }) => write!(f, "{left} =beta {right}"),
        }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Event::Compiled { equations, mapping, links } => {
                section(f, "compiled", equations.iter().zip(1..).map(|(it, step)| format!("{step}. {it}")))?;
                let entry = |(name, arities): &(Name, Vec<usize>)| {
                    let stand_ins = arities.iter().map(|&arity| stand_in_name(name, arity));
                    format!("{name}: {}", stand_ins.collect::<Vec<_>>().join(", "))
                };
                section(f, "mapping", mapping.iter().map(entry))?;
                section(f, "links", links)
            }
            Event::Stepped { step, assigned, links } => {
                let assigned = assigned.iter().map(|Equation { left, right }| format!("{left} := {right}"));
                section(f, format_args!("assigned in step {step}"), assigned)?;
                section(f, format_args!("links after step {step}"), links)
            }
        }
    }
}

fn section(
    f: &mut fmt::Formatter<'_>,
    title: impl fmt::Display,
    lines: impl IntoIterator<Item: fmt::Display>,
) -> fmt::Result {
    let mut lines = lines.into_iter().peekable();
    writeln!(f, "{title}:{}", if lines.peek().is_none() { " none" } else { "" })?;
    lines.try_for_each(|line| writeln!(f, "  {line}"))
}

fn stand_in_name(variable: &Name, arity: usize) -> Name {
    if arity == 0 { variable.clone() } else { format!("{variable}/{arity}").into() }
}

/// Reads the library's events. The machine renumbers a variable when a link starts to watch it, so a
/// variable is known by its position in a list that every event repeats.
pub(super) struct Explainer<'a> {
    words: Words,
    variables: &'a [Name],
    names: VariableNames,
    /// By position in that list; `None` for a repeat, and once the variable has a value.
    unassigned: Vec<Option<Name>>,
}

impl<'a> Explainer<'a> {
    pub fn new(words: Words, variables: &'a [Name]) -> Self {
        Self { words, variables, names: VariableNames::new("?", variables), unassigned: Vec::new() }
    }

    pub fn event(&mut self, heap: &mut Heap, value: &Value, event: NodeId, step: usize) -> Run<Event> {
        if step == 0 { self.compiled(heap, value, event) } else { self.stepped(heap, value, event, step) }
    }

    fn compiled(&mut self, heap: &mut Heap, value: &Value, event: NodeId) -> Run<Event> {
        let (_, [sides, entries, links, known]) = parts(value, event)?;
        let number = |node| bare_variable(value, node).ok_or_else(malformed);
        let mut mapping = Vec::new();
        for (name, node) in self.variables.iter().zip(items(value, known)) {
            self.names.known.insert(number(node)?, name.clone());
            mapping.push((name.clone(), vec![0]));
        }
        for entry in items(value, entries) {
            let (_, [variable, arity, stand_in, _]) = parts(value, entry)?;
            let (Node::Int(arity), name) = (&value[arity], self.names.name(number(variable)?)) else {
                return Err(malformed());
            };
            self.names.known.insert(number(stand_in)?, stand_in_name(&name, *arity as usize));
            mapping.iter_mut().filter(|it| it.0 == name).for_each(|it| it.1.push(*arity as usize));
        }

        let mut decoder = Decoder::new(heap, self.words, value, &mut self.names);
        let sides = decoder.terms(items(value, sides))?;
        let equations =
            sides.chunks_exact(2).map(|it| Equation { left: it[0].clone(), right: it[1].clone() });
        let links = read_links(&mut decoder, links)?;
        let mut seen = HashSet::new();
        for node in items(value, known) {
            let number = number(node)?;
            self.unassigned.push(seen.insert(number).then(|| decoder.variables.name(number)));
        }
        Ok(Event::Compiled { equations: equations.collect(), mapping, links })
    }

    fn stepped(&mut self, heap: &mut Heap, value: &Value, event: NodeId, step: usize) -> Run<Event> {
        let (_, [links, known]) = parts(value, event)?;
        let (mut seen, mut news) = (HashSet::new(), Vec::new());
        for (slot, node) in self.unassigned.iter_mut().zip(items(value, known)) {
            match (&*slot, bare_variable(value, node)) {
                (Some(name), Some(number)) if seen.insert(number) => {
                    self.names.known.insert(number, name.clone());
                }
                _ => news.extend(slot.take().map(|name| (name, node))),
            }
        }
        let mut decoder = Decoder::new(heap, self.words, value, &mut self.names);
        let assigned =
            news.into_iter().map(|(name, node)| read_assignment(&mut decoder, name, Vec::new(), node));
        let assigned = assigned.collect::<Run<_>>()?;
        Ok(Event::Stepped { step, assigned, links: read_links(&mut decoder, links)? })
    }
}

/// The number of an unassigned variable, which the machine may have written as `x\ y\ F x y`.
fn bare_variable(value: &Value, mut node: NodeId) -> Option<u64> {
    let mut bound = Vec::new();
    while let Node::Lambda(name, body) = value[node] {
        bound.push(Node::Name(name));
        node = body;
    }
    let (head, arguments) = match value[node] {
        Node::Apply(head, arguments) => (head, value.args(arguments)),
        _ => (node, &[][..]),
    };
    let Node::Var(number) = value[head] else { return None };
    arguments.iter().map(|&argument| &value[argument]).eq(&bound).then_some(number)
}

fn read_assignment(decoder: &mut Decoder, name: Name, mut scope: Vec<Term>, node: NodeId) -> Run<Equation> {
    if let Node::Lambda(number, body) = decoder.value[node] {
        return decoder.under(number, |decoder, binder| {
            scope.push(Term::name(binder));
            read_assignment(decoder, name, scope, body)
        });
    }
    let left = if scope.is_empty() { Term::variable(name) } else { Shape::Scoped(name, scope).into() };
    Ok(Equation { left, right: decoder.term(node)? })
}

fn read_links(decoder: &mut Decoder, list: NodeId) -> Run<Vec<Link>> {
    let value = decoder.value;
    let words = decoder.words;
    let mut links = Vec::new();
    for link in items(value, list) {
        if let Ok((head, [inner])) = parts(value, link)
            && head == words.under
            && let Node::Lambda(number, inner) = value[inner]
        {
            links.extend(decoder.under(number, |decoder, _| read_links(decoder, inner))?);
            continue;
        }
        let (head, [left, right]) = parts(value, link)?;
        let kind = if head == words.eta { Link::Eta } else { Link::Beta };
        links.push(kind(Equation { left: decoder.term(left)?, right: decoder.term(right)? }));
    }
    Ok(links)
}
