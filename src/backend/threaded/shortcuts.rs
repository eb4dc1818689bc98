//! The common cases of the natives that the machine knows, without the call.

use super::raw::{Assembler, Register};
use super::{Branch, Handler, Hot, Return};
use crate::code::{Reg, Target};
use crate::heap::cell::{tag, tags};
use crate::heap::{Cell, deref};
use crate::ir::Symbol;
use crate::ir::arith::Comparison;
use crate::machine::Shortcut;

/// Identical only to the very same cell.
const UNIQUE: u64 = tags::ATOMIC & !(1 << tag::LITERAL) | 1 << tag::VARIABLE;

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
        Shortcut::Type(tags) => code.emit(
            has_type,
            (tags, Native { arguments: Register::all(arguments), otherwise: code.branch(otherwise) }),
        ),
        Shortcut::Identical(true) => emit(code, call, identical::<true>),
        Shortcut::Identical(false) => emit(code, call, identical::<false>),
        Shortcut::Order(orderings) => {
            by_count!(orderings.0, ORDERINGS => emit(code, call, in_order::<ORDERINGS>), 1 2 3 4 5 6)
        }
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
    fn has_type(hot: Hot<(u64, Native<1>)>) -> Return {
        let (wanted, Native { arguments: [term], otherwise }) = *hot.ip;
        match hot.term(term) {
            term if term.is_among(wanted) => hot.next(),
            term if term.is_among(tags::UNREDUCED) => hot.give_up(),
            _ => hot.branch(otherwise),
        }
    }
);

handler!(
    fn identical<const WANTED: bool>(hot: Hot<Native<2>>) -> Return {
        let [left, right] = hot.arguments();
        let are_plain = left.is_among(UNIQUE | tags::DATA) && right.is_among(UNIQUE | tags::DATA);
        let is_decided = are_plain && (left.is_among(UNIQUE) || right.is_among(UNIQUE));
        hot.conclude(is_decided.then_some((left == right) == WANTED))
    }
);

handler!(
    fn in_order<const ORDERINGS: usize>(hot: Hot<Native<2>>) -> Return {
        let [left, right] = hot.arguments();
        hot.conclude(order_of(left, right).map(|found| ORDERINGS as u8 & found.0 != 0))
    }
);

handler!(
    fn compare(mut hot: Hot<Native<3>>) -> Return {
        let [order, left, right] = hot.arguments();
        let found = order_of(left, right).map(|found| match found {
            Comparison::LESS => Cell::symbol(Symbol::LESS),
            Comparison::EQUAL => Cell::symbol(Symbol::UNIFY),
            _ => Cell::symbol(Symbol::GREATER),
        });
        // Any other order may be a domain error.
        let found = found.filter(|&found| order == found || order.tag() == tag::VARIABLE);
        let outcome = found.and_then(|found| hot.settle(order, found));
        hot.conclude(outcome)
    }
);

/// The order of two terms, if they are integers. A table on the stack would cost a handler its final jump.
#[inline(always)]
fn order_of(left: Cell, right: Cell) -> Option<Comparison> {
    if !left.are_ints(right) {
        None
    } else if left.as_int() < right.as_int() {
        Some(Comparison::LESS)
    } else {
        Some(if left == right { Comparison::EQUAL } else { Comparison::GREATER })
    }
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
            _ if term.is_among(tags::CONSTANT) => (term, 0),
            _ => return hot.conclude(None),
        };
        let outcome = match hot.settle(name, own_name) {
            Some(true) => hot.settle(deref(hot.cells, arity), Cell::small(own_arity as i64)),
            other => other,
        };
        hot.conclude(outcome)
    }
);
