//! Calling a predicate that may have hypotheses.

use super::AssumedRule;
use super::index::Cursor;
use crate::code::Procedure;
use crate::compile::Compiler;
use crate::heap::cell::tag;
use crate::heap::{Cell, Run, deref};
use crate::ir::{Functor, LocalRule, Mode, TermKind};
use crate::machine::Machine;
use crate::machine::image::ProcedureId;
use crate::machine::threaded::Ip;

/// How a procedure's hypotheses are looked up and run, worked out when its first one is assumed.
#[derive(Debug, Default)]
pub(in crate::machine) struct Strategy {
    modes: Vec<Mode>,
    occurs_check: bool,
    /// The argument by which the hypotheses are indexed.
    pub(super) key_argument: usize,
    /// The indexed argument is an input that no earlier argument can bind.
    is_key_strict: bool,
    has_static_rules: bool,
    /// Some static rule may match a goal whose indexed argument is a name.
    static_rules_accept_names: bool,
    /// For each form of static rule, a bit for each argument that cannot be a name.
    refused_names: Vec<u64>,
    /// The index looks at one input, so it may leave candidates that the others rule out.
    has_several_inputs: bool,
}

/// How many older hypotheses a call looks through to spare itself an alternative.
const LOOKAHEAD: usize = 16;

impl Strategy {
    fn for_predicate(compiler: Compiler, predicate: Functor) -> Self {
        let modes = compiler.program.modes(predicate);
        let key_argument = compiler.key_argument(predicate);
        // A native is like one rule that accepts anything.
        let refused_names =
            if compiler.is_primitive(predicate) { vec![0] } else { compiler.refused_names(predicate) };
        let key_bit = 1u64.checked_shl(key_argument as u32).unwrap_or(0);
        Self {
            is_key_strict: key_argument == 0 && modes.first() == Some(&Mode::Input),
            occurs_check: compiler.program.occurs_check(predicate.name),
            has_static_rules: !refused_names.is_empty(),
            static_rules_accept_names: refused_names.iter().any(|refused| refused & key_bit == 0),
            has_several_inputs: modes.iter().filter(|&&mode| mode == Mode::Input).count() > 1,
            refused_names,
            modes,
            key_argument,
        }
    }

    /// A predicate that `pi` has made has no declaration and no static rule.
    fn for_name(arity: usize) -> Self {
        Self { modes: vec![Mode::Output; arity], occurs_check: true, ..Self::default() }
    }
}

impl Machine {
    /// The procedure's strategy. Asking for it sends its calls through its hypotheses from now on.
    #[inline]
    pub(in crate::machine) fn strategy(&mut self, id: ProcedureId) -> &Strategy {
        if !self.hypotheses.has_seen(id) {
            self.choose_strategy(id);
        }
        &self.strategies[id.0 as usize]
    }

    #[cold]
    fn choose_strategy(&mut self, id: ProcedureId) {
        if self.strategies.len() <= id.0 as usize {
            self.strategies.resize_with(id.0 as usize + 1, Strategy::default);
        }
        self.strategies[id.0 as usize] = match self.image.procedure(id) {
            Procedure::Predicate(predicate) => {
                self.image.with_compiler(self.procedures.options, |compiler| {
                    Strategy::for_predicate(compiler, predicate)
                })
            }
            named => Strategy::for_name(named.arity()),
        };
        self.procedures.entries.set(id, None);
    }

    /// Enters a procedure that may have hypotheses.
    #[inline]
    pub(in crate::machine) fn consult_hypotheses(&mut self, id: ProcedureId) -> Run<Ip> {
        let strategy = &self.strategies[id.0 as usize];
        let indexed = self.registers.all()[strategy.key_argument];
        let indexed = if strategy.modes.is_empty() { Cell::NIL } else { self.heap.reduce(indexed)? };
        let key = self.heap.fingerprint_of(indexed)?.filter(|_| !strategy.modes.is_empty());
        let is_name = indexed.tag() == tag::NAME;
        let has_static_rules = strategy.has_static_rules && (!is_name || strategy.static_rules_accept_names);
        self.hypotheses.synchronise(&self.heap);
        let could_match_any = !strategy.is_key_strict || indexed.tag() == tag::LAMBDA;
        let mut cursor = self.hypotheses.candidates(id, key, could_match_any);
        if self.hypotheses.is_crowded(cursor)
            && let goal = self.heap.keys_of(indexed)?
            && goal.detail.is_int()
        {
            self.hypotheses.narrow(id, &mut cursor, goal);
        }
        self.try_hypothesis(id, cursor, has_static_rules)
    }

