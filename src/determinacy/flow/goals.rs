//! Terms run as goals: whether each has at most one answer, and what it teaches about its outputs.

use super::claims::{Claim, Property};
use super::data::Meeting;
use super::knowledge::{Fact, Value};
use super::shape::{Instance, Predicate, Shape, is_supplier};
use super::verdict::{Cause, Demand, Level, Verdict};
use super::wrong_calls::Call;
use super::{Clause, Declared, Flow, Strictness};
use crate::determinacy::Hypothesis;
use crate::ir::{Functor, Goal, Mode, Symbol, Term, TermKind, Type};
use crate::source::{Span, deeper};

impl<'a> Flow<'a> {
    /// Goals in a row. A cut drops the alternatives of all that came before it.
    pub(super) fn sequence(&mut self, goals: &[Value<'a>]) -> Verdict {
        goals.iter().fold(Verdict::PROVED, |before, goal| {
            let verdict = self.run(*goal, &[]);
            let cuts = || matches!(goal, Value::Term(term, _) if Goal::cuts(term));
            if before.level == Level::Proved || cuts() { verdict } else { before.and(verdict) }
        })
    }

    /// Runs a term, with `extra` arguments after its own.
    pub(super) fn run(&mut self, goal: Value<'a>, extra: &[Value<'a>]) -> Verdict {
        if !self.step() {
            return Verdict::blame(goal.span(), Cause::TooIntricate);
        }
        let (term, scope) = match goal {
            Value::Variable(variable, span) => return deeper(|| self.run_variable(variable, extra, span)),
            Value::Term(term, scope) => (term, scope),
        };
        deeper(|| match (&term.kind, extra) {
            (TermKind::List(goals), []) => self.sequence(&self.knowledge.values(goals, scope)),
            (TermKind::Lambda(body), [first, rest @ ..]) => {
                let scope = self.knowledge.bind(scope, *first);
                self.run(self.knowledge.value(body, scope), rest)
            }
            (TermKind::Apply(terms), _) => {
                let values = [&self.knowledge.values(terms, scope), extra].concat();
                if !self.is_described_by_shapes(values[0]) {
                    values[1..terms.len()].iter().for_each(|arg| self.visit(*arg));
                }
                self.run(values[0], &values[1..])
            }
            _ => match term.as_app() {
                Some((name, args)) => {
                    let args = [&self.knowledge.values(args, scope), extra].concat();
                    self.run_named(name, &args, term.span)
                }
                None => {
                    self.visit(goal);
                    Verdict::blame(term.span, Cause::Wildcard)
                }
            },
        })
    }

    /// Whether a call to this head will itself look at each of its arguments.
    fn is_described_by_shapes(&self, head: Value) -> bool {
        let Value::Variable(variable, _) = head else { return false };
        self.knowledge.facts(variable).iter().all(|fact| fact.term.is_none())
    }

