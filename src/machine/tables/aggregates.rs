//! Tables that keep one value of some arguments for each answer of the others.

use super::answers::encode_answer;
use super::news::{News, announce};
use super::{Call, Table, TableId, Tables};
use crate::code::{Procedure, Routine};
use crate::heap::{Cell, Heap, Run};
use crate::ir::arith::Function;
use crate::ir::{Aggregate, Symbol};
use crate::machine::block::Address;
use crate::machine::modules::qualify;
use crate::machine::{Machine, observe, poll};

/// Combines the answer of a call, which is in the encoder, with the one of its key that the table has.
#[inline]
pub(super) fn combine(machine: &mut Machine, call: Call, old: u32) -> Run<Address> {
    let table = call.table(&machine.heap);
    let Tables { tables, predicates, encoder, .. } = &mut machine.tables;
    let Table { answers, predicate, .. } = &tables[table as usize];
    let aggregates = &*predicates[*predicate as usize].aggregates;
    if aggregates.iter().all(|&(_, it)| it == Aggregate::First) {
        return Ok(machine.control.fail());
    }
    if let ([(_, aggregate)], [.., old_value], [.., value]) =
        (aggregates, answers.row(old), &mut encoder.words[..])
        && let Some(result) = of_integers(*aggregate, *old_value, *value)
    {
        if result != *old_value {
            *value = result;
            update(machine, table, old)?;
        }
        return Ok(machine.control.fail());
    }
    combine_terms(machine, call, old)
}

#[inline(always)]
fn of_integers(aggregate: Aggregate, old: Cell, new: Cell) -> Option<Cell> {
    let (old, new) = (old.to_int()?, new.to_int()?);
    Cell::int(match aggregate {
        Aggregate::First => old,
        Aggregate::Last => new,
        Aggregate::Min => old.min(new),
        Aggregate::Max => old.max(new),
        Aggregate::Sum => old + new,
        Aggregate::Lattice(_) | Aggregate::PartialOrder(_) => return None,
    })
}

/// Makes a call whose aggregates are the results, and goes to [`joined`] with it, by way of the goals that
/// work them out.
#[inline(never)]
fn combine_terms(machine: &mut Machine, call: Call, old: u32) -> Run<Address> {
    let Machine { tables: Tables { tables, predicates, encoder, decoder, terms, changes, .. }, heap, .. } =
        machine;
    let Table { answers, predicate, .. } = &tables[call.table(heap) as usize];
    let aggregates = predicates[*predicate as usize].aggregates.clone();
    let (keys, values) = call.parts(heap, answers.width()).0.split(answers.key_width());
    changes.has_garbage = true;
    // The old values may share variables with the key.
    encoder.clear();
    keys.into_iter().try_for_each(|key| encoder.add(heap, terms, key))?;
    decoder.variables.clear();
    decoder.variables.extend(encoder.variables.cells().iter().copied().map(Some));
    let old_values = answers.row(old)[answers.key_width()..].iter();
    let old_values =
        old_values.map(|&word| decoder.term(heap, terms, word, 0)).collect::<Run<Vec<Cell>>>()?;

    let (mut takers, mut goals) = (Vec::from_iter(keys), Vec::new());
    for ((&(_, aggregate), old), new) in aggregates.iter().zip(old_values).zip(values) {
        takers.push(result_of(machine, aggregate, [old, new], &mut goals)?);
    }
    let Machine { heap, control, procedures, registers, image, .. } = machine;
    let result = heap.record(Symbol::CALL, [Cell::small(call.table(heap).into())], takers.into_iter())?;
    let Some(last) = goals.pop() else { return keep(machine, Call(result)) };
    let all = goals.into_iter().rev().try_fold(last, |rest, goal| heap.app(Symbol::AND, &[goal, rest]))?;
    registers.0[0] = heap.app(Symbol::IF_THEN, &[all, Cell::symbol(Symbol::TRUE)])?;
    control.push_return(heap, procedures.routine(Routine::Joined), result)?;
    let solve = procedures.id_of(image, heap, Procedure::Goal { extra: 0, barrier: false });
    Ok(poll::call(machine, solve))
}

/// The result for one argument. It may be a variable, which a goal that this adds will bind.
fn result_of(
    machine: &mut Machine,
    aggregate: Aggregate,
    [old, new]: [Cell; 2],
    goals: &mut Vec<Cell>,
) -> Run<Cell> {
    let heap = &mut machine.heap;
    match aggregate {
        Aggregate::First => Ok(old),
        Aggregate::Last => Ok(new),
        Aggregate::Min => Ok(if heap.compare(new, old)?.is_lt() { new } else { old }),
        Aggregate::Max => Ok(if heap.compare(new, old)?.is_gt() { new } else { old }),
        Aggregate::Sum => {
            let values = [machine.evaluate(old)?, machine.evaluate(new)?];
            machine.apply_function(Function::Add, &values)
        }
        Aggregate::Lattice(join) => {
            let result = heap.variable()?;
            goals.push(goal(heap, join, &[old, new, result])?);
            Ok(result)
        }
        Aggregate::PartialOrder(precedes) => {
            let (result, test) = (heap.variable()?, goal(heap, precedes, &[old, new])?);
            let (stays, goes) =
                (heap.app(Symbol::UNIFY, &[result, old])?, heap.app(Symbol::UNIFY, &[result, new])?);
            let branch = heap.app(Symbol::IF_THEN, &[test, stays])?;
            goals.push(heap.app(Symbol::OR, &[branch, goes])?);
            Ok(result)
        }
    }
}

fn goal(heap: &mut Heap, [module, name]: [Symbol; 2], arguments: &[Cell]) -> Run<Cell> {
    let goal = heap.app(name, arguments)?;
    if module == Symbol::USER { Ok(goal) } else { qualify(heap, module, goal) }
}

/// The continuation of the goals that combine values.
pub fn joined(machine: &mut Machine) -> Run<Address> {
    observe::returned(machine)?;
    keep(machine, Call(machine.control.frame.slot(0).get()))
}

/// Makes the answer of a call the table's, and fails.
fn keep(machine: &mut Machine, call: Call) -> Run<Address> {
    let table = encode_answer(machine, call)?;
    let (answers, words) = (&machine.tables.tables[table as usize].answers, &machine.tables.encoder.words);
    if let Some(old) = answers.find(words).filter(|&old| answers.row(old) != words) {
        update(machine, table, old)?;
    }
    Ok(machine.control.fail())
}

/// Puts the answer in the encoder in place of an old one. Calls that have taken that get the new one too.
fn update(machine: &mut Machine, table: TableId, old: u32) -> Run<()> {
    let Tables { tables, encoder, answer_bytes, .. } = &mut machine.tables;
    let Table { answers, taken, position, .. } = &mut tables[table as usize];
    let position = *position;
    if old >= *taken {
        answers.row_mut(old).copy_from_slice(&encoder.words);
    } else {
        let bytes = answers.bytes();
        answers.check_room(&machine.heap)?;
        answers.replace(old, &encoder.words);
        *answer_bytes = *answer_bytes + answers.bytes() - bytes;
        machine.tables.wake_consumers(position);
    }
    announce(machine, News::Answered, position)
}
