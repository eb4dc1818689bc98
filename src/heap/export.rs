//! Terms as `ir` values, for answers and for printing.

use hashbrown::HashMap;

use super::cell::{Cell, tag};
use super::stop::Run;
use super::{Heap, Root, View};
use crate::ir::{Node, NodeId, Symbol, Value};

/// Sharing is looked for only in terms larger than this, since the search costs more than small
/// terms do. It keeps the export of a term linear in its heap cells, and finite if it is cyclic.
const SHARING_THRESHOLD: u32 = 256;

/// The numbers that printed variables keep for the rest of the query.
#[derive(Debug, Default)]
pub struct Numbering {
    by_index: HashMap<u32, u64>,
    /// Variables in the order of their numbering, if backtracking at that time would free them.
    young: Vec<u32>,
    next: u64,
    is_exporting: bool,
}

impl Numbering {
    pub fn clear(&mut self) {
        if self.next > 0 {
            *self = Self::default();
        }
    }

    /// With room for the table to double.
    pub fn bytes(&self) -> usize {
        2 * (self.by_index.allocation_size() + size_of_val(&*self.young))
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

/// A subterm whose node has been reserved but not yet written.
#[derive(Clone, Copy)]
struct Reserved {
    term: Cell,
    id: NodeId,
    /// The innermost lambda around it.
    lambda: Option<usize>,
}

/// The export of one term.
struct Export<'a> {
    value: &'a mut Value,
    pending: Vec<Reserved>,
    lambdas: Lambdas,
    /// The node of each compound that has been met, by its heap index, if sharing is looked for.
    shared: Option<HashMap<u32, NodeId>>,
}

impl Export<'_> {
    /// The node that a dereferenced term has, or will have.
    fn node_for(&mut self, term: Cell, lambda: Option<usize>) -> NodeId {
        let mut reserve = || {
            let id = self.value.push(Node::Int(0));
            self.pending.push(Reserved { term, id, lambda });
            id
        };
        match &mut self.shared {
            Some(shared) if matches!(term.tag(), tag::LIST | tag::STRUCT | tag::LAMBDA | tag::APPLY) => {
                *shared.entry(term.payload()).or_insert_with(reserve)
            }
            _ => reserve(),
        }
    }

    fn bytes(&self) -> usize {
        self.value.bytes() + size_of_val(&*self.pending) + self.shared.as_ref().map_or(0, HashMap::len) * 8
    }
}

impl Heap {
    /// Adds a term to `value`, in beta-normal form. Variables are numbered from 0 in the order in
    /// which they are first exported during the query.
    pub fn export(&mut self, term: Cell, value: &mut Value) -> Run<NodeId> {
        self.numbering.is_exporting = true;
        let root = self.export_nodes(term, value);
        self.numbering.is_exporting = false;
        root
    }

    fn export_nodes(&mut self, term: Cell, value: &mut Value) -> Run<NodeId> {
        let term = self.follow(term);
        let mut export = Export { value, pending: Vec::new(), lambdas: Lambdas::default(), shared: None };
        let root = export.node_for(term, None);
        while let Some(reserved) = export.pending.pop() {
            self.tick_holding(export.bytes())?;
            if export.shared.is_none() && reserved.id.0 - root.0 > SHARING_THRESHOLD {
                // Starting again closes a cycle where it first repeats.
                export.value.truncate(root);
                (export.pending, export.shared) = (Vec::new(), Some(HashMap::new()));
                export.node_for(term, None);
                continue;
            }
            let first_part = export.pending.len();
            let node = self.node_of(reserved, &mut export)?;
            if let Node::Const(name) | Node::App(name, _) = node
                && let Some(hold) = self.atoms.hold(name)
            {
                export.value.hold(hold);
            }
            export.value.set(reserved.id, node);
            export.pending[first_part..].reverse();
        }
        Ok(root)
    }

    /// The node for the top of a term. Those of its parts are only reserved.
    fn node_of(&mut self, Reserved { term, lambda, .. }: Reserved, export: &mut Export) -> Run<Node> {
        let node_for = |heap: &Self, export: &mut Export, part| export.node_for(heap.follow(part), lambda);
        Ok(match self.view(term)? {
            View::Variable(variable, arguments) => {
                let seen = export.lambdas.names_below(lambda, variable.scope());
                let mut ids: Vec<_> =
                    seen.iter().rev().map(|&name| export.value.push(Node::Name(name))).collect();
                ids.extend(arguments.map(|argument| node_for(self, export, argument)));
                let head = Node::Var(self.number_of(variable)?);
                applied(export.value, head, ids)
            }
            View::Name(name, arguments) => {
                let ids = arguments.map(|argument| node_for(self, export, argument)).collect();
                applied(export.value, Node::Name(name), ids)
            }
            View::App(symbol, arguments)
                if arguments.is_empty() && self.follow(term).tag() != tag::NULLARY =>
            {
                Node::Const(symbol)
            }
            View::App(head, arguments) => {
                let ids: Vec<_> = arguments.map(|argument| node_for(self, export, argument)).collect();
                Node::App(head, export.value.push_args(ids))
            }
            View::Cons(head, tail) => Node::Cons(node_for(self, export, head), node_for(self, export, tail)),
            View::Lambda(name, body) => {
                let within = export.lambdas.enter(lambda, name);
                Node::Lambda(name, export.node_for(self.follow(body), within))
            }
            View::Int(int) => Node::Int(int),
            View::Big(int) => Node::Big(self.big_digits(int, 10)?.into()),
            View::Float(float) => Node::Float(float),
            View::Str(string) => Node::Str(self.text(string).into()),
            View::Object(number) => {
                Node::Opaque(self.object(number).map_or(Symbol::NIL, |it| it.kind), number)
            }
        })
    }

    /// The number under which an unbound variable is printed.
    pub fn number_of(&mut self, variable: Cell) -> Run<u64> {
        if let Some(number) = self.known_number(variable) {
            return Ok(number);
        }
        self.numbering.next += 1;
        self.give_number(variable, self.numbering.next - 1)
    }

    /// A reduction within an export may raise a variable that has been printed, and is still the same one.
    #[inline]
    pub(super) fn pass_on_number(&mut self, variable: Cell, raised: Cell) -> Run<()> {
        match self.numbering.is_exporting.then(|| self.known_number(variable)).flatten() {
            Some(number) => self.give_number(raised, number).map(drop),
            None => Ok(()),
        }
    }

    fn known_number(&mut self, variable: Cell) -> Option<u64> {
        let on_this_branch = self.root(Root::Numbered);
        let surviving = if on_this_branch.is_int() { on_this_branch.as_int() as usize } else { 0 };
        let numbering = &mut self.numbering;
        // Backtracking has freed these cells, so a variable found there now is another one.
        for index in numbering.young.drain(surviving.min(numbering.young.len())..) {
            numbering.by_index.remove(&index);
        }
        numbering.by_index.get(&variable.payload()).copied()
    }

    fn give_number(&mut self, variable: Cell, number: u64) -> Run<u64> {
        self.numbering.by_index.insert(variable.payload(), number);
        if variable >= self.boundary {
            self.numbering.young.push(variable.payload());
            self.set_root(Root::Numbered, Cell::small(self.numbering.young.len() as i64))?;
        }
        Ok(number)
    }
}

fn applied(value: &mut Value, head: Node, arguments: Vec<NodeId>) -> Node {
    if arguments.is_empty() { head } else { Node::Apply(value.push(head), value.push_args(arguments)) }
}
