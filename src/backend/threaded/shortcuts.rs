//! The common cases of the natives that the machine knows, without the call.

use std::cmp::Ordering;

use super::raw::{Assembler, Register};
use super::{Branch, Handler, Hot, Return};
use crate::code::{Reg, Target};
use crate::heap::cell::tag;
use crate::heap::{Cell, deref};
use crate::ir::Symbol;
use crate::machine::Shortcut;

/// A term's kind as one bit of a set.
#[inline(always)]
const fn kind(tag: u8) -> u64 {
    if tag & 1 != 0 { 2 } else { 1 << (tag & 63) }
}

const INTEGER: u64 = kind(1);
const NUMBER: u64 = INTEGER | kind(tag::FLOAT);
const ATOM: u64 = kind(tag::SYMBOL);
const ATOMIC: u64 = NUMBER | ATOM | kind(tag::STRING) | kind(tag::LITERAL) | kind(tag::OBJECT);
const COMPOUND: u64 = kind(tag::LIST) | kind(tag::STRUCT);
const VARIABLE: u64 = kind(tag::VARIABLE);
/// Equal only to the very same cell.
const UNIQUE: u64 = INTEGER | ATOM | VARIABLE;

#[inline(always)]
fn is_among(term: Cell, kinds: u64) -> bool {
    kind(term.tag()) & kinds != 0
}

#[derive(Clone, Copy)]
struct Native<const N: usize> {
    arguments: [Register; N],
    otherwise: Branch,
}

pub fn encode(code: &mut Assembler, shortcut: Shortcut, arguments: &[Reg], otherwise: Target) {
    fn emit<const N: usize>(
        code: &mut Assembler,
        (arguments, otherwise): (&[Reg], Target),
        handler: Handler<Native<N>>,
    ) {
        code.emit(handler, Native { arguments: Register::all(arguments), otherwise: code.branch(otherwise) });
    }
    let call = (arguments, otherwise);
    match shortcut {
        Shortcut::Nonvar => emit(code, call, has_kind::<{ ATOMIC | COMPOUND }>),
        Shortcut::Integer => emit(code, call, has_kind::<INTEGER>),
        Shortcut::Number => emit(code, call, has_kind::<NUMBER>),
        Shortcut::Atom => emit(code, call, has_kind::<ATOM>),
        Shortcut::Atomic => emit(code, call, has_kind::<ATOMIC>),
        Shortcut::Compound => emit(code, call, has_kind::<COMPOUND>),
        Shortcut::Same => emit(code, call, same::<true>),
        Shortcut::Different => emit(code, call, same::<false>),
        Shortcut::Before => emit(code, call, in_order::<true, false, false>),
        Shortcut::NotAfter => emit(code, call, in_order::<true, true, false>),
        Shortcut::After => emit(code, call, in_order::<false, false, true>),
        Shortcut::NotBefore => emit(code, call, in_order::<false, true, true>),
        Shortcut::Compare => emit(code, call, compare),
        Shortcut::Argument => emit(code, call, argument),
        Shortcut::Functor => emit(code, call, functor),
    }
}

impl<const N: usize> Hot<'_, Native<N>> {
    /// They are dereferenced.
    #[inline(always)]
    fn arguments(&self) -> [Cell; N] {
        let mut arguments = [Cell::NIL; N];
        for (argument, &register) in arguments.iter_mut().zip(&self.ip.arguments) {
            *argument = self.term(register);
        }
        arguments
    }

    /// Unifies two dereferenced terms, if that needs no look into either.
    #[inline(always)]
    fn settle(&mut self, target: Cell, value: Cell) -> Option<bool> {
        if target == value {
        } else if target.tag() == tag::VARIABLE
            && (value.tag() != tag::VARIABLE || target.sees_more_than(value))
        {
            self.bind(target, value);
        } else {
            return (target.is_atomic() && value.is_atomic()).then_some(false);
        }
        Some(true)
    }

    /// Succeeds, fails, or with `None` leaves the decision to the native itself.
    #[inline(always)]
    fn conclude(self, outcome: Option<bool>) -> Return {
        let otherwise = self.ip.otherwise;
        match outcome {
            Some(true) => self.next(),
            Some(false) => self.branch(otherwise),
            None => self.give_up(),
        }
    }
}

handler!(
    fn has_kind<const KINDS: u64>(hot: Hot<Native<1>>) -> Return {
        let [term] = hot.arguments();
        let outcome = is_among(term, ATOMIC | COMPOUND | VARIABLE).then_some(is_among(term, KINDS));
        hot.conclude(outcome)
    }
);

handler!(
    fn same<const WANTED: bool>(hot: Hot<Native<2>>) -> Return {
        let [left, right] = hot.arguments();
        let are_plain = is_among(left, UNIQUE | COMPOUND) && is_among(right, UNIQUE | COMPOUND);
        let either = kind(left.tag()) | kind(right.tag());
        let outcome = (are_plain && either & UNIQUE != 0).then_some((left == right) == WANTED);
        hot.conclude(outcome)
    }
);

handler!(
    /// The parameters say which orders of two integers pass.
    fn in_order<const LESS: bool, const EQUAL: bool, const GREATER: bool>(hot: Hot<Native<2>>) -> Return {
        let [left, right] = hot.arguments();
        let passes = by_order(left, right, [LESS, EQUAL, GREATER]);
        hot.conclude(passes)
    }
);

handler!(
    fn compare(mut hot: Hot<Native<3>>) -> Return {
        let [order, left, right] = hot.arguments();
        let found = by_order(left, right, [Symbol::LESS, Symbol::UNIFY, Symbol::GREATER]).map(Cell::symbol);
        // Any other order may be a domain error.
        let found = found.filter(|&found| order == found || order.tag() == tag::VARIABLE);
        let outcome = found.and_then(|found| hot.settle(order, found));
        hot.conclude(outcome)
    }
);

/// The choice for the order of two terms, if they are integers.
#[inline(always)]
fn by_order<T>(left: Cell, right: Cell, [less, equal, greater]: [T; 3]) -> Option<T> {
    left.are_ints(right).then(|| match left.as_int().cmp(&right.as_int()) {
        Ordering::Less => less,
        Ordering::Equal => equal,
        Ordering::Greater => greater,
    })
}

handler!(
    fn argument(mut hot: Hot<Native<3>>) -> Return {
        let [position, term, result] = hot.arguments();
        if !position.is_int() || term.tag() != tag::STRUCT {
            return hot.conclude(None);
        }
        let index = position.as_int() as usize;
        if !(1..=hot.cells.get(term.index()).arity()).contains(&index) {
            return hot.conclude(Some(false));
        }
        let found = deref(hot.cells, hot.cells.get(term.index() + index));
        let outcome = hot.settle(result, found);
        hot.conclude(outcome)
    }
);

handler!(
    fn functor(mut hot: Hot<Native<3>>) -> Return {
        let [term, name, arity] = hot.arguments();
        let (own_name, own_arity) = match term.tag() {
            tag::STRUCT => {
                (Cell::symbol(hot.cells.get(term.index()).as_symbol()), hot.cells.get(term.index()).arity())
            }
            tag::LIST => (Cell::symbol(Symbol::CONS), 2),
            _ if term.is_atomic() => (term, 0),
            _ => return hot.conclude(None),
        };
        let outcome = match hot.settle(name, own_name) {
            Some(true) => hot.settle(deref(hot.cells, arity), Cell::small(own_arity as i64)),
            other => other,
        };
        hot.conclude(outcome)
    }
);
