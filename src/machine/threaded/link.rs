//! From instructions to a block of threaded code.

use super::assembler::{Assembler, Block};
use super::{
    alternatives, arithmetic, build, calls, goals, inspect, natives, observe, scopes, switch, tables, unify,
    waking,
};
use crate::code::{Code, Instruction, Target};
use crate::ir::Symbol;
use crate::machine::Image;

impl Block {
    pub fn link(image: &Image, code: Code) -> Self {
        let mut assembler = Assembler::default();
        assembler.checks = image.program.occurs_check(Symbol::UNIFY);
        for (instruction, span) in code.instructions {
            assembler.span(span);
            encode(&mut assembler, image, instruction);
        }
        assembler.finish()
    }
}

fn encode(code: &mut Assembler, image: &Image, instruction: Instruction) {
    use Instruction as I;
    match instruction {
        I::Label(label) => code.place(label),

        I::Move { to, from } => build::encode_move(code, to, from),
        I::Constant { to, value } => build::encode_constant(code, to, value),
        I::Float { to, value } => arithmetic::encode_float(code, to, value),
        I::Variable { to } => build::encode_variable(code, to),
        I::Construct { to, key, parts } => build::encode_construct(code, to, key, &parts),
        I::Build { to, template } => build::encode_build(code, to, &template),
        I::Apply { to, head, arguments } => build::encode_apply(code, to, head, &arguments),

        I::Match { term, key, parts, otherwise, unbound } => {
            inspect::encode_match(code, term, key, &parts, otherwise, unbound)
        }
        I::Switch { term, cases, otherwise, unbound } => {
            switch::encode_switch(code, term, &cases, otherwise, unbound)
        }
        I::Unpack { term, key, parts } => switch::encode_unpack(code, term, key, &parts),
        I::Flexible { term, frozen, otherwise } => inspect::encode_flexible(code, term, frozen, otherwise),
        I::Decompose { term, head, arguments } => inspect::encode_decompose(code, term, head, arguments),
        I::QuickCheck { left, right, clash } => inspect::encode_quick_check(code, left, right, clash),
        I::Differ { left, right, otherwise } => inspect::encode_differ(code, left, right, otherwise),

        I::Unify { left, right, binding, otherwise } => {
            unify::encode_unify(code, left, right, binding, otherwise)
        }
        I::UnifyConstant { term, value, otherwise } => unify::encode_constant(code, term, value, otherwise),
        I::UnifyStructure { term, key, parts, occurs_check, otherwise } => {
            unify::encode_structure(code, term, key, &parts, occurs_check, otherwise);
        }
        I::Write { term, template, occurs_check, done, otherwise } => {
            unify::encode_write(code, term, &template, occurs_check, done, otherwise);
        }
        I::Interpret { predicate, rule, arguments, body } => {
            goals::encode_interpret(code, predicate, rule, &arguments, body)
        }

        I::Evaluate { to, from } => arithmetic::encode_evaluate(code, to, from),
        I::Compute { to, function, operands } => arithmetic::encode_compute(code, to, function, &operands),
        I::Compare { comparison, left, right, otherwise, not_integers } => {
            arithmetic::encode_compare(code, comparison, left, right, otherwise, not_integers);
        }
        I::Native { predicate, arguments, otherwise } => {
            natives::encode_native(code, image, predicate, &arguments, otherwise)
        }

        I::Save { allocate, first, values } => calls::encode_save(code, allocate, first, &values),
        I::Call { procedure, arguments, exit } => {
            calls::encode_call(code, image, procedure, &arguments, exit)
        }
        I::Resume { live, loads } => calls::encode_resume(code, live, &loads),
        I::Load { loads } => calls::encode_resume(code, Vec::new(), &loads),
        I::Describe { live } => calls::encode_describe(code, live),
        I::Proceed { pop_frame } => calls::encode_proceed(code, pop_frame),
        I::Wake { live, exit } => waking::encode_wake(code, &live, exit),

        I::Try { alternative, saved } => alternatives::encode_try(code, alternative, &saved),
        I::Trust { saved } => alternatives::encode_trust(code, &saved),
        I::Retry { alternative, saved } => alternatives::encode_retry(code, alternative, &saved),
        I::Mark { to, without_newest } => alternatives::encode_mark(code, to, without_newest),
        I::Cut { barrier } => _ = code.handler(alternatives::cut).register(barrier),
        I::Pop => _ = code.handler(alternatives::pop),
        I::SoftCut { mark } => _ = code.handler(alternatives::soft_cut).register(mark),
        I::Tick => _ = code.handler(alternatives::tick),
        I::Fail => _ = code.handler(alternatives::jump).branch(Target::Backtrack),
        I::Jump(label) => _ = code.handler(alternatives::jump).label(label),

        I::Enter { name } => _ = code.handler(scopes::enter).register(name),
        I::Assume { previous, rule, captured } => {
            scopes::encode_assume(code, image, previous, *rule, &captured)
        }
        I::AssumeTerm { previous, rules, cuts } => scopes::encode_assume_term(code, previous, rules, cuts),
        I::Leave { names, hypotheses } => scopes::encode_leave(code, names, hypotheses),

        I::Solve { extra, barrier } => goals::encode_solve(code, extra as usize, barrier),
        I::Lookup { predicate } => tables::encode_lookup(code, image, predicate),
        I::Search { predicate } => natives::encode_search(code, image, predicate),

        I::Observe(point) => observe::encode_observe(code, point),
    }
}
