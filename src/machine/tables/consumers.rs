//! Calls that wait for more answers of an open table.
//!
//! A consumer is a copy of the frames between the call and the table that they work for, with the terms
//! and hypotheses that they need. Its leader puts them back once for each batch of new answers.

use super::refusals::{Culprit, through_cycle};
use super::{Call, ConsumerId, Position, answers, check_room};
use crate::code::{Instruction, Routine, Slot, SlotUse};
use crate::heap::cell::tag;
use crate::heap::{Attributes, Cell, Charge, Detached, Root, Run};
use crate::ir::{Dialect, Symbol};
use crate::machine::block::{Address, Operation};
use crate::machine::hypotheses::Prefix;
use crate::machine::stacks::{Alternative, Frame};
use crate::machine::{Machine, hypotheses, observe};

pub(super) struct Consumer {
    /// The table that it reads, and the number of its next answer.
    pub position: Position,
    pub next: u32,
    /// The table that it works for.
    pub owner: Position,
    /// A cut among its goals would have removed alternatives that were taken when it began to wait.
    pub has_let_others_run: bool,
    depth: u32,
    /// The hypotheses that it has in common with its leader, and so has not copied.
    shared: Prefix,
    /// A record: the call of its owner, the terms that `plan` takes, and its own call.
    terms: Detached,
    plan: Box<[Step]>,
    _charge: Charge,
}

/// A step in putting a consumer back.
#[derive(Clone, Copy)]
enum Step {
    /// The next term is the node of one more hypothesis.
    Assume,
    /// Pushes the alternative of a `catch`, which holds so many of the next terms.
    Catch {
        code: Address,
        count: u32,
    },
    /// Pushes a frame for the rule that goes on at this address. The steps below fill it.
    Frame {
        slots: u32,
        continuation: Address,
    },
    Term(Slot),
    /// The slot had a variable, perhaps a bound one. Native code counts on that.
    Reference(Slot),
    Barrier(Slot),
    /// The barrier of the `catch` around the last one.
    OuterCatch(Slot),
    /// The list of so many of the oldest hypotheses.
    Hypotheses(Slot, u32),
}

/// A consumer in the making.
struct Copy {
    plan: Vec<Step>,
    terms: Vec<Cell>,
    has_let_others_run: bool,
}

/// Makes a consumer of the running call, which has taken the answers before `next`.
#[inline(never)]
pub(super) fn suspend(machine: &mut Machine, call: Call, next: u32) -> Run<()> {
    let Machine { tables, heap, control, procedures, .. } = machine;
    let position = tables.tables[call.table(heap) as usize].position;
    let owner = tables.generators.last().map_or(position, |it| it.owner);
    let (mut frames, mut frame, mut continuation) = (Vec::new(), control.frame, control.continuation);
    while continuation != procedures.routine(Routine::AddAnswer) {
        heap.tick()?;
        if !matches!(operation(continuation).instruction, Instruction::Resume { .. }) {
            return Err(through_cycle(machine, Culprit::Enclosure, owner, position));
        }
        frames.push((frame, continuation));
        (frame, continuation) = (frame.parent(), frame.continuation());
    }
    let mut copy = Copy { plan: Vec::new(), terms: vec![frame.slot(0).get()], has_let_others_run: false };
    let shared = Some(tables.outer.prefix).filter(|it| Prefix::of(heap, it.count) == *it).unwrap_or_default();
    if heap.dialect == Dialect::Elpi {
        heap.refuse_new_constraints("a tabled goal")?;
        copy.terms.extend(hypotheses::unlinked_nodes(heap, shared)?);
        copy.plan.resize(copy.terms.len() - 1, Step::Assume);
    }
    for (frame, continuation) in frames.into_iter().rev() {
        if let Err(culprit) = copy.frame(machine, frame, continuation) {
            return Err(through_cycle(machine, culprit, owner, position));
        }
    }
    copy.terms.push(call.0);
    let Machine { tables, heap, .. } = machine;
    let record = heap.record(Symbol::CALL, [], copy.terms.into_iter())?;
    let terms = heap.detach_with(record, Attributes::Kept)?;
    check_room(heap, &tables.consumers)?;
    tables.open[position as usize].idle.push(tables.consumers.len() as ConsumerId);
    tables.consumers.push(Consumer {
        position,
        next,
        owner,
        has_let_others_run: copy.has_let_others_run,
        depth: heap.depth(),
        shared,
        terms,
        _charge: heap.charge(size_of_val(&*copy.plan) + 2 * size_of::<ConsumerId>()),
        plan: copy.plan.into(),
    });
    Ok(())
}

fn operation<'block>(address: Address) -> &'block Operation {
    // SAFETY: the machine frees no code while a table is open.
    unsafe { address.operation() }
}

