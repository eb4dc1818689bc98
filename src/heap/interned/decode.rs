//! From words to new terms.

use hashbrown::HashMap;

use super::{BOUND, Interned, WILDCARD, block, is_node};
use crate::heap::cell::{Cell, Summary, tag};
use crate::heap::{Heap, Run};

/// A term with more compounds than this keeps the sharing that its words have.
const SMALL: usize = 256;

/// A node whose parts are being decoded.
struct Visit {
    word: Cell,
    next: u32,
    end: u32,
    /// Where the terms of its parts start.
    start: u32,
}

/// Decodes several words whose variables are numbered together.
#[derive(Default)]
pub struct Decoder {
    /// What each free name stands for.
    pub names: Vec<Cell>,
    /// Likewise for each variable. One that has nothing yet gets a new variable.
    pub variables: Vec<Option<Cell>>,
    /// The words were made with [`super::Levels::Exact`].
    pub has_exact_levels: bool,
    path: Vec<Visit>,
    terms: Vec<Cell>,
}

impl Decoder {
    /// Whether the word is its own term.
    #[inline(always)]
    pub fn is_plain(word: Cell) -> bool {
        word.is_int() || word.tag() == tag::SYMBOL
    }

    /// The term of a word, for a variable of this level to take. If the word is a variable that has not been
    /// met, `taker` stands for it from now on.
    #[inline]
    pub fn value_for(&mut self, heap: &mut Heap, store: &Interned, word: Cell, taker: Cell) -> Run<Cell> {
        let sees_as_much = |level| match self.has_exact_levels {
            true => word.scope() >= level,
            false => word.scope() == 0 || self.names.iter().all(|name| name.payload() >= level),
        };
        if word.tag() == tag::VARIABLE && sees_as_much(taker.scope()) {
            return Ok(*self.variable(word).get_or_insert(taker));
        }
        self.term(heap, store, word, taker.scope())
    }

    /// The term of a word whose names are below `level`, which is also that of its new variables.
    pub fn term(&mut self, heap: &mut Heap, store: &Interned, word: Cell, level: u32) -> Run<Cell> {
        if !is_node(word) {
            return self.leaf(heap, store, word, level, level);
        }
        let term = self.walk(heap, store, word, level);
        self.path.clear();
        self.terms.clear();
        if self.path.capacity() + self.terms.capacity() > 4 * SMALL {
            (self.path, self.terms) = Default::default();
        }
        term
    }

    fn walk(&mut self, heap: &mut Heap, store: &Interned, mut word: Cell, level: u32) -> Run<Cell> {
        // The name that the next lambda binds.
        let (mut depth, mut compounds) = (level, 0);
        let mut shared: Option<HashMap<(Cell, u32), Cell>> = None;
        loop {
            if !matches!(word.tag(), tag::LIST | tag::STRUCT | tag::APPLY | tag::LAMBDA) {
                let term = self.leaf(heap, store, word, level, depth)?;
                self.terms.push(term);
            } else if let Some(&known) = shared.as_ref().and_then(|it| it.get(&(word, depth))) {
                self.terms.push(known);
            } else {
                compounds += 1;
                if compounds > SMALL {
                    heap.tick_holding(
                        size_of_val(&*self.path) + shared.get_or_insert_default().allocation_size(),
                    )?;
                }
                let (first, length) = (word.payload() + 1, store.words[word.index()].payload());
                let next = first + u32::from(word.tag() != tag::LIST);
                self.path.push(Visit { word, next, end: first + length, start: self.terms.len() as u32 });
                depth += u32::from(word.tag() == tag::LAMBDA);
            }
            loop {
                let Some(visit) = self.path.last_mut() else { return Ok(self.terms[0]) };
                if visit.next < visit.end {
                    (word, visit.next) = (store.words[visit.next as usize], visit.next + 1);
                    break;
                }
                let (node, start) = (visit.word, visit.start as usize);
                depth -= u32::from(node.tag() == tag::LAMBDA);
                let term = build(heap, node, store.words[node.index() + 1], &self.terms[start..], depth)?;
                shared.iter_mut().for_each(|shared| _ = shared.insert((node, depth), term));
                self.path.pop();
                self.terms.truncate(start);
                self.terms.push(term);
            }
        }
    }

    #[inline]
    fn leaf(&mut self, heap: &mut Heap, store: &Interned, word: Cell, level: u32, depth: u32) -> Run<Cell> {
        Ok(match word.tag() {
            _ if word == WILDCARD => heap.variable_at(depth)?,
            tag::VARIABLE => match *self.variable(word) {
                Some(known) => known,
                None => {
                    let new = self.new_variable(heap, word, level)?;
                    *self.variable(word).insert(new)
                }
            },
            tag::NAME => self.names[word.payload() as usize],
            BOUND => Cell::name(depth - 1 - word.payload()),
            tag::OBJECT => heap.wrap(store.objects[word.payload() as usize].clone()),
            _ if is_node(word) => {
                let words = block(&store.words, word.index());
                let start = heap.allocate(words.len())?;
                words.iter().zip(start..).for_each(|(&raw, index)| heap.cells.set(index, raw));
                Cell::new(word.tag(), start as u32, Summary::CLOSED)
            }
            _ => word,
        })
    }

    fn new_variable(&self, heap: &mut Heap, word: Cell, level: u32) -> Run<Cell> {
        if self.has_exact_levels {
            return heap.variable_at(level.min(word.scope()));
        }
        if word.scope() == 0 {
            return heap.variable_at(level);
        }
        // It was raised, and so is applied to the names that it may see above the first that it may not.
        let mut hidden = Vec::from_iter(self.names.iter().map(|name| name.payload()));
        hidden.sort_unstable();
        let first = hidden.first().map_or(level, |&name| name.min(level));
        let seen = (first..level).filter(|name| hidden.binary_search(name).is_err()).map(Cell::name);
        let head = heap.variable_at(first)?;
        heap.apply(head, &Vec::from_iter(seen))
    }

    fn variable(&mut self, word: Cell) -> &mut Option<Cell> {
        if self.variables.len() <= word.index() {
            self.variables.resize(word.index() + 1, None);
        }
        &mut self.variables[word.index()]
    }
}

/// The compound of a node that starts with the word `first`. A lambda binds the name `depth`.
#[inline]
fn build(heap: &mut Heap, node: Cell, first: Cell, parts: &[Cell], depth: u32) -> Run<Cell> {
    match node.tag() {
        tag::LIST => heap.cons(parts[0], parts[1]),
        tag::STRUCT => heap.app(first.as_symbol(), parts),
        tag::APPLY => heap.apply(parts[0], &parts[1..]),
        _ => {
            let lambda = heap.lambda(depth, parts[0])?;
            if first != Cell::ZERO {
                heap.cells.set(lambda.index(), Cell::generic_name(depth));
            }
            Ok(lambda)
        }
    }
}
