//! Goals that are terms: variable goals, and rules too large to compile.

use std::sync::Arc;

use super::assembler::Assembler;
use super::{Hot, Ip, MAX_UNROLLED, Operands, Outcome};
use crate::code::{Procedure, Reg};
use crate::compile::{IF_THEN_ELSE, SOFT_IF_THEN_ELSE};
use crate::heap::cell::tag;
use crate::heap::{Cell, Fault, Run, View, deref};
use crate::ir::{Dialect, Functor, MAX_ARITY, Rule, Symbol};
use crate::machine::Machine;
use crate::machine::image::ProcedureId;

/// A longer conjunction is solved as a list, so that few connectives need code.
const MAX_CONJUNCTS: usize = 8;

pub fn encode_solve(code: &mut Assembler, extra: usize, barrier: bool) {
    let handler = match (extra, barrier) {
        _ if extra > MAX_UNROLLED => solve_in_general,
        (_, true) => by_count!(extra, solve, true),
        (_, false) => by_count!(extra, solve, false),
    };
    code.handler(handler).count(extra).flag(barrier);
}

handler!(
    /// A constant with some arguments, given the rest: the usual closure.
    fn solve<const EXTRA: usize, const HAS_BARRIER: bool>(hot: Hot) -> Outcome {
        let count = EXTRA.min(MAX_UNROLLED);
        let registers = hot.machine.registers.all();
        let (goal, barrier) = (registers[count], registers[count + 1]);
        let goal = hot.deref(goal);
        let functor = match goal.tag() {
            tag::STRUCT => hot.cells.get(goal.index()).as_functor(),
            tag::SYMBOL => Functor::new(goal.as_symbol(), 0),
            _ => return hot.pass_to(solve_in_general),
        };
        if !HAS_BARRIER && is_control(functor.name) {
            return hot.pass_to(solve_in_general);
        }
        let own = functor.arity as usize;
        let whole = Cell::header(Functor::new(functor.name, own + count));
        let Some(id) = hot.machine.procedures.cached_goal(whole).filter(|_| own <= MAX_ARITY) else {
            return hot.pass_to(solve_in_general);
        };
        let barrier = if HAS_BARRIER { barrier } else { hot.machine.barrier() };
        let (cells, registers) = (hot.cells, hot.machine.registers.all());
        // No array may hold the arguments on their way: it would cost the handler its final jump.
        registers[own + count] = barrier;
        for position in (0..count).rev() {
            registers[own + position] = registers[position];
        }
        for (register, index) in registers[..own].iter_mut().zip(goal.payload() as usize + 1..) {
            // A plain copy would become a call of `memcpy`.
            *register = deref(cells, cells.get(index));
        }
        hot.enter(id)
    }
);

slow!(
    fn solve_in_general(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let extra = operands.count();
        let has_barrier = operands.flag();
        let barrier = if has_barrier { machine.registers.all()[extra + 1] } else { machine.barrier() };
        let Machine { heap, registers, .. } = machine;
        let head = heap.reduce(registers.all()[extra])?;
        let arguments = &registers.all()[..extra];
        if !head.can_be_applied() {
            return Err(Fault::Type { expected: "callable", found: head }.into());
        }
        let goal = heap.apply(head, arguments)?;
        let mut goal = if extra > 0 { goal.with_summary(heap.top.summary()) } else { goal };
        if !has_barrier
            && heap.dialect == Dialect::Prolog
            && matches!(heap.view(goal)?, View::App(name, _) if is_control(name))
        {
            goal = machine.as_body(goal)?;
        }
        let id = machine.load_goal(goal, barrier)?;
        machine.procedures.entries.get(id).map_or_else(|| machine.enter(id), Ok)
    }
);

#[inline(always)]
fn is_control(name: Symbol) -> bool {
    matches!(name, Symbol::AND | Symbol::OR | Symbol::IF_THEN | Symbol::SOFT_IF_THEN)
}

