//! From a rule to a [`Clause`]. The two dialects differ only here, in what stops a cut.

use std::sync::Arc;

use super::integer_cases::with_integer_cases;
use super::pattern::Pattern;
use super::steps::{Assumption, Clause, Goal, Step, Variable};
use super::suspension::{mark_possible_keys, with_shared_keys};
use super::{Compiler, NativeKind, TooLarge, Watch};
use crate::code::Procedure;
use crate::ir::arith::Comparison;
use crate::ir::{self, Functor, LocalRule, MAX_ARITY, Rule, Symbol, Term, TermKind};
use crate::source::{Span, deeper};

/// Compiling takes time in proportion to goals times variables. A rule with more of either than
/// this is interpreted, which is linear.
const MAX_GOALS: usize = 1000;
const MAX_VARIABLES: u32 = 2 * MAX_ARITY as u32;

/// So is a rule with more terms than this, which keeps every arity and offset within its field.
const MAX_SIZE: usize = 1 << 22;

/// Each compiled hypothesis keeps a copy of those within it, so deeper ones are assumed as terms.
const MAX_NESTED_HYPOTHESES: u32 = 8;

/// Where a rule gets the alternatives that its cuts keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Barrier {
    /// They are those at the call.
    Own,
    /// They come in the register after the arguments.
    Given,
    /// As `Given`, and a cut passes through variable goals in Prolog too.
    Everywhere,
}

pub struct Lowering<'a> {
    compiler: Compiler<'a>,
    /// A cut in a goal that is a variable cuts the rule.
    variable_goals_cut: bool,
    variable_count: u32,
    goal_count: usize,
    /// How many of those are calls.
    call_count: usize,
    /// How many hypotheses the rule is within.
    nesting: u32,
    /// The variable that stands for each enclosing `pi` and `sigma`.
    binders: Vec<Variable>,
}

impl<'a> Lowering<'a> {
    fn new(compiler: Compiler<'a>, variable_count: usize, barrier: Barrier) -> Self {
        let variable_goals_cut = compiler.is_elpi() || barrier == Barrier::Everywhere;
        Self {
            compiler,
            variable_goals_cut,
            variable_count: variable_count as u32,
            goal_count: 0,
            call_count: 0,
            nesting: 0,
            binders: Vec::new(),
        }
    }

    /// With `commits`, a rule that has no cut gets one after its head.
    pub fn rule(
        compiler: Compiler<'a>,
        predicate: Functor,
        rule: &Arc<Rule>,
        barrier: Barrier,
        commits: bool,
    ) -> Result<Clause, TooLarge> {
        let rule = &compiler.program.resolved(predicate, rule);
        let rule = &match (compiler.wakes, compiler.is_elpi()) {
            (true, true) => with_shared_keys(rule),
            // A tracer shows a constraint as it was written.
            (true, false) if compiler.watch != Watch::Everything => {
                with_integer_cases(compiler.program, rule)
            }
            _ => rule.clone(),
        };
        let compiled = if compiler.interprets {
            Err(TooLarge)
        } else {
            Self::new(compiler, rule.variables.len(), barrier)
                .clause(predicate, &rule.args, &rule.body, rule.span)
        };
        let mut clause = compiled.or_else(|TooLarge| {
            Self::new(compiler, rule.args.len(), Barrier::Everywhere).interpreted(predicate, rule)
        })?;
        if barrier != Barrier::Own {
            clause.given.push(clause.barrier);
        }
        if commits && !rule.has_cut() {
            let after_head = usize::from(clause.is_interpreted());
            clause.body.insert(after_head, Goal::new(Step::Cut(clause.barrier), rule.span));
        }
        Ok(clause)
    }

    fn clause(
        mut self,
        predicate: Functor,
        args: &[Term],
        goals: &[Term],
        span: Span,
    ) -> Result<Clause, TooLarge> {
        let size = args.iter().chain(goals).flat_map(Term::subterms).count();
        if size > MAX_SIZE {
            return Err(TooLarge);
        }
        let barrier = self.variable()?;
        let head =
            args.iter().map(|arg| self.pattern(arg)).zip(self.compiler.program.modes(predicate)).collect();
        let mut body = Vec::new();
        goals.iter().try_for_each(|goal| self.goal(goal, barrier, &mut body))?;
        let occurs_check = self.compiler.program.occurs_check(predicate.name);
        Ok(Clause {
            head,
            occurs_check,
            given: Vec::new(),
            barrier,
            body,
            variable_count: self.variable_count,
            size,
            span,
        })
    }