    /// Goes on from the alternative that [`Self::try_hypothesis`] left.
    pub(in crate::machine) fn retry_hypotheses(&mut self) -> Run<Ip> {
        let [id, has_static_rules, keyed, undetailed, others] = self.restore_arguments();
        self.pop_alternative();
        self.hypotheses.synchronise(&self.heap);
        self.try_hypothesis(
            ProcedureId(id.as_int() as u32),
            Cursor::from_cells([keyed, undetailed, others]),
            has_static_rules != Cell::ZERO,
        )
    }

    /// Enters the next candidate, with an alternative for the others if there are any.
    #[inline]
    fn try_hypothesis(&mut self, id: ProcedureId, mut cursor: Cursor, mut has_static_rules: bool) -> Run<Ip> {
        let Some(rule) = self.hypotheses.take(&self.heap, &mut cursor) else {
            return if has_static_rules { self.static_code(id) } else { Ok(self.newest.code()) };
        };
        let arity = self.strategies[id.0 as usize].modes.len();
        let barrier = self.barrier();
        if (has_static_rules || !cursor.is_empty()) && self.strategies[id.0 as usize].has_several_inputs {
            has_static_rules &= self.skip_by_names(id, &mut cursor);
        }
        if has_static_rules || !cursor.is_empty() {
            let [keyed, undetailed, others] = cursor.to_cells();
            let state =
                [Cell::small(id.0.into()), Cell::small(has_static_rules.into()), keyed, undetailed, others];
            self.push_alternative(self.image.stubs.retry_hypotheses, arity, state)?;
        }
        match rule {
            AssumedRule::Interpreted { binders, term } => {
                self.interpret_hypothesis(id, binders, term, barrier)
            }
            AssumedRule::Compiled { rule, captured } => {
                let given = &mut self.registers.all()[arity..][..=captured.len()];
                given.iter_mut().zip(captured).for_each(|(register, value)| *register = value);
                given[captured.len()] = barrier;
                Ok(rule.code.start())
            }
        }
    }

    /// Moves the cursor past the hypotheses that are about other names than the goal's, and says
    /// whether a static rule might accept those. A function's hypothesis so leaves no alternative.
    #[inline(never)]
    fn skip_by_names(&mut self, id: ProcedureId, cursor: &mut Cursor) -> bool {
        let strategy = &self.strategies[id.0 as usize];
        let heap = &self.heap;
        let goal = &self.registers.all()[..strategy.modes.len()];
        let name = |cell| Some(deref(heap.cells, cell)).filter(|cell| cell.tag() == tag::NAME);
        let names =
            (0..u64::BITS).zip(goal).fold(0, |set, (at, &cell)| set | u64::from(name(cell).is_some()) << at);
        for _ in 0..LOOKAHEAD {
            let mut rest = *cursor;
            let Some(AssumedRule::Compiled { rule, captured }) = self.hypotheses.take(heap, &mut rest) else {
                break;
            };
            let head = LocalRule::of(&rule.term).map_or(&[][..], |local| local.args);
            let differs = head.iter().zip(goal).any(|(pattern, &argument)| {
                let TermKind::Var(number) = pattern.kind else { return false };
                let names = name(argument).zip(name(captured.at(number as usize)));
                names.is_some_and(|(given, assumed)| given != assumed)
            });
            if !differs {
                break;
            }
            *cursor = rest;
        }
        strategy.refused_names.iter().any(|refused| refused & names == 0)
    }

    /// Unifies the goal with the head of a rule that is a term, and then calls its body.
    fn interpret_hypothesis(
        &mut self,
        id: ProcedureId,
        binders: usize,
        mut rule: Cell,
        barrier: Cell,
    ) -> Run<Ip> {
        if binders > 0 {
            let variables = self.heap.variables(binders)?;
            rule = self.heap.apply(rule, &variables)?;
        }
        let rule = self.heap.reduce(rule)?;
        let (body, patterns) = self.heap.parts(rule).split(1);
        let Strategy { modes, occurs_check, .. } = &self.strategies[id.0 as usize];
        for ((pattern, mode), &argument) in patterns.zip(modes).zip(self.registers.all().iter()) {
            if !self.heap.unify_argument(*mode, *occurs_check, argument, pattern)? {
                return Ok(self.newest.code());
            }
        }
        if body.at(0) == Cell::NIL && !self.procedures.options.wakes {
            return Ok(self.continuation);
        }
        self.registers.all()[..2].copy_from_slice(&[body.at(0), barrier]);
        let solve = self.id_of(Procedure::Goal { extra: 0, barrier: true });
        Ok(self.call(solve))
    }
}
