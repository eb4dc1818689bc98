//! Text from one form to another, and to and from numbers.

use super::Form::{self, Atom, Chars, Codes, Str};
use super::slices::Source;
use super::{character, number_cell};
use crate::builtins::prolog::arguments::{count, is_var, natural, open_integer};
use crate::builtins::prolog::errors::{error, mismatch};
use crate::builtins::prolog::registry::Registry;
use crate::builtins::prolog::terms::variables;
use crate::heap::cell::tag;
use crate::heap::{Cell, Run, View};
use crate::ir::arith::MAX_INT;
use crate::machine::Machine;
use crate::syntax::prolog::{Number, read_number};

/// The predicates that relate two forms of one text, in either direction.
const CONVERSIONS: [(&str, Form, Form); 6] = [
    ("atom_codes", Atom, Codes),
    ("atom_chars", Atom, Chars),
    ("atom_string", Atom, Str),
    ("string_codes", Str, Codes),
    ("string_chars", Str, Chars),
    ("string_to_atom", Str, Atom),
];

type Change = fn(&str) -> String;

/// The predicates that make one text of another.
const CHANGES: [(&str, Form, Change); 5] = [
    ("text_to_string", Str, str::to_owned),
    ("upcase_atom", Atom, str::to_uppercase),
    ("downcase_atom", Atom, str::to_lowercase),
    ("string_upper", Str, str::to_uppercase),
    ("string_lower", Str, str::to_lowercase),
];

pub fn register(natives: &mut Registry) {
    for (name, left_form, right_form) in CONVERSIONS {
        natives.function(name, move |machine, [left, right]| {
            convert(machine, (left, left_form), (right, right_form))
        });
    }
    for (name, form, change) in CHANGES {
        natives.function(name, move |machine, [text, changed]| {
            let text = form.read(machine, text)?;
            form.give(machine, changed, &change(&text))
        });
    }
    natives.function("number_codes", |machine, [number, codes]| spell_number(machine, number, codes, Codes));
    natives.function("number_chars", |machine, [number, chars]| spell_number(machine, number, chars, Chars));
    natives.function("atom_number", |machine, [atom, number]| try_number(machine, number, atom, Atom));
    natives.function("number_string", |machine, [number, string]| try_number(machine, number, string, Str));
    natives.function("char_code", char_code);
    natives.function("atom_length", |machine, [text, length]| text_length(machine, text, length, Atom));
    natives.function("string_length", |machine, [text, length]| text_length(machine, text, length, Str));
}

/// Reads the left side if it is bound, or else the right, and gives that text to the other.
fn convert(machine: &mut Machine, left: (Cell, Form), right: (Cell, Form)) -> Run<bool> {
    let ((known, known_form), (other, other_form)) =
        if is_var(machine, left.0)? { (right, left) } else { (left, right) };
    let text = known_form.read(machine, known)?;
    // A list may be known only in part, which unification allows for.
    if other_form == Str || matches!(machine.heap.follow(other).tag(), tag::STRING | tag::LITERAL) {
        other_form.give(machine, other, &text)
    } else {
        other_form.unify(machine, other, &text)
    }
}

fn number_in(text: &str) -> Option<Number> {
    let plain = text.parse().ok().filter(|value| (-MAX_INT..=MAX_INT).contains(value));
    plain.map(Number::Int).or_else(|| read_number(text))
}

/// Reads the spelling if it is whole, since a number has many, and else spells the number.
fn spell_number(machine: &mut Machine, number: Cell, spelling: Cell, form: Form) -> Run<bool> {
    match machine.heap.view(number)? {
        View::Variable(..) => {}
        View::Int(_) | View::Big(_) | View::Float(_) if variables(machine, spelling, 1)?.is_empty() => {}
        View::Int(_) | View::Big(_) | View::Float(_) => {
            return convert(machine, (number, Atom), (spelling, form));
        }
        _ => return Err(mismatch(machine, "number", number)),
    }
    let found = number_in(&form.read(machine, spelling)?);
    let found = found.ok_or_else(|| error(machine, "syntax_error", &["illegal_number"], None))?;
    let found = number_cell(machine, &found)?;
    machine.heap.unify(number, found)
}

/// As [`spell_number`], but text that is no number fails.
fn try_number(machine: &mut Machine, number: Cell, spelling: Cell, form: Form) -> Run<bool> {
    if is_var(machine, spelling)? {
        return convert(machine, (number, Atom), (spelling, form));
    }
    let text = form.read(machine, spelling)?;
    // Only a string may have layout around its number.
    let bare = text.trim();
    let Some(found) = number_in(bare).filter(|_| form == Str || bare == text) else { return Ok(false) };
    let found = number_cell(machine, &found)?;
    machine.heap.unify(number, found)
}

fn char_code(machine: &mut Machine, [atom, code]: [Cell; 2]) -> Run<bool> {
    open_integer(machine, code)?;
    if is_var(machine, atom)? {
        let character = character(machine, code)?;
        let name = machine.heap.symbol(character.encode_utf8(&mut [0; 4]))?;
        return machine.heap.unify(atom, Cell::symbol(name));
    }
    if let View::Int(_) | View::Big(_) = machine.heap.view(atom)? {
        return Err(mismatch(machine, "character", atom));
    }
    let character = character(machine, atom)?;
    machine.heap.unify(code, count(character as usize))
}

fn text_length(machine: &mut Machine, text: Cell, length: Cell, form: Form) -> Run<bool> {
    let found = Source::of(machine, form, text)?.characters(&machine.heap, text).count();
    if !is_var(machine, length)? {
        natural(machine, length)?;
    }
    machine.heap.unify(length, count(found))
}
