//! What an index looks at: the parts that some goal had bound. A row and a goal of that shape have the
//! same hash if they unify.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::{FoldHasher, RandomState};
use smallvec::SmallVec;

use super::row::{Node, Row};
use super::table::Table;
use crate::heap::cell::tag;
use crate::heap::{Cell, Heap, Run, View};
use crate::ir::{Dialect, Mode, Symbol};

/// A shape goes so deep into an argument that has variables, and only into compounds of so many parts.
const MAX_DEPTH: usize = 4;
const MAX_PARTS: usize = 16;

/// How much of one term goes into the hash.
#[derive(Clone, Copy, PartialEq)]
enum Look {
    Nothing,
    /// Its outermost constructor.
    Key,
    Whole,
    /// That constructor, if it has so many parts. A look for each follows.
    Inside(u8),
}

/// A look for each argument.
#[derive(Clone, Default, PartialEq)]
pub struct Shape(SmallVec<[Look; 8]>);

impl Shape {
    pub fn of_ground(arity: usize) -> Self {
        Self(SmallVec::from_elem(Look::Whole, arity))
    }

    pub fn sees_nothing(&self) -> bool {
        self.0.iter().all(|&look| look == Look::Nothing)
    }

    pub fn hash(&self, row: &Row, seed: &RandomState) -> u64 {
        let (mut hasher, mut nodes) = (seed.build_hasher(), row.nodes());
        for &look in &self.0 {
            match look {
                Look::Nothing => nodes.visit_terms(1, drop),
                Look::Whole => nodes.visit_terms(1, |node| node.hash(&mut hasher)),
                Look::Key | Look::Inside(_) => {
                    let Some(node) = nodes.next() else { break };
                    node.hash(&mut hasher);
                    match look {
                        // No goal of this shape wants the row.
                        Look::Inside(count) if usize::from(count) != node.part_count() => break,
                        Look::Inside(_) => {}
                        _ => nodes.visit_terms(node.part_count(), drop),
                    }
                }
            }
        }
        hasher.finish()
    }
}

/// How a part of a goal stands to the terms that a row can have.
#[derive(Clone, Copy, PartialEq)]
enum Binding {
    Fixed,
    /// It may unify with terms of different hashes.
    Loose,
    /// It unifies with none.
    Impossible,
}

type Parts = SmallVec<[(Cell, usize); 8]>;

/// Finds the shape of a goal and its hash.
pub struct Probe<'a> {
    heap: &'a mut Heap,
    table: &'a Table,
    hasher: FoldHasher<'a>,
    shape: Shape,
    // Of the current argument.
    mode: Mode,
    reach: usize,
}

impl<'a> Probe<'a> {
    pub fn new(heap: &'a mut Heap, table: &'a Table) -> Self {
        let hasher = table.seed.build_hasher();
        Self { heap, table, hasher, shape: Shape::default(), mode: Mode::Output, reach: 0 }
    }

    /// `None` if no row can match. A `plain` shape looks at one argument, so there are few of those.
    #[inline]
    pub fn run(mut self, arguments: &[Cell], modes: &[Mode], is_plain: bool) -> Run<Option<(Shape, u64)>> {
        for (position, (&argument, &mode)) in arguments.iter().zip(modes).enumerate() {
            (self.mode, self.reach) = (mode, self.table.lambda_depth(position));
            if is_plain && !self.shape.sees_nothing() {
                self.shape.0.push(Look::Nothing);
            } else if !self.look(argument, 0, if is_plain { 0 } else { MAX_DEPTH })? {
                return Ok(None);
            }
        }
        Ok(Some((self.shape, self.hasher.finish())))
    }

    /// Adds the looks for a term, and tells whether it may match.
    fn look(&mut self, term: Cell, depth: usize, max_depth: usize) -> Run<bool> {
        let (before, mut parts) = (self.hasher.clone(), Parts::new());
        let look = match self.hash_node(term, depth, &mut parts)? {
            Binding::Impossible => return Ok(false),
            Binding::Loose => Look::Nothing,
            Binding::Fixed if parts.is_empty() => Look::Whole,
            Binding::Fixed => match self.hash_whole(parts)? {
                Binding::Impossible => return Ok(false),
                Binding::Fixed => Look::Whole,
                Binding::Loose => {
                    self.hasher = before;
                    return self.look_inside(term, depth, max_depth);
                }
            },
        };
        self.shape.0.push(look);
        Ok(true)
    }

    fn look_inside(&mut self, compound: Cell, depth: usize, max_depth: usize) -> Run<bool> {
        let mut parts = Parts::new();
        self.hash_node(compound, depth, &mut parts)?;
        if depth == max_depth || parts.len() > MAX_PARTS {
            self.shape.0.push(Look::Key);
            return Ok(true);
        }
        self.shape.0.push(Look::Inside(parts.len() as u8));
        let mut parts = parts.into_iter().rev();
        parts.try_fold(true, |may_match, (part, depth)| Ok(may_match && self.look(part, depth, max_depth)?))
    }

    /// A term that is larger than any row, as a cyclic one is, is not read to its end.
    fn hash_whole(&mut self, mut pending: Parts) -> Run<Binding> {
        let mut room = self.table.largest_row();
        while let Some((term, depth)) = pending.pop() {
            self.heap.tick()?;
            if pending.len() >= room {
                return Ok(Binding::Impossible);
            }
            room -= 1;
            match self.hash_node(term, depth, &mut pending)? {
                Binding::Fixed => {}
                other => return Ok(other),
            }
        }
        Ok(Binding::Fixed)
    }

    /// If the outermost constructor is fixed, hashes it and adds its parts to `pending`, the last first.
    #[inline]
    fn hash_node(&mut self, term: Cell, depth: usize, pending: &mut Parts) -> Run<Binding> {
        let Self { heap, hasher, .. } = self;
        match heap.view(term)? {
            // A lambda may equal a term that is none.
            _ if depth >= self.reach => return Ok(Binding::Loose),
            View::Lambda(..) => return Ok(Binding::Loose),
            View::Variable(..) if self.mode == Mode::Output => return Ok(Binding::Loose),
            View::Variable(..) | View::Name(..) | View::Object(_) => return Ok(Binding::Impossible),
            View::Int(value) => Node::Int(value).hash(hasher),
            View::Float(value) => Node::Float(value).hash(hasher),
            View::Str(string) => {
                heap.tick_by(heap.text(string).len() / 8)?;
                Node::Str(heap.text(string)).hash(hasher);
            }
            View::Big(int) if heap.big_words(int).len() > self.table.largest_row() => {
                return Ok(Binding::Impossible);
            }
            View::Big(int) => Node::Big(&heap.big_of(int).to_string()).hash(hasher),
            View::Cons(item, rest) => {
                named(heap, Symbol::CONS, 2).hash(hasher);
                pending.extend([(rest, depth + 1), (item, depth + 1)]);
            }
            View::App(..) if heap.follow(term).tag() == tag::NULLARY => return Ok(Binding::Impossible),
            View::App(name, parts) => {
                named(heap, name, parts.len()).hash(hasher);
                pending.extend(parts.rev().map(|part| (part, depth + 1)));
            }
        }
        Ok(Binding::Fixed)
    }
}

#[inline]
fn named(heap: &Heap, name: Symbol, count: usize) -> Node<'_> {
    match heap.dialect {
        Dialect::Elpi => Node::Constant(name, count),
        Dialect::Prolog => Node::Atom(heap.symbols.text(name), count),
    }
}
