//! How values and control flow through an instruction. No match here has a wildcard arm, so a new
//! instruction cannot be forgotten.

use super::{Exit, Instruction, Label, Number, Part, Reg, Target, Template, TemplateCell};

/// What an instruction does with a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Read,
    Write,
}

use Role::{Read, Write};

impl Instruction {
    /// Visits the registers read and written. The lists of `Try`, `Retry`, `Trust` and `Wake` are left
    /// out, since they follow from the others, and so are the arguments of a whole procedure.
    pub fn registers(&mut self, mut visit: impl FnMut(Role, &mut Reg)) {
        use Instruction as I;
        let visit = &mut visit;
        match self {
            I::Constant { to, .. } | I::Float { to, .. } | I::Variable { to } => visit(Write, to),
            I::Mark { to, .. } | I::Enter { name: to } => visit(Write, to),
            I::Switch { term, .. } | I::Flexible { term, .. } | I::UnifyConstant { term, .. } => {
                visit(Read, term)
            }
            I::Cut { barrier } | I::SoftCut { mark: barrier } => visit(Read, barrier),
            I::Consult { argument } => visit(Read, argument),
            I::Leave { hypotheses, .. } => each(Read, hypotheses, visit),
            I::QuickCheck { left, right, .. }
            | I::Differ { left, right, .. }
            | I::Unify { left, right, .. } => each(Read, [left, right], visit),
            I::Native { arguments, .. } | I::Call { arguments, .. } | I::Save { values: arguments, .. } => {
                each(Read, arguments, visit)
            }
            I::Resume { loads, .. } | I::Load { loads } => {
                each(Write, loads.iter_mut().map(|(register, _)| register), visit)
            }
            I::Move { to, from }
            | I::Evaluate { to, from }
            | I::AssumeTerm { previous: to, rules: from, .. } => {
                visit(Write, to);
                visit(Read, from);
            }
            I::Interpret { arguments, body: to, .. }
            | I::Assume { captured: arguments, previous: to, .. } => {
                visit(Write, to);
                each(Read, arguments, visit);
            }
            I::Apply { to, head, arguments } => {
                visit(Write, to);
                each(Read, std::iter::once(head).chain(arguments), visit);
            }
            I::Match { term, parts, .. } | I::Unpack { term, parts, .. } => {
                visit(Read, term);
                each(Write, parts, visit);
            }
            I::Decompose { term, head, arguments } => {
                visit(Read, term);
                each(Write, [head, arguments], visit);
            }
            I::Construct { to, parts, .. } => {
                visit(Write, to);
                in_parts(parts, visit);
            }
            I::UnifyStructure { term, parts, .. } => {
                visit(Read, term);
                in_parts(parts, visit);
            }
            I::Build { to, template } => {
                visit(Write, to);
                in_template(template, visit);
            }
            I::Write { term, template, .. } => {
                visit(Read, term);
                in_template(template, visit);
            }
            I::Compute { to, operands, .. } => {
                visit(Write, to);
                each(Read, operands.iter_mut().filter_map(in_number), visit);
            }
            I::Compare { left, right, .. } => {
                each(Read, std::iter::once(left).chain(in_number(right)), visit)
            }
            I::Try { .. } | I::Retry { .. } | I::Trust { .. } | I::Wake { .. } => {}
            I::Describe { .. }
            | I::Proceed { .. }
            | I::Pop
            | I::Tick
            | I::Fail
            | I::Jump(_)
            | I::Label(_) => {}
            I::Solve { .. }
            | I::Lookup { .. }
            | I::Clauses { .. }
            | I::Search { .. }
            | I::Tabled { .. }
            | I::Routine(_) => {}
            // These are added once the registers have been allocated.
            I::Observe(_) | I::Publish => {}
        }
    }

