//! Beta reduction to a head, and eta contraction.

use super::cell::{Cell, Summary, tag};
use super::stop::{Fault, Run};
use super::substitute::Substitution;
use super::{Arguments, Heap};
use crate::ir::Symbol;

/// What a test for a key finds.
#[derive(Clone, Copy, Debug)]
pub enum Reduct {
    Wanted(Cell),
    /// A rigid term with another key.
    Other,
    /// A term that could still take any key, as a lambda can by eta.
    Open,
}

impl Heap {
    /// The term with its bound variables followed and its head redexes reduced. For a first-order
    /// term this is a dereference.
    #[inline(always)]
    pub fn reduce(&mut self, term: Cell) -> Run<Cell> {
        let term = self.follow(term);
        if term.tag() == tag::APPLY { self.reduce_application(term) } else { Ok(term) }
    }

    /// The reduct of a term applied to arguments, where `depth` names are in scope. Lambdas that the
    /// reduction copies then bind the next names, ready for the next `pi`.
    #[inline]
    pub fn reduce_applied(
        &mut self,
        head: Cell,
        arguments: impl ExactSizeIterator<Item = Cell>,
    ) -> Run<Cell> {
        let (head, count) = (self.follow(head), arguments.len());
        let application = self.record(Symbol::NIL, [head], arguments)?;
        if head.tag() != tag::LAMBDA {
            return self.reduce(self.top.with_index(application.index()).tagged(tag::APPLY));
        }
        let reduct = self.beta(head, self.range(application.index() + 2, count), self.depth())?;
        self.reduce(reduct)
    }

    fn reduce_application(&mut self, mut term: Cell) -> Run<Cell> {
        while term.tag() == tag::APPLY {
            let (head, arguments) = self.spine(term);
            let reduct = match head.tag() {
                tag::VARIABLE | tag::WATCHED | tag::NAME => break,
                tag::LAMBDA => self.beta(head, arguments, term.scope())?,
                _ => self.add_arguments(head, arguments)?,
            };
            self.tick()?;
            term = self.follow(reduct);
        }
        Ok(term)
    }

    /// Applies `function` to as many arguments as it has lambdas in a row. The lambdas that are
    /// copied bind the names from `scope` on, which is above every free name of the redex.
    fn beta(&mut self, mut function: Cell, mut arguments: Arguments, scope: u32) -> Run<Cell> {
        while !arguments.is_empty() && function.tag() == tag::LAMBDA {
            let (first, mut body) = self.open_lambda(function);
            body = self.follow(body);
            // The commonest redex applies a lambda to the very name that it binds.
            let binder = self.cells.get(function.index());
            if self.follow(arguments.at(0)) == binder {
                (function, arguments) = (body, arguments.split(1).1);
                continue;
            }
            let mut count = 1;
            while count < arguments.len() && body.tag() == tag::LAMBDA {
                if self.cells.get(body.index()) != binder.deeper_by(count as u32) {
                    break;
                }
                (body, count) = (self.follow(self.open_lambda(body).1), count + 1);
            }
            let (values, others) = arguments.split(count);
            let image = |name: u32| values.get((name - first) as usize);
            let renews_variables = binder.summary().is_open();
            let brings_variables = values.into_iter().any(|value| value.summary().is_open());
            let substitution = Substitution { first, base: scope, image, renews_variables, brings_variables };
            (function, arguments) = (self.substitute(body, &substitution)?, others);
        }
        if arguments.is_empty() {
            return Ok(function);
        }
        let rest = self.apply_of(function, arguments.len(), arguments)?;
        Ok(rest.with_summary(rest.summary().join(Summary::ground(scope))))
    }

    /// Takes apart an application, or a constant with its arguments if it has any.
    #[inline(always)]
    fn head_and_arguments(&self, term: Cell) -> Option<(Cell, Arguments)> {
        Some(match term.tag() {
            tag::APPLY | tag::SYMBOL => self.spine(term),
            tag::STRUCT => (Cell::symbol(self.cells.get(term.index()).as_symbol()), self.parts(term)),
            tag::LIST => (Cell::symbol(Symbol::CONS), self.parts(term)),
            _ => return None,
        })
    }

    /// Completes a partial application.
    fn add_arguments(&mut self, head: Cell, more: Arguments) -> Run<Cell> {
        if head == Cell::symbol(Symbol::SHARED_KEY) && more.len() == 1 {
            // See `as_wildcard`.
            return Ok(more.at(0));
        }
        let Some((inner_head, present)) = self.head_and_arguments(head) else {
            return Err(Fault::Type { expected: "function", found: head }.into());
        };
        let count = present.len() + more.len();
        let all = present.chain(more);
        match inner_head.tag() {
            tag::SYMBOL => self.app_of(inner_head.as_symbol(), count, all),
            _ => self.apply_of(inner_head, count, all),
        }
    }

    /// The reduced term, without its lambdas if it is `x1\ .. xn\ t x1 .. xn`. Variables within `t`
    /// lose the right to see those names.
    #[inline]
    pub fn contract(&mut self, term: Cell) -> Run<Cell> {
        let term = self.reduce(term)?;
        if term.tag() != tag::LAMBDA {
            return Ok(term);
        }
        Ok(self.attempt(|heap| heap.eta_contract(term), Option::is_some)?.unwrap_or(term))
    }

    /// Tells whether a reduced term, or its eta contraction, is rigid and wanted. Contracting may
    /// prune variables, so that is undone unless it is.
    #[inline]
    pub fn classify(&mut self, term: Cell, is_wanted: impl Fn(&Self, Cell) -> bool) -> Run<Reduct> {
        let classify = |heap: &Self, term: Cell| {
            if term.tag() == tag::LAMBDA || heap.spine(term).0.is_variable() {
                Reduct::Open
            } else if is_wanted(heap, term) {
                Reduct::Wanted(term)
            } else {
                Reduct::Other
            }
        };
        if term.tag() != tag::LAMBDA {
            return Ok(classify(self, term));
        }
        self.attempt(
            |heap| Ok(heap.eta_contract(term)?.map_or(Reduct::Open, |contracted| classify(heap, contracted))),
            |reduct| matches!(reduct, Reduct::Wanted(_)),
        )
    }

    /// `t`, if the lambda is `x1\ .. xn\ t x1 .. xn`. It may prune variables even if it is not.
    #[cold]
    fn eta_contract(&mut self, lambda: Cell) -> Run<Option<Cell>> {
        let (mut names, mut body) = (Vec::new(), lambda);
        while body.tag() == tag::LAMBDA {
            let (name, inner) = self.open_lambda(body);
            if names.last().is_some_and(|&outer| outer >= name) {
                return Ok(None);
            }
            names.push(name);
            body = self.reduce(inner)?;
        }
        // A variable under the lambdas may see their names without being applied to them.
        let (head, _) = self.spine(body);
        if head.is_variable() && head.scope() > names[0] {
            self.raise(head, names[0])?;
            body = self.reduce(body)?;
        }
        let Some((head, arguments)) = self.head_and_arguments(body) else { return Ok(None) };
        let Some(count) = arguments.len().checked_sub(names.len()) else { return Ok(None) };
        let (kept, last) = arguments.split(count);
        for (argument, &name) in last.zip(&names) {
            if self.reduce(argument)? != Cell::name(name) {
                return Ok(None);
            }
        }
        let contracted = self.apply_of(head, count, kept)?;
        self.confine(contracted, names[0])
    }
}
