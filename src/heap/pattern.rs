//! Higher-order pattern unification: lambdas, eta, and variables applied to distinct names.

use smallvec::SmallVec;

use super::cell::{Cell, Summary, tag};
use super::occurs::Target;
use super::stop::{Fault, Run};
use super::substitute::Substitution;
use super::unify::Meeting;
use super::{Arguments, Heap, View};
use crate::ir::{Binding, Functor, Symbol};

/// Most patterns have few arguments.
type Few<T> = SmallVec<[T; 4]>;

impl Heap {
    /// Everything that first-order unification does not expect.
    #[inline(never)]
    pub(super) fn meet_reduced(&mut self, how: Binding, left: Cell, right: Cell) -> Run<Meeting> {
        let (left, right) = self.reduce_both(left, right)?;
        let (left_head, right_head) = (self.spine(left).0, self.spine(right).0);
        match (left_head.is_variable(), right_head.is_variable()) {
            _ if how.matching && self.is_alias(right) => {
                // A term that matches such a pattern does not equal it.
                self.merged.forget();
                self.meet_lists(&[left, left], &self.parts(right).collect::<Vec<_>>())
            }
            (true, true) if left_head == right_head => {
                self.aside(|heap| heap.meet_same_head(how, left, right))
            }
            (false, false) if left.tag() == tag::LAMBDA || right.tag() == tag::LAMBDA => {
                self.go_under(left, right)
            }
            (false, false) => self.meet_rigid(left, right),
            (true, false) if how.matching => self.match_flexible(left, right),
            (true, false) if self.ends_in(right, left_head)? => self.go_under(left, right),
            (false, true) if self.ends_in(left, right_head)? => self.go_under(left, right),
            _ => self.solve_either(how, left, right),
        }
    }

    /// An unbound input matches only `uvar`. Compiled heads test for that themselves; this serves
    /// rules built while running, and patterns under lambdas.
    fn match_flexible(&mut self, term: Cell, pattern: Cell) -> Run<Meeting> {
        let View::App(Symbol::UVAR, patterns) = self.view(pattern)? else { return Ok(Meeting::Different) };
        self.merged.forget();
        match patterns.len() {
            0 => Ok(Meeting::Equal),
            count @ (1 | 2) => {
                let parts = self.decompose(term)?;
                self.meet_lists(&parts[..count], &patterns.collect::<Vec<_>>())
            }
            _ => Ok(Meeting::Different),
        }
    }

    /// Equal if the terms are, pair by pair.
    pub(super) fn meet_lists(&mut self, left: &[Cell], right: &[Cell]) -> Run<Meeting> {
        Ok(Meeting::Terms(self.list(left, Cell::NIL)?, self.list(right, Cell::NIL)?))
    }

    /// Whether the term is `uvar Head Arguments`, as a constraint rule sees an unbound variable.
    #[inline(always)]
    pub fn is_frozen_variable(&self, term: Cell) -> bool {
        self.structure::<2>(term, Symbol::UVAR).is_some()
    }

    /// The head and the list of arguments of a flexible term, or of a frozen one.
    pub fn decompose(&mut self, term: Cell) -> Run<[Cell; 2]> {
        let term = self.reduce(term)?;
        match self.as_flexible(term)? {
            Some((head, arguments)) => {
                Ok([head, arguments.rev().try_fold(Cell::NIL, |list, argument| self.cons(argument, list))?])
            }
            None => Ok(self.parts(term).exactly().unwrap_or([term, Cell::NIL])),
        }
    }

    /// Whether `term` is lambdas around an application of `variable`. Such a term may equal the
    /// variable by eta, although the occurs check would refuse it.
    fn ends_in(&mut self, mut term: Cell, variable: Cell) -> Run<bool> {
        while term.tag() == tag::LAMBDA && term.summary().is_open() {
            term = self.reduce(self.open_lambda(term).1)?;
        }
        Ok(self.spine(term).0 == variable || self.follow(variable) != variable)
    }

