//! Terms as `ir` values, for answers and for printing.

use hashbrown::HashMap;

use super::{Root, Store, View};
use crate::ir::{Node, NodeId, Symbol, Value};
use crate::machine::cell::{Cell, tag};
use crate::machine::stop::Run;

/// Sharing is looked for only in terms larger than this, since the search costs more than small
/// terms do. It keeps the export of a term linear in its heap cells, and finite if it is cyclic.
const SHARING_THRESHOLD: u32 = 256;

/// The numbers that printed variables keep for the rest of the query.
#[derive(Debug, Default)]
pub(in crate::machine) struct Numbering {
    by_index: HashMap<u32, u64>,
    /// Variables in the order of their numbering, if backtracking at that time would free them.
    young: Vec<u32>,
    next: u64,
}

impl Numbering {
    pub fn clear(&mut self) {
        if self.next > 0 {
            *self = Self::default();
        }
    }

    /// Follows a collection, which gives the new index of each surviving cell.
    pub fn relocate(&mut self, moved: impl Fn(usize) -> Option<usize>) {
        let moved = |index: u32| moved(index as usize).map(|index| index as u32);
        self.by_index =
            self.by_index.drain().filter_map(|(index, number)| Some((moved(index)?, number))).collect();
        self.young.iter_mut().for_each(|index| *index = moved(*index).unwrap_or(0));
    }
}

/// The lambdas of a term that is being exported, each with its name and the one around it. A variable
/// may see their names without being applied to them; a value has to say so.
#[derive(Default)]
struct Lambdas(Vec<(u32, Option<usize>)>);

impl Lambdas {
    /// A lambda hides the names from its own upwards.
    fn enter(&mut self, innermost: Option<usize>, name: u32) -> Option<usize> {
        let around = self.outwards(innermost).find(|&lambda| self.0[lambda].0 < name);
        self.0.push((name, around));
        Some(self.0.len() - 1)
    }

    /// Innermost first.
    fn names_below(&self, innermost: Option<usize>, level: u32) -> Vec<u32> {
        let lambdas = self.outwards(innermost.filter(|_| level > 0));
        lambdas.map(|lambda| self.0[lambda].0).filter(|&name| name < level).collect()
    }

    fn outwards(&self, innermost: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(innermost, |&lambda| self.0[lambda].1)
    }
}

impl Store {
    /// Adds a term to `value`, in beta-normal form. Variables are numbered from 0 in the order in
    /// which they are first exported during the query.
    pub fn export(&mut self, term: Cell, value: &mut Value) -> Run<NodeId> {
        let root = value.push(Node::Int(0));
        let mut shared: HashMap<u32, NodeId> = HashMap::new();
        let mut pending = Vec::new();
        let mut lambdas = Lambdas::default();
        let mut next = Some((term, root, None));
        while let Some((term, id, mut innermost)) = next.take().or_else(|| pending.pop()) {
            self.tick_holding(value.bytes() + size_of_val(&*pending) + shared.len() * 8)?;
            let first_pending = pending.len();
            let view = self.view(term)?;
            if let View::Lambda(name, _) = view {
                innermost = lambdas.enter(innermost, name);
            }
            let mut node_for = |value: &mut Value, part: Cell| {
                let part = self.follow(part);
                let mut add = || {
                    let id = value.push(Node::Int(0));
                    pending.push((part, id, innermost));
                    id
                };
                if id.0 - root.0 > SHARING_THRESHOLD
                    && matches!(part.tag(), tag::LIST | tag::STRUCT | tag::LAMBDA | tag::APPLY)
                {
                    *shared.entry(part.payload()).or_insert_with(add)
                } else {
                    add()
                }
            };
            let mut arguments_for = |value: &mut Value, head: Option<Cell>, arguments: super::Arguments| {
                let head = head.map(|head| node_for(value, head));
                let ids: Vec<NodeId> = arguments.map(|argument| node_for(value, argument)).collect();
                (head.unwrap_or(id), value.push_args(ids))
            };
            let node = match view {
                View::Variable(variable, arguments) => {
                    let seen = lambdas.names_below(innermost, variable.summary().scope());
                    let mut ids: Vec<_> =
                        seen.iter().rev().map(|&name| value.push(Node::Name(name))).collect();
                    ids.extend(arguments.map(|argument| node_for(value, argument)));
                    let head = Node::Var(self.number_of(variable)?);
                    if ids.is_empty() { head } else { Node::Apply(value.push(head), value.push_args(ids)) }
                }
                View::Name(name, arguments) if !arguments.is_empty() => {
                    let (head, arguments) = arguments_for(value, Some(Cell::name(name)), arguments);
                    Node::Apply(head, arguments)
                }
                View::App(head, arguments) if !arguments.is_empty() => {
                    Node::App(head, arguments_for(value, None, arguments).1)
                }
                View::Cons(head, tail) => Node::Cons(node_for(value, head), node_for(value, tail)),
                View::Lambda(name, body) => Node::Lambda(name, node_for(value, body)),
                View::Name(name, _) => Node::Name(name),
                View::App(symbol, _) => Node::Const(symbol),
                View::Int(int) => Node::Int(int),
                View::Float(float) => Node::Float(float),
                View::Str(string) => Node::Str(self.text(string).into()),
                View::Object(number) => {
                    Node::Opaque(self.object(number).map_or(Symbol::NIL, |it| it.kind), number)
                }
            };
            value.set(id, node);
            pending[first_pending..].reverse();
        }
        Ok(root)
    }

    /// The number under which an unbound variable is printed.
    pub fn number_of(&mut self, variable: Cell) -> Run<u64> {
        let on_this_branch = self.root(Root::Numbered);
        let surviving = if on_this_branch.is_int() { on_this_branch.as_int() as usize } else { 0 };
        let numbering = &mut self.numbering;
        // Backtracking has freed these cells, so a variable found there now is another one.
        for index in numbering.young.drain(surviving.min(numbering.young.len())..) {
            numbering.by_index.remove(&index);
        }
        if let Some(&number) = numbering.by_index.get(&variable.payload()) {
            return Ok(number);
        }
        let number = numbering.next;
        numbering.next += 1;
        numbering.by_index.insert(variable.payload(), number);
        if variable >= self.boundary {
            numbering.young.push(variable.payload());
            let count = Cell::small(numbering.young.len() as i64);
            self.set_root(Root::Numbered, count)?;
        }
        Ok(number)
    }
}
