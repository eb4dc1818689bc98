//! The instructions, each with its meaning.
//!
//! An instruction that branches writes its results only when it goes on to the next one (`Write`:
//! to `done`), and reads all its operands first. So a result may share a register with an operand,
//! or with a value that only the other branch needs.

use std::sync::Arc;

use super::{
    Constant, Exit, Hypothesis, Key, Label, Number, Part, Procedure, Reg, Slot, Target, Template,
    TemplateCell, TracePoint,
};
use crate::ir::arith::{Comparison, Function};
use crate::ir::{Binding, Functor, Rule};

#[derive(Debug)]
pub enum Instruction {
    // Making terms.
    /// `to := from`
    Move { to: Reg, from: Reg },
    /// `to := value`
    Constant { to: Reg, value: Constant },
    /// `to :=` a new float.
    Float { to: Reg, value: f64 },
    /// `to :=` a new variable that sees every name in scope.
    Variable { to: Reg },
    /// `to :=` a new list cell or structure.
    Construct { to: Reg, key: Key, parts: Vec<Part> },
    /// `to :=` a copy of the template.
    Build { to: Reg, template: Box<Template> },
    /// `to := head arguments`, beta-reduced if `head` is a lambda.
    Apply { to: Reg, head: Reg, arguments: Vec<Reg> },

    // Looking at terms. These bind nothing.
    /// If `term` has this key, `parts :=` its first arguments. A term that could still become
    /// anything goes to `unbound`, any other to `otherwise`.
    Match { term: Reg, key: Key, parts: Vec<Reg>, otherwise: Target, unbound: Target },
    /// Goes to the case for the key of `term`; the other targets are as for `Match`.
    Switch { term: Reg, cases: Vec<(Key, Label)>, otherwise: Target, unbound: Target },
    /// `parts :=` the first arguments of `term`, which a `Switch` has found to have this key.
    Unpack { term: Reg, key: Key, parts: Vec<Reg> },
    /// Tests that `term` is an unbound variable, applied or not; with `frozen`, or stands for one.
    Flexible { term: Reg, frozen: bool, otherwise: Target },
    /// `head, arguments :=` those of a `term` that passed `Flexible`.
    Decompose { term: Reg, head: Reg, arguments: Reg },
    /// Goes to `clash` if the keys of the terms or of their arguments show that they cannot unify.
    QuickCheck { left: Reg, right: Reg, clash: Target },
    /// Tests that the terms do not unify.
    Differ { left: Reg, right: Reg, otherwise: Target },

    // Unifying.
    /// Unifies or matches two terms.
    Unify { left: Reg, right: Reg, binding: Binding, otherwise: Target },
    /// Unifies `term` with a constant.
    UnifyConstant { term: Reg, value: Constant, otherwise: Target },
    /// Unifies `term` with a list cell or structure, which is built only if `term` is unbound.
    UnifyStructure { term: Reg, key: Key, parts: Vec<Part>, occurs_check: bool, otherwise: Target },
    /// If `term` is unbound, binds it to a copy of the template and goes to `done`.
    Write { term: Reg, template: Box<Template>, occurs_check: bool, done: Label, otherwise: Target },
    /// Unifies `arguments` with the head of a rule too large to compile; `body :=` its body.
    Interpret { predicate: Functor, rule: Arc<Rule>, arguments: Vec<Reg>, body: Reg },

    // Computing.
    /// `to :=` the value of the expression in `from`.
    Evaluate { to: Reg, from: Reg },
    /// `to :=` the function of the operands' values.
    Compute { to: Reg, function: Function, operands: Vec<Number> },
    /// Compares two values. With `not_integers`, goes there instead of evaluating anything.
    Compare {
        comparison: Comparison,
        left: Reg,
        right: Number,
        otherwise: Target,
        not_integers: Option<Label>,
    },
    /// Runs a native predicate that has at most one answer.
    Native { predicate: Functor, arguments: Vec<Reg>, otherwise: Target },

