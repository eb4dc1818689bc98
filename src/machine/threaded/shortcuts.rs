//! The common cases of Prolog's most called natives, without the call. Each handler has the
//! operands of [`native`], and passes it whatever is not plain.

use std::cmp::Ordering;
use std::sync::Arc;

use super::natives::native;
use super::raw::Branch;
use super::{Handler, Hot, Operands, Outcome};
use crate::heap::Cell;
use crate::heap::cell::tag;
use crate::ir::Symbol;
use crate::machine::Shortcut;
use crate::machine::native::Function;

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

pub fn handler_of(shortcut: Shortcut) -> Handler {
    match shortcut {
        Shortcut::Nonvar => has_kind::<{ ATOMIC | COMPOUND }>,
        Shortcut::Integer => has_kind::<INTEGER>,
        Shortcut::Number => has_kind::<NUMBER>,
        Shortcut::Atom => has_kind::<ATOM>,
        Shortcut::Atomic => has_kind::<ATOMIC>,
        Shortcut::Compound => has_kind::<COMPOUND>,
        Shortcut::Same => same::<true>,
        Shortcut::Different => same::<false>,
        Shortcut::Before => in_order::<true, false, false>,
        Shortcut::NotAfter => in_order::<true, true, false>,
        Shortcut::After => in_order::<false, false, true>,
        Shortcut::NotBefore => in_order::<false, true, true>,
        Shortcut::Compare => compare,
        Shortcut::Argument => argument,
        Shortcut::Functor => functor,
    }
}

/// Where a call of a native with `N` arguments goes on.
struct Ways<const N: usize> {
    otherwise: Branch,
    /// They have been read to their end.
    operands: Operands,
}

impl Hot<'_> {
    /// The dereferenced arguments, and the other operands.
    #[inline(always)]
    fn native_operands<const N: usize>(&self) -> ([Cell; N], Ways<N>) {
        let mut operands = self.operands();
        let _ = operands.owned::<Arc<Function>>();
        let otherwise = operands.branch();
        let _ = operands.count();
        let mut arguments = [Cell::NIL; N];
        for argument in &mut arguments {
            *argument = self.deref(self.get(operands.register()));
        }
        (arguments, Ways { otherwise, operands })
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
    fn conclude<const N: usize>(self, outcome: Option<bool>, ways: Ways<N>) -> Outcome {
        match outcome {
            Some(true) => self.next(ways.operands),
            Some(false) => self.branch(ways.otherwise),
            None => self.pass_to(native::<N>),
        }
    }
}

handler!(
    fn has_kind<const KINDS: u64>(hot: Hot) -> Outcome {
        let ([term], ways) = hot.native_operands();
        let outcome = is_among(term, ATOMIC | COMPOUND | VARIABLE).then_some(is_among(term, KINDS));
        hot.conclude(outcome, ways)
    }
);

handler!(
    fn same<const WANTED: bool>(hot: Hot) -> Outcome {
        let ([left, right], ways) = hot.native_operands();
        let are_plain = is_among(left, UNIQUE | COMPOUND) && is_among(right, UNIQUE | COMPOUND);
        let either = kind(left.tag()) | kind(right.tag());
        let outcome = (are_plain && either & UNIQUE != 0).then_some((left == right) == WANTED);
        hot.conclude(outcome, ways)
    }
);

handler!(
    /// The parameters say which orders of two integers pass.
    fn in_order<const LESS: bool, const EQUAL: bool, const GREATER: bool>(hot: Hot) -> Outcome {
        let ([left, right], ways) = hot.native_operands();
        let passes = by_order(left, right, [LESS, EQUAL, GREATER]);
        hot.conclude(passes, ways)
    }
);

handler!(
    fn compare(mut hot: Hot) -> Outcome {
        let ([order, left, right], ways) = hot.native_operands();
        let found = by_order(left, right, [Symbol::LESS, Symbol::UNIFY, Symbol::GREATER]).map(Cell::symbol);
        // Any other order may be a domain error.
        let found = found.filter(|&found| order == found || order.tag() == tag::VARIABLE);
        let outcome = found.and_then(|found| hot.settle(order, found));
        hot.conclude(outcome, ways)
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
    fn argument(mut hot: Hot) -> Outcome {
        let ([position, term, result], ways) = hot.native_operands();
        if !position.is_int() || term.tag() != tag::STRUCT {
            return hot.conclude(None, ways);
        }
        let index = position.as_int() as usize;
        if !(1..=hot.cells.get(term.index()).arity()).contains(&index) {
            return hot.conclude(Some(false), ways);
        }
        let found = hot.deref(hot.cells.get(term.index() + index));
        let outcome = hot.settle(result, found);
        hot.conclude(outcome, ways)
    }
);

handler!(
    fn functor(mut hot: Hot) -> Outcome {
        let ([term, name, arity], ways) = hot.native_operands();
        let (own_name, own_arity) = match term.tag() {
            tag::STRUCT => {
                (Cell::symbol(hot.cells.get(term.index()).as_symbol()), hot.cells.get(term.index()).arity())
            }
            tag::LIST => (Cell::symbol(Symbol::CONS), 2),
            _ if term.is_atomic() => (term, 0),
            _ => return hot.conclude(None, ways),
        };
        let outcome = match hot.settle(name, own_name) {
            Some(true) => hot.settle(hot.deref(arity), Cell::small(own_arity as i64)),
            other => other,
        };
        hot.conclude(outcome, ways)
    }
);