    /// Applies both terms, one of them a lambda, to a name that is free in neither. A lambda's own
    /// name is chosen if it will do, since that application costs nothing.
    pub(super) fn go_under(&mut self, left: Cell, right: Cell) -> Run<Meeting> {
        let mut name = 0;
        for term in [left, right] {
            name = name.max(match term.tag() {
                tag::LAMBDA => self.open_lambda(term).0,
                _ if term.can_be_applied() => term.scope(),
                _ => return Ok(Meeting::Different),
            });
        }
        Ok(Meeting::Terms(self.apply_to_name(left, name)?, self.apply_to_name(right, name)?))
    }

    pub(super) fn apply_to_name(&mut self, term: Cell, name: u32) -> Run<Cell> {
        if term.tag() == tag::LAMBDA
            && let (bound, body) = self.open_lambda(term)
            && bound == name
        {
            return Ok(body);
        }
        self.apply(term, &[Cell::name(name)])
    }

    /// `F xs = F ys`: the variable can depend only on the positions where both agree.
    fn meet_same_head(&mut self, how: Binding, left: Cell, right: Cell) -> Run<Meeting> {
        let ((head, left_arguments), (_, right_arguments)) = (self.spine(left), self.spine(right));
        if left_arguments.len() != right_arguments.len() {
            return Ok(Meeting::Different);
        }
        let mut agrees = Vec::with_capacity(left_arguments.len());
        let mut is_pattern = true;
        for (left_argument, right_argument) in left_arguments.zip(right_arguments) {
            match (self.as_name(left_argument)?, self.as_name(right_argument)?) {
                (Some(left_name), Some(right_name)) => agrees.push(left_name == right_name),
                _ if self.same_up_to_eta(left_argument, right_argument)? => agrees.push(true),
                _ if self.delays_outside_pattern => return self.give_up(left, right),
                _ => {
                    agrees.push(false);
                    is_pattern = false;
                }
            }
        }
        // Outside the fragment Elpi settles for equal arguments, and prunes only if it cannot have them.
        let unify_arguments = |heap: &mut Self| {
            let mut pairs = left_arguments.zip(right_arguments);
            pairs.try_fold(true, |so_far, (left, right)| Ok(so_far && heap.unify_as(how, left, right)?))
        };
        if !is_pattern && self.nested(|heap| heap.attempt(unify_arguments, |&unified| unified))? {
            return Ok(Meeting::Equal);
        }
        if self.follow(head) != head {
            return Ok(Meeting::Terms(left, right));
        }
        if agrees.contains(&false) {
            self.keep_arguments(head, agrees.len(), |position| agrees[position])?;
        }
        Ok(Meeting::Equal)
    }

    /// At least one term is flexible, and they have different heads.
    fn solve_either(&mut self, how: Binding, left: Cell, right: Cell) -> Run<Meeting> {
        let is_left_better = match [left, right].map(|term| self.as_key(term)) {
            // Which one is bound decides whether goals wake, so the choice is Elpi's: the younger.
            [Some((left_is_plain, left_age)), Some((right_is_plain, right_age))]
                if [left, right].iter().any(|&term| self.has_suspensions(self.spine(term).0)) =>
            {
                (left_is_plain, left_age) > (right_is_plain, right_age)
                    && (!how.matching || left_is_plain && right_is_plain)
            }
            _ => {
                // The best variable to bind has nothing suspended on it, and sees the most without arguments.
                let merit = |term: Cell| {
                    let (head, arguments) = self.spine(term);
                    head.is_variable().then(|| {
                        let age = arguments.is_empty().then_some(head);
                        (
                            !self.has_suspensions(head),
                            head.tag() == tag::VARIABLE,
                            age.is_some(),
                            head.scope(),
                            age,
                        )
                    })
                };
                !how.matching && merit(left) > merit(right)
            }
        };
        let order =
            if is_left_better { [(left, right), (right, left)] } else { [(right, left), (left, right)] };
        for &(flexible, term) in &order[..if how.matching { 1 } else { 2 }] {
            let (head, arguments) = self.spine(flexible);
            if head.is_variable()
                && let Some(meeting) = self.solve(how, head, arguments, term)?
            {
                return Ok(meeting);
            }
        }
        self.give_up(left, right)
    }