    // Goals: a continuation and a chain of frames.
    /// With `allocate`, pushes a frame of that many slots. Then `first.. := values`.
    Save { allocate: Option<u32>, first: Slot, values: Vec<Reg> },
    /// Moves the arguments to the first registers and enters the procedure.
    Call { procedure: Procedure, arguments: Vec<Reg>, exit: Exit },
    /// Loads registers from the frame. Calls return here, so `live` tells the collector what the
    /// frame holds during the call.
    Resume { live: Vec<Slot>, loads: Vec<(Reg, Slot)> },
    /// Loads registers from the frame.
    Load { loads: Vec<(Reg, Slot)> },
    /// Tells the collector what the frame holds for a following `Try` or `Wake`.
    Describe { live: Vec<Slot> },
    /// Returns to the continuation.
    Proceed { pop_frame: bool },
    /// Solves the goals that bindings have woken, keeping the registers `live`. Unless `exit` is
    /// `Return` a `Proceed` follows, so they can be a last call.
    Wake { live: Vec<Reg>, exit: Exit },

    // Alternatives.
    /// Pushes an alternative that holds the registers `saved` and goes on at a `Trust` or `Retry`.
    Try { alternative: Label, saved: Vec<Reg> },
    /// Restores the state of the newest alternative, and pops it.
    Trust { saved: Vec<Reg> },
    /// `Trust`, then `Try` with the same registers.
    Retry { alternative: Label, saved: Vec<Reg> },
    /// `to :=` the alternatives as they are, or without the newest: what a later cut will keep.
    Mark { to: Reg, without_newest: bool },
    /// Drops the alternatives pushed since `barrier` was marked.
    Cut { barrier: Reg },
    /// Drops the newest alternative.
    Pop,
    /// Disables the alternative that was the newest when `mark` was marked, and keeps the others.
    SoftCut { mark: Reg },
    /// Counts towards the limits, where a search could otherwise go on without a call.
    Tick,
    /// Goes to the newest alternative.
    Fail,
    /// Goes to the label.
    Jump(Label),
    /// Marks a place; it is not executed.
    Label(Label),

    // Names and hypotheses.
    /// `name :=` the next name, and the depth grows by one.
    Enter { name: Reg },
    /// `previous :=` the assumed rules, then assumes one more.
    Assume { previous: Reg, rule: Box<Hypothesis>, captured: Vec<Reg> },
    /// As `Assume`, for the rules in a term; with `cuts`, each ends in a cut.
    AssumeTerm { previous: Reg, rules: Reg, cuts: bool },
    /// The depth shrinks by `names`, and the assumed rules become `hypotheses` again.
    Leave { names: u32, hypotheses: Option<Reg> },

    // Whole procedures.
    /// Is [`Procedure::Goal`].
    Solve { extra: u32, barrier: bool },
    /// Tries the rules that an index picks, for a predicate with too many for a decision tree.
    Lookup { predicate: Functor },
    /// Tries the answers of a native predicate that may have many.
    Search { predicate: Functor },

    /// Shows something to the machine's observer. Only observed code has it.
    Observe(TracePoint),
}

/// What an instruction does with a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Read,
    Write,
}