    /// A clause that hands its arguments and the rule to `Interpret`, and solves the body that comes
    /// back.
    fn interpreted(self, predicate: Functor, rule: &Arc<Rule>) -> Result<Clause, TooLarge> {
        let variable = |number| Term::new(TermKind::Var(number), rule.span);
        let args: Vec<Term> = (0..predicate.arity).map(variable).collect();
        let mut clause = self.clause(predicate, &args, &[], rule.span)?;
        let body = clause.variable_count;
        clause.variable_count += 1;
        let solve = Step::Solve { terms: vec![variable(body)], barrier: Some(clause.barrier) };
        clause.body = [Step::Interpret { predicate, rule: rule.clone(), body }, solve]
            .map(|step| Goal::new(step, rule.span))
            .into();
        Ok(clause)
    }

    /// Whether a binding here may wake goals.
    fn wakes(&self) -> bool {
        self.compiler.wakes || self.compiler.may_wake && self.call_count > 0
    }

    /// A new variable of the clause.
    fn variable(&mut self) -> Result<Variable, TooLarge> {
        self.variable_count += 1;
        if self.variable_count > MAX_VARIABLES { Err(TooLarge) } else { Ok(self.variable_count - 1) }
    }

    fn count_goal(&mut self) -> Result<(), TooLarge> {
        self.goal_count += 1;
        if self.goal_count > MAX_GOALS { Err(TooLarge) } else { Ok(()) }
    }

    /// The term with the names of enclosing `pi`s and `sigma`s as variables.
    fn term(&self, term: &Term) -> Term {
        let mut copy = term.clone();
        let mut pending = vec![&mut copy];
        while let Some(term) = pending.pop() {
            if let TermKind::Bound(level) = term.kind {
                let outer = self.binders.get(level as usize);
                term.kind = outer.map_or_else(
                    || TermKind::Bound(level - self.binders.len() as u32),
                    |&it| TermKind::Var(it),
                );
            }
            pending.extend(term.children_mut());
        }
        copy
    }

    /// An argument of a head. A constant that lacks arguments may meet a lambda, and to test its key could
    /// prune variables before there is an alternative. So it is hidden in a redex, for unification to meet.
    fn pattern(&self, argument: &Term) -> Term {
        let (mut pattern, signatures) = (self.term(argument), &self.compiler.program.signatures);
        let mut pending = Vec::from_iter(self.compiler.is_elpi().then_some(&mut pattern));
        while let Some(term) = pending.pop() {
            match &term.kind {
                TermKind::App(name, args)
                    if signatures.get(name).is_some_and(|it| it.ty.arguments().nth(args.len()).is_some())
                        && !Pattern::of(term).has_alias() =>
                {
                    let node = |kind| Term::new(kind, term.span);
                    let identity = node(TermKind::Lambda(Box::new(node(TermKind::Bound(0)))));
                    term.kind = TermKind::Apply(vec![identity, term.clone()]);
                }
                TermKind::App(..) | TermKind::List(_) => pending.extend(term.children_mut()),
                _ => {}
            }
        }
        pattern
    }

