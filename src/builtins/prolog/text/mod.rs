//! Atoms, strings and lists of characters. A predicate on text takes it in any [`Form`], and says in
//! which it gives it.

mod classes;
mod convert;
mod pieces;
mod slices;

use super::arguments::{count, is_var, new_atom};
use super::errors::{error, mismatch};
use super::registry::Registry;
use crate::heap::{Cell, Run, View};
use crate::ir::print::float_text;
use crate::machine::Machine;
use crate::syntax::prolog::Number;
use Form::{Atom, Chars, Codes, Str};

/// So many bytes of text count as one unit of long work.
const BYTES_PER_TICK: usize = 64;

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

    fn build(self, machine: &mut Machine, text: &str) -> Run<Cell> {
        let item = match self {
            Atom => return new_atom(machine, text),
            Str => return machine.heap.string(text),
            Codes => |_: &mut Machine, c: char| Ok(count(c as usize)),
            Chars => |machine: &mut Machine, c: char| new_atom(machine, c.encode_utf8(&mut [0; 4])),
        };
        text.chars().rev().try_fold(Cell::NIL, |tail, c| {
            let head = item(machine, c)?;
            machine.heap.cons(head, tail)
        })
    }

    pub fn unify(self, machine: &mut Machine, term: Cell, text: &str) -> Run<bool> {
        let built = self.build(machine, text)?;
        machine.heap.unify(term, built)
    }

    /// As [`Self::unify`] for a variable. Any other term must be this text, in whatever form.
    fn give(self, machine: &mut Machine, term: Cell, text: &str) -> Run<bool> {
        if is_var(machine, term)? {
            self.unify(machine, term, text)
        } else {
            Ok(self.read(machine, term)? == text)
        }
    }

    /// The text of a term in any form, or of a number. The form only settles that `[]` is not
    /// empty as an atom.
    pub fn read(self, machine: &mut Machine, term: Cell) -> Run<String> {
        let text: String = match machine.heap.view(term)? {
            _ if self != Atom && machine.heap.reduce(term)? == Cell::NIL => String::new(),
            View::App(name, arguments) if arguments.is_empty() => machine.heap.symbols.text(name).into(),
            View::Str(string) => machine.heap.text(string).into(),
            View::Int(value) => value.to_string(),
            View::Float(value) => float_text(value),
            View::Cons(..) => {
                machine.heap.items(term)?.into_iter().map(|it| character(machine, it)).collect::<Run<_>>()?
            }
            _ if matches!(self, Atom | Str) => return Err(mismatch(machine, "atom", term)),
            _ => return Err(mismatch(machine, "list", term)),
        };
        machine.heap.tick_by(text.len() / BYTES_PER_TICK)?;
        Ok(text)
    }
}

/// A character code, or an atom of one character.
pub fn character(machine: &mut Machine, term: Cell) -> Run<char> {
    match machine.heap.view(term)? {
        View::Int(code) => (u32::try_from(code).ok().and_then(char::from_u32))
            .ok_or_else(|| error(machine, "representation_error", &["character_code"], None)),
        View::App(name, arguments) if arguments.is_empty() => {
            machine.heap.symbols.text(name).parse().map_err(|_| mismatch(machine, "character", term))
        }
        _ => Err(mismatch(machine, "character", term)),
    }
}

pub fn number_cell(machine: &mut Machine, number: Number) -> Run<Cell> {
    match number {
        Number::Int(value) => machine.heap.int(value),
        Number::Float(value) => machine.heap.float(value),
    }
}
