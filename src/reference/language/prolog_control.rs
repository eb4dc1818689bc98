//! Prolog's control constructs, in terms of calls and the cut.
//!
//! A cut passes through `;` and `->`, but not through a call. So `(A ; B)` unfolds into two atoms: a
//! call that binds a new variable `G` to `A` or else to `B`, and then `G` as a goal in its place.

use std::cell::Cell;
use std::rc::Rc;

use super::Backchainer;
use super::atom::{Arm, Branch, Context, Meaning, Task};
use super::call::Call;
use super::fault::{Fault, Outcome};
use crate::ir::{Limit, Symbol};
use crate::reference::list::List;
use crate::reference::terms::{Rewrite, Subst, Term, Var};

/// A thrown ball on its way to a catch. Meanwhile every other atom fails.
pub struct Flight {
    ball: Term,
    catch: u64,
}

fn is_control(term: &Term) -> bool {
    matches!(term.rigid(), Some((Symbol::AND | Symbol::OR | Symbol::IF_THEN | Symbol::SOFT_IF_THEN, [_, _])))
}

impl Backchainer<'_> {
    /// A term as the body of a clause: a variable in the place of a goal gets a `call` around it.
    pub(super) fn body(&self, s: &Subst, goal: &Term) -> Result<Term, Limit> {
        self.store.rewrite(goal, |goal, _| {
            Ok(match self.store.resolve(s, &goal)? {
                goal if is_control(&goal) => Rewrite::Within(goal),
                goal @ (Term::Var(_) | Term::Bound(_) | Term::Wildcard) => Rewrite::Done(self.called(&goal)),
                goal => Rewrite::Done(goal),
            })
        })
    }

    fn called(&self, goal: &Term) -> Term {
        self.store.app(Term::Const(Symbol::CALL), [goal.clone()])
    }
}

impl Call<'_> {
    /// `None` if this is no control construct.
    pub fn prolog_control(&mut self, name: &str, args: &[Term]) -> Outcome<Option<Meaning>> {
        let (bc, fail) = (self.bc, Term::Const(Symbol::FAIL));
        let call = |goal: &Term| self.goal(bc.called(goal));
        let first = |goal: &Term| vec![call(goal), self.goal(Term::CUT)];
        // A condition is a part of a body already, so it needs no `call` to make one of it.
        let opaque = |condition: &Term| self.task(Task::Opaque(condition.clone()));
        let committed = |condition: &Term| vec![opaque(condition), self.goal(Term::CUT)];
        Ok(Some(match (name, args) {
            ("fail" | "false", []) => return Err(Fault::Fails),
            ("call", [goal, more @ ..]) => self.branches([vec![self.goal(self.callable(goal, more)?)]]),
            ("once", [goal]) => self.branches([first(goal)]),
            ("ignore", [goal]) => self.branches([first(goal), vec![]]),
            ("\\+" | "not", [goal]) => self.branches([[first(goal), vec![self.goal(fail)]].concat(), vec![]]),
            ("\\=", [left, right]) => {
                self.like(bc.term("\\+", [bc.term("=", [left.clone(), right.clone()])]))
            }
            ("forall", [each, goal]) => {
                self.like(bc.term("\\+", [bc.term(",", [bc.called(each), bc.term("\\+", [goal.clone()])])]))
            }
            ("findall", [template, goal, list]) => self.find_all(template, &bc.called(goal), list)?,

            ("->", [condition, then]) => self.arms(vec![(committed(condition), then.clone())]),
            ("*->", [condition, then]) => self.arms(vec![(vec![opaque(condition)], then.clone())]),
            (";", [left, right]) => self.arms(match left.rigid() {
                Some((Symbol::IF_THEN, [condition, then])) => {
                    vec![(committed(condition), then.clone()), (vec![], right.clone())]
                }
                Some((Symbol::SOFT_IF_THEN, [condition, then])) => {
                    let held = Rc::new(Cell::new(false));
                    let guard = vec![opaque(condition), self.task(Task::Mark(held.clone()))];
                    vec![(guard, then.clone()), (vec![self.task(Task::Unmarked(held))], right.clone())]
                }
                _ => vec![(vec![], left.clone()), (vec![], right.clone())],
            }),

            ("throw", [Term::Var(_)]) => return Err(Fault::Unbound),
            ("throw", [ball]) => return Err(Fault::Throw(ball.clone())),
            ("catch", [goal, catcher, recovery]) => {
                let catch = self.store.budget.steps();
                let inside = Context { catch: Some(catch), ..self.atom.context.clone() };
                let recover = Task::Recover { catch, catcher: catcher.clone(), recovery: recovery.clone() };
                // With an atom after it, no alternative of the goal is an answer while a ball flies.
                let attempt = vec![self.atom_in(inside, Task::Goal(bc.called(goal))), self.goal(Term::TRUE)];
                self.branches([attempt, vec![self.task(recover)]])
            }
            _ => return Ok(None),
        }))
    }

    fn arms(&self, arms: Vec<Arm>) -> Meaning {
        let chosen = self.store.fresh(0);
        Meaning::Unfold(List::from_iter([
            self.task(Task::Choose(chosen, arms)),
            self.goal(Term::Var(chosen)),
        ]))
    }

    pub fn choose(&self, chosen: Var, arms: &[Arm]) -> Meaning {
        let branch = |(guard, body): &Arm| {
            let mut s = self.with.s.clone();
            s.bind(self.store, chosen, body.clone());
            Branch::new(self.store, &s, guard.clone())
        };
        Meaning::Call(arms.iter().map(branch).collect())
    }

    /// What `call/N` runs.
    fn callable(&self, goal: &Term, more: &[Term]) -> Outcome<Term> {
        let goal = match goal.spine().0 {
            Term::Var(_) => return Err(Fault::Unbound),
            Term::Const(_) => self.store.app(goal.clone(), more.iter().cloned()),
            _ => return Err(Fault::Type("callable", goal.clone())),
        };
        let body = self.bc.body(&self.with.s, &goal)?;
        let mut pending = vec![&body];
        while let Some(part) = pending.pop() {
            match part.rigid() {
                Some((_, parts)) if is_control(part) => pending.extend(parts),
                Some(_) => {}
                None => return Err(Fault::Type("callable", goal)),
            }
        }
        Ok(body)
    }

    /// Sends a copy of the ball to the innermost catch around this atom, by failing until then.
    pub fn throw(&self, ball: &Term) -> Fault {
        match (self.store.copy(&self.with.s, ball, &[]), self.atom.context.catch) {
            (Ok(ball), Some(catch)) => {
                self.bc.flight.replace(Some(Flight { ball, catch }));
                Fault::Fails
            }
            (Ok(ball), None) => Fault::Throw(ball),
            (Err(limit), _) => limit.into(),
        }
    }

    pub fn recover(&mut self, catch: u64, catcher: &Term, recovery: &Term) -> Outcome<Meaning> {
        let landed = self.bc.flight.borrow_mut().take_if(|flight| flight.catch == catch);
        let Flight { ball, .. } = landed.ok_or(Fault::Fails)?;
        let before = self.with.clone();
        match self.unify(catcher, &ball) {
            Ok(()) => Ok(self.branches([vec![self.goal(self.bc.called(recovery))]])),
            Err(Fault::Fails) => {
                self.with = before;
                Err(Fault::Throw(ball))
            }
            Err(fault) => Err(fault),
        }
    }
}
