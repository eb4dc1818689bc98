//! The full meaning of each instruction.
//!
//! The table below is an interpreter by itself: it gives each instruction a typed function, which
//! covers every case, and turns that function's result into the address to go on at. A back end is an
//! optimisation of it. It runs an instruction's common cases itself, and in any other case, before it
//! has changed anything that matters, it calls the meaning.

mod arithmetic;
mod build;
mod calls;
mod cases;
mod goals;
mod inspect;
mod tables;
mod template;
mod unify;

use std::panic::{AssertUnwindSafe, catch_unwind};

#[cfg(native)]
pub use cases::Case;
pub use cases::Cases;
pub use inspect::clashes;
pub use tables::Table;
pub use template::LinkedTemplate;

use super::block::{Address, Meaning, Operation};
use super::link::Link;
use super::observe::{self, Sighting};
use super::registers::Copies;
use super::{Machine, Outcome, constraints, database, hypotheses, searches, tables as tabling};
use crate::code::{Instruction, Routine, Target};
use crate::heap::{Cell, Reduct, Root, Run};

/// Defines [`meaning_of`]. Each arm sees the machine, the operation, and the operands that it names.
macro_rules! meanings {
    (|$machine:ident, $at:ident| $($instruction:pat $(, $link:pat)? => $next:expr,)*) => {
        // The arms bind operands twice, and pass their effects to `after`.
        #[allow(unused_parens, unused_variables, clippy::unit_arg)]
        pub(super) fn meaning_of(instruction: &Instruction) -> Meaning {
            use Instruction as I;
            match *instruction {$(
                $instruction => {
                    extern "C" fn meaning(machine: &mut Machine, $at: &Operation) -> Option<Address> {
                        perform(machine, $at, #[inline(always)] |$machine| {
                            let ($instruction) = $at.instruction else { unreachable!("it was chosen for this") };
                            $(let $link = $at.link else { unreachable!("it was linked so") };)?
                            Ok(Option::from($next))
                        })
                    }
                    meaning
                }
            )*}
        }
    };
}