impl Copy {
    /// Adds a frame, whose rule goes on at a `Resume`.
    fn frame(&mut self, machine: &Machine, frame: Frame, continuation: Address) -> Result<(), Culprit> {
        let resume = operation(continuation);
        let Instruction::Resume { live, uses, .. } = &resume.instruction else { return Ok(()) };
        let value = |slot: Slot| frame.slot(slot.0 as usize).get();
        let catch = catch_in(machine, resume)?;
        if let Some([_, own]) = catch {
            let own = machine.heap.follow(value(own));
            let is_own = |it: &Alternative| machine.control.barrier_of(*it) == own;
            let alternative = machine.control.newest.and_older().find(is_own).ok_or(Culprit::Enclosure)?;
            let count = alternative.cell_count();
            self.plan.push(Step::Catch { code: observe::code_of(machine, alternative), count: count as u32 });
            self.terms.extend((0..count).map(|position| alternative.cell(position).get()));
        }
        self.plan.push(Step::Frame { slots: frame_size(resume), continuation });
        for &slot in live {
            let (value, purpose) = (value(slot), uses.iter().find(|it| it.0 == slot).map(|it| it.1));
            let has_alternatives = || value.as_int() < machine.barrier().as_int();
            let step = match (purpose, catch) {
                (_, Some([outer, _])) if slot == outer => Step::OuterCatch(slot),
                (_, Some([_, own])) if slot == own => Step::Barrier(slot),
                (Some(SlotUse::SoftCut), _) => return Err(Culprit::Negation),
                (Some(SlotUse::Condition), _) if has_alternatives() => return Err(Culprit::Negation),
                (Some(SlotUse::Condition | SlotUse::Cut), _) => {
                    self.has_let_others_run |= has_alternatives();
                    Step::Barrier(slot)
                }
                (Some(SlotUse::Hypotheses), _) => {
                    Step::Hypotheses(slot, hypotheses::count(&machine.heap, value))
                }
                (None, _) => {
                    self.terms.push(value);
                    if value.tag() == tag::VARIABLE { Step::Reference(slot) } else { Step::Term(slot) }
                }
            };
            self.plan.push(step);
        }
        Ok(())
    }
}

/// The slots of the frame that a `Resume` finds. The code of a rule is in one piece.
fn frame_size(resume: &Operation) -> u32 {
    let before = resume.block().operations[..resume.position()].iter().rev();
    let mut sizes = before.filter_map(|it| match it.instruction {
        Instruction::Save { allocate, .. } => allocate,
        _ => None,
    });
    sizes.next().unwrap_or_else(|| unreachable!("a call that returns has a frame"))
}

/// Looks at what a rule does as soon as its call returns. A native that the library keeps to itself shows
/// that the rule has state outside the heap, as `findall` has, which cannot be copied. That of a `catch` can:
/// then this gives the slots of the outer barrier and of its own.
fn catch_in(machine: &Machine, resume: &Operation) -> Result<Option<[Slot; 2]>, Culprit> {
    let Instruction::Resume { loads, .. } = &resume.instruction else { return Ok(None) };
    let (natives, mut catch) = (&machine.image.natives, None);
    for operation in &resume.block().operations[resume.position()..] {
        match &operation.instruction {
            Instruction::Native { predicate, arguments, .. } if Some(*predicate) == natives.leave_catch => {
                let slot = |at: usize| loads.iter().find(|it| it.0 == arguments[at]).map(|it| it.1);
                catch = Some(slot(0).zip(slot(1)).ok_or(Culprit::Enclosure)?.into());
            }
            Instruction::Native { predicate, .. }
                if natives.is_private(&machine.heap.symbols, *predicate) =>
            {
                return Err(Culprit::Enclosure);
            }
            Instruction::Call { .. } => break,
            other if !other.falls_through() => break,
            _ => {}
        }
    }
    Ok(catch)
}

/// Puts a consumer back above its leader's alternative, and gives it the next answer.
pub(super) fn resume(machine: &mut Machine, id: ConsumerId) -> Run<Address> {
    let Machine { tables, heap, control, procedures, hypotheses, .. } = machine;
    let Consumer { terms, plan, depth, shared, next, .. } = &tables.consumers[id as usize];
    let record = heap.attach(terms)?;
    let (cells, mut place) = (heap.cells, record.index());
    let mut take = || {
        place += 1;
        (cells.get(place), place)
    };
    // From the one that is shared with the leader on, each list of hypotheses.
    let mut lists = Vec::new();
    if heap.dialect == Dialect::Elpi {
        lists.push(shared.list(heap));
        heap.set_context(*depth, lists[0])?;
        heap.hide_constraints()?;
    }
    control.push_return(heap, procedures.routine(Routine::AddAnswer), take().0)?;
    let mut outer_catch = Cell::NIL;
    for &step in plan {
        let (slot, value) = match step {
            Step::Assume => {
                lists.push(hypotheses.link(heap, take().0)?);
                continue;
            }
            Step::Catch { code, count } => {
                control.push_alternative(heap, code, count as usize, (0..count).map(|_| take().0))?;
                outer_catch = heap.root(Root::Catcher);
                heap.set_root(Root::Catcher, control.barrier())?;
                continue;
            }
            Step::Frame { slots, continuation } => {
                control.push_frame(heap, slots as usize)?;
                control.continuation = continuation;
                continue;
            }
            Step::Term(slot) => (slot, take().0),
            Step::Reference(slot) => match take() {
                (variable, _) if variable.tag() == tag::VARIABLE => (slot, variable),
                (value, place) => (slot, Cell::variable(place, value.scope())),
            },
            Step::Barrier(slot) => (slot, control.barrier()),
            Step::OuterCatch(slot) => (slot, outer_catch),
            Step::Hypotheses(slot, count) => (slot, lists[(count - shared.count) as usize]),
        };
        control.frame.slot(slot.0 as usize).set(value);
    }
    let (call, next) = (Call(take().0), *next);
    answers::read_from(machine, call, next, Some(id))
}
