//! Joining texts, and splitting one at its separators.

use super::Form::{self, Atom, Str};
use super::slices::Source;
use super::{BYTES_PER_TICK, USUAL_BYTES};
use crate::builtins::prolog::arguments::{is_var, keyword, unify_list};
use crate::builtins::prolog::errors::domain_error;
use crate::builtins::prolog::registry::Registry;
use crate::heap::{Cell, Run};
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.function("$join", join);
    natives.function("$atom_concat", |machine, arguments| concatenate(machine, Atom, arguments));
    natives.function("$string_concat", |machine, arguments| concatenate(machine, Str, arguments));
    natives.function("$split", split);
    natives.function("split_string", split_string);
}

/// `'$join'(+Form, +Parts, +Separator, ?Whole)`
fn join(machine: &mut Machine, [form, parts, separator, whole]: [Cell; 4]) -> Run<bool> {
    let form = keyword(machine, form, "text_form", Form::named)?;
    Source::of(machine, Str, separator)?;
    let mut text = String::with_capacity(USUAL_BYTES);
    for (index, part) in machine.heap.items(parts)?.into_iter().enumerate() {
        if index > 0 {
            Str.append(machine, separator, &mut text)?;
        }
        form.append(machine, part, &mut text)?;
    }
    form.give(machine, whole, &text)
}

/// `atom_concat/3` or `string_concat/3`, where one half at least is known.
fn concatenate(machine: &mut Machine, form: Form, [left, right, whole]: [Cell; 3]) -> Run<bool> {
    let (known, other) = match (is_var(machine, left)?, is_var(machine, right)?) {
        (false, false) => {
            let mut text = form.read(machine, left)?;
            form.append(machine, right, &mut text)?;
            return form.give(machine, whole, &text);
        }
        (false, true) => (left, right),
        (true, _) => (right, left),
    };
    let (whole_source, half_source) = (Source::of(machine, form, whole)?, Source::of(machine, form, known)?);
    let text = whole_source.characters(&machine.heap, whole).as_str();
    let half = half_source.characters(&machine.heap, known).as_str();
    let rest =
        if known == left { text.strip_prefix(half) } else { text.strip_suffix(half) }.map(str::to_owned);
    machine.heap.tick_by(text.len() / BYTES_PER_TICK)?;
    rest.map_or(Ok(false), |rest| form.unify(machine, other, &rest))
}

fn unify_pieces<'a>(
    machine: &mut Machine,
    list: Cell,
    form: Form,
    pieces: impl Iterator<Item = &'a str>,
) -> Run<bool> {
    let mut items = Vec::new();
    for piece in pieces {
        machine.heap.tick_holding(size_of_val(&*items))?;
        items.push(form.build(machine, piece)?);
    }
    unify_list(machine, list, &items)
}

/// `'$split'(+Whole, +Separator, ?Atoms)`
fn split(machine: &mut Machine, [whole, separator, atoms]: [Cell; 3]) -> Run<bool> {
    let text = Atom.read(machine, whole)?;
    let pattern = Str.read(machine, separator)?;
    if pattern.is_empty() {
        return Err(domain_error(machine, "non_empty_atom", separator));
    }
    unify_pieces(machine, atoms, Atom, text.split(&pattern))
}

struct CharacterSet {
    ascii: u128,
    /// Sorted.
    others: Vec<char>,
}

impl CharacterSet {
    fn of(text: &str) -> Self {
        let ascii = text.bytes().filter(u8::is_ascii).fold(0, |set, code| set | 1 << code);
        let mut others: Vec<char> = text.chars().filter(|c| !c.is_ascii()).collect();
        others.sort_unstable();
        Self { ascii, others }
    }

    #[inline]
    fn contains(&self, c: char) -> bool {
        if c.is_ascii() { self.ascii >> c as u32 & 1 != 0 } else { self.others.binary_search(&c).is_ok() }
    }
}

fn split_string(machine: &mut Machine, [whole, separators, padding, strings]: [Cell; 4]) -> Run<bool> {
    let mut set_of = |term| Str.read(machine, term).map(|text| CharacterSet::of(&text));
    let separators = set_of(separators)?;
    let padding = set_of(padding)?;
    let text = Str.read(machine, whole)?;
    let is_padding = |c| padding.contains(c);
    let mut rest = Some(text.trim_matches(is_padding));
    // Padding is skipped before a separator is sought, so a run of characters that are both is one gap.
    let pieces = std::iter::from_fn(|| {
        let text = rest?.trim_start_matches(is_padding);
        let halves = text.split_once(|c| separators.contains(c));
        rest = halves.map(|(_, after)| after);
        Some(halves.map_or(text, |(piece, _)| piece).trim_end_matches(is_padding))
    });
    unify_pieces(machine, strings, Str, pieces)
}
