//! Assuming rules and running them. A rule written in the program is compiled code with captured
//! variables. One built while running stays a term, and is interpreted.

use super::cell::tag;
use super::hypotheses::Cursor;
use super::image::ProcedureId;
use super::keys::Keys;
use super::terms::deref;
use super::threaded::Ip;
use super::{Arguments, Cell, Fault, Machine, Run, View};
use crate::code::{Binding, Procedure};
use crate::ir::{Functor, LocalRule, MAX_ARITY, Mode, Rule, Symbol, Term, TermKind};

/// What running a procedure's hypotheses needs to know of it.
#[derive(Debug, Default)]
pub(super) struct Profile {
    modes: Vec<Mode>,
    occurs_check: bool,
    key_argument: usize,
    /// The indexed argument is an input that no earlier argument can bind.
    is_key_strict: bool,
    has_static_rules: bool,
    static_rules_accept_names: bool,
    /// For each form of static rule, the arguments that cannot be names.
    refused_names: Vec<u64>,
    /// The index looks at one input, so it may leave candidates that the others rule out.
    has_several_inputs: bool,
}

/// How many older hypotheses a call looks through to spare itself an alternative.
const LOOKAHEAD: usize = 16;

/// The first cell of a rule that is a term. That of a compiled rule is the address of its `Assume`.
pub(super) const INTERPRETED: Cell = Cell::NIL;

impl Machine {
    /// Sends the procedure's calls through its hypotheses from now on.
    #[inline]
    pub(super) fn profile(&mut self, id: ProcedureId) -> &Profile {
        if !self.hypotheses.has_seen(id) {
            self.learn_profile(id);
        }
        &self.profiles[id.0 as usize]
    }

    #[cold]
    fn learn_profile(&mut self, id: ProcedureId) {
        let profile =
            self.image.with_compiler(self.procedures.flavour, |compiler| match self.image.procedure(id) {
                Procedure::Predicate(predicate) => {
                    let modes = compiler.program.modes(predicate);
                    let key_argument = compiler.key_argument(predicate);
                    let is_native = compiler.is_primitive(predicate);
                    let refused_names = if is_native { vec![0] } else { compiler.refused_names(predicate) };
                    let key_bit = 1u64.checked_shl(key_argument as u32).unwrap_or(0);
                    Profile {
                        is_key_strict: key_argument == 0 && modes.first() == Some(&Mode::Input),
                        occurs_check: compiler.program.occurs_check(predicate.name),
                        has_static_rules: !refused_names.is_empty(),
                        static_rules_accept_names: refused_names.iter().any(|refused| refused & key_bit == 0),
                        refused_names,
                        has_several_inputs: modes.iter().filter(|&&mode| mode == Mode::Input).count() > 1,
                        modes,
                        key_argument,
                    }
                }
                named => Profile {
                    modes: vec![Mode::Output; named.arity()],
                    occurs_check: true,
                    ..Profile::default()
                },
            });
        if self.profiles.len() <= id.0 as usize {
            self.profiles.resize_with(id.0 as usize + 1, Profile::default);
        }
        self.profiles[id.0 as usize] = profile;
        self.procedures.entries.set(id, None);
    }

    /// Assumes the rules in a term, so that the first is tried first. With `cuts`, each ends in a cut.
    pub fn assume(&mut self, rules: Cell, cuts: bool) -> Run<()> {
        let depth = self.store.depth();
        let last_goals =
            if cuts { self.store.cons(Cell::symbol(Symbol::CUT), Cell::NIL)? } else { Cell::NIL };
        // Each item has the number of `pi`s that enclose it, and the goals of its body so far.
        let mut pending = vec![(rules, 0, last_goals)];
        while let Some((term, binders, body)) = pending.pop() {
            self.store.tick_holding(size_of_val(&*pending))?;
            let term = self.store.reduce(term)?;
            let (id, arguments) = match self.store.view(term)? {
                View::App(Symbol::NIL, arguments) if arguments.is_empty() => continue,
                View::Cons(..) | View::App(Symbol::AND, _) => {
                    pending.extend(self.store.parts(term).map(|part| (part, binders, body)));
                    continue;
                }
                View::App(Symbol::PI, arguments) if arguments.len() == 1 => {
                    pending.push((
                        self.store.apply(arguments.at(0), &[Cell::name(depth + binders)])?,
                        binders + 1,
                        body,
                    ));
                    continue;
                }
                View::App(arrow @ (Symbol::NECK | Symbol::IMPLIES), sides) if sides.len() == 2 => {
                    let head = usize::from(arrow == Symbol::IMPLIES);
                    pending.push((sides.at(head), binders, self.store.cons(sides.at(1 - head), body)?));
                    continue;
                }
                View::App(name, arguments) if arguments.len() <= MAX_ARITY => {
                    (self.id_of(Procedure::Predicate(Functor::new(name, arguments.len()))), arguments)
                }
                View::Name(name, arguments) if name < depth && arguments.len() < MAX_ARITY => {
                    let head = self.store.app_of(
                        Symbol::NECK,
                        arguments.len() + 1,
                        std::iter::once(Cell::name(name)).chain(arguments),
                    )?;
                    (self.id_of(Procedure::Named { arity: arguments.len() as u32 }), self.store.parts(head))
                }
                View::Variable(..) | View::Name(..) => return Err(Fault::Unbound("a rule to assume").into()),
                _ => return Err(Fault::Type { expected: "rule", found: term }.into()),
            };
            self.assume_one(id, arguments, binders, body)?;
        }
        Ok(())
    }

