//! From a block to native code.

use super::assembler::{Assembled, Assembler};
use super::meaning::always_give_up;
use super::state::{RAX, RCX};
use super::{alternatives, arithmetic, build, calls, inspect, shortcuts, unify};
use crate::code::Instruction;
use crate::ir::Dialect;
use crate::machine::block::Block;
use crate::machine::link::Link;

/// A larger template is copied by a loop.
const MAX_UNROLLED_CELLS: usize = 64;

/// An application to more arguments is left to its meaning.
const MAX_APPLIED: usize = 4;

pub fn lay_out(block: &Block, checks: bool, dialect: Dialect) -> Assembled {
    Assembler::new(block, checks, dialect).assemble(write)
}

fn write(code: &mut Assembler) {
    use Instruction as I;
    let operation = code.operation();
    match (&operation.instruction, &operation.link) {
        (&I::Move { to, from }, _) => code.copy(to, from, RAX),
        (&I::Constant { to, value }, _) => code.store_cell(to, value.into(), RCX),
        (&I::Float { to, value }, _) => arithmetic::float(code, to, value),
        (&I::Variable { to }, _) => build::variable(code, to),
        (&I::Construct { to, key, ref parts }, _) => build::construct(code, to, key, parts),
        (&I::Build { to, .. }, Link::Template(template)) if template.cells.len() <= MAX_UNROLLED_CELLS => {
            build::build(code, to, template)
        }
        (&I::Apply { to, head, ref arguments }, _) if arguments.len() <= MAX_APPLIED => {
            build::apply(code, to, head, arguments)
        }
        (&I::Enter { name }, _) => build::enter(code, name),
        (&I::Leave { names, hypotheses }, _) => build::leave(code, names, hypotheses),

        (&I::Match { term, key, ref parts, otherwise, unbound }, _) => {
            inspect::match_key(code, term, key, parts, [otherwise, unbound])
        }
        (&I::Switch { term, ref cases, otherwise, unbound }, Link::Cases(table)) => {
            inspect::switch(code, term, cases, table, [otherwise, unbound])
        }
        (&I::Unpack { term, key, ref parts }, _) => inspect::unpack(code, term, key, parts),
        (&I::Flexible { term, frozen, otherwise }, _) => inspect::flexible(code, term, frozen, otherwise),
        (&I::QuickCheck { left, right, clash }, _) => inspect::quick_check(code, left, right, clash),
        (&I::Differ { left, right, otherwise }, _) => unify::differ(code, left, right, otherwise),

        (&I::Unify { left, right, binding, otherwise }, _) => {
            unify::terms(code, left, right, binding, otherwise)
        }
        (&I::UnifyConstant { term, value, otherwise }, _) => {
            unify::constant(code, term, value.into(), otherwise)
        }
        (&I::UnifyStructure { term, key, ref parts, otherwise, .. }, _) => {
            unify::structure(code, term, key, parts, otherwise)
        }
        (&I::Write { term, done, otherwise, .. }, Link::Template(template)) => unify::write(
            code,
            term,
            Some(&**template).filter(|it| it.cells.len() <= MAX_UNROLLED_CELLS),
            done,
            otherwise,
        ),

        (&I::Evaluate { to, from }, _) => arithmetic::evaluate(code, to, from),
        (&I::Compute { to, function, ref operands }, _) => arithmetic::compute(code, to, function, operands),
        (&I::Compare { comparison, left, right, otherwise, not_integers }, _) => {
            arithmetic::compare(code, comparison, left, right, otherwise, not_integers)
        }
        (&I::Native { ref arguments, otherwise, .. }, &Link::Native { shortcut: Some(shortcut), .. }) => {
            shortcuts::write(code, shortcut, arguments, otherwise)
        }

        (&I::Save { allocate, first, ref values }, _) => calls::save(code, allocate, first, values),
        (&I::Call { exit, .. }, &Link::Call { callee, ref moves }) => calls::call(code, callee, moves, exit),
        (I::Resume { loads, .. } | I::Load { loads }, _) => calls::load(code, loads),
        (I::Describe { .. }, _) => calls::continue_at(code, operation.address()),
        (&I::Proceed { pop_frame }, _) => calls::proceed(code, pop_frame),
        (I::Wake { .. }, _) => calls::wake(code),
        (&I::Consult { argument }, _) => calls::consult(code, argument),
        (&I::Solve { extra, barrier }, _) => calls::solve(code, extra, barrier),
        (I::Publish, _) => calls::publish(code),

        (&I::Try { alternative, ref saved }, _) => alternatives::push(code, alternative, saved),
        (I::Trust { saved }, _) => alternatives::take(code, saved, None),
        (&I::Retry { alternative, ref saved }, _) => alternatives::take(code, saved, Some(alternative)),
        (&I::Mark { to, without_newest }, _) => alternatives::mark(code, to.into(), without_newest),
        (&I::Cut { barrier }, _) => alternatives::cut(code, barrier),
        (I::Pop, _) => alternatives::pop(code),
        (I::Tick, _) => alternatives::tick(code),
        (I::Fail, _) => code.fail(),
        (&I::Jump(label), _) => code.jump(code.label(label)),
        _ => always_give_up(code),
    }
}