    fn terms(&self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// The arguments of a call that runs rules.
    fn arguments(&self, terms: &[Term]) -> Vec<Term> {
        let mut arguments = self.terms(terms);
        if self.compiler.wakes && self.compiler.is_elpi() {
            arguments.iter_mut().for_each(mark_possible_keys);
        }
        arguments
    }

    fn goals(&mut self, goal: &Term, barrier: Variable) -> Result<Vec<Goal>, TooLarge> {
        let mut goals = Vec::new();
        self.goal(goal, barrier, &mut goals)?;
        Ok(goals)
    }

    /// Adds the steps of a goal to `out`. A cut in it goes to `barrier`.
    fn goal(&mut self, goal: &Term, barrier: Variable, out: &mut Vec<Goal>) -> Result<(), TooLarge> {
        self.count_goal()?;
        let step = match ir::Goal::of(goal, self.compiler.program.dialect) {
            ir::Goal::All(goals) | ir::Goal::List(goals) => {
                return goals.iter().try_for_each(|goal| deeper(|| self.goal(goal, barrier, out)));
            }
            ir::Goal::Cut => {
                out.push(Goal::new(Step::Cut(barrier), goal.span));
                return self.clean_after_cut(self.call_count > 0 || self.variable_goals_cut, goal.span, out);
            }
            ir::Goal::Pi(body) => {
                let (name, body) = self.under_binder(body, barrier)?;
                Step::Pi { name, body }
            }
            ir::Goal::Sigma(body) => {
                out.extend(self.under_binder(body, barrier)?.1);
                return Ok(());
            }
            ir::Goal::Assume { rules, goal, cuts } => {
                let mut assumptions = Vec::new();
                self.assumptions(&self.term(rules), cuts, &mut assumptions)?;
                Step::Assume {
                    previous: self.variable()?,
                    assumptions,
                    body: deeper(|| self.goals(goal, barrier))?,
                }
            }
            ir::Goal::Call(name, args) if args.len() <= MAX_ARITY => {
                deeper(|| self.call(name, args, barrier, goal.span))?
            }
            ir::Goal::Call(..) | ir::Goal::Computed(_) => {
                let terms = match &goal.kind {
                    TermKind::Apply(terms) if terms.len() <= MAX_ARITY => self.goal_last(terms),
                    _ => vec![self.term(goal)],
                };
                Step::Solve { terms, barrier: self.variable_goals_cut.then_some(barrier) }
            }
        };
        self.call_count += usize::from(matches!(step, Step::Call(..) | Step::Solve { .. }));
        out.push(Goal::new(step, goal.span));
        Ok(())
    }

    /// Adds the steps that run the cleanup goals which a cut has made due. Only a call can leave one.
    fn clean_after_cut(
        &mut self,
        follows_call: bool,
        span: Span,
        out: &mut Vec<Goal>,
    ) -> Result<(), TooLarge> {
        if self.compiler.cleans && follows_call {
            let program = self.compiler.program;
            let [is_due, clean] = ["$is_cleanup_due", "$clean_after_cut"]
                .map(|name| program.prolog.library_functor(&program.symbols, name, 0));
            let barrier = self.variable()?;
            let first = [
                Step::Native { predicate: is_due, arguments: Vec::new(), is_check: true },
                Step::Cut(barrier),
                Step::Call(Procedure::Predicate(clean), Vec::new()),
            ];
            let first = first.map(|step| Goal::new(step, span)).into();
            out.push(Goal::new(Step::Either { barrier, first, second: Vec::new() }, span));
        }
        Ok(())
    }

    /// The operands of [`Step::Solve`] for a goal with extra arguments.
    fn goal_last(&self, goal_and_arguments: &[Term]) -> Vec<Term> {
        let mut terms = self.arguments(goal_and_arguments);
        terms.rotate_left(1);
        terms
    }

    /// A variable for the name of a `pi` or `sigma`, and the steps of its body.
    fn under_binder(&mut self, body: &Term, barrier: Variable) -> Result<(Variable, Vec<Goal>), TooLarge> {
        let variable = self.variable()?;
        self.binders.push(variable);
        let goals = deeper(|| self.goals(body, barrier));
        self.binders.pop();
        Ok((variable, goals?))
    }

    /// The step for a call: instructions of its own if the predicate is inlined.
    fn call(&mut self, name: Symbol, args: &[Term], barrier: Variable, span: Span) -> Result<Step, TooLarge> {
        let predicate = Functor::new(name, args.len());
        let elpi = self.compiler.is_elpi();
        let constant = |name| Term::app(name, Vec::new(), span);
        let succeed = constant(Symbol::TRUE);
        let fail = constant(Symbol::FAIL);
        // Elpi's control constructs are rules, so a cut in a branch ends there; Prolog's let it pass.
        let outer = (!elpi).then_some(barrier);
        let inlined = self.compiler.is_inlined(predicate);
        Ok(match (name, args) {
            (Symbol::OR, [left, right]) if inlined || !elpi => match left.as_app() {
                Some((arrow @ (Symbol::IF_THEN | Symbol::SOFT_IF_THEN), [condition, then])) if !elpi => {
                    self.either(Some((arrow, condition)), then, right, outer)?
                }
                _ => self.either(None, left, right, outer)?,
            },
            (Symbol::IF_THEN | Symbol::SOFT_IF_THEN, [condition, then]) if !elpi => {
                self.either(Some((name, condition)), then, &fail, outer)?
            }
            _ if !inlined => match (self.compiler.native)(predicate) {
                None | Some(NativeKind::Search) => {
                    Step::Call(Procedure::for_calls(self.compiler.program, predicate), self.arguments(args))
                }
                Some(kind) => Step::Native {
                    predicate,
                    arguments: self.terms(args),
                    is_check: kind == NativeKind::Check,
                },
            },
            (Symbol::IF, [condition, then, otherwise]) => {
                self.either(Some((Symbol::IF_THEN, condition)), then, otherwise, outer)?
            }
            (Symbol::NOT | Symbol::NOT_PROVABLE, [goal]) => match goal.as_app() {
                Some((Symbol::UNIFY, [left, right])) if !self.wakes() => {
                    Step::Differ(self.term(left), self.term(right))
                }
                _ => match self.comparison(goal.as_app()) {
                    Some((comparison, left, right)) => Step::Compare(comparison.negated(), left, right),
                    None => self.either(Some((Symbol::IF_THEN, goal)), &fail, &succeed, outer)?,
                },
            },
            (Symbol::CALL, _) => Step::Solve { terms: self.goal_last(args), barrier: None },
            (Symbol::UNIFY, [left, right]) => Step::Unify(self.term(left), self.term(right)),
            (Symbol::NOT_UNIFY, _) if self.wakes() => {
                let unify = Term::app(Symbol::UNIFY, args.to_vec(), span);
                self.either(Some((Symbol::IF_THEN, &unify)), &fail, &succeed, outer)?
            }
            (Symbol::NOT_UNIFY, [left, right]) => Step::Differ(self.term(left), self.term(right)),
            (Symbol::IS, [result, expression]) => Step::Is(self.term(result), self.term(expression)),
            (Symbol::VAR, [term]) => Step::IsVariable(self.term(term)),
            _ => self
                .comparison(Some((name, args)))
                .map_or(Step::Fail, |(comparison, left, right)| Step::Compare(comparison, left, right)),
        })
    }

    fn comparison(&self, call: Option<(Symbol, &[Term])>) -> Option<(Comparison, Term, Term)> {
        let (name, [left, right]) = call? else { return None };
        Some((Comparison::named(self.compiler.program.dialect, name)?, self.term(left), self.term(right)))
    }

    /// `(condition arrow left ; right)`. Cuts in the branches go to `outer` if there is one.
    fn either(
        &mut self,
        condition: Option<(Symbol, &Term)>,
        left: &Term,
        right: &Term,
        outer: Option<Variable>,
    ) -> Result<Step, TooLarge> {
        let barrier = self.variable()?;
        let mut first = Vec::new();
        if let Some((arrow, condition)) = condition {
            // In Prolog a cut in the condition spares the else branch; in Elpi it does not.
            let local = if outer.is_some() { self.variable()? } else { barrier };
            let earlier_calls = self.call_count;
            self.goal(condition, local, &mut first)?;
            let commit =
                if arrow == Symbol::SOFT_IF_THEN { Step::SoftCut(local) } else { Step::Cut(barrier) };
            first.push(Goal::new(commit, condition.span));
            self.clean_after_cut(self.call_count > earlier_calls, condition.span, &mut first)?;
            if outer.is_some() && first.iter().any(|goal| goal.uses.contains(local)) {
                first.insert(0, Goal::new(Step::Mark(local), condition.span));
            }
        }
        self.goal(left, outer.unwrap_or(barrier), &mut first)?;
        Ok(Step::Either { barrier, first, second: self.goals(right, outer.unwrap_or(barrier))? })
    }

    /// Adds each rule to the left of a `=>`, the last first. `rules` has been through [`Self::term`].
    fn assumptions(&mut self, rules: &Term, cuts: bool, out: &mut Vec<Assumption>) -> Result<(), TooLarge> {
        self.count_goal()?;
        if let ir::Goal::All(rules) | ir::Goal::List(rules) = ir::Goal::of(rules, ir::Dialect::Elpi) {
            return rules.iter().rev().try_for_each(|rule| deeper(|| self.assumptions(rule, cuts, out)));
        }
        let compiled = self.hypothesis(rules, cuts);
        out.push(compiled.unwrap_or_else(|| Assumption::Computed { rules: rules.clone(), cuts }));
        Ok(())
    }

    /// A hypothetical rule as a clause of its own, unless it must wait until it is a term.
    fn hypothesis(&self, rule: &Term, cuts: bool) -> Option<Assumption> {
        if self.nesting == MAX_NESTED_HYPOTHESES {
            return None;
        }
        let (term, captured) = capture(rule);
        let local = LocalRule::of(&term).filter(|local| local.args.len() <= MAX_ARITY)?;
        let predicate = Functor::new(local.head, local.args.len());
        let mut lowering =
            Self { nesting: self.nesting + 1, ..Self::new(self.compiler, captured.len(), Barrier::Given) };
        lowering.binders = (0..local.binders).map(|_| lowering.variable().ok()).collect::<Option<_>>()?;
        let body = local.body.map_or(&[][..], std::slice::from_ref);
        let mut clause = deeper(|| lowering.clause(predicate, local.args, body, rule.span)).ok()?;
        clause.given = (0..captured.len() as u32).chain([clause.barrier]).collect();
        clause.body.extend(cuts.then(|| Goal::new(Step::Cut(clause.barrier), rule.span)));
        Some(Assumption::Compiled { predicate, clause, term, captured })
    }
}

/// The rule with its variables numbered from 0, and the number that each had.
fn capture(rule: &Term) -> (Term, Vec<Variable>) {
    let (mut term, mut captured) = (rule.clone(), Vec::new());
    let mut pending = vec![&mut term];
    while let Some(term) = pending.pop() {
        if let TermKind::Var(number) = &mut term.kind {
            *number = captured.iter().position(|known| known == number).unwrap_or_else(|| {
                captured.push(*number);
                captured.len() - 1
            }) as u32;
        }
        pending.extend(term.children_mut());
    }
    (term, captured)
}