meanings! {
    |m, at|

    I::Move { to, from } => at.after(m.registers[to] = m.registers[from]),
    I::Constant { to, value } => at.after(m.registers[to] = value.into()),
    I::Float { to, value } => at.after(m.registers[to] = m.heap.float(value)?),
    I::Variable { to } => at.after(m.registers[to] = m.heap.variable()?),
    I::Construct { to, key, ref parts } => at.after(m.registers[to] = build::construct(m, key, parts)?),
    I::Build { to, .. }, Link::Template(ref template) => at.after(m.registers[to] = build::build(m, template)?),
    I::Apply { to, head, ref arguments } => {
        at.after(m.registers[to] = m.heap.reduce_applied(m.registers[head], m.registers.each(arguments))?)
    },

    I::Match { term, key, ref parts, otherwise, unbound } => match inspect::match_key(m, term, key, parts)? {
        Reduct::Wanted(_) => at.next(),
        Reduct::Other => at.go(m, otherwise),
        Reduct::Open => at.go(m, unbound),
    },
    I::Switch { term, otherwise, unbound, .. }, Link::Cases(ref cases) => {
        let target = inspect::switch(m, term, cases, otherwise, unbound)?;
        at.go(m, target)
    },
    I::Unpack { term, ref parts, .. } => at.after(m.registers.assign(parts, m.heap.parts(m.registers[term]))),
    I::Flexible { term, frozen, otherwise } => {
        at.next_if(inspect::is_flexible(&mut m.heap, m.registers[term], frozen)?, m, otherwise)
    },
    I::Decompose { term, head, arguments } => {
        let parts = m.heap.decompose(m.registers[term])?;
        at.after(m.registers.assign(&[head, arguments], parts))
    },
    I::QuickCheck { left, right, clash } => {
        at.next_if(!clashes(m.heap.cells, m.registers[left], m.registers[right]), m, clash)
    },
    I::Differ { left, right, otherwise } => {
        at.next_if(inspect::differ(&mut m.heap, m.registers[left], m.registers[right])?, m, otherwise)
    },

    I::Unify { left, right, binding, otherwise } => {
        let (left, right) = (m.registers[left], m.registers[right]);
        at.next_if(unify::or(&mut m.heap, otherwise, |heap| heap.unify_as(binding, left, right))?, m, otherwise)
    },
    I::UnifyConstant { term, value, otherwise } => {
        let term = m.registers[term];
        at.next_if(unify::or(&mut m.heap, otherwise, |heap| heap.unify(term, value.into()))?, m, otherwise)
    },
    I::UnifyStructure { term, key, ref parts, occurs_check, otherwise } => {
        at.next_if(unify::structure(m, term, key, parts, occurs_check, otherwise)?, m, otherwise)
    },
    I::Write { term, occurs_check, done, otherwise, .. }, Link::Template(ref template) => {
        match unify::write(m, term, template, occurs_check, otherwise)? {
            unify::Written::Done => at.block().at(done),
            unify::Written::NotUnbound => at.next(),
            unify::Written::Refused => at.go(m, otherwise),
        }
    },
    I::Interpret { predicate, ref rule, ref arguments, body } => {
        match goals::interpret(m, predicate, rule, arguments)? {
            Some(goal) => at.after(m.registers[body] = goal),
            None => m.control.fail(),
        }
    },

    I::Evaluate { to, from } => at.after(m.registers[to] = m.evaluate(m.registers[from])?),
    I::Compute { to, function, ref operands } => {
        at.after(m.registers[to] = arithmetic::compute(m, function, operands)?)
    },
    I::Compare { comparison, left, right, otherwise, not_integers } => match not_integers {
        Some(label) if !arithmetic::are_integers(m, left, right) => at.block().at(label),
        _ => at.next_if(arithmetic::compare(m, comparison, left, right)?, m, otherwise),
    },
    I::Native { ref arguments, otherwise, .. }, Link::Native { ref function, .. } => {
        let arguments = Copies::of(m.registers.each(arguments));
        at.next_if(function(m, arguments.as_slice())?, m, otherwise)
    },

    I::Save { allocate, first, ref values } => at.after(calls::save(m, allocate, first, values)?),
    I::Call { exit, .. }, Link::Call { callee, ref moves } => calls::call_from(m, at, callee, moves, exit)?,
    I::Resume { ref loads, .. } | I::Load { ref loads } => at.after(calls::load(m, loads)),
    // The frame holds the real continuation, so the register is free to name the live slots.
    I::Describe { .. } => at.after(m.control.continuation = at.address()),
    I::Proceed { pop_frame } => calls::proceed(&mut m.control, pop_frame),
    I::Wake { ref live, exit } => match m.heap.root(Root::Woken) {
        Cell::NIL => at.next(),
        _ => constraints::interrupt(m, at.address(), live, exit)?,
    },

    I::Try { alternative, ref saved } => {
        let code = at.block().at(alternative);
        at.after(m.control.push_alternative(&mut m.heap, code, saved.len(), m.registers.each(saved))?)
    },
    I::Trust { ref saved } => at.after(calls::take_alternative(m, saved, None)),
    I::Retry { alternative, ref saved } => {
        at.after(calls::take_alternative(m, saved, Some(at.block().at(alternative))))
    },
    I::Mark { to, without_newest } => {
        let newest = m.control.newest;
        at.after(m.registers[to] = m.control.barrier_of(if without_newest { newest.previous() } else { newest }))
    },
    I::Cut { barrier } => at.after(m.control.cut(&mut m.heap, m.registers[barrier])),
    I::Pop => at.after(m.control.pop_alternative(&mut m.heap)),
    I::SoftCut { mark } => {
        at.after(m.control.soft_cut(&mut m.heap, m.registers[mark], m.procedures.routine(Routine::Disabled)))
    },
    I::Tick => at.after(m.heap.tick()?),
    I::Fail => m.control.fail(),
    I::Jump(label) => at.block().at(label),
    I::Label(_) => at.next(),

    I::Enter { name } => {
        let depth = m.heap.depth();
        m.heap.set_depth(depth + 1)?;
        at.after(m.registers[name] = Cell::name(depth))
    },
    I::Assume { previous, ref rule, ref captured }, Link::Hypothesis { predicate, .. } => {
        let before = m.heap.root(Root::Hypotheses);
        hypotheses::assume(m, at.address(), predicate, rule, captured)?;
        at.after(m.registers[previous] = before)
    },
    I::AssumeTerm { previous, rules, cuts } => {
        let before = m.heap.root(Root::Hypotheses);
        hypotheses::assume_term(m, m.registers[rules], cuts)?;
        at.after(m.registers[previous] = before)
    },
    I::Leave { names, hypotheses } => {
        let hypotheses = hypotheses.map_or(m.heap.root(Root::Hypotheses), |it| m.registers[it]);
        at.after(m.heap.set_context(m.heap.depth().saturating_sub(names), hypotheses)?)
    },

    I::Consult { .. } => at.block().owner.map_or(Ok(at.next()), |id| hypotheses::consult(m, id))?,
    I::Solve { extra, barrier } => goals::solve(m, extra as usize, barrier)?,
    I::Lookup { .. }, Link::Table(ref table) => tables::look_up(m, at.address(), table)?,
    I::Clauses { predicate } => database::call(m, at, predicate)?,
    I::Tabled { predicate } => tabling::call(m, at, predicate)?,
    I::Search { .. }, Link::Search(ref start) => start(m)?,

    I::Routine(Routine::Succeeded) => leave(m, Outcome::Succeeded),
    I::Routine(Routine::Exhausted) => leave(m, Outcome::Exhausted),
    I::Routine(Routine::Enter) => calls::enter_after_poll(m, at.address(), m.callee)?,
    I::Routine(Routine::RetryHypotheses) => hypotheses::retry(m)?,
    I::Routine(Routine::RetryLookup) => tables::retry(m)?,
    I::Routine(Routine::RetryClauses) => database::retry(m)?,
    I::Routine(Routine::RetrySearch) => searches::retry(m)?,
    I::Routine(Routine::Disabled) => {
        m.control.pop_alternative(&mut m.heap);
        m.control.fail()
    },
    I::Routine(Routine::Awake) => observe::returned(m).and_then(|()| constraints::awake(m))?,
    I::Routine(Routine::NextTask) => observe::returned(m).and_then(|()| constraints::next_task(m))?,
    I::Routine(Routine::RuleFired) => observe::returned(m).and_then(|()| constraints::rule_fired(m))?,
    I::Routine(Routine::RuleMissed) => constraints::rule_missed(m)?,
    I::Routine(Routine::RetryObserved) => observe::retry(m)?,
    I::Routine(Routine::Restack) => leave(m, Outcome::Unfinished),
    I::Routine(Routine::AddAnswer) => tabling::add_answer(m)?,
    I::Routine(Routine::CompleteTable) => tabling::complete(m)?,
    I::Routine(Routine::RetryAnswers) => tabling::retry(m)?,
    I::Routine(Routine::Joined) => tabling::joined(m)?,

    I::Observe(ref point) => observe::observe(m, point, at.next())?,
    I::Publish => {
        at.after(m.beacon.show(Sighting::of(at.block().owner)))
    },
}