impl Machine {
    /// A Prolog goal as `call/1` takes it: a variable that is unbound now stands for a `call` of
    /// its own, so a cut that it is bound to later is local.
    fn as_body(&mut self, goal: Cell) -> Run<Cell> {
        let root = self.heap.variable()?;
        let mut pending = vec![(goal, root.index())];
        while let Some((part, place)) = pending.pop() {
            self.heap.tick_holding(size_of_val(&*pending))?;
            let copy = match self.heap.view(part)? {
                View::App(name, sides) if is_control(name) && sides.len() == 2 => {
                    let copy = self.heap.app(name, &[Cell::NIL; 2])?;
                    pending.extend(sides.zip(copy.index() + 1..copy.index() + 3));
                    copy.with_summary(self.heap.top.summary())
                }
                View::Variable(..) if place != root.index() => self.heap.app(Symbol::CALL, &[part])?,
                View::Variable(..) | View::App(..) | View::Cons(..) => part,
                _ => return Err(Fault::Type { expected: "callable", found: goal }.into()),
            };
            self.heap.cells.set(place, copy);
        }
        Ok(root)
    }

    /// Puts a goal's arguments in the registers, and gives the procedure that solves it.
    pub(in crate::machine) fn load_goal(&mut self, goal: Cell, barrier: Cell) -> Run<ProcedureId> {
        let goal = self.heap.reduce(goal)?;
        let (id, count) = match self.heap.view(goal)? {
            View::App(Symbol::AND, goals) if goals.len() > MAX_CONJUNCTS => {
                let list = goals.rev().try_fold(Cell::NIL, |list, goal| self.heap.cons(goal, list))?;
                return self.load_goal(list, barrier);
            }
            View::App(Symbol::OR, branches)
                if branches.len() == 2 && self.heap.dialect == Dialect::Prolog =>
            {
                match self.heap.view(branches.at(0))? {
                    View::App(arrow @ (Symbol::IF_THEN | Symbol::SOFT_IF_THEN), sides)
                        if sides.len() == 2 =>
                    {
                        let connective =
                            if arrow == Symbol::IF_THEN { IF_THEN_ELSE } else { SOFT_IF_THEN_ELSE };
                        (
                            self.id_of(Procedure::Connective(connective)),
                            self.load_arguments(sides.chain([branches.at(1)])),
                        )
                    }
                    _ => (self.goal_entry(Functor::new(Symbol::OR, 2))?, self.load_arguments(branches)),
                }
            }
            View::App(name, arguments) => {
                (self.goal_entry(Functor::new(name, arguments.len()))?, self.load_arguments(arguments))
            }
            View::Cons(..) => {
                (self.goal_entry(Functor::new(Symbol::CONS, 2))?, self.load_arguments(self.heap.parts(goal)))
            }
            View::Name(name, arguments) if arguments.len() < MAX_ARITY => {
                let id = self.id_of(Procedure::Named { arity: arguments.len() as u32 });
                (id, self.load_arguments(std::iter::once(Cell::name(name)).chain(arguments)))
            }
            View::Variable(..) => return Err(Fault::Unbound("a goal").into()),
            _ => return Err(Fault::Type { expected: "callable", found: goal }.into()),
        };
        // Only a connective reads it.
        self.registers.all()[count] = barrier;
        Ok(id)
    }

    /// Puts terms in the first registers, and counts them.
    fn load_arguments(&mut self, arguments: impl Iterator<Item = Cell>) -> usize {
        self.registers
            .all()
            .iter_mut()
            .zip(arguments)
            .map(|(register, argument)| *register = argument)
            .count()
    }

    pub(super) fn read_registers(&self, operands: &mut Operands) -> Vec<Cell> {
        (0..operands.count()).map(|_| self.get(operands.register())).collect()
    }
}

pub fn encode_interpret(
    code: &mut Assembler,
    predicate: Functor,
    rule: Arc<Rule>,
    arguments: &[Reg],
    body: Reg,
) {
    code.handler(interpret).owned((predicate, rule)).registers(arguments).register(body);
}

slow!(
    fn interpret(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let (predicate, rule) = operands.owned::<(Functor, Arc<Rule>)>();
        let arguments = machine.read_registers(&mut operands);
        let Some(body) = machine.interpret_rule(*predicate, rule, &arguments)? else {
            return Ok(machine.newest.code());
        };
        machine.set(operands.register(), body);
        Ok(operands.next())
    }
);
