//! Comparing terms without binding anything.

use std::cmp::Ordering;

use super::cell::{Cell, tag};
use super::stop::Run;
use super::unify::Meeting;
use super::{Heap, View};
use crate::ir::arith::standard_order;
use crate::ir::{Dialect, Symbol};

/// How deep a comparison recurses natively.
const NATIVE_DEPTH: u32 = 32;

impl Heap {
    /// Whether two terms are equal up to the names of binders and beta. As in Elpi, `x\ F x` is `F` only
    /// while that is unbound.
    #[inline]
    pub fn same(&mut self, left: Cell, right: Cell) -> Run<bool> {
        self.merged.forget();
        self.compare_data::<false>(left, right, NATIVE_DEPTH).map(Ordering::is_eq)
    }

    /// As [`Self::same`], but `x\ f x` is also `f`, as it is for unification.
    pub fn same_up_to_eta(&mut self, left: Cell, right: Cell) -> Run<bool> {
        let (left, right) = (self.follow(left), self.follow(right));
        if left == right || left.is_atomic() && right.is_atomic() {
            return Ok(left == right);
        }
        self.merged.forget();
        self.same_any::<true>(left, right)
    }

    /// The dialect's order of terms. In both, variables go by age, numbers by value, constants and strings
    /// by text. Prolog orders compounds by arity, name and arguments, and Elpi by head and arguments.
    #[inline]
    pub fn compare(&mut self, left: Cell, right: Cell) -> Run<Ordering> {
        self.merged.forget();
        self.compare_data::<true>(left, right, NATIVE_DEPTH)
    }

    /// Compares first-order terms by recursion, which is fastest on small ones. Without `ORDERS` it
    /// tells only whether they are equal.
    #[inline(always)]
    fn compare_data<const ORDERS: bool>(&mut self, left: Cell, right: Cell, room: u32) -> Run<Ordering> {
        let (left, right) = (self.follow(left), self.follow(right));
        if left.are_ints(right) {
            Ok(left.as_int().cmp(&right.as_int()))
        } else if left == right {
            Ok(Ordering::Equal)
        } else {
            self.compare_distinct::<ORDERS>(left, right, room)
        }
    }

    fn compare_distinct<const ORDERS: bool>(
        &mut self,
        mut left: Cell,
        mut right: Cell,
        room: u32,
    ) -> Run<Ordering> {
        while left.is_data() && self.key_cell(left) == self.key_cell(right) && room > 0 {
            let (lefts, rights) = (self.parts(left), self.parts(right));
            if self.are_merged(lefts.start(), rights.start(), lefts.len())? {
                return Ok(Ordering::Equal);
            }
            let last = lefts.len() - 1;
            for position in 0..last {
                let ordering =
                    self.compare_data::<ORDERS>(lefts.at(position), rights.at(position), room - 1)?;
                if ordering.is_ne() {
                    return Ok(ordering);
                }
            }
            (left, right) = (self.follow(lefts.at(last)), self.follow(rights.at(last)));
            if left.are_ints(right) {
                return Ok(left.as_int().cmp(&right.as_int()));
            } else if left == right {
                return Ok(Ordering::Equal);
            }
        }
        if !ORDERS {
            let is_plain = |term: Cell| term.is_atomic() || term.is_data();
            let clashes = is_plain(left) && is_plain(right) && self.key_cell(left) != self.key_cell(right);
            let is_same = !clashes && self.same_any::<false>(left, right)?;
            return Ok(if is_same { Ordering::Equal } else { Ordering::Less });
        }
        match (left.tag(), right.tag()) {
            (tag::SYMBOL, tag::SYMBOL) if left != Cell::NIL && right != Cell::NIL => {
                Ok(self.compare_names(left.as_symbol(), right.as_symbol()))
            }
            _ if self.dialect == Dialect::Elpi => self.compare_any(left, right),
            (tag::VARIABLE, tag::VARIABLE) => Ok(left.index().cmp(&right.index())),
            (tag::SYMBOL, tag::LIST | tag::STRUCT) => Ok(Ordering::Less),
            (tag::LIST | tag::STRUCT, tag::SYMBOL) => Ok(Ordering::Greater),
            (tag::STRUCT, tag::STRUCT) if room > 0 => {
                let [left, right] = [left, right].map(|term| self.key_cell(term).as_functor());
                Ok(left.arity.cmp(&right.arity).then_with(|| self.compare_names(left.name, right.name)))
            }
            _ => self.compare_any(left, right),
        }
    }

    /// Overloads have one text, and are told apart by their symbols.
    #[inline]
    fn compare_names(&self, left: Symbol, right: Symbol) -> Ordering {
        (self.symbols.text(left), left).cmp(&(self.symbols.text(right), right))
    }

