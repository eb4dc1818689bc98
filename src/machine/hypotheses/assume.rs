//! Assuming rules, whether they were compiled ahead of time or built as terms while running.

use super::INTERPRETED;
use super::consult::strategy;
use super::heads::{NO_KEY, key_of, outline};
use crate::code::{Hypothesis, HypothesisKey, Procedure, Reg};
use crate::heap::cell::tag;
use crate::heap::{Arguments, Cell, Fault, Heap, Run, View};
use crate::ir::{Functor, MAX_ARITY, Symbol};
use crate::machine::Machine;
use crate::machine::block::{Address, ProcedureId};

/// Assumes the compiled rule of the `Assume` at this address.
#[inline(always)]
pub fn assume(
    machine: &mut Machine,
    at: Address,
    id: ProcedureId,
    rule: &Hypothesis,
    captured: &[Reg],
) -> Run<()> {
    let key = match rule.key {
        HypothesisKey::Unknown => NO_KEY,
        HypothesisKey::Is(key) => machine.heap.fingerprint(key.into()),
        HypothesisKey::Captured(position) => {
            key_of(&mut machine.heap, machine.registers[captured[position as usize]])?
        }
    };
    let wants_outline = prepare_for(machine, id, key);
    let Machine { heap, registers, hypotheses, .. } = machine;
    let outline = match wants_outline && registers.each(captured).any(|value| value.summary().is_open()) {
        true => outline(heap, registers.each(captured))?,
        false => Cell::NIL,
    };
    hypotheses.index.assume(heap, id, [key, outline, at.to_cell()], registers.each(captured))
}

/// Sends the procedure's calls through its hypotheses, of which the next has this key, and tells whether
/// that one should have an outline.
#[inline(always)]
fn prepare_for(machine: &mut Machine, id: ProcedureId, key: Cell) -> bool {
    strategy(machine, id);
    if key.tag() != tag::NAME {
        machine.procedures.entries.set(id, None);
    }
    machine.hypotheses.index.synchronise(&machine.heap);
    machine.hypotheses.index.wants_outline(id, key)
}

/// Assumes the rules in a term, so that the first is tried first. With `cuts`, each ends in a cut.
pub fn assume_term(machine: &mut Machine, rules: Cell, cuts: bool) -> Run<()> {
    let depth = machine.heap.depth();
    let last_goals = if cuts { machine.heap.cons(Cell::symbol(Symbol::CUT), Cell::NIL)? } else { Cell::NIL };
    // Each item has the number of `pi`s that enclose it, and the goals of its body so far.
    let mut pending = vec![(rules, 0, last_goals)];
    while let Some((term, binders, body)) = pending.pop() {
        machine.heap.tick_holding(size_of_val(&*pending))?;
        let term = machine.heap.reduce(term)?;
        let (id, arguments) = match machine.heap.view(term)? {
            View::App(Symbol::NIL, arguments) if arguments.is_empty() => continue,
            View::Cons(..) | View::App(Symbol::AND, _) => {
                pending.extend(machine.heap.parts(term).map(|part| (part, binders, body)));
                continue;
            }
            View::App(Symbol::PI, arguments) if arguments.len() == 1 => {
                let opened = machine.heap.apply(arguments.at(0), &[Cell::name(depth + binders)])?;
                pending.push((opened, binders + 1, body));
                continue;
            }
            View::App(arrow @ (Symbol::NECK | Symbol::IMPLIES), sides) if sides.len() == 2 => {
                let (left, right) = (sides.at(0), sides.at(1));
                let (head, premise) = if arrow == Symbol::NECK { (left, right) } else { (right, left) };
                pending.push((head, binders, machine.heap.cons(premise, body)?));
                continue;
            }
            View::App(name, arguments) if arguments.len() <= MAX_ARITY => (
                machine.procedures.id_of(
                    &machine.image,
                    &machine.heap,
                    Procedure::Predicate(Functor::new(name, arguments.len())),
                ),
                arguments,
            ),
            View::Name(name, arguments) if name < depth && arguments.len() < MAX_ARITY => {
                let head = machine.heap.app_of(
                    Symbol::NECK,
                    arguments.len() + 1,
                    std::iter::once(Cell::name(name)).chain(arguments),
                )?;
                (
                    machine.procedures.id_of(
                        &machine.image,
                        &machine.heap,
                        Procedure::Named { arity: arguments.len() as u32 },
                    ),
                    machine.heap.parts(head),
                )
            }
            View::Variable(..) | View::Name(..) => return Err(Fault::Unbound("a rule to assume").into()),
            _ => return Err(Fault::Type { expected: "rule", found: term }.into()),
        };
        assume_one(machine, id, arguments, binders, body)?;
    }
    Ok(())
}

/// Assumes `pi x1 .. xn\ id arguments :- body`, as an [`super::AssumedRule::Interpreted`].
fn assume_one(
    machine: &mut Machine,
    id: ProcedureId,
    arguments: Arguments,
    binders: u32,
    body: Cell,
) -> Run<()> {
    let depth = machine.heap.depth();
    let key_argument = strategy(machine, id).key_argument;
    // The rule's own `pi`s stand for anything.
    let instance = |heap: &mut Heap, pattern: Cell| {
        if pattern.scope() <= depth {
            return Ok(pattern);
        }
        let (function, variables) =
            (heap.lambdas(depth, binders as usize, pattern)?, heap.variables(binders as usize)?);
        heap.apply(function, &variables)
    };
    let key = match arguments.get(key_argument) {
        Some(pattern) => instance(&mut machine.heap, pattern).and_then(|it| key_of(&mut machine.heap, it))?,
        None => NO_KEY,
    };
    let wants_outline = prepare_for(machine, id, key);
    let heap = &mut machine.heap;
    // Without an outline nothing is known of such a rule, and every look-up would have to try it.
    let outline = if wants_outline || key.tag() != tag::NAME {
        let head = arguments.map(|pattern| instance(heap, pattern)).collect::<Run<Vec<Cell>>>()?;
        outline(heap, head.into_iter())?
    } else {
        Cell::NIL
    };
    let rule = heap.app_of(Symbol::NECK, arguments.len() + 1, std::iter::once(body).chain(arguments))?;
    let cells = [Cell::small(binders.into()), heap.lambdas(depth, binders as usize, rule)?];
    machine.hypotheses.index.assume(heap, id, [key, outline, INTERPRETED], cells.into_iter())
}