    /// Each fact about a variable is true, so the best of them decides.
    fn run_variable(&mut self, variable: usize, args: &[Value<'a>], span: Span) -> Verdict {
        let facts = self.knowledge.consult(variable);
        let verdicts = facts.iter().map(|fact| match fact.term {
            Some(term) => self.run(term, args),
            None => self.run_shape(&fact.shape, args, span),
        });
        verdicts.min_by_key(|it| it.level).unwrap_or_else(|| self.run_shape(&Shape::Unknown, args, span))
    }

    /// Runs a term of which just the shape is known.
    fn run_shape(&mut self, shape: &Shape, args: &[Value<'a>], span: Span) -> Verdict {
        match shape {
            Shape::Predicate(callee) => {
                let inputs = self.call(callee, Call { name: None, args, span }).as_input_of(span, None);
                match callee.is_function {
                    false => Verdict::blame(span, Cause::Variable),
                    true if callee.is_variadic || callee.arguments.len() == args.len() => inputs,
                    // Only an untyped rule can get here.
                    true => inputs.and(Verdict::blame(span, Cause::Unsure)),
                }
            }
            Shape::Data(_) => self.run_shape(&shape.parameter(0), args, span),
            Shape::Empty => {
                args.iter().for_each(|arg| self.take_output(*arg, shape));
                Verdict::PROVED
            }
            Shape::Unknown => {
                args.iter().for_each(|arg| self.visit(*arg));
                Verdict::blame(span, Cause::Variable)
            }
            Shape::Unsure => {
                args.iter().for_each(|arg| self.take_output(*arg, shape));
                Verdict::blame(span, Cause::Unsure)
            }
        }
    }

    fn run_named(&mut self, name: Symbol, args: &[Value<'a>], span: Span) -> Verdict {
        match (name, args) {
            (Symbol::TRUE | Symbol::CUT | Symbol::NIL, []) => Verdict::PROVED,
            (Symbol::AND | Symbol::CONS, _) => self.sequence(args),
            (Symbol::AS, [goal, _]) => self.run(*goal, &[]),
            (Symbol::PI | Symbol::SIGMA, [binder]) => {
                let name = self.knowledge.new_variable(binder.span(), true);
                self.run(*binder, &[name])
            }
            (Symbol::IMPLIES | Symbol::IMPLIES_CUT, [rules, goal]) => {
                self.assume(*rules, &[], name == Symbol::IMPLIES_CUT);
                self.run(*goal, &[])
            }
            (Symbol::NECK, [head, body]) => {
                self.leniently(Strictness::ErrorsOnly, |flow| flow.assume(*head, &[*body], false));
                self.supposing(|flow| flow.run(*head, &[]))
            }
            (Symbol::OR, [_, _]) => {
                args.iter().for_each(|branch| self.visit(*branch));
                Verdict::blame(span, Cause::Relation(name))
            }
            (Symbol::UNIFY, [left, right]) => {
                self.unify(*left, *right);
                Verdict::PROVED
            }
            (Symbol::DECLARE_CONSTRAINT, []) => {
                self.require(Verdict::blame(span, Cause::Unapplied), Demand::Constraint);
                Verdict::PROVED
            }
            (Symbol::DECLARE_CONSTRAINT, [goal, keys @ ..]) => {
                let verdict = self.fit(*goal, &Shape::function());
                self.require(verdict, Demand::Constraint);
                keys.iter().for_each(|key| self.visit(*key));
                Verdict::PROVED
            }
            _ => self.run_predicate(name, args, span),
        }
    }

    fn run_predicate(&mut self, name: Symbol, args: &[Value<'a>], span: Span) -> Verdict {
        let relation = Verdict::blame(span, Cause::Relation(name));
        let Some(declared) = self.declared(name).filter(|it| it.is_predicate) else {
            self.construct(name, args, span);
            return relation;
        };
        let inputs = match declared.is_polymorphic {
            true => self.call_polymorphic(name, &declared, args, span),
            false => self.call(&declared.general, Call { name: Some(name), args, span }),
        };
        if declared.general.is_function { inputs.as_input_of(span, Some(name)) } else { relation }
    }

    /// Returns the verdict on the inputs; the outputs are as good as that.
    fn call(&mut self, callee: &Predicate, call: Call<'_, 'a>) -> Verdict {
        let args = call.args;
        let argument = |position| callee.argument(position).unwrap_or(&(Mode::Output, Shape::Unknown));
        let with_mode = |mode| (0..).zip(args).filter(move |(position, _)| argument(*position).0 == mode);
        let (mut inputs, mut wrong) = (Verdict::PROVED, Vec::new());
        for (position, arg) in with_mode(Mode::Input) {
            let verdict = self.fit(*arg, &argument(position).1);
            wrong.extend((verdict.level != Level::Proved).then_some(position));
            inputs = inputs.and(verdict);
        }
        self.check_wrong_call(call, callee, wrong, inputs);
        for (position, arg) in with_mode(Mode::Output) {
            let promised = &argument(position).1;
            match inputs.level {
                Level::Proved => self.take_output(*arg, promised),
                Level::Doubtful => self.take_output(*arg, &promised.doubted()),
                Level::Refused => self.take_output(*arg, &Shape::Unknown),
            }
        }
        inputs
    }

    /// The data among the inputs says what the type parameters stand for.
    fn call_polymorphic(
        &mut self,
        name: Symbol,
        declared: &Declared,
        args: &[Value<'a>],
        span: Span,
    ) -> Verdict {
        let mut instance = Instance::all(Shape::Unsure);
        let (mut unchecked, mut suppliers) = (args.to_vec(), Vec::new());
        let types = declared.ty.arguments().chain(declared.ty.arguments().last().into_iter().cycle());
        for (arg, (_, ty)) in unchecked.iter_mut().zip(types).filter(|(_, (mode, _))| *mode == Mode::Input) {
            // A guess within a guess would take time exponential in the nesting.
            let is_cheap = self.strictness != Strictness::Silent
                || !matches!(arg, Value::Term(term, _) if !term.children().is_empty());
            if is_supplier(ty) && is_cheap {
                suppliers.push((*arg, ty));
            } else {
                self.admit(arg, ty, &mut instance);
            }
        }
        match self.guess_results(&suppliers, &instance) {
            Some(guess) => instance = guess,
            None => suppliers.iter().for_each(|(_, ty)| instance.admit_unseen(ty)),
        }
        let parameters = instance.demanding();
        let claim = Claim {
            predicate: Functor::new(name, args.len()),
            property: Property::PassesOn(parameters.clone()),
        };
        let holds = !parameters.is_empty() && self.upholds(&claim, span);
        instance.trust_only(if holds { &parameters } else { &[] });
        self.call(&instance.predicate(declared.ty), Call { name: Some(name), args: &unchecked, span })
    }

    /// The instance with what these predicates return, as `mk` gives `B` in `std.map L mk Bs`, if that
    /// makes a function of a parameter. It is only a guess, which the call then checks.
    fn guess_results(&mut self, suppliers: &[(Value<'a>, &Type)], instance: &Instance) -> Option<Instance> {
        /// A result may be the input of the next call, as in `std.fold`.
        const MAX_ROUNDS: usize = 4;
        let mut guess = suppliers.first().map(|_| instance.clone())?;
        for _ in 0..MAX_ROUNDS {
            let before = guess.clone();
            for &(supplier, ty) in suppliers {
                let expected = guess.predicate(ty);
                let shapes = self.leniently(Strictness::Silent, |flow| {
                    flow.supposing(|flow| flow.results(supplier, &expected))
                });
                for ((_, ty), shape) in
                    ty.arguments().zip(shapes).filter(|((mode, _), _)| *mode == Mode::Output)
                {
                    guess.admit(ty, if shape == Shape::Unknown { &Shape::Unsure } else { &shape });
                }
            }
            if guess.demanding().is_empty() {
                return None;
            } else if guess == before {
                return Some(guess);
            }
        }
        None
    }

    /// An output is a pattern for what the callee returns, and a term that it may be handed.
    fn take_output(&mut self, arg: Value<'a>, shape: &Shape) {
        self.learn(arg, shape, Meeting::Unified);
        self.leniently(Strictness::WarningsOnly, |flow| flow.visit(arg));
    }

    /// `left = right`: each side learns what is known of the other.
    fn unify(&mut self, left: Value<'a>, right: Value<'a>) {
        [left, right].into_iter().for_each(|side| self.lose_sight_of(side));
        let (about_left, about_right) = (self.facts_about(left), self.facts_about(right));
        for (side, facts) in [(left, about_right), (right, about_left)] {
            for fact in facts {
                match side {
                    Value::Variable(variable, _) => self.knowledge.learn(variable, fact),
                    Value::Term(Term { kind: TermKind::Apply(_), .. }, _) => {
                        self.learn(side, &fact.shape, Meeting::Unified);
                    }
                    Value::Term(..) => {}
                }
            }
        }
    }

    fn facts_about(&mut self, value: Value<'a>) -> Vec<Fact<'a>> {
        match value {
            Value::Variable(variable, _) if self.knowledge.is_pliable(variable) => Vec::new(),
            Value::Variable(variable, _) if !self.knowledge.facts(variable).is_empty() => {
                self.knowledge.facts(variable).to_vec()
            }
            Value::Variable(..) => vec![Fact { shape: Shape::Unknown, term: None }],
            Value::Term(term, _) => {
                let shape = self.shape_of(value);
                // A container may turn out to hold functions once its variables are bound.
                let is_container = matches!(term.kind, TermKind::List(_))
                    || matches!(term.kind, TermKind::App(name, _) if self.declared(name).is_some_and(|it| it.is_polymorphic));
                let may_run = shape != Shape::Unknown
                    || is_container
                    || term.as_app().is_some_and(|it| self.is_goal_head(it.0));
                vec![Fact { shape, term: may_run.then_some(value) }]
            }
        }
    }

    /// Checks each rule to the left of `=>`; `body` has the goals that are attached to them so far.
    pub(super) fn assume(&mut self, rules: Value<'a>, body: &[Value<'a>], cuts: bool) {
        let Value::Term(term, scope) = rules else { return self.assume_computed(rules, body) };
        deeper(|| match Hypothesis::of(term) {
            Hypothesis::All(parts) => {
                parts.iter().for_each(|part| self.assume(self.knowledge.value(part, scope), body, cuts));
            }
            Hypothesis::Pi(rule) => {
                let variable = self.knowledge.new_variable(term.span, true);
                let scope = self.knowledge.bind(scope, variable);
                self.assume(self.knowledge.value(rule, scope), body, cuts);
            }
            Hypothesis::If { head, body: goal } => {
                let body = [&[self.knowledge.value(goal, scope)], body].concat();
                self.assume(self.knowledge.value(head, scope), &body, cuts);
            }
            Hypothesis::Head(name, args) => {
                let declared = self.declared(name);
                let args = self.knowledge.values(args, scope);
                let clause = Clause { name, args: &args, body, cuts };
                self.supposing(|flow| flow.clause(clause, declared.as_ref().map(|it| &it.own)));
                if let Some(declared) = declared {
                    self.check_tolerance(clause, &declared.own);
                }
                // A constraint rule sees the hypothesis as data, inputs and all.
                if self
                    .program
                    .cliques
                    .iter()
                    .any(|it| it.members.contains(&name) || it.context.contains(&name))
                {
                    args.iter()
                        .for_each(|arg| self.leniently(Strictness::WarningsOnly, |flow| flow.visit(*arg)));
                }
            }
            Hypothesis::Computed(head) => {
                self.assume_computed(self.knowledge.value(head, scope), body);
                self.visit(rules);
            }
        });
    }

    /// A name that is given rules is a relation.
    fn assume_computed(&mut self, head: Value<'a>, body: &[Value<'a>]) {
        self.learn(head, &Shape::Unknown, Meeting::Matched);
        self.supposing(|flow| flow.sequence(body));
    }
}