    /// The rule is kept as `:- body arguments..`, under a lambda for each `pi`.
    fn assume_one(&mut self, id: ProcedureId, arguments: Arguments, binders: u32, body: Cell) -> Run<()> {
        let depth = self.store.depth();
        let key_argument = self.profile(id).key_argument;

        let keys = match arguments.get(key_argument) {
            // The rule's own `pi`s stand for anything.
            Some(pattern) if pattern.scope() > depth => {
                let variables = (0..binders).map(|_| self.store.variable()).collect::<Run<Vec<_>>>()?;
                let function = self.store.lambdas(depth, binders as usize, pattern)?;
                let instance = self.store.apply(function, &variables)?;
                self.store.keys_of(instance)?
            }
            Some(pattern) => self.store.keys_of(pattern)?,
            None => Keys::NONE,
        };
        let rule =
            self.store.app_of(Symbol::NECK, arguments.len() + 1, std::iter::once(body).chain(arguments))?;
        let cells =
            [INTERPRETED, Cell::small(binders.into()), self.store.lambdas(depth, binders as usize, rule)?];
        self.hypotheses.assume(&mut self.store, id, keys, cells.len(), cells.into_iter())
    }

    /// The keys of a compiled rule whose indexed argument is a structure.
    pub(super) fn keys_of_structure(&mut self, id: ProcedureId, rule: &Term, captured: &[Cell]) -> Run<Keys> {
        let position = self.profile(id).key_argument;
        let Some((pattern, binders)) =
            LocalRule::of(rule).and_then(|rule| Some((rule.args.get(position)?, rule.binders)))
        else {
            return Ok(Keys::NONE);
        };
        let mut variables = (0..binders).map(|_| self.store.variable()).collect::<Run<Vec<_>>>()?;
        let instance = self.store.instantiate(pattern, captured, &mut variables)?;
        self.store.keys_of(instance)
    }

    /// Enters a procedure that may have hypotheses.
    #[inline]
    pub(super) fn consult_hypotheses(&mut self, id: ProcedureId) -> Run<Ip> {
        let profile = &self.profiles[id.0 as usize];
        let indexed = self.registers.all()[profile.key_argument];
        let indexed = if profile.modes.is_empty() { Cell::NIL } else { self.store.reduce(indexed)? };
        let key = self.store.fingerprint_of(indexed)?.filter(|_| !profile.modes.is_empty());
        let is_name = indexed.tag() == tag::NAME;
        let has_static_rules = profile.has_static_rules && (!is_name || profile.static_rules_accept_names);
        self.hypotheses.synchronise(&self.store);
        let mut cursor =
            self.hypotheses.candidates(id, key, !profile.is_key_strict || indexed.tag() == tag::LAMBDA);
        if self.hypotheses.is_crowded(cursor)
            && let goal = self.store.keys_of(indexed)?
            && goal.detail.is_int()
        {
            self.hypotheses.narrow(id, &mut cursor, goal);
        }
        self.try_hypothesis(id, cursor, has_static_rules)
    }

    /// Goes on from the alternative that [`Self::try_hypothesis`] left.
    pub(super) fn retry_hypotheses(&mut self) -> Run<Ip> {
        let [id, has_static_rules, keyed, vague, others] = self.restore_arguments();
        self.pop_alternative();
        self.hypotheses.synchronise(&self.store);
        self.try_hypothesis(
            ProcedureId(id.as_int() as u32),
            Cursor::from_cells([keyed, vague, others]),
            has_static_rules != Cell::ZERO,
        )
    }