    /// Solves `variable arguments = term`, or returns `None` if the left side is not a pattern.
    pub(super) fn solve(
        &mut self,
        how: Binding,
        variable: Cell,
        arguments: Arguments,
        term: Cell,
    ) -> Run<Option<Meeting>> {
        let (level, count) = (variable.scope(), arguments.len());
        let forbidden = how.occurs_check.then_some(variable);
        // The other variable might have been bound instead, and no program may learn which was.
        let was_a_choice = !how.matching && self.spine(term).0.is_variable();
        let body = if self.are_next_names(level, arguments) {
            self.check_fit(&Target { variable: forbidden, level: level + count as u32, names: &[] }, term)?
        } else {
            let Some(positions) = self.distinct_names(level, arguments)? else { return Ok(None) };
            let names: Few<u32> = positions.iter().map(|&(name, _)| name).collect();
            let image =
                |name| names.binary_search(&name).ok().map(|found| Cell::name(level + positions[found].1));
            let renaming = Substitution::renaming(level, level + count as u32, image);
            let checked = self.check_fit(&Target { variable: forbidden, level, names: &names }, term)?;
            checked.map(|term| self.substitute(term, &renaming)).transpose()?
        };
        let Some(body) = body else { return Ok(Some(Meeting::Different)) };
        let function = if was_a_choice {
            self.shortest_function(level, count, body)?
        } else {
            self.lambdas(level, count, body)?
        };
        // Without the occurs check, or through a redex, the walk may have bound the variable itself.
        if self.follow(variable) != variable {
            return Ok(Some(Meeting::Terms(variable, function)));
        }
        self.bind(variable, function)?;
        Ok(Some(Meeting::Equal))
    }

    /// `count` lambdas, from `level` on, around a flexible body; but none that eta would remove.
    fn shortest_function(&mut self, level: u32, count: usize, body: Cell) -> Run<Cell> {
        if count == 0 {
            return Ok(body);
        }
        let mut body = self.reduce(body)?;
        if let (head, _) = self.spine(body)
            && head.is_variable()
            && head.scope() > level
        {
            self.raise(head, level)?;
            body = self.reduce(body)?;
        }
        let (head, arguments) = self.spine(body);
        let mut names: Few<Cell> = arguments.map(|argument| self.reduce(argument)).collect::<Run<_>>()?;
        if names.iter().any(|name| name.tag() != tag::NAME) {
            return self.lambdas(level, count, body);
        }
        let mut lambdas = count;
        while let [others @ .., last] = &names[..]
            && lambdas > 0
            && *last == Cell::name(level + lambdas as u32 - 1)
            && !others.contains(last)
        {
            self.tick_by(names.len())?;
            names.pop();
            lambdas -= 1;
        }
        let body = self.apply(head, &names)?;
        self.lambdas(level, lambdas, body)
    }

    /// Whether the arguments are `level`, `level + 1` and so on: the names that the lambdas of the
    /// solution will bind, so that nothing has to be renamed.
    #[inline(always)]
    fn are_next_names(&self, level: u32, arguments: Arguments) -> bool {
        arguments.zip(level..).all(|(argument, name)| self.follow(argument) == Cell::name(name))
    }

    /// The names and their positions, sorted, if the arguments are distinct names from `level` on.
    #[inline(always)]
    fn distinct_names(&mut self, level: u32, arguments: Arguments) -> Run<Option<Few<(u32, u32)>>> {
        let mut names = Few::new();
        for (argument, position) in arguments.zip(0..) {
            match self.as_name(argument)? {
                Some(name) if name >= level => names.push((name, position)),
                _ => return Ok(None),
            }
        }
        names.sort_unstable();
        Ok(names.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some(names))
    }

    /// The name that a term is, up to eta.
    #[inline(always)]
    fn as_name(&mut self, term: Cell) -> Run<Option<u32>> {
        let mut term = self.reduce(term)?;
        if term.tag() == tag::LAMBDA {
            term = self.attempt(|heap| heap.contract(term), |contracted| contracted.tag() == tag::NAME)?;
        }
        Ok((term.tag() == tag::NAME).then(|| term.payload()))
    }

    /// The problem is outside the pattern fragment: suspends it if that is allowed, or else stops.
    #[cold]
    pub(super) fn give_up(&mut self, left: Cell, right: Cell) -> Run<Meeting> {
        if !self.delays_outside_pattern {
            return Err(Fault::OutsidePattern(left, right).into());
        }
        self.delay(left, right)?;
        Ok(Meeting::Equal)
    }

