//! From a block to threaded code.

use std::any::Any;

use super::raw::Assembler;
use super::{TIER, alternatives, arithmetic, build, calls, general, hand_over, inspect, shortcuts, unify};
use crate::code::{Instruction, Target};
use crate::machine::block::Block;
use crate::machine::link::Link;

/// `checks` is whether the program's `=` has the occurs check.
pub fn lay_out(block: &Block, checks: bool) {
    block.layouts[TIER].get_or_init(|| {
        let mut code = Assembler::new(block, checks);
        for (position, operation) in block.operations.iter().enumerate() {
            code.operation = operation;
            encode(&mut code);
            if code.instruction_count() == position {
                code.emit(general, ());
            }
        }
        // SAFETY: each operation has got one instruction, and the block keeps them.
        Box::new(unsafe { code.install() })
    });
}

/// Makes threaded code come back whenever it enters the block. What runs within it goes on.
///
/// # Safety
/// The result must live as long as the block.
pub unsafe fn divert(block: &Block) -> Box<dyn Any + Send + Sync> {
    let mut code = Assembler::new(block, false);
    for operation in block.operations.iter().filter(|operation| operation.is_way_in()) {
        code.operation = operation;
        code.emit(hand_over, ());
    }
    // SAFETY: none of these falls through, and the caller keeps them.
    Box::new(unsafe { code.install() })
}

/// Emits the handler for the operation's common cases, if there is one.
fn encode(code: &mut Assembler) {
    use Instruction as I;
    let operation = code.operation;
    #[cfg(test)]
    if operation.block().options.backend == crate::machine::Backend::Plain {
        return;
    }
    match (&operation.instruction, &operation.link) {
        (&I::Move { to, from }, _) => build::encode_move(code, to, from),
        (&I::Constant { to, value }, _) => build::encode_constant(code, to, value),
        (&I::Float { to, value }, _) => arithmetic::encode_float(code, to, value),
        (&I::Variable { to }, _) => build::encode_variable(code, to),
        (&I::Construct { to, key, ref parts }, _) => build::encode_construct(code, to, key, parts),
        (&I::Apply { to, head, ref arguments }, _) => build::encode_apply(code, to, head, arguments),
        (&I::Enter { name }, _) => build::encode_enter(code, name),
        (&I::Leave { names, hypotheses: None }, _) => code.emit(build::leave, names),

        (&I::Match { term, key, ref parts, otherwise, unbound }, _) => {
            inspect::encode_match(code, term, key, parts, [otherwise, unbound])
        }
        (&I::Switch { term, otherwise, unbound, .. }, _) => {
            inspect::encode_switch(code, term, [otherwise, unbound])
        }
        (&I::Unpack { term, key, ref parts }, _) => inspect::encode_unpack(code, term, key, parts),
        (&I::Flexible { term, frozen, otherwise }, _) => {
            inspect::encode_flexible(code, term, frozen, otherwise)
        }
        (&I::QuickCheck { left, right, clash }, _) => {
            code.emit(inspect::quick_check, code.pair(left, right, clash))
        }
        (&I::Differ { left, right, otherwise }, _) => {
            code.emit(inspect::differ, code.pair(left, right, otherwise))
        }

        (&I::Unify { left, right, binding, otherwise }, _) => {
            code.emit(unify::handler_for(code.checks, binding), code.pair(left, right, otherwise))
        }
        (&I::UnifyConstant { term, value, otherwise }, _) => {
            unify::encode_constant(code, term, value, otherwise)
        }
        (&I::UnifyStructure { term, key, ref parts, otherwise, .. }, _) => {
            unify::encode_structure(code, term, key, parts, otherwise)
        }
        (&I::Write { term, done, .. }, Link::Template(template)) => {
            unify::encode_write(code, term, template, done)
        }

        (&I::Compute { to, function, ref operands }, _) => {
            arithmetic::encode_compute(code, to, function, operands)
        }
        (&I::Compare { comparison, left, right, otherwise, not_integers }, _) => {
            arithmetic::encode_compare(code, comparison, left, right, otherwise, not_integers)
        }
        (&I::Native { ref arguments, otherwise, .. }, &Link::Native { shortcut: Some(shortcut), .. }) => {
            shortcuts::encode(code, shortcut, arguments, otherwise)
        }

        (&I::Save { allocate, first, ref values }, _) => calls::encode_save(code, allocate, first, values),
        (&I::Call { exit, .. }, &Link::Call { callee, ref moves }) => {
            calls::encode_call(code, callee, moves, exit)
        }
        (I::Resume { loads, .. } | I::Load { loads }, _) => calls::encode_load(code, loads),
        (I::Describe { .. }, _) => code.emit(calls::describe, ()),
        (I::Proceed { pop_frame: true }, _) => code.emit(calls::proceed::<true>, ()),
        (I::Proceed { pop_frame: false }, _) => code.emit(calls::proceed::<false>, ()),
        (I::Wake { .. }, _) => code.emit(calls::wake, ()),
        (&I::Consult { argument }, _) => code.emit(calls::consult, argument.into()),
        (&I::Solve { extra, barrier }, _) => calls::encode_solve(code, extra, barrier),

        (&I::Try { alternative, ref saved }, _) => alternatives::encode_try(code, alternative, saved),
        (I::Trust { saved }, _) => alternatives::encode_trust(code, saved),
        (&I::Retry { alternative, ref saved }, _) => alternatives::encode_retry(code, alternative, saved),
        (&I::Mark { to, without_newest: true }, _) => code.emit(alternatives::mark::<true>, to.into()),
        (&I::Mark { to, without_newest: false }, _) => code.emit(alternatives::mark::<false>, to.into()),
        (&I::Cut { barrier }, _) => code.emit(alternatives::cut, barrier.into()),
        (I::Pop, _) => code.emit(alternatives::pop, ()),
        (I::Fail, _) => code.emit(alternatives::jump, None),
        (&I::Jump(label), _) => code.emit(alternatives::jump, code.branch(Target::Label(label))),
        _ => {}
    }
}
