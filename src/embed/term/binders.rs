//! Lambdas without numbers, and why a host's lambda cannot capture a name of the program's.
//!
//! A name that comes out of the machine free, or that is made here, is a [`Head::Free`]. No
//! [`Term::lambda`] binds that, whatever its number. Before a term goes in, its lambdas get the numbers that
//! the machine wants, above all free names.

use std::sync::atomic::{AtomicU64, Ordering};

use hashbrown::HashMap;

use super::{Head, Term};
use crate::embed::Result;

/// Fresh names are numbered from here, far above any of the machine's.
pub(super) const FIRST_FRESH: u64 = 1 << 31;

impl Term {
    /// A name that is unlike every other. A term in which it is free cannot go into a program.
    pub fn fresh_name() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(FIRST_FRESH);
        Self::leaf(Head::Free(NEXT.fetch_add(1, Ordering::Relaxed)))
    }

    /// The lambda whose body the closure builds from the bound name.
    ///
    /// ```
    /// use lopper::Term;
    ///
    /// let first = Term::binder(|x| Term::binder(|_| x));
    /// assert_eq!(first.to_string(), r"c0 \ c1 \ c0");
    ///
    /// let (x, body) = first.open()?;
    /// let twice = Term::close(&x, Term::app("pr", [body, x.clone()]))?;
    /// assert_eq!(twice.to_string(), r"c0 \ pr (c1 \ c0) c0");
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn binder<Body: Into<Term>>(body: impl FnOnce(Term) -> Body) -> Self {
        let name = Self::fresh_name();
        body(name.clone()).into().binding(&name.head)
    }

    /// A fresh name, and the body of this lambda with that name for the bound one.
    pub fn open(&self) -> Result<(Self, Self)> {
        let Head::Lambda(bound) = self.head else { return Err(self.mismatch("a lambda")) };
        let (name, body) = (Self::fresh_name(), &self.parts()[0]);
        let first = body.names_below().max(bound.saturating_add(1));
        Ok((
            name.clone(),
            body.renamed(first, |head| matches!(*head, Head::Name(it) if it == bound).then_some(&name.head)),
        ))
    }

    /// The lambda that binds `name` in `body`: one from [`open`](Self::open) or
    /// [`fresh_name`](Self::fresh_name), or the name of a `pi` that the host has been given.
    pub fn close(name: &Term, body: impl Into<Term>) -> Result<Self> {
        match name.head {
            Head::Free(_) | Head::Name(_) if name.parts.is_none() => Ok(body.into().binding(&name.head)),
            _ => Err(name.mismatch("a name")),
        }
    }

    fn binding(&self, name: &Head) -> Self {
        let level = self.names_below();
        let bound = Head::Name(level);
        Self::lambda(level, self.renamed(level.saturating_add(1), |head| (head == name).then_some(&bound)))
    }

    /// The same term as the machine would number it under so many names, if that may be otherwise.
    pub(super) fn numbered_under(&self, depth: u32) -> Option<Self> {
        let has =
            |test: fn(&Head) -> bool| self.fold(|head, _| if test(head) { Err(()) } else { Ok(()) }).is_err();
        (depth > 0 && has(|head| matches!(head, Head::Lambda(_)))).then(|| self.renamed(depth, |_| None))
    }

    /// A term from the machine, with the names that are free in it marked so.
    pub(in crate::embed) fn with_free_names(&self) -> Self {
        let mut scopes = Scopes::default();
        self.rebuilt(|head, scope| match *head {
            Head::Lambda(name) => (head.clone(), scopes.enter(scope, name, name)),
            Head::Name(name) if scopes.find(scope, name).is_none() => (Head::Free(name.into()), scope),
            _ => (head.clone(), scope),
        })
    }

    /// One more than the highest name that is free in it, apart from fresh ones.
    fn names_below(&self) -> u32 {
        let (mut scopes, mut bound) = (Scopes::default(), 0);
        self.rebuilt(|head, scope| {
            match *head {
                Head::Lambda(name) => return (head.clone(), scopes.enter(scope, name, name)),
                Head::Name(name) if scopes.find(scope, name).is_none() => {
                    bound = bound.max(name.saturating_add(1))
                }
                Head::Free(name @ ..FIRST_FRESH) => bound = bound.max(name as u32 + 1),
                _ => {}
            }
            (head.clone(), scope)
        });
        bound
    }

    /// Numbers the lambdas inwards from `first`, and replaces some free names.
    fn renamed<'h>(&self, first: u32, replacement: impl Fn(&Head) -> Option<&'h Head>) -> Self {
        let mut scopes = Scopes::default();
        self.rebuilt(|head, scope| match *head {
            Head::Lambda(name) => {
                let level = scopes.innermost(scope).map_or(first, |outer| outer.saturating_add(1));
                (Head::Lambda(level), scopes.enter(scope, name, level))
            }
            Head::Name(name) => {
                let free = || replacement(head).unwrap_or(head).clone();
                (scopes.find(scope, name).map_or_else(free, Head::Name), scope)
            }
            _ => (replacement(head).unwrap_or(head).clone(), scope),
        })
    }

    /// A copy in which `change` gives each head, and the scope of its parts. A part that is shared within one
    /// scope stays so.
    fn rebuilt(&self, mut change: impl FnMut(&Head, Scope) -> (Head, Scope)) -> Self {
        let (mut done, mut known) = (Vec::new(), HashMap::<_, Term>::new());
        let mut path = vec![(self, None, change(&self.head, None), self.parts().iter())];
        while let Some((term, outer, (head, inner), parts)) = path.last_mut() {
            if let Some(part) = parts.next() {
                let inner = *inner;
                match part.shared_address().and_then(|address| known.get(&(address, inner))) {
                    Some(copy) => done.push(copy.clone()),
                    None => path.push((part, inner, change(&part.head, inner), part.parts().iter())),
                }
                continue;
            }
            let copy = Self::new(head.clone(), done.split_off(done.len() - term.parts().len()));
            known.extend(term.shared_address().map(|address| ((address, *outer), copy.clone())));
            done.push(copy);
            path.pop();
        }
        done.swap_remove(0)
    }
}

/// The innermost lambda around a place, by its position in [`Scopes`].
type Scope = Option<usize>;

/// For each lambda: the one around it, the name that it binds, and its new name.
#[derive(Default)]
struct Scopes(Vec<(Scope, u32, u32)>);

impl Scopes {
    fn enter(&mut self, outer: Scope, name: u32, new: u32) -> Scope {
        self.0.push((outer, name, new));
        Some(self.0.len() - 1)
    }

    fn innermost(&self, scope: Scope) -> Option<u32> {
        scope.map(|lambda| self.0[lambda].2)
    }

    /// The new name, if the name is bound.
    fn find(&self, scope: Scope, name: u32) -> Option<u32> {
        let mut lambdas =
            std::iter::successors(scope, |&lambda| self.0[lambda].0).map(|lambda| self.0[lambda]);
        lambdas.find(|lambda| lambda.1 == name).map(|lambda| lambda.2)
    }
}
