//! Terms outside the heap that are stored once each, so that two are the same up to the naming of
//! variables and names just if their *words* are equal.
//!
//! A word has the form of a cell. An integer or a symbol is itself. A variable or a free name holds its
//! number in the order of first occurrence, and a bound name the number of lambdas between it and its own.
//! Any other word holds the place of a *node*, which is laid out as in the heap, after its tag and length.
//! `encode` makes the words of terms, and `decode` terms of words.

mod decode;
mod encode;

use hashbrown::{HashMap, HashTable};

pub use decode::Decoder;
pub use encode::Encoder;

use super::cell::{Cell, Summary, tag};
use super::keys::mix;
use super::{Fault, Heap, Hold, Object, Run};
use crate::ir::Symbol;

/// The tag of a bound name's word.
const BOUND: u8 = tag::READ;

/// A variable that is new at each application of the lambda around it.
const WILDCARD: Cell = Cell::new(tag::WATCHED, 0, Summary::CLOSED);

/// What the word of a variable says of the names that it may see.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Levels {
    /// Nothing: it may see all that the variable which takes the term may.
    #[default]
    Implied,
    /// Of the names that have words it sees only those that it is applied to. It sees the others as above.
    Raised,
    /// It holds the level.
    Exact,
}

/// A hash of some words that has no weak bits.
#[inline(always)]
pub fn hash_words(words: &[Cell]) -> u64 {
    let hash = words.iter().fold(0, |hash, word| mix(hash, word.bits()));
    let hash = mix(0, hash ^ hash >> 32);
    hash ^ hash >> 32
}

#[inline(always)]
fn is_node(word: Cell) -> bool {
    word.is_pointer() && !word.is_variable()
}

#[derive(Default)]
pub struct Interned {
    /// The nodes, each after those within it.
    words: Vec<Cell>,
    places: HashTable<u32>,
    atoms: HashMap<Symbol, Hold>,
    objects: Vec<Object>,
    object_numbers: HashMap<usize, u32>,
}

/// The words of the node at a place.
#[inline(always)]
fn block(words: &[Cell], place: usize) -> &[Cell] {
    &words[place + 1..][..words[place].payload() as usize]
}

impl Interned {
    pub fn bytes(&self) -> usize {
        size_of::<Cell>() * self.words.capacity()
            + size_of::<Object>() * self.objects.capacity()
            + self.places.allocation_size()
            + self.atoms.allocation_size()
            + self.object_numbers.allocation_size()
    }

    /// A word for a sequence of words, which is no term.
    pub fn tuple(&mut self, heap: &Heap, words: &[Cell]) -> Run<Cell> {
        self.node(heap, tag::STRUCT, words)
    }

    /// A word for a host's value, which stays alive as long as the word.
    pub fn object(&mut self, object: Object) -> Cell {
        let address = std::sync::Arc::as_ptr(&object.value).addr();
        let number = *self.object_numbers.entry(address).or_insert_with(|| {
            self.objects.push(object);
            self.objects.len() as u32 - 1
        });
        Cell::new(tag::OBJECT, number, Summary::CLOSED)
    }

    #[inline(always)]
    fn hold(&mut self, heap: &Heap, symbol: Symbol) {
        if symbol.may_be_leased() && !self.atoms.contains_key(&symbol) {
            self.atoms.extend(heap.atoms.hold(symbol).map(|hold| (symbol, hold)));
        }
    }

    #[inline]
    fn node(&mut self, heap: &Heap, tag: u8, parts: &[Cell]) -> Run<Cell> {
        let end = self.words.len() + 1 + parts.len();
        if end > self.words.capacity() {
            u32::try_from(2 * end).map_err(|_| Fault::TooLarge("the size of the tables"))?;
            heap.check_room(2 * end * size_of::<Cell>())?;
        }
        Ok(self.find_or_add(tag, parts))
    }

    #[inline]
    fn find_or_add(&mut self, tag: u8, parts: &[Cell]) -> Cell {
        let Self { words, places, .. } = self;
        let (hash, first) = (hash_words(parts), Cell::new(tag, parts.len() as u32, Summary::CLOSED));
        let is_it = |&at: &u32| words[at as usize] == first && parts.iter().eq(block(words, at as usize));
        let place = places.find(hash, is_it).copied().unwrap_or_else(|| {
            let place = words.len() as u32;
            words.push(first);
            words.extend_from_slice(parts);
            places.insert_unique(hash, place, |&at| hash_words(block(words, at as usize)));
            place
        });
        Cell::new(tag, place, Summary::CLOSED)
    }

    /// Moves the term of a word from `old`, which is good for nothing else from then on, and gives its
    /// word here.
    pub fn take_from(&mut self, old: &mut Self, word: Cell) -> Cell {
        // The first word of a node that has moved is an integer: its new place.
        let is_waiting = |old: &Self, word: Cell| is_node(word) && !old.words[word.index()].is_int();
        let mut pending = Vec::from_iter(is_waiting(old, word).then_some(word));
        let mut parts = Vec::new();
        while let Some(&node) = pending.last() {
            if !is_waiting(old, node) {
                pending.pop();
                continue;
            }
            let (count, block) = (pending.len(), block(&old.words, node.index()));
            parts.clear();
            if block.first().is_some_and(|first| first.tag() == tag::RAW) {
                parts.extend(block);
            } else {
                pending.extend(block.iter().filter(|&&part| is_waiting(old, part)));
                if pending.len() > count {
                    continue;
                }
                parts.extend(block.iter().map(|&part| self.moved(old, part)));
            }
            old.words[node.index()] = Cell::small(self.find_or_add(node.tag(), &parts).payload().into());
        }
        self.moved(old, word)
    }

    /// The word here for one of `old`, which if it is a node's has been moved.
    fn moved(&mut self, old: &Self, word: Cell) -> Cell {
        match word.tag() {
            tag::SYMBOL | tag::LITERAL | tag::FUNCTOR => {
                self.atoms.extend(old.atoms.get(&word.as_symbol()).map(|it| (word.as_symbol(), it.clone())));
                word
            }
            tag::OBJECT => self.object(old.objects[word.payload() as usize].clone()),
            _ if is_node(word) => word.with_index(old.words[word.index()].as_int() as usize),
            _ => word,
        }
    }
}
