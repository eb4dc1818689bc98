//! Instructions that look at terms and bind nothing.

use super::raw::{Assembler, Register};
use super::{Branch, Return};
use crate::code::{Key, Reg, Target};
use crate::heap::Cell;
use crate::heap::cell::{tag, tags};
use crate::heap::keys::LIST_KEY;
use crate::machine::instructions::clashes;
use crate::machine::link::Link;

/// A test of a term's key.
#[derive(Clone, Copy)]
struct Test {
    term: Register,
    otherwise: Branch,
    unbound: Branch,
}

impl Test {
    fn new(code: &Assembler, term: Reg, targets: [Target; 2]) -> Self {
        let [otherwise, unbound] = targets.map(|target| code.branch(target));
        Self { term: term.into(), otherwise, unbound }
    }
}

#[derive(Clone, Copy)]
struct Match<const N: usize> {
    test: Test,
    key: Cell,
    parts: [Register; N],
}

/// The targets are those for another key and for an unbound term.
pub fn encode_match(code: &mut Assembler, term: Reg, key: Key, parts: &[Reg], targets: [Target; 2]) {
    let test = Test::new(code, term, targets);
    by_count!(parts.len(), N => {
        let handler = match key {
            Key::Constant(_) => match_key::<N, { tag::SYMBOL }>,
            Key::List => match_key::<N, { tag::LIST }>,
            Key::Struct(_) => match_key::<N, { tag::STRUCT }>,
        };
        code.emit(handler, Match { test, key: key.into(), parts: Register::all(parts) })
    })
}

handler!(
    fn match_key<const N: usize, const TAG: u8>(mut hot: Hot<Match<N>>) -> Return {
        let operands = hot.ip;
        let mut term = hot.get(operands.test.term);
        while if TAG == tag::SYMBOL { term != operands.key } else { term.tag() != TAG } {
            if term.tag() != tag::VARIABLE {
                return if term.is_among(tags::UNREDUCED) {
                    hot.give_up()
                } else {
                    hot.branch(operands.test.otherwise)
                };
            }
            let value = hot.cells.get(term.index());
            if value == term {
                return hot.branch(operands.test.unbound);
            }
            term = value;
        }
        if TAG == tag::STRUCT && hot.cells.get(term.index()) != operands.key {
            return hot.branch(operands.test.otherwise);
        }
        for position in 0..N {
            let part = hot.cells.get(term.index() + usize::from(TAG == tag::STRUCT) + position);
            hot.set(operands.parts[position], part);
        }
        hot.next()
    }
);

pub fn encode_switch(code: &mut Assembler, term: Reg, targets: [Target; 2]) {
    code.emit(switch, Test::new(code, term, targets));
}

handler!(
    /// Leaves the dereferenced term in its register, for the `Unpack` at the case.
    fn switch(mut hot: Hot<Test>) -> Return {
        let operands = hot.ip;
        let term = hot.term(operands.term);
        hot.set(operands.term, term);
        let key = match term.tag() {
            tag::STRUCT => hot.cells.get(term.index()),
            tag::LIST => LIST_KEY,
            tag::VARIABLE => return hot.branch(operands.unbound),
            _ if term.is_among(tags::UNREDUCED) => return hot.give_up(),
            _ => term,
        };
        let Link::Cases(cases) = &operands.operation().link else { return hot.give_up() };
        match cases.get(key) {
            Some(case) => hot.jump(operands.operation().block().start().skip(case.0 as usize)),
            None => hot.branch(operands.otherwise),
        }
    }
);

#[derive(Clone, Copy)]
struct Unpack<const N: usize> {
    term: Register,
    parts: [Register; N],
}

pub fn encode_unpack(code: &mut Assembler, term: Reg, key: Key, parts: &[Reg]) {
    by_count!(parts.len(), N => {
        let handler = if key == Key::List { unpack::<N, 0> } else { unpack::<N, 1> };
        code.emit(handler, Unpack { term: term.into(), parts: Register::all(parts) })
    })
}

handler!(
    fn unpack<const N: usize, const HEADER: usize>(mut hot: Hot<Unpack<N>>) -> Return {
        let first = hot.get(hot.ip.term).index() + HEADER;
        for position in 0..N {
            hot.set(hot.ip.parts[position], hot.cells.get(first + position));
        }
        hot.next()
    }
);

#[derive(Clone, Copy)]
struct Flexible {
    term: Register,
    frozen: bool,
    otherwise: Branch,
}

pub fn encode_flexible(code: &mut Assembler, term: Reg, frozen: bool, otherwise: Target) {
    code.emit(flexible, Flexible { term: term.into(), frozen, otherwise: code.branch(otherwise) });
}

handler!(
    fn flexible(hot: Hot<Flexible>) -> Return {
        let Flexible { term, frozen, otherwise } = *hot.ip;
        let term = hot.machine.heap.follow(hot.get(term));
        match term.tag() {
            tag::VARIABLE | tag::WATCHED => hot.next(),
            tag::LAMBDA | tag::APPLY => hot.give_up(),
            _ if frozen && hot.machine.heap.is_frozen_variable(term) => hot.next(),
            _ => hot.branch(otherwise),
        }
    }
);

/// A test of two terms.
#[derive(Clone, Copy)]
pub struct Pair {
    pub left: Register,
    pub right: Register,
    pub otherwise: Branch,
}

impl Assembler<'_> {
    pub fn pair(&self, left: Reg, right: Reg, otherwise: Target) -> Pair {
        Pair { left: left.into(), right: right.into(), otherwise: self.branch(otherwise) }
    }
}

handler!(
    pub fn quick_check(hot: Hot<Pair>) -> Return {
        let operands = hot.ip;
        let is_hopeless = clashes(hot.cells, hot.get(operands.left), hot.get(operands.right));
        if is_hopeless { hot.branch(operands.otherwise) } else { hot.next() }
    }
);

handler!(
    pub fn differ(hot: Hot<Pair>) -> Return {
        let operands = hot.ip;
        let (left, right) = (hot.term(operands.left), hot.term(operands.right));
        if left == right {
            hot.branch(operands.otherwise)
        } else if left.is_atomic() && right.is_atomic() {
            hot.next()
        } else {
            hot.give_up()
        }
    }
);
