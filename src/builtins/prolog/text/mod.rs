//! Atoms, strings and lists of characters. A predicate on text takes it in any [`Form`], and says in
//! which it gives it.

mod classes;
mod convert;
mod pieces;
mod slices;

use super::arguments::{count, is_var};
use super::errors::{error, mismatch};
use super::registry::Registry;
use crate::heap::cell::tag;
use crate::heap::{Cell, Heap, Run};
use crate::ir::Characters;
use crate::ir::arith::Cost;
use crate::ir::print::float_text;
use crate::machine::Machine;
use crate::syntax::prolog::Number;
use Form::{Atom, Chars, Codes, Str};

/// So many bytes of text count as one unit of long work.
const BYTES_PER_TICK: usize = 64;

/// Room for this much spares most texts any growing.
const USUAL_BYTES: usize = 64;

pub fn register(natives: &mut Registry) {
    classes::register(natives);
    convert::register(natives);
    pieces::register(natives);
    slices::register(natives);
}

/// The ways in which a term can hold text.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Atom,
    Str,
    Codes,
    Chars,
}

impl Form {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "atom" => Some(Atom),
            "string" => Some(Str),
            "codes" => Some(Codes),
            "chars" => Some(Chars),
            _ => None,
        }
    }

    #[inline]
    fn build(self, machine: &mut Machine, text: &str) -> Run<Cell> {
        let heap = &mut machine.heap;
        match self {
            Atom => heap.symbol(text).map(Cell::symbol),
            Str => heap.string(text),
            Codes if text.is_ascii() => {
                heap.list_of(text.len(), text.bytes().rev().map(|code| count(code.into())), Cell::NIL)
            }
            Codes => {
                heap.list_of(text.chars().count(), text.chars().rev().map(|c| count(c as usize)), Cell::NIL)
            }
            Chars if text.is_ascii() => {
                let list = heap.list_of(text.len(), std::iter::repeat(Cell::NIL), Cell::NIL)?;
                for (position, code) in text.bytes().enumerate() {
                    heap.cells
                        .set(list.index() + 2 * position, Cell::symbol(heap.symbols.intern_ascii(code)));
                }
                Ok(list)
            }
            Chars => text.chars().rev().try_fold(Cell::NIL, |tail, c| {
                let head = heap.symbol(c.encode_utf8(&mut [0; 4]))?;
                heap.cons(Cell::symbol(head), tail)
            }),
        }
    }

    pub fn unify(self, machine: &mut Machine, term: Cell, text: &str) -> Run<bool> {
        let built = self.build(machine, text)?;
        machine.heap.unify(term, built)
    }

    /// As [`Self::unify`] for a variable. Any other term must be this text, in whatever form.
    fn give(self, machine: &mut Machine, term: Cell, text: &str) -> Run<bool> {
        if is_var(machine, term)? {
            self.unify(machine, term, text)
        } else if let Some(stored) = self.in_place(&machine.heap, term) {
            Ok(stored.as_str() == text)
        } else {
            Ok(self.read(machine, term)? == text)
        }
    }

    /// The text of a term in any form, or of a number. The form only settles that `[]` is not
    /// empty as an atom.
    pub fn read(self, machine: &mut Machine, term: Cell) -> Run<String> {
        let mut text = String::with_capacity(USUAL_BYTES);
        self.append(machine, term, &mut text).map(|()| text)
    }

    /// Adds to `text` what [`Self::read`] gives.
    #[inline]
    pub fn append(self, machine: &mut Machine, term: Cell, text: &mut String) -> Run<()> {
        let atom = Some(machine.heap.follow(term)).filter(|&it| it.tag() == tag::SYMBOL && it != Cell::NIL);
        match atom.map(|atom| machine.heap.symbols.text(atom.as_symbol())) {
            Some(name) if name.len() <= USUAL_BYTES.min(text.capacity() - text.len()) => text.push_str(name),
            _ => self.append_any(machine, term, text)?,
        }
        Ok(())
    }

    fn append_any(self, machine: &mut Machine, term: Cell, text: &mut String) -> Run<()> {
        let (term, start) = (machine.heap.reduce(term)?, text.len());
        if let Some(stored) = self.in_place(&machine.heap, term).map(Characters::as_str) {
            if text.capacity() - start < stored.len() {
                machine.heap.check_room(2 * start + stored.len())?;
            }
            text.push_str(stored);
        } else if let Some(value) = term.to_int() {
            text.push_str(itoa::Buffer::new().format(value));
        } else {
            match term.tag() {
                tag::SYMBOL => {}
                tag::BIG => text.push_str(&machine.heap.big_digits(term, 10)?),
                tag::FLOAT => text.push_str(&float_text(machine.heap.float_of(term))),
                tag::LIST => append_list(machine, term, text)?,
                _ => {
                    return Err(mismatch(
                        machine,
                        if matches!(self, Atom | Str) { "atom" } else { "list" },
                        term,
                    ));
                }
            }
        }
        machine.heap.tick_by((text.len() - start) / BYTES_PER_TICK)
    }

    /// The text of a term that holds it in one piece.
    #[inline]
    fn in_place(self, heap: &Heap, term: Cell) -> Option<Characters<'_>> {
        Some(heap.follow(term))
            .filter(|&term| self == Atom || term != Cell::NIL)
            .and_then(|it| heap.characters(it))
    }
}

