//! The meaning of an atom: a cut, a connective that unfolds, or a call that tries every head at once.

use super::atom::{Atom, Branch, Context, Meaning, Task};
use super::call::Call;
use super::fault::{Fault, Outcome, cyclic, require};
use super::rule::Rule;
use crate::ir::{Dialect, Functor, Limit, Mode, Symbol};
use crate::reference::list::List;
use crate::reference::terms::{Failure, Term};

impl Call<'_> {
    pub fn meaning(&mut self) -> Outcome<Meaning> {
        let (store, atom) = (self.store, self.atom);
        match &atom.task {
            Task::Recover { catch, catcher, recovery } => return self.recover(*catch, catcher, recovery),
            // While a ball flies, every other atom fails.
            _ if self.bc.flight.borrow().is_some() => return Err(Fault::Fails),
            Task::Goal(goal) => return self.goal_meaning(&self.resolve(goal)?),
            Task::Opaque(goal) => return Ok(self.branches([vec![self.goal(goal.clone())]])),
            Task::Choose(chosen, arms) => return Ok(self.choose(*chosen, arms)),
            Task::Report(Failure::Cycle) => return Err(cyclic()),
            Task::Report(failure) => return Err(failure.clone().into()),
            Task::Collect(template, shared, bag) => {
                let copy = store.copy(&self.with.s, template, shared)?;
                bag.borrow_mut().push((copy, store.budget.charge(size_of::<[Term; 4]>())));
                return Err(Fault::Fails);
            }
            Task::Gather(list, bag) => {
                self.unify(list, &store.list(bag.take().into_iter().map(|(copy, _)| copy), Term::NIL))?;
            }
            Task::Mark(flag) => flag.set(true),
            Task::Unmarked(flag) => require(!flag.get())?,
        }
        Ok(self.holds())
    }

    fn goal_meaning(&mut self, goal: &Term) -> Outcome<Meaning> {
        let (store, context) = (self.store, &self.atom.context);
        let under =
            |context, goal| Meaning::Unfold(List::from_iter([self.atom_in(context, Task::Goal(goal))]));
        Ok(match (goal.rigid(), self.bc.program.dialect) {
            (Some((Symbol::CUT, [])), _) => Meaning::Cut,
            (Some((Symbol::TRUE, [])), _) | (Some((Symbol::NIL, [])), Dialect::Elpi) => {
                Meaning::Unfold(List::EMPTY)
            }
            (Some((Symbol::AND, goals @ [_, _])), _)
            | (Some((Symbol::AND | Symbol::CONS, goals @ [_, _, ..])), Dialect::Elpi) => {
                Meaning::Unfold(goals.iter().map(|goal| self.goal(goal.clone())).collect())
            }
            (Some((Symbol::PI, [binder])), Dialect::Elpi) => {
                let goal = store.apply(binder, Term::Name(context.depth))?;
                under(Context { depth: context.depth + 1, ..context.clone() }, goal)
            }
            (Some((Symbol::SIGMA, [binder])), Dialect::Elpi) => {
                self.like(store.apply(binder, store.variable(context.depth))?)
            }
            (Some((arrow @ (Symbol::IMPLIES | Symbol::IMPLIES_CUT), [rules, goal])), Dialect::Elpi) => {
                let rules =
                    Rule::assumed(store, &self.with.s, rules, arrow != Symbol::IMPLIES, self.atom.span)?;
                let hypotheses = List::append(rules.into_iter(), context.hypotheses.clone());
                under(Context { hypotheses, ..context.clone() }, goal.clone())
            }
            _ => {
                store.budget.step()?;
                // A wildcard under `=>` waits until the goal or the hypothesis that it is in is used.
                let waits = |head| self.bc.is_elpi() && matches!(head, Symbol::IMPLIES | Symbol::IMPLIES_CUT);
                self.call(&store.without_wildcards(goal, context.depth, waits)?)?
            }
        })
    }

    /// A goal that is no connective: a built-in, or a predicate with rules.
    fn call(&mut self, goal: &Term) -> Outcome<Meaning> {
        let (program, (head, args)) = (self.bc.program, goal.spine());
        let functor = match head {
            Term::Const(name) if self.bc.is_elpi() => Functor::new(*name, args.len()),
            Term::Const(Symbol::COLON) if args.len() >= 2 => return self.qualified_goal(args),
            Term::Const(name) => {
                let written = Functor::new(*name, args.len());
                if program.resolve(Symbol::USER, written) != written {
                    return Ok(self.like(self.resolved_goal(Symbol::USER, written, args)?));
                }
                written
            }
            Term::Name(_) => {
                let occurs_check = true;
                return self.backchain(goal, &[], &vec![Mode::Output; args.len()], occurs_check);
            }
            Term::Var(_) => return Err(Fault::Unbound),
            _ => return Err(Fault::Type("callable", goal.clone())),
        };
        let rules = program.definition(functor).map_or(&[][..], |predicate| &predicate.rules);
        let signature = program.signatures.get(&functor.name);
        let in_library = program.prolog.library.contains(&functor)
            || signature.is_some_and(|signature| program.sources.in_library(signature.span));
        let native = rules.is_empty() && signature.map_or(in_library, |signature| signature.external);
        let undefined = !self.bc.is_elpi() && program.definition(functor).is_none();
        // A built-in here goes before the library's rules, which may rest on natives of the machine.
        let built_in = match program.dialect {
            _ if !rules.iter().all(|rule| program.sources.in_library(rule.span)) => None,
            Dialect::Elpi if in_library => self.elpi_builtin(functor.name, args)?,
            Dialect::Prolog if in_library || undefined => self.prolog_builtin(functor.name, args)?,
            _ => None,
        };
        match built_in {
            Some(meaning) => Ok(meaning),
            None if native => Err(Fault::Unsupported(format!("the built-in {}", self.bc.indicator(functor)))),
            None if program.tabled.contains_key(&functor) => {
                Err(Fault::Unsupported(format!("tables, which {} needs", self.bc.indicator(functor))))
            }
            None if undefined => Err(Fault::UnknownProcedure(functor)),
            None => {
                let rules = self.bc.rules(functor)?;
                self.backchain(goal, &rules, &program.modes(functor), program.occurs_check(functor.name))
            }
        }
    }

    /// Tries the head of every hypothesis, and then of every rule.
    fn backchain(&self, goal: &Term, rules: &[Rule], modes: &[Mode], occurs_check: bool) -> Outcome<Meaning> {
        let store = self.store;
        let context = &self.atom.context;
        let (head, args) = goal.spine();
        let mut branches = Vec::new();
        for rule in context.hypotheses.iter().chain(rules) {
            store.budget.tick()?;
            if !rule.head.spine().0.is(head) || rule.head.spine().1.len() != args.len() {
                continue;
            }
            let mut with = self.with.clone();
            with.in_head = self.bc.is_elpi();
            let premises = match rule.meet_head(args, modes, &mut with) {
                Ok(mut renaming) => {
                    let premise = |(goal, span): &(Term, _)| {
                        let goal = Task::Goal(renaming.apply(store, goal, context.depth)?);
                        Ok(Atom::new(store, goal, context.clone(), self.place(*span)))
                    };
                    rule.premises.iter().map(premise).collect::<Result<_, Limit>>()?
                }
                Err(Failure::Clash) => continue,
                Err(Failure::Cycle) if occurs_check => continue,
                Err(Failure::Limit(limit)) => return Err(limit.into()),
                Err(failure) => vec![self.task(Task::Report(failure))],
            };
            branches.push(Branch::new(store, &with.s, premises));
        }
        Ok(Meaning::Call(branches))
    }
}