    #[inline]
    fn try_hypothesis(&mut self, id: ProcedureId, mut cursor: Cursor, mut has_static_rules: bool) -> Run<Ip> {
        let Some(rule) = self.hypotheses.take(&self.store, &mut cursor) else {
            return if has_static_rules { self.static_code(id) } else { Ok(self.newest.code()) };
        };
        let arity = self.profiles[id.0 as usize].modes.len();
        let barrier = self.barrier();
        if (has_static_rules || !cursor.is_empty()) && self.profiles[id.0 as usize].has_several_inputs {
            has_static_rules &= self.skip_by_names(id, &mut cursor);
        }
        if has_static_rules || !cursor.is_empty() {
            let [keyed, vague, others] = cursor.to_cells();
            let state =
                [Cell::small(id.0.into()), Cell::small(has_static_rules.into()), keyed, vague, others];
            self.push_alternative(self.image.stubs.retry_hypotheses, arity, state)?;
        }
        if rule.at(0) == INTERPRETED {
            return self.interpret_hypothesis(id, rule.at(1).as_int() as usize, rule.at(2), barrier);
        }
        let given = &mut self.registers.all()[arity..][..rule.len()];
        for position in 1..rule.len() {
            given[position - 1] = rule.at(position);
        }
        given[rule.len() - 1] = barrier;
        Ok(Ip::from_cell(rule.at(0)).hypothesis().code.start())
    }

    /// Moves the cursor past the hypotheses that are about other names than the goal's, and says
    /// whether a static rule might accept those. A function's hypothesis so leaves no alternative.
    #[inline(never)]
    fn skip_by_names(&mut self, id: ProcedureId, cursor: &mut Cursor) -> bool {
        let profile = &self.profiles[id.0 as usize];
        let store = &self.store;
        let goal = &self.registers.all()[..profile.modes.len()];
        let name = |cell| Some(deref(store.heap, cell)).filter(|cell| cell.tag() == tag::NAME);
        let names =
            (0..u64::BITS).zip(goal).fold(0, |set, (at, &cell)| set | u64::from(name(cell).is_some()) << at);
        for _ in 0..LOOKAHEAD {
            let mut rest = *cursor;
            let Some(rule) = self.hypotheses.take(store, &mut rest).filter(|it| it.at(0) != INTERPRETED)
            else {
                break;
            };
            let head =
                LocalRule::of(&Ip::from_cell(rule.at(0)).hypothesis().term).map_or(&[][..], |it| it.args);
            let differs = head.iter().zip(goal).any(|(pattern, &argument)| {
                let TermKind::Var(captured) = pattern.kind else { return false };
                let names = name(argument).zip(name(rule.at(1 + captured as usize)));
                names.is_some_and(|(given, assumed)| given != assumed)
            });
            if !differs {
                break;
            }
            *cursor = rest;
        }
        profile.refused_names.iter().any(|refused| refused & names == 0)
    }

    fn interpret_hypothesis(
        &mut self,
        id: ProcedureId,
        binders: usize,
        mut rule: Cell,
        barrier: Cell,
    ) -> Run<Ip> {
        if binders > 0 {
            let variables = (0..binders).map(|_| self.store.variable()).collect::<Run<Vec<_>>>()?;
            rule = self.store.apply(rule, &variables)?;
        }
        let rule = self.store.reduce(rule)?;
        let (body, patterns) = self.store.parts(rule).split(1);
        let Profile { modes, occurs_check, .. } = &self.profiles[id.0 as usize];
        for ((pattern, mode), &argument) in patterns.zip(modes).zip(self.registers.all().iter()) {
            if !self.store.unify_as(
                Binding { matching: *mode == Mode::Input, occurs_check: *occurs_check },
                argument,
                pattern,
            )? {
                return Ok(self.newest.code());
            }
        }
        if body.at(0) == Cell::NIL && !self.procedures.flavour.wakes {
            return Ok(self.continuation);
        }
        self.registers.all()[..2].copy_from_slice(&[body.at(0), barrier]);
        let solve = self.id_of(Procedure::Goal { extra: 0, barrier: true });
        Ok(self.call(solve))
    }

    /// Unifies the head of a rule that was too large to compile, and builds its body.
    pub(super) fn interpret_rule(
        &mut self,
        predicate: Functor,
        rule: &Rule,
        arguments: &[Cell],
    ) -> Run<Option<Cell>> {
        let (program, store) = (&self.image.program, &mut self.store);
        let variables = rule.variables.iter().map(|_| store.variable()).collect::<Run<Vec<_>>>()?;
        let occurs_check = program.occurs_check(predicate.name);
        for ((pattern, mode), &argument) in rule.args.iter().zip(program.modes(predicate)).zip(arguments) {
            let pattern = store.instantiate(pattern, &variables, &mut Vec::new())?;
            if !store.unify_as(Binding { matching: mode == Mode::Input, occurs_check }, argument, pattern)? {
                return Ok(None);
            }
        }
        let mut body = Cell::symbol(Symbol::TRUE);
        for goal in rule.body.iter().rev() {
            let goal = store.instantiate(goal, &variables, &mut Vec::new())?;
            body = store.app(Symbol::AND, &[goal, body])?;
        }
        Ok(Some(body))
    }
}
