//! Calls, returns, frames, and the registers that an alternative keeps.

use crate::code::{Exit, Reg, Routine, Slot};
use crate::compile::Watch;
use crate::heap::Run;
use crate::machine::block::{Address, Operation, ProcedureId};
use crate::machine::control::Control;
use crate::machine::poll::poll;
use crate::machine::{Machine, Outcome, hypotheses, observe};

#[inline]
pub fn save(machine: &mut Machine, allocate: Option<u32>, first: Slot, values: &[Reg]) -> Run<()> {
    if let Some(slots) = allocate {
        machine.control.push_frame(&mut machine.heap, slots as usize)?;
    }
    let frame = machine.control.frame;
    machine
        .registers
        .each(values)
        .zip(first.0 as usize..)
        .for_each(|(value, slot)| frame.slot(slot).set(value));
    Ok(())
}

#[inline]
pub fn load(machine: &mut Machine, loads: &[(Reg, Slot)]) {
    for &(register, slot) in loads {
        machine.registers[register] = machine.control.frame.slot(slot.0 as usize).get();
    }
}

#[inline]
pub fn proceed(control: &mut Control, pop_frame: bool) -> Address {
    if pop_frame {
        control.pop_frame();
    }
    control.continuation
}

/// Restores the newest alternative. It is popped, unless there is `another` for it to become.
#[inline]
pub fn take_alternative(machine: &mut Machine, saved: &[Reg], another: Option<Address>) {
    let Machine { heap, control, registers, .. } = machine;
    let newest = control.newest;
    control.restore(heap);
    registers.assign(saved, (0..).map(|position| newest.cell(position).get()));
    control.alternatives_retried += 1;
    match another {
        Some(code) => {
            newest.set_code(code);
            control.alternatives_made += 1;
        }
        None => control.pop_alternative(heap),
    }
}

/// The `Call` at `at`.
#[inline(always)]
pub fn call_from(
    machine: &mut Machine,
    at: &Operation,
    callee: ProcedureId,
    moves: &[(Reg, Reg)],
    exit: Exit,
) -> Run<Option<Address>> {
    moves.iter().for_each(|&(to, from)| machine.registers[to] = machine.registers[from]);
    match exit {
        Exit::Return => machine.control.continuation = at.next(),
        Exit::PopFrame => machine.control.pop_frame(),
        Exit::Tail => {}
    }
    machine.fuel.left -= 1;
    enter_after_poll(machine, at.address(), callee)
}

/// Enters a procedure whose step has been counted. A poll makes the back end come back, which keeps
/// the native stack bounded even if some jump of threaded code was a call.
#[inline(always)]
pub fn enter_after_poll(machine: &mut Machine, call: Address, callee: ProcedureId) -> Run<Option<Address>> {
    if machine.fuel.left >= 0 {
        enter(machine, callee).map(Some)
    } else {
        poll_at(machine, call, callee).map(|()| None)
    }
}

#[cold]
fn poll_at(machine: &mut Machine, call: Address, callee: ProcedureId) -> Run<()> {
    if let Err(stop) = poll(machine, machine.image.procedure(callee).arity()) {
        (machine.next, machine.callee) = (machine.procedures.routine(Routine::Enter), callee);
        machine.blamed = Some(call);
        return Err(stop);
    }
    let next = machine.procedures.entries.get(callee).map_or_else(|| enter(machine, callee), Ok)?;
    (machine.next, machine.outcome) = (next, Outcome::Polled);
    Ok(())
}

/// Where to go to run a procedure whose arguments are in the registers.
#[inline]
pub fn enter(machine: &mut Machine, id: ProcedureId) -> Run<Address> {
    if machine.procedures.options.watch == Watch::Everything {
        return observe::enter(machine, id);
    }
    if machine.hypotheses.has_seen(id) {
        if machine.hypotheses.are_about_names(id) && machine.image.procedure(id).arity() > 0 {
            let consult = machine.procedures.block(&machine.image, &machine.heap, id)?.start();
            machine.procedures.entries.set(id, Some(consult));
        }
        return hypotheses::consult(machine, id);
    }
    let code = machine.procedures.static_code(&machine.image, &machine.heap, id)?;
    machine.procedures.entries.set(id, Some(code));
    Ok(code)
}