impl Instruction {
    /// Visits the registers read and written. The lists of `Try`, `Trust` and `Wake` are left out:
    /// they follow from the others.
    pub fn registers(&mut self, mut visit: impl FnMut(Role, &mut Reg)) {
        use Instruction as I;
        use Role::{Read, Write};
        type Singles<'a, 'r> = &'a mut [(Role, &'r mut Reg)];
        let (one, many): (Singles, Option<(Role, &mut Vec<Reg>)>) = match self {
            I::Move { to, from } | I::Evaluate { to, from } => (&mut [(Write, to), (Read, from)], None),
            I::Constant { to, .. } | I::Variable { to } | I::Mark { to, .. } | I::Enter { name: to } => {
                (&mut [(Write, to)], None)
            }
            I::Float { to, .. } | I::Construct { to, .. } | I::Build { to, .. } | I::Compute { to, .. } => {
                (&mut [(Write, to)], None)
            }
            I::Apply { to, head, arguments } => (&mut [(Write, to), (Read, head)], Some((Read, arguments))),
            I::Match { term, parts, .. } | I::Unpack { term, parts, .. } => {
                (&mut [(Read, term)], Some((Write, parts)))
            }
            I::Switch { term, .. } | I::Flexible { term, .. } | I::UnifyConstant { term, .. } => {
                (&mut [(Read, term)], None)
            }
            I::UnifyStructure { term, .. } | I::Write { term, .. } | I::Compare { left: term, .. } => {
                (&mut [(Read, term)], None)
            }
            I::Cut { barrier: from }
            | I::SoftCut { mark: from }
            | I::Leave { hypotheses: Some(from), .. } => (&mut [(Read, from)], None),
            I::Decompose { term, head, arguments } => {
                (&mut [(Read, term), (Write, head), (Write, arguments)], None)
            }
            I::QuickCheck { left, right, .. }
            | I::Differ { left, right, .. }
            | I::Unify { left, right, .. } => (&mut [(Read, left), (Read, right)], None),
            I::Interpret { arguments, body: to, .. }
            | I::Assume { captured: arguments, previous: to, .. } => {
                (&mut [(Write, to)], Some((Read, arguments)))
            }
            I::Native { arguments, .. } | I::Call { arguments, .. } | I::Save { values: arguments, .. } => {
                (&mut [], Some((Read, arguments)))
            }
            I::AssumeTerm { previous, rules, .. } => (&mut [(Write, previous), (Read, rules)], None),
            _ => (&mut [], None),
        };
        one.iter_mut().for_each(|(role, register)| visit(*role, register));
        if let Some((role, registers)) = many {
            registers.iter_mut().for_each(|register| visit(role, register));
        }
        self.nested_registers(visit);
    }

    /// Visits the registers within parts, templates, operands and loads.
    fn nested_registers(&mut self, mut visit: impl FnMut(Role, &mut Reg)) {
        match self {
            Self::Construct { parts, .. } | Self::UnifyStructure { parts, .. } => {
                for part in parts {
                    match part {
                        Part::Read(register) => visit(Role::Read, register),
                        Part::Fresh(register) => visit(Role::Write, register),
                        Part::Constant(_) => {}
                    }
                }
            }
            Self::Build { template, .. } | Self::Write { template, .. } => {
                for cell in &mut template.cells {
                    if let TemplateCell::Read(register) = cell {
                        visit(Role::Read, register);
                    }
                }
                template.fresh.iter_mut().for_each(|(_, register)| visit(Role::Write, register));
            }
            Self::Compute { operands, .. } => {
                for operand in operands {
                    if let Number::Reg(register) = operand {
                        visit(Role::Read, register);
                    }
                }
            }
            Self::Compare { right: Number::Reg(register), .. } => visit(Role::Read, register),
            Self::Resume { loads, .. } | Self::Load { loads } => {
                loads.iter_mut().for_each(|(register, _)| visit(Role::Write, register));
            }
            _ => {}
        }
    }

    /// Visits the labels that control may go to from here, now or on backtracking.
    pub fn labels(&self, mut visit: impl FnMut(Label)) {
        use Instruction as I;
        let none = Target::Backtrack;
        let targets = match self {
            I::Match { otherwise, unbound, .. } => [*otherwise, *unbound],
            I::Switch { cases, otherwise, unbound, .. } => {
                cases.iter().for_each(|&(_, label)| visit(label));
                [*otherwise, *unbound]
            }
            I::Flexible { otherwise, .. }
            | I::Differ { otherwise, .. }
            | I::QuickCheck { clash: otherwise, .. }
            | I::Unify { otherwise, .. }
            | I::UnifyConstant { otherwise, .. }
            | I::UnifyStructure { otherwise, .. }
            | I::Native { otherwise, .. } => [*otherwise, none],
            I::Write { otherwise, done, .. } => [*otherwise, Target::Label(*done)],
            I::Compare { otherwise, not_integers, .. } => {
                [*otherwise, not_integers.map_or(none, Target::Label)]
            }
            I::Try { alternative: label, .. } | I::Retry { alternative: label, .. } | I::Jump(label) => {
                [Target::Label(*label), none]
            }
            _ => [none, none],
        };
        for target in targets {
            if let Target::Label(label) = target {
                visit(label);
            }
        }
    }

    /// Whether the next instruction can run after this one.
    pub fn falls_through(&self) -> bool {
        use Instruction as I;
        match self {
            I::Call { exit, .. } => *exit == Exit::Return,
            I::Switch { .. } | I::Proceed { .. } | I::Fail | I::Jump(_) => false,
            I::Solve { .. } | I::Lookup { .. } | I::Search { .. } => false,
            _ => true,
        }
    }
}