/// What every meaning does around its work.
#[inline(always)]
fn perform(
    machine: &mut Machine,
    at: &Operation,
    work: impl FnOnce(&mut Machine) -> Run<Option<Address>>,
) -> Option<Address> {
    let outcome = match catch_unwind(AssertUnwindSafe(
        #[inline(always)]
        || work(machine),
    )) {
        Ok(Ok(next)) => {
            if machine.heap.top.index() > machine.heap.alarm {
                machine.fuel.give_back();
            }
            return next;
        }
        Ok(Err(stop)) => Outcome::Stopped(stop),
        Err(payload) => Outcome::Panicked(Box::new(payload)),
    };
    // A call that a poll has stopped has already said where it would go on.
    if machine.blamed.is_none() {
        machine.next = at.address();
    }
    leave(machine, outcome)
}

/// Makes the back end come back.
#[cold]
fn leave(machine: &mut Machine, outcome: Outcome) -> Option<Address> {
    machine.outcome = outcome;
    None
}

impl Operation {
    /// The next operation, once the work that is its argument has been done.
    #[inline(always)]
    fn after(&self, (): ()) -> Address {
        self.next()
    }

    #[inline(always)]
    fn go(&self, machine: &Machine, target: Target) -> Address {
        match target {
            Target::Backtrack => machine.control.fail(),
            Target::Label(label) => self.block().at(label),
        }
    }

    #[inline(always)]
    fn next_if(&self, passed: bool, machine: &Machine, otherwise: Target) -> Address {
        if passed { self.next() } else { self.go(machine, otherwise) }
    }
}