    /// Reduces a term that is about to be unified with a rigid one. If it is a variable applied to
    /// the next names, binds that to lambdas around a plain variable and returns the plain one, so
    /// that first-order code can fill it in.
    #[inline]
    pub fn reduce_for_writing(&mut self, term: Cell) -> Run<Cell> {
        let term = self.reduce(term)?;
        let (head, arguments) = self.spine(term);
        if arguments.is_empty()
            || head.tag() != tag::VARIABLE
            || !self.are_next_names(head.scope(), arguments)
        {
            return Ok(term);
        }
        // Each lambda is its name and what points to the next, and the last body is the variable itself.
        let (level, count) = (head.scope(), arguments.len());
        let at = self.allocate(2 * count)?;
        let lambda =
            |nth: usize| Cell::new(tag::LAMBDA, (at + 2 * nth) as u32, Summary::open(level + nth as u32));
        for nth in 0..count {
            self.cells.set(at + 2 * nth, Cell::name(level + nth as u32));
            self.cells.set(at + 2 * nth + 1, lambda(nth + 1));
        }
        let (function, body) = (lambda(0), Cell::variable(at + 2 * count - 1, level + count as u32));
        self.cells.set(body.index(), body);
        self.bind_plain(self.cells, head, function);
        Ok(body)
    }

    /// Binds a variable that is applied to one name, which it cannot see, to a function whose result has
    /// this key and new variables for its parts. Gives that result for the name, unless the term is no such
    /// application.
    pub(super) fn imitate(&mut self, term: Cell, key: Cell, count: usize) -> Run<Option<Cell>> {
        let (head, arguments) = self.spine(term);
        let (level, Some([name])) = (head.scope(), arguments.exactly()) else { return Ok(None) };
        if head.tag() != tag::VARIABLE || name.tag() != tag::NAME || name.payload() < level {
            return Ok(None);
        }
        // Each part is `H name`, in four words with `H` last. The body has `H level`, in three.
        let header = usize::from(key.tag() == tag::FUNCTOR);
        let (cells, words) = (self.cells, header + count);
        let result = self.allocate(2 * words + 7 * count)?;
        let body = result + words;
        let apply = |at: usize, function: Cell, name: Cell| {
            cells.set(at, Cell::header(Functor::new(Symbol::NIL, 2)));
            cells.set(at + 1, function);
            cells.set(at + 2, name);
            Cell::new(tag::APPLY, at as u32, Summary::open(name.scope()))
        };
        cells.set(result, key);
        cells.set(body, key);
        for (part, at) in (header..words).zip((body + words..).step_by(7)) {
            let function = Cell::variable(at + 3, level);
            cells.set(at + 3, function);
            cells.set(result + part, apply(at, function, name));
            cells.set(body + part, apply(at + 4, function, Cell::name(level)));
        }
        let tag = if header == 0 { tag::LIST } else { tag::STRUCT };
        let function = self.lambda(level, Cell::new(tag, body as u32, Summary::open(level + 1)))?;
        self.bind_plain(cells, head, function);
        Ok(Some(Cell::new(tag, result as u32, Summary::open(name.scope()))))
    }

    /// An unbound variable as a head that sees no name, and every name or term that it is applied
    /// to or may see; `None` for a rigid term.
    pub fn as_flexible(&mut self, term: Cell) -> Run<Option<(Cell, Arguments)>> {
        let mut term = self.contract(term)?;
        let (head, _) = self.spine(term);
        if !head.is_variable() {
            return Ok(None);
        }
        if head.scope() > 0 {
            self.raise(head, 0)?;
            term = self.reduce(term)?;
        }
        Ok(Some(self.spine(term)))
    }

    /// Whether the term is an unbound variable, applied or not.
    pub fn is_flexible(&mut self, term: Cell) -> Run<bool> {
        let term = self.reduce(term)?;
        if term.tag() == tag::LAMBDA {
            return self
                .attempt(|heap| heap.contract(term).map(|it| heap.spine(it).0.is_variable()), |_| false);
        }
        Ok(self.spine(term).0.is_variable())
    }
}
