//! Calling a predicate that may have hypotheses.

use super::index::Cursor;
use super::refinements::MANY;
use super::{AssumedRule, Hypotheses};
use crate::code::{Procedure, Routine};
use crate::compile::Compiler;
use crate::heap::cell::tag;
use crate::heap::{Cell, Run, deref};
use crate::ir::{Functor, LocalRule, Mode, TermKind};
use crate::machine::Machine;
use crate::machine::block::{Address, ProcedureId};
use crate::machine::poll::call;

/// How a procedure's hypotheses are looked up and run, worked out when its first one is assumed.
#[derive(Debug, Default)]
pub(super) struct Strategy {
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

/// The procedure's strategy. Asking for it sends its calls through its hypotheses from now on.
#[inline]
pub(super) fn strategy(machine: &mut Machine, id: ProcedureId) -> &Strategy {
    if !machine.hypotheses.has_seen(id) {
        choose_strategy(machine, id);
    }
    &machine.hypotheses.strategies[id.0 as usize]
}

#[cold]
fn choose_strategy(machine: &mut Machine, id: ProcedureId) {
    if machine.hypotheses.strategies.len() <= id.0 as usize {
        machine.hypotheses.strategies.resize_with(id.0 as usize + 1, Strategy::default);
    }
    machine.hypotheses.strategies[id.0 as usize] = match machine.image.procedure(id) {
        Procedure::Predicate(predicate) => {
            machine.image.with_compiler(machine.procedures.options, |compiler| {
                Strategy::for_predicate(compiler, predicate)
            })
        }
        named => Strategy::for_name(named.arity()),
    };
    machine.hypotheses.index.see(id);
    machine.procedures.entries.set(id, None);
}

/// Enters a procedure that may have hypotheses.
#[inline(always)]
pub fn consult(machine: &mut Machine, id: ProcedureId) -> Run<Address> {
    let Machine { heap, registers, hypotheses: Hypotheses { index, strategies, .. }, .. } = machine;
    let Strategy { modes, key_argument, static_rules_accept_names, .. } = &strategies[id.0 as usize];
    index.synchronise(heap);
    // Most goals that a hypothesis is for are about a name that only one rule mentions.
    if let Some(&indexed) = registers.0[..modes.len()].get(*key_argument)
        && let name = deref(heap.cells, indexed)
        && name.tag() == tag::NAME
        && !static_rules_accept_names
        && let Some(rule) = index.only_candidate(heap, id, name)
    {
        let (arity, barrier) = (modes.len(), machine.control.barrier());
        return enter_rule(machine, id, arity, rule, barrier);
    }
    consult_all(machine, id)
}

#[inline(never)]
fn consult_all(machine: &mut Machine, id: ProcedureId) -> Run<Address> {
    let (cursor, has_static_rules) = candidates(machine, id)?;
    try_hypothesis(machine, id, cursor, has_static_rules)
}

/// The hypotheses that the goal in the registers may match, and whether it may match a static rule.
#[inline(always)]
fn candidates(machine: &mut Machine, id: ProcedureId) -> Run<(Cursor, bool)> {
    let Machine { heap, registers, hypotheses: Hypotheses { index, refinements, strategies }, .. } = machine;
    let strategy = &strategies[id.0 as usize];
    let goal = &registers.0[..strategy.modes.len()];
    let indexed = goal.get(strategy.key_argument).map_or(Ok(Cell::NIL), |&it| heap.reduce(it))?;
    let key = heap.fingerprint_of(indexed)?.filter(|_| !goal.is_empty());
    let could_match_any = !strategy.is_key_strict || indexed.tag() == tag::LAMBDA;
    let mut cursor = index.candidates(id, key, could_match_any);
    if refinements.exist_for(id) && !cursor.is_empty() && index.count(id) >= MANY {
        refinements.narrow(heap, index, id, goal, &mut cursor)?;
    }
    let is_name = indexed.tag() == tag::NAME;
    Ok((cursor, strategy.has_static_rules && (!is_name || strategy.static_rules_accept_names)))
}

#[cold]
fn consider_refining(machine: &mut Machine, id: ProcedureId) -> Run<()> {
    let (cursor, _) = candidates(machine, id)?;
    let Machine { heap, registers, hypotheses: Hypotheses { index, refinements, strategies }, .. } = machine;
    refinements.consider(heap, index, id, &registers.0[..strategies[id.0 as usize].modes.len()], cursor)
}

/// Goes on from the alternative that [`try_hypothesis`] left.
pub fn retry(machine: &mut Machine) -> Run<Address> {
    let Machine { heap, control, registers, hypotheses, .. } = machine;
    let [id, has_static_rules, cursor @ ..] = control.retry::<5>(heap, &mut registers.0);
    let (id, cursor) = (ProcedureId(id.as_int() as u32), Cursor::from_cells(cursor));
    control.pop_alternative(heap);
    hypotheses.index.synchronise(heap);
    hypotheses.refinements.resume(heap, &hypotheses.index, cursor)?;
    if hypotheses.refinements.is_wasteful(id, hypotheses.index.count(id)) {
        consider_refining(machine, id)?;
    }
    try_hypothesis(machine, id, cursor, has_static_rules != Cell::ZERO)
}

/// Enters the next candidate, with an alternative for the others if there are any.
#[inline]
fn try_hypothesis(
    machine: &mut Machine,
    id: ProcedureId,
    mut cursor: Cursor,
    mut has_static_rules: bool,
) -> Run<Address> {
    let Some(rule) = machine.hypotheses.take(&machine.heap, &mut cursor) else {
        return if has_static_rules {
            machine.procedures.static_code(&machine.image, &machine.heap, id)
        } else {
            Ok(machine.control.fail())
        };
    };
    let arity = machine.hypotheses.strategies[id.0 as usize].modes.len();
    let barrier = machine.control.barrier();
    if (has_static_rules || !cursor.is_empty())
        && machine.hypotheses.strategies[id.0 as usize].has_several_inputs
    {
        has_static_rules &= skip_by_names(machine, id, &mut cursor);
    }
    if has_static_rules || !cursor.is_empty() {
        let [keyed, others, chain] = cursor.to_cells();
        let state = [Cell::small(id.0.into()), Cell::small(has_static_rules.into()), keyed, others, chain];
        machine.control.push_retry(
            &mut machine.heap,
            machine.procedures.routine(Routine::RetryHypotheses),
            state,
            &machine.registers.0[..arity],
        )?;
    }
    enter_rule(machine, id, arity, rule, barrier)
}

#[inline(always)]
fn enter_rule(
    machine: &mut Machine,
    id: ProcedureId,
    arity: usize,
    rule: AssumedRule,
    barrier: Cell,
) -> Run<Address> {
    match rule {
        AssumedRule::Interpreted { binders, term } => {
            interpret_hypothesis(machine, id, binders, term, barrier)
        }
        AssumedRule::Compiled { rule, captured } => {
            let given = &mut machine.registers.0[arity..][..=captured.len()];
            // A plain copy would become a call of `memcpy`.
            given
                .iter_mut()
                .zip(captured)
                .for_each(|(register, value)| *register = deref(machine.heap.cells, value));
            given[captured.len()] = barrier;
            Ok(rule.entry())
        }
    }
}

/// Moves the cursor past the hypotheses that are about other names than the goal's, and says
/// whether a static rule might accept those. A function's hypothesis so leaves no alternative.
#[inline(never)]
fn skip_by_names(machine: &mut Machine, id: ProcedureId, cursor: &mut Cursor) -> bool {
    let strategy = &machine.hypotheses.strategies[id.0 as usize];
    let heap = &machine.heap;
    let goal = &machine.registers.0[..strategy.modes.len()];
    let name = |cell| Some(deref(heap.cells, cell)).filter(|cell| cell.tag() == tag::NAME);
    let names =
        (0..u64::BITS).zip(goal).fold(0, |set, (at, &cell)| set | u64::from(name(cell).is_some()) << at);
    for _ in 0..LOOKAHEAD {
        let mut rest = *cursor;
        let Some(AssumedRule::Compiled { rule, captured }) = machine.hypotheses.take(heap, &mut rest) else {
            break;
        };
        let head = LocalRule::of(rule.term()).map_or(&[][..], |local| local.args);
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
#[inline(never)]
fn interpret_hypothesis(
    machine: &mut Machine,
    id: ProcedureId,
    binders: usize,
    mut rule: Cell,
    barrier: Cell,
) -> Run<Address> {
    if binders > 0 {
        let variables = machine.heap.variables(binders)?;
        rule = machine.heap.apply(rule, &variables)?;
    }
    let rule = machine.heap.reduce(rule)?;
    let (body, patterns) = machine.heap.parts(rule).split(1);
    let Strategy { modes, occurs_check, .. } = &machine.hypotheses.strategies[id.0 as usize];
    for ((pattern, mode), &argument) in patterns.zip(modes).zip(machine.registers.0.iter()) {
        if !machine.heap.unify_argument(*mode, *occurs_check, argument, pattern)? {
            return Ok(machine.control.fail());
        }
    }
    if body.at(0) == Cell::NIL && !machine.procedures.options.wakes {
        return Ok(machine.control.continuation);
    }
    machine.registers.0[..2].copy_from_slice(&[body.at(0), barrier]);
    let solve =
        machine.procedures.id_of(&machine.image, &machine.heap, Procedure::Goal { extra: 0, barrier: true });
    Ok(call(machine, solve))
}
