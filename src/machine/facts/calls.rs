//! Trying the rows that a goal may match. A call with one candidate pushes nothing.

use smallvec::SmallVec;

use super::Relation;
use super::index::RowId;
use super::row::{Node, Nodes, Row};
use super::shape::Probe;
use super::table::Table;
use crate::heap::cell::tag;
use crate::heap::{Cell, Heap, Run};
use crate::ir::arith::Cost;
use crate::ir::{Functor, Mode};
use crate::machine::block::Address;
use crate::machine::tables::Source;
use crate::machine::{Answers, Attempt, Machine, searches};

/// A table with so many indexes gets further ones only for single arguments.
const MAX_FREE_INDEXES: usize = 12;

/// A call that has rows left.
#[derive(Clone)]
struct Cursor {
    relation: usize,
    modes: SmallVec<[Mode; 8]>,
    index: usize,
    next: RowId,
}

/// Solves a goal of the relation, whose arguments are in the first registers.
pub fn call(machine: &mut Machine, relation: &Relation) -> Run<Address> {
    let Machine { heap, facts, control, registers, procedures, tables, .. } = machine;
    tables.note_use(Some(Source::of_host(relation.number)));
    let (modes, arguments) = (&*relation.modes, &registers.0[..relation.modes.len()]);
    let Some((table, version)) = facts.table(relation.number) else { return Ok(control.fail()) };
    let Some((index, hash)) = choose_index(heap, table, arguments, modes)? else { return Ok(control.fail()) };
    let first = table.first(index, hash, version);
    let Some(row) = table.row(first, version) else { return Ok(control.fail()) };
    if table.row(table.after(index, first, version), version).is_none() {
        let unified = unify(heap, row, arguments, modes)?;
        return Ok(if unified { procedures.wake_and_return() } else { control.fail() });
    }
    let cursor = Cursor { relation: relation.number, modes: modes.into(), index, next: first };
    searches::start(machine, &move |_, _| Ok(Box::new(cursor.clone())), modes.len())
}

/// How many facts the query sees, if the predicate has changing ones.
pub fn count(machine: &mut Machine, predicate: Functor) -> Option<usize> {
    let number = machine.image.natives.relation(predicate)?.number;
    machine.tables.note_use(Some(Source::of_host(number)));
    machine.facts.table(number).map(|(table, version)| table.len_at(version))
}

impl Answers for Cursor {
    fn next(&mut self, machine: &mut Machine, arguments: &[Cell]) -> Run<Attempt> {
        let found = machine.facts.table(self.relation);
        let found = found.and_then(|(table, version)| Some((table, version, table.row(self.next, version)?)));
        let Some((table, version, row)) = found else { unreachable!("a query keeps its version") };
        self.next = table.after(self.index, self.next, version);
        let is_last = table.row(self.next, version).is_none();
        Ok(Attempt { succeeded: unify(&mut machine.heap, row, arguments, &self.modes)?, is_last })
    }
}

/// The index for all that the goal has bound, and the goal's hash there, unless no row can match.
#[inline]
fn choose_index(
    heap: &mut Heap,
    table: &Table,
    arguments: &[Cell],
    modes: &[Mode],
) -> Run<Option<(usize, u64)>> {
    let mut is_plain = false;
    loop {
        let Some((shape, hash)) = Probe::new(heap, table).run(arguments, modes, is_plain)? else {
            return Ok(None);
        };
        match table.find_index(&shape) {
            Some(index) => return Ok(Some((index, hash))),
            None if !is_plain && table.index_count() >= MAX_FREE_INDEXES => is_plain = true,
            None => {
                let index = table.add_index(shape);
                heap.budget.check_time()?;
                return Ok(Some((index, hash)));
            }
        }
    }
}

fn unify(heap: &mut Heap, row: &Row, arguments: &[Cell], modes: &[Mode]) -> Run<bool> {
    heap.tick_by(row.bytes() / 8)?;
    let mut nodes = row.nodes();
    for (&argument, &mode) in arguments.iter().zip(modes) {
        let Some(node) = nodes.next() else { break };
        let argument = heap.follow(argument);
        let unified = match (node, argument.tag()) {
            (Node::Str(text), tag::STRING | tag::LITERAL) => heap.text(argument) == text,
            (Node::Atom(text, 0), tag::SYMBOL) => heap.symbols.text(argument.as_symbol()) == text,
            _ => {
                let term = build(heap, node, &mut nodes)?;
                // A ground term cannot contain the variable.
                heap.unify_argument(mode, false, argument, term)?
            }
        };
        if !unified {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Builds the term that starts with `node`, and takes the rest of it from `nodes`.
#[inline]
fn build<'a>(heap: &mut Heap, mut node: Node<'a>, nodes: &mut Nodes<'a>) -> Run<Cell> {
    if node.part_count() == 0 {
        return assemble(heap, node, &[], 0);
    }
    // The compounds that lack parts, each with the place in `parts` of its first.
    let mut open = SmallVec::<[(Node, usize); 8]>::new();
    let (mut parts, mut lambdas) = (SmallVec::<[Cell; 16]>::new(), 0);
    loop {
        open.push((node, parts.len()));
        lambdas += u32::from(node == Node::Lambda);
        while let Some(&(node, first)) = open.last()
            && parts.len() - first == node.part_count()
        {
            lambdas -= u32::from(node == Node::Lambda);
            let term = assemble(heap, node, &parts[first..], lambdas)?;
            open.pop();
            if open.is_empty() {
                return Ok(term);
            }
            parts.truncate(first);
            parts.push(term);
        }
        node = nodes.next().unwrap_or_else(|| unreachable!("a row has whole terms"));
    }
}

/// The term with these parts, under so many of the row's lambdas.
#[inline]
fn assemble(heap: &mut Heap, node: Node, parts: &[Cell], lambdas: u32) -> Run<Cell> {
    match node {
        Node::Int(value) => heap.int(value),
        Node::Big(digits) => {
            heap.afford(Cost::of_digits(10 * digits.len() as u64 / 3))?;
            heap.big_int(&digits.parse().unwrap_or_default())
        }
        Node::Float(value) => heap.float(value),
        Node::Str(text) => heap.string(text),
        Node::Atom(text, _) => heap.symbol(text).and_then(|name| heap.app(name, parts)),
        Node::Constant(name, _) => heap.app(name, parts),
        Node::Name(name, _) => heap.apply(Cell::name(heap.depth() + name), parts),
        Node::Lambda => heap.lambda(heap.depth() + lambdas, parts[0]),
    }
}
