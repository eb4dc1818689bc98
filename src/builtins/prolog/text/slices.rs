//! `sub_atom/5` and `sub_string/5`: the parts of a text, by where they start and then by length.

use super::{BYTES_PER_TICK, Form};
use crate::builtins::prolog::arguments::{count, is_var, open_integer};
use crate::builtins::prolog::registry::{Registry, array, no_answers};
use crate::heap::{Cell, Charge, Run};
use crate::machine::{Answers, Attempt, Machine};

pub fn register(natives: &mut Registry) {
    natives.search("sub_atom", |machine, arguments| start(machine, Form::Atom, arguments));
    natives.search("sub_string", |machine, arguments| start(machine, Form::Str, arguments));
}

/// A text whose positions count characters.
struct Characters {
    text: String,
    /// The offset of each character and of the end; empty if each character is one byte.
    offsets: Vec<usize>,
    _charge: Charge,
}

impl Characters {
    fn new(machine: &mut Machine, text: String) -> Run<Self> {
        let is_ascii = text.is_ascii();
        let bytes = text.len() * if is_ascii { 1 } else { 1 + size_of::<usize>() };
        machine.heap.check_room(bytes)?;
        let offsets = match is_ascii {
            true => Vec::new(),
            false => text.char_indices().map(|(offset, _)| offset).chain([text.len()]).collect(),
        };
        Ok(Self { text, offsets, _charge: machine.heap.charge(bytes) })
    }

    fn len(&self) -> usize {
        self.offsets.len().checked_sub(1).unwrap_or(self.text.len())
    }

    fn offset(&self, position: usize) -> usize {
        self.offsets.get(position).copied().unwrap_or(position)
    }

    fn get(&self, Slice { before, length }: Slice) -> &str {
        &self.text[self.offset(before)..self.offset(before + length)]
    }

    /// The first position of `part` from the position `from` on.
    fn find(&self, part: &str, from: usize) -> Option<usize> {
        let start = self.offset(from);
        let offset = start + self.text[start..].find(part)?;
        Some(self.offsets.binary_search(&offset).unwrap_or(offset))
    }
}

#[derive(Clone, Copy)]
struct Slice {
    before: usize,
    length: usize,
}

/// What a call asks for.
struct Wanted {
    /// The last position at which a slice may start.
    last_start: usize,
    length: Option<usize>,
    after: Option<usize>,
    part: Option<String>,
}

impl Wanted {
    /// The first slice that starts at `before` or later.
    fn first_from(&self, text: &Characters, mut before: usize) -> Option<Slice> {
        if let Some(part) = &self.part
            && before < self.last_start
        {
            before = text.find(part, before)?;
        }
        let up_to_end = || self.after.map(|after| text.len() - before - after);
        (before <= self.last_start)
            .then(|| Slice { before, length: self.length.or_else(up_to_end).unwrap_or(0) })
    }

    fn successor(&self, text: &Characters, Slice { before, length }: Slice) -> Option<Slice> {
        if self.length.is_none() && self.after.is_none() && before + length < text.len() {
            Some(Slice { before, length: length + 1 })
        } else {
            self.first_from(text, before + 1)
        }
    }
}

struct Slices {
    form: Form,
    text: Characters,
    wanted: Wanted,
    next: Slice,
}

fn start(machine: &mut Machine, form: Form, arguments: [Cell; 5]) -> Run<Box<dyn Answers>> {
    let [text, before, length, after, part] = arguments;
    let text = form.read(machine, text)?;
    let text = Characters::new(machine, text)?;
    let numbers =
        [open_integer(machine, before)?, open_integer(machine, length)?, open_integer(machine, after)?];
    let part = if is_var(machine, part)? { None } else { Some(form.read(machine, part)?) };
    if numbers.iter().flatten().any(|&number| !(0..=text.len() as i64).contains(&number)) {
        return Ok(no_answers());
    }
    let [before, length, after] = numbers.map(|number| number.map(|it| it as usize));
    let length = part.as_ref().map(|part| part.chars().count()).or(length);
    // What the slice and the text after it do not need may lie before it.
    let Some(room) = text.len().checked_sub(length.unwrap_or(0) + after.unwrap_or(0)) else {
        return Ok(no_answers());
    };
    let (first_start, last_start) = match (before, length.and(after)) {
        (Some(before), _) => (before, before.min(room)),
        (None, Some(_)) => (room, room),
        (None, None) => (0, room),
    };
    let wanted = Wanted { last_start, length, after, part };
    Ok(match wanted.first_from(&text, first_start) {
        Some(next) => Box::new(Slices { form, text, wanted, next }),
        None => no_answers(),
    })
}

impl Answers for Slices {
    fn next(&mut self, machine: &mut Machine, arguments: &[Cell]) -> Run<Attempt> {
        let [_, before, length, after, part] = array(arguments);
        let slice = self.next;
        let following = self.wanted.successor(&self.text, self.next);
        self.next = following.unwrap_or(slice);
        let found = self.text.get(slice);
        machine.heap.tick_by(1 + found.len() / BYTES_PER_TICK)?;
        let succeeded = machine.heap.unify(before, count(slice.before))?
            && machine.heap.unify(length, count(slice.length))?
            && machine.heap.unify(after, count(self.text.len() - slice.before - slice.length))?
            && match &self.wanted.part {
                Some(wanted) => wanted == found,
                None => self.form.unify(machine, part, found)?,
            };
        Ok(Attempt { succeeded, is_last: following.is_none() })
    }
}