    #[inline(never)]
    fn same_any<const ETA: bool>(&mut self, left: Cell, right: Cell) -> Run<bool> {
        self.all_pairs(left, right, |heap, left, right| {
            let (left, right) = heap.reduce_both(left, right)?;
            let expands = |term: Cell| ETA || term.tag() == tag::LAMBDA || heap.spine(term).0.is_variable();
            if (left.tag() == tag::LAMBDA || right.tag() == tag::LAMBDA) && expands(left) && expands(right) {
                return heap.go_under(left, right);
            }
            heap.meet_rigid(left, right)
        })
    }

    #[inline(never)]
    fn compare_any(&mut self, left: Cell, right: Cell) -> Run<Ordering> {
        let mut ordering = Ordering::Equal;
        self.all_pairs(left, right, |heap, left, right| {
            let (left, right) = heap.reduce_both(left, right)?;
            ordering = heap.compare_tops(left, right)?;
            match left.tag() {
                _ if ordering.is_ne() => Ok(Meeting::Different),
                tag::LAMBDA => heap.go_under(left, right),
                // One list of arguments comes before another that it starts.
                _ if heap.parts(left).len() != heap.parts(right).len() => {
                    let [lefts, rights] = [left, right].map(|term| heap.parts(term).collect::<Vec<_>>());
                    heap.meet_lists(&lefts, &rights)
                }
                tag::LIST | tag::STRUCT | tag::APPLY => Ok(heap.meet_compounds(left, right)),
                _ => Ok(Meeting::Equal),
            }
        })?;
        Ok(ordering)
    }

    /// Reduces two terms. Reducing one may raise a variable of the other, hence the third step.
    #[inline(always)]
    pub(super) fn reduce_both(&mut self, left: Cell, right: Cell) -> Run<(Cell, Cell)> {
        let left = self.reduce(left)?;
        let right = self.reduce(right)?;
        Ok((self.reduce(left)?, right))
    }

    fn compare_tops(&mut self, left: Cell, right: Cell) -> Run<Ordering> {
        let (left_view, right_view) = (self.view(left)?, self.view(right)?);
        match left_view {
            View::Str(string) => self.tick_by(self.text(string).len() / 8)?,
            View::Big(int) => self.tick_by(self.big_words(int).len())?,
            _ => {}
        }
        let is_elpi = self.dialect == Dialect::Elpi;
        let rank = |term, view| if is_elpi { elpi_rank(view) } else { prolog_rank(term, view) };
        let functor = |view| match view {
            View::App(name, arguments) => {
                (if is_elpi { 0 } else { arguments.len() }, self.symbols.text(name), name)
            }
            _ => (2, self.symbols.text(Symbol::CONS), Symbol::CONS),
        };
        Ok(rank(left, left_view).cmp(&rank(right, right_view)).then_with(|| match (left_view, right_view) {
            (View::Variable(a, xs), View::Variable(b, ys)) => {
                (a.index(), xs.len()).cmp(&(b.index(), ys.len()))
            }
            (View::Name(a, _), View::Name(b, _)) => a.cmp(&b),
            (View::Int(a), View::Int(b)) => a.cmp(&b),
            (View::Float(a), View::Float(b)) => a.total_cmp(&b),
            (View::Int(_) | View::Big(_) | View::Float(_), _) => self
                .number(left)
                .zip(self.number(right))
                .map_or(Ordering::Equal, |(a, b)| standard_order(&a, &b)),
            (View::Str(a), View::Str(b)) => self.text(a).cmp(self.text(b)),
            (View::Object(_), View::Object(_)) => self.object_address(left).cmp(&self.object_address(right)),
            (View::Lambda(..), _) => Ordering::Equal,
            _ => functor(left_view).cmp(&functor(right_view)),
        }))
    }
}

fn prolog_rank(term: Cell, view: View) -> u8 {
    match view {
        View::Variable(..) => 0,
        View::Int(_) | View::Big(_) | View::Float(_) => 1,
        View::Object(_) => 2,
        View::App(_, arguments) if arguments.is_empty() && term.tag() != tag::NULLARY => 3,
        View::Str(_) => 4,
        View::App(..) | View::Cons(..) => 5,
        View::Name(..) => 6,
        View::Lambda(..) => 7,
    }
}

fn elpi_rank(view: View) -> u8 {
    match view {
        View::App(Symbol::NIL, arguments) if arguments.is_empty() => 0,
        View::Cons(..) => 1,
        View::App(_, arguments) if arguments.is_empty() => 2,
        View::Name(_, arguments) if arguments.is_empty() => 3,
        View::Lambda(..) => 4,
        View::App(Symbol::AND | Symbol::IMPLIES | Symbol::PI | Symbol::SIGMA | Symbol::UNIFY, _) => 7,
        View::App(..) => 5,
        View::Name(..) => 6,
        View::Int(_) | View::Big(_) | View::Float(_) => 8,
        View::Str(_) => 9,
        View::Object(_) => 10,
        View::Variable(..) => 11,
    }
}