fn append_list(machine: &mut Machine, list: Cell, text: &mut String) -> Run<()> {
    let (start, mut is_plain) = (text.len(), true);
    let rest = append_ascii(&machine.heap, list, text);
    if rest == Cell::NIL {
        return Ok(());
    }
    let (_, tail) = machine.heap.walk_list(rest, |heap, item| {
        match plain_character(heap, item) {
            Some(character) => text.push(character),
            None => is_plain = false,
        }
        Ok(())
    })?;
    if !is_plain || tail != Cell::NIL {
        // This finds the error.
        text.truncate(start);
        for item in machine.heap.items(list)? {
            text.push(character(machine, item)?);
        }
    }
    Ok(())
}

/// Takes some ASCII characters from the front of a list with no other test, and gives the rest.
fn append_ascii(heap: &Heap, mut list: Cell, text: &mut String) -> Cell {
    const MOST: usize = 1024;
    let end = text.len() + MOST;
    while list.tag() == tag::LIST
        && text.len() < end
        && let Some(code @ 0..128) = short_code(heap, heap.follow(heap.parts(list).at(0)))
    {
        text.push(char::from(code as u8));
        list = heap.follow(heap.parts(list).at(1));
    }
    list
}

/// An integer, or the byte of an atom that has only one.
#[inline(always)]
fn short_code(heap: &Heap, term: Cell) -> Option<i64> {
    match term.tag() {
        tag::SYMBOL => {
            <[u8; 1]>::try_from(heap.symbols.text(term.as_symbol()).as_bytes()).ok().map(|[it]| it.into())
        }
        _ => term.to_int(),
    }
}

#[inline(always)]
fn plain_character(heap: &Heap, term: Cell) -> Option<char> {
    let term = heap.follow(term);
    match term.to_int() {
        Some(code) => u32::try_from(code).ok().and_then(char::from_u32),
        None if term.tag() == tag::SYMBOL => heap.symbols.text(term.as_symbol()).parse().ok(),
        None => None,
    }
}

/// A character code, or an atom of one character.
#[inline]
pub fn character(machine: &mut Machine, term: Cell) -> Run<char> {
    let term = machine.heap.reduce(term)?;
    plain_character(&machine.heap, term).ok_or_else(|| match term.is_int() || term.tag() == tag::BIG {
        true => error(machine, "representation_error", &["character_code"], None),
        false => mismatch(machine, "character", term),
    })
}

pub fn number_cell(machine: &mut Machine, number: &Number) -> Run<Cell> {
    match *number {
        Number::Long(ref numeral) => {
            machine.heap.afford(Cost::of_digits(numeral.bits()))?;
            machine.heap.big_int(&numeral.value())
        }
        Number::Int(value) => machine.heap.int(value),
        Number::Float(value) => machine.heap.float(value),
    }
}
