//! Assuming rules, whether they were compiled ahead of time or built as terms while running.

use super::consult::strategy;
use super::{INTERPRETED, Keys};
use crate::code::{Hypothesis, HypothesisKey, Key, Procedure, Reg};
use crate::heap::cell::tag;
use crate::heap::{Arguments, Cell, Fault, Run, View};
use crate::ir::{Functor, LocalRule, MAX_ARITY, Symbol, Term};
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
    let keys = match rule.key {
        HypothesisKey::Unknown => Keys::NONE,
        HypothesisKey::Is(key @ Key::Constant(_)) => Keys::atomic(machine.heap.fingerprint(key.into())),
        HypothesisKey::Is(_) => {
            let captured: Vec<Cell> = machine.registers.each(captured).collect();
            keys_of_structure(machine, id, &rule.term, &captured)?
        }
        HypothesisKey::Captured(position) => {
            Keys::of(&mut machine.heap, machine.registers[captured[position as usize]])?
        }
    };
    prepare_for(machine, id, keys);
    machine.hypotheses.index.assume(
        &mut machine.heap,
        id,
        keys,
        at.to_cell(),
        machine.registers.each(captured),
    )
}

/// Sends the procedure's calls through its hypotheses, of which the next has these keys.
#[inline(always)]
fn prepare_for(machine: &mut Machine, id: ProcedureId, keys: Keys) {
    strategy(machine, id);
    if keys.top.tag() != tag::NAME {
        machine.procedures.entries.set(id, None);
    }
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
    let keys = match arguments.get(key_argument) {
        // The rule's own `pi`s stand for anything.
        Some(pattern) if pattern.scope() > depth => {
            let variables = machine.heap.variables(binders as usize)?;
            let function = machine.heap.lambdas(depth, binders as usize, pattern)?;
            let instance = machine.heap.apply(function, &variables)?;
            Keys::of(&mut machine.heap, instance)?
        }
        Some(pattern) => Keys::of(&mut machine.heap, pattern)?,
        None => Keys::NONE,
    };
    let rule =
        machine.heap.app_of(Symbol::NECK, arguments.len() + 1, std::iter::once(body).chain(arguments))?;
    let cells = [Cell::small(binders.into()), machine.heap.lambdas(depth, binders as usize, rule)?];
    prepare_for(machine, id, keys);
    machine.hypotheses.index.assume(&mut machine.heap, id, keys, INTERPRETED, cells.into_iter())
}

/// The keys of a compiled rule whose indexed argument is a structure.
#[inline(never)]
fn keys_of_structure(machine: &mut Machine, id: ProcedureId, rule: &Term, captured: &[Cell]) -> Run<Keys> {
    let position = strategy(machine, id).key_argument;
    let Some((pattern, binders)) =
        LocalRule::of(rule).and_then(|rule| Some((rule.args.get(position)?, rule.binders)))
    else {
        return Ok(Keys::NONE);
    };
    let mut variables = machine.heap.variables(binders as usize)?;
    let instance = machine.heap.instantiate(pattern, captured, &mut variables)?;
    Keys::of(&mut machine.heap, instance)
}
