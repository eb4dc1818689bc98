//! Instructions that make terms.

use super::assembler::Assembler;
use super::shapes::{self, Family, Operand, Shape, Structure};
use super::template::{LinkedTemplate, encode_template};
use super::{Handler, Hot, Ip, Operands, Outcome, out_of_memory};
use crate::code::{Constant, Key, Part, Reg, Template};
use crate::heap::arena::Cells;
use crate::heap::cell::{Summary, tag};
use crate::heap::{Cell, Run, deref};
use crate::ir::{Functor, Symbol};
use crate::machine::Machine;

pub fn encode_move(code: &mut Assembler, to: Reg, from: Reg) {
    code.handler(copy).register(from).register(to);
}

handler!(
    fn copy(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let value = hot.get(operands.register());
        hot.set(operands.register(), value);
        hot.next(operands)
    }
);

pub fn encode_constant(code: &mut Assembler, to: Reg, value: Constant) {
    code.handler(constant).register(to).cell(value.into());
}

handler!(
    fn constant(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        hot.set(operands.register(), operands.cell());
        hot.next(operands)
    }
);

pub fn encode_variable(code: &mut Assembler, to: Reg) {
    code.handler(variable).register(to);
}

handler!(
    fn variable(mut hot: Hot) -> Outcome {
        if hot.is_heap_full() {
            return hot.pass_to(out_of_memory);
        }
        let mut operands = hot.operands();
        hot.cells.set(hot.top.index(), hot.top);
        hot.set(operands.register(), hot.top);
        hot.top = hot.top.plus(1);
        hot.next(operands)
    }
);

pub fn encode_construct(code: &mut Assembler, to: Reg, key: Key, parts: &[Part]) {
    struct Construct;
    impl Family for Construct {
        fn instance<S: Shape, const HEADER: usize, const CHECKS: bool>() -> Handler {
            construct::<S, HEADER, CHECKS>
        }
    }
    code.handler(shapes::pick::<Construct>(key, parts, code.checks)).register(to);
    shapes::encode(code, key, parts);
}

handler!(
    fn construct<S: Shape, const HEADER: usize, const CHECKS: bool>(mut hot: Hot) -> Outcome {
        if hot.is_heap_full() {
            return hot.pass_to(out_of_memory);
        }
        let mut operands = hot.operands();
        let to = operands.register();
        let structure = Structure::<S>::read(&mut operands);
        let (cells, base) = (hot.cells, hot.top);
        let term = lay_out::<S, HEADER, CHECKS>(
            hot.machine,
            cells,
            base,
            &structure,
            #[inline(always)]
            |part| Some(if CHECKS { deref(cells, part) } else { part }),
        );
        hot.set(to, term.unwrap_or(Cell::NIL));
        hot.top = base.plus(HEADER + structure.count);
        hot.next(operands)
    }
);

/// Writes a structure at `base`, which is also the pattern for its new variables, and hands those
/// to their registers. If `accept` refuses a part that is read, no register has changed.
#[inline(always)]
pub fn lay_out<S: Shape, const HEADER: usize, const CHECKS: bool>(
    machine: &mut Machine,
    cells: Cells,
    base: Cell,
    structure: &Structure<S>,
    accept: impl Fn(Cell) -> Option<Cell>,
) -> Option<Cell> {
    let at = base.index() + HEADER;
    let mut summary = Summary::CLOSED;
    let mut has_variables = false;
    let is_accepted = structure.all(
        #[inline(always)]
        |position, operand| {
            let part = match operand {
                Operand::Read(register) => match accept(machine.get(register)) {
                    Some(part) => part,
                    None => return false,
                },
                Operand::Fresh(_) => {
                    has_variables = true;
                    base.plus(HEADER + position)
                }
                Operand::Constant(constant) => constant,
            };
            if let Operand::Read(_) = operand {
                summary = summary.join(part.summary());
            }
            cells.set(at + position, part);
            true
        },
    );
    if !is_accepted {
        return None;
    }
    structure.for_each(
        #[inline(always)]
        |position, operand| {
            if let Operand::Fresh(register) = operand {
                machine.set(register, base.plus(HEADER + position));
            }
        },
    );
    if HEADER == 1 {
        cells.set(base.index(), structure.key);
    }
    let term = base.tagged(if HEADER == 0 { tag::LIST } else { tag::STRUCT });
    Some(if CHECKS && !has_variables { term.with_summary(summary) } else { term })
}

pub fn encode_build(code: &mut Assembler, to: Reg, template: &Template) {
    code.handler(build).register(to);
    encode_template(code, template);
}

slow!(
    fn build(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let to = operands.register();
        let template = LinkedTemplate::read(&mut operands);
        let base = machine.heap.top;
        machine.heap.allocate(template.len)?;
        let term = template.copy(machine, machine.heap.cells, base, false, Some);
        machine.set(to, term.unwrap_or(Cell::NIL));
        Ok(operands.next())
    }
);

pub fn encode_apply(code: &mut Assembler, to: Reg, head: Reg, arguments: &[Reg]) {
    code.handler(if arguments.len() == 1 { apply_to_one } else { apply })
        .register(to)
        .register(head)
        .registers(arguments);
}

handler!(
    /// `F x` under a `pi` is the step of every walk over binders. If `F` is a lambda that binds `x`
    /// its body is the answer, and if it is unbound the application waits.
    fn apply_to_one(mut hot: Hot) -> Outcome {
        let mut operands = hot.operands();
        let to = operands.register();
        let head = hot.deref(hot.get(operands.register()));
        let _count = operands.count();
        let argument = hot.get(operands.register());
        let (cells, base) = (hot.cells, hot.top);
        if head.tag() == tag::LAMBDA && cells.get(head.index()) == argument {
            hot.set(to, cells.get(head.index() + 1));
        } else if head.tag() == tag::VARIABLE && !hot.is_heap_full() {
            cells.set(base.index(), Cell::header(Functor::new(Symbol::NIL, 2)));
            cells.set(base.index() + 1, head);
            cells.set(base.index() + 2, argument);
            hot.set(to, base.tagged(tag::APPLY));
            hot.top = base.plus(3);
        } else {
            return hot.pass_to(apply);
        }
        hot.next(operands)
    }
);

slow!(
    fn apply(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let to = operands.register();
        let head = machine.get(operands.register());
        let count = operands.count();
        let Machine { heap, registers, .. } = machine;
        let application =
            heap.apply_of(head, count, (0..count).map(|_| registers.get(operands.register())))?;
        // Lambdas that the reduction copies then bind the next names, ready for the next `pi`.
        let at_depth = application.summary().join(Summary::ground(heap.depth()));
        let reduct = heap.reduce(application.with_summary(at_depth))?;
        machine.set(to, reduct);
        Ok(operands.next())
    }
);
