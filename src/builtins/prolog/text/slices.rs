//! `sub_atom/5` and `sub_string/5`: the parts of a text, by where they start and then by length.

use super::{BYTES_PER_TICK, Form};
use crate::builtins::prolog::arguments::{count, integer, is_var, natural};
use crate::builtins::prolog::registry::{Registry, array, no_answers};
use crate::heap::{Cell, Charge, Heap, Run};
use crate::ir::Characters;
use crate::machine::{Answers, Attempt, Machine};

pub fn register(natives: &mut Registry) {
    natives.search("sub_atom", |machine, arguments| start(machine, Form::Atom, arguments));
    natives.search("sub_string", |machine, arguments| start(machine, Form::Str, arguments));
    natives.function("string_code", |machine, [position, term, code]| {
        let before = usize::try_from(integer(machine, position)?.saturating_sub(1)).unwrap_or(usize::MAX);
        let source = Source::of(machine, Form::Str, term)?;
        let text = source.characters(&machine.heap, term);
        let found = text.as_str()[text.offset(before)..].chars().next();
        found.map_or(Ok(false), |found| machine.heap.unify(code, count(found as usize)))
    });
}

/// Where the text of an argument is.
pub(super) enum Source {
    /// In an atom or a string, where it is read in place.
    Argument,
    Spelled(Box<Spelled>),
}

/// The text of a number or a list.
pub(super) struct Spelled {
    text: String,
    index: Vec<u64>,
    _charge: Charge,
}

impl Source {
    #[inline(always)]
    pub fn of(machine: &mut Machine, form: Form, term: Cell) -> Run<Self> {
        if form.in_place(&machine.heap, term).is_some() {
            return Ok(Self::Argument);
        }
        Self::spell(machine, form, term)
    }

    fn spell(machine: &mut Machine, form: Form, term: Cell) -> Run<Self> {
        let text = form.read(machine, term)?;
        let _charge = machine.heap.charge(text.capacity());
        Ok(Self::Spelled(Box::new(Spelled { index: Characters::index_of(&text), text, _charge })))
    }

    #[inline(always)]
    pub fn characters<'a>(&'a self, heap: &'a Heap, term: Cell) -> Characters<'a> {
        match self {
            Self::Argument => heap.characters(heap.follow(term)).unwrap_or_default(),
            Self::Spelled(spelled) => Characters::indexed(&spelled.text, &spelled.index),
        }
    }
}

#[derive(Clone, Copy)]
struct Slice {
    before: usize,
    length: usize,
}

/// What a call asks for.
struct Wanted {
    /// How many characters the text has.
    total: usize,
    /// The last position at which a slice may start.
    last_start: usize,
    length: Option<usize>,
    after: Option<usize>,
    part: Option<Source>,
}

impl Wanted {
    /// The first slice that starts at `before` or later.
    #[inline]
    fn first_from(&self, text: Characters, part: Option<&str>, mut before: usize) -> Option<Slice> {
        if let Some(part) = part.filter(|_| before <= self.last_start) {
            let start = text.offset(before);
            let rest = &text.as_str()[start..];
            let skipped = if before == self.last_start {
                rest.starts_with(part).then_some(0)
            } else {
                find(rest, part)
            };
            before = text.position(start + skipped?);
        }
        let up_to_end = || self.after.map(|after| self.total - before - after);
        (before <= self.last_start)
            .then(|| Slice { before, length: self.length.or_else(up_to_end).unwrap_or(0) })
    }

    fn successor(
        &self,
        text: Characters,
        part: Option<&str>,
        Slice { before, length }: Slice,
    ) -> Option<Slice> {
        if self.length.is_none() && self.after.is_none() && before + length < self.total {
            Some(Slice { before, length: length + 1 })
        } else {
            self.first_from(text, part, before + 1)
        }
    }

    fn part<'a>(&'a self, heap: &'a Heap, part: Cell) -> Option<&'a str> {
        self.part.as_ref().map(|source| source.characters(heap, part).as_str())
    }
}

/// The general search takes longer to set up than that for one character takes to run.
fn find(text: &str, part: &str) -> Option<usize> {
    match *part.as_bytes() {
        [only] => text.bytes().position(|byte| byte == only),
        _ => text.find(part),
    }
}

struct Slices {
    form: Form,
    source: Source,
    wanted: Wanted,
    next: Slice,
}

fn start(machine: &mut Machine, form: Form, arguments: [Cell; 5]) -> Run<Box<dyn Answers>> {
    let [term, before, length, after, part] = arguments;
    let source = Source::of(machine, form, term)?;
    let mut bound = |term| if is_var(machine, term)? { Ok(None) } else { natural(machine, term).map(Some) };
    let numbers = [bound(before)?, bound(length)?, bound(after)?];
    let part_source = if is_var(machine, part)? { None } else { Some(Source::of(machine, form, part)?) };
    let heap = &machine.heap;
    let text = source.characters(heap, term);
    let total = text.count();
    if numbers.iter().flatten().any(|&number| number > total) {
        return Ok(no_answers());
    }
    let [before, length, after] = numbers;
    let length = part_source.as_ref().map(|source| source.characters(heap, part).count()).or(length);
    // What the slice and the text after it do not need may lie before it.
    let Some(room) = total.checked_sub(length.unwrap_or(0) + after.unwrap_or(0)) else {
        return Ok(no_answers());
    };
    let (first_start, last_start) = match (before, length.and(after)) {
        (Some(before), _) => (before, before.min(room)),
        (None, Some(_)) => (room, room),
        (None, None) => (0, room),
    };
    let wanted = Wanted { total, last_start, length, after, part: part_source };
    let first = wanted.first_from(text, wanted.part(heap, part), first_start);
    let passed = first.map_or(last_start, |first| first.before).saturating_sub(first_start);
    machine.heap.tick_by(passed / BYTES_PER_TICK)?;
    Ok(match first {
        Some(next) => Box::new(Slices { form, source, wanted, next }),
        None => no_answers(),
    })
}

impl Answers for Slices {
    fn next(&mut self, machine: &mut Machine, arguments: &[Cell]) -> Run<Attempt> {
        let [term, before, length, after, part] = array(arguments);
        let (slice, heap) = (self.next, &mut machine.heap);
        let text = self.source.characters(heap, term);
        let following = self.wanted.successor(text, self.wanted.part(heap, part), slice);
        self.next = following.unwrap_or(slice);
        let found = (self.wanted.part.is_none())
            .then(|| text.slice(slice.before..slice.before + slice.length).to_owned());
        let passed = following.map_or(self.wanted.last_start, |next| next.before) - slice.before;
        heap.tick_by(1 + (slice.length + passed) / BYTES_PER_TICK)?;
        let succeeded = heap.unify(before, count(slice.before))?
            && heap.unify(length, count(slice.length))?
            && heap.unify(after, count(self.wanted.total - slice.before - slice.length))?
            && found.map_or(Ok(true), |found| self.form.unify(machine, part, &found))?;
        Ok(Attempt { succeeded, is_last: following.is_none() })
    }
}