    /// Visits the labels that control may go to from here, now or on backtracking.
    pub fn labels(&mut self, mut visit: impl FnMut(&mut Label)) {
        use Instruction as I;
        let (label, targets): (Option<&mut Label>, &mut [&mut Target]) = match self {
            I::Match { otherwise, unbound, .. } => (None, &mut [otherwise, unbound]),
            I::Switch { cases, otherwise, unbound, .. } => {
                cases.iter_mut().for_each(|(_, label)| visit(label));
                (None, &mut [otherwise, unbound])
            }
            I::Flexible { otherwise, .. }
            | I::Differ { otherwise, .. }
            | I::QuickCheck { clash: otherwise, .. }
            | I::Unify { otherwise, .. }
            | I::UnifyConstant { otherwise, .. }
            | I::UnifyStructure { otherwise, .. }
            | I::Native { otherwise, .. } => (None, &mut [otherwise]),
            I::Write { otherwise, done, .. } => (Some(done), &mut [otherwise]),
            I::Compare { otherwise, not_integers, .. } => (not_integers.as_mut(), &mut [otherwise]),
            I::Try { alternative: label, .. } | I::Retry { alternative: label, .. } | I::Jump(label) => {
                (Some(label), &mut [])
            }
            I::Move { .. } | I::Constant { .. } | I::Float { .. } | I::Variable { .. } => return,
            I::Construct { .. } | I::Build { .. } | I::Apply { .. } | I::Unpack { .. } => return,
            I::Decompose { .. } | I::Interpret { .. } | I::Evaluate { .. } | I::Compute { .. } => return,
            I::Save { .. } | I::Call { .. } | I::Resume { .. } | I::Load { .. } => return,
            I::Describe { .. } | I::Proceed { .. } | I::Wake { .. } | I::Trust { .. } => return,
            I::Mark { .. } | I::Cut { .. } | I::Pop | I::SoftCut { .. } | I::Tick | I::Fail => return,
            I::Enter { .. } | I::Assume { .. } | I::AssumeTerm { .. } | I::Leave { .. } => return,
            I::Solve { .. }
            | I::Lookup { .. }
            | I::Clauses { .. }
            | I::Search { .. }
            | I::Tabled { .. }
            | I::Routine(_) => {
                return;
            }
            I::Consult { .. } | I::Label(_) | I::Observe(_) | I::Publish => return,
        };
        for target in targets {
            if let Target::Label(label) = target {
                visit(label);
            }
        }
        label.into_iter().for_each(visit);
    }

    /// Whether the next instruction can run after this one.
    pub fn falls_through(&self) -> bool {
        use Instruction as I;
        match self {
            I::Call { exit, .. } => *exit == Exit::Return,
            I::Switch { .. } | I::Proceed { .. } | I::Fail | I::Jump(_) => false,
            I::Solve { .. }
            | I::Lookup { .. }
            | I::Clauses { .. }
            | I::Search { .. }
            | I::Tabled { .. }
            | I::Routine(_) => false,
            I::Move { .. } | I::Constant { .. } | I::Float { .. } | I::Variable { .. } => true,
            I::Construct { .. } | I::Build { .. } | I::Apply { .. } | I::Match { .. } => true,
            I::Unpack { .. } | I::Flexible { .. } | I::Decompose { .. } | I::QuickCheck { .. } => true,
            I::Differ { .. } | I::Unify { .. } | I::UnifyConstant { .. } | I::UnifyStructure { .. } => true,
            I::Write { .. } | I::Interpret { .. } | I::Evaluate { .. } | I::Compute { .. } => true,
            I::Compare { .. } | I::Native { .. } | I::Save { .. } | I::Resume { .. } => true,
            I::Load { .. } | I::Describe { .. } | I::Wake { .. } | I::Try { .. } | I::Trust { .. } => true,
            I::Retry { .. } | I::Mark { .. } | I::Cut { .. } | I::Pop | I::SoftCut { .. } | I::Tick => true,
            I::Enter { .. } | I::Assume { .. } | I::AssumeTerm { .. } | I::Leave { .. } => true,
            I::Consult { .. } | I::Label(_) | I::Observe(_) | I::Publish => true,
        }
    }
}

fn each<'r>(role: Role, all: impl IntoIterator<Item = &'r mut Reg>, visit: &mut impl FnMut(Role, &mut Reg)) {
    all.into_iter().for_each(|register| visit(role, register));
}

fn in_number(number: &mut Number) -> Option<&mut Reg> {
    match number {
        Number::Reg(register) => Some(register),
        Number::Int(_) => None,
    }
}

fn in_parts(parts: &mut [Part], visit: &mut impl FnMut(Role, &mut Reg)) {
    for part in parts {
        match part {
            Part::Read(register) => visit(Read, register),
            Part::Fresh(register) => visit(Write, register),
            Part::Constant(_) => {}
        }
    }
}

fn in_template(template: &mut Template, visit: &mut impl FnMut(Role, &mut Reg)) {
    for cell in &mut template.cells {
        if let TemplateCell::Read(register) = cell {
            visit(Read, register);
        }
    }
    each(Write, template.fresh.iter_mut().map(|(_, register)| register), visit);
}
