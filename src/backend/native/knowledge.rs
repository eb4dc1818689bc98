//! What is known of the registers before each operation of a block, so that tests can be left out.
//!
//! It must hold whether the operations before ran in line or through their meanings, and at a way in
//! whichever back end made the frame.

use crate::code::{Constant, Instruction, Label, Number, Reg, Role, Target};
use crate::machine::block::Block;

/// A set of the first 64 registers or slots.
#[derive(Clone, Copy, Debug, Default)]
pub struct Set(u64);

impl Set {
    pub fn has(self, number: u32) -> bool {
        self.0.checked_shr(number).is_some_and(|bits| bits & 1 != 0)
    }

    fn set(&mut self, number: u32, is_member: bool) {
        let bit = 1u64.checked_shl(number).unwrap_or(0);
        self.0 = if is_member { self.0 | bit } else { self.0 & !bit };
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Known {
    pub integers: Set,
    /// These hold no variable, and their summaries say that there is neither one nor a name within.
    pub closed: Set,
    /// These hold a variable that this rule made. It may have been bound since.
    variables: Set,
    pub variable_slots: Set,
    /// An alternative has just been pushed, so most bindings will be trailed.
    pub is_after_choice: bool,
}

impl Known {
    fn meet(self, other: Self) -> Self {
        let both = |set: fn(&Self) -> Set| Set(set(&self).0 & set(&other).0);
        Self {
            integers: both(|it| it.integers),
            closed: both(|it| it.closed),
            variables: both(|it| it.variables),
            variable_slots: both(|it| it.variable_slots),
            is_after_choice: self.is_after_choice && other.is_after_choice,
        }
    }

    fn learn_integer(&mut self, register: Reg) {
        self.integers.set(register.0, true);
        self.closed.set(register.0, true);
    }

    /// What still holds on every way out of an instruction.
    fn kept_by(mut self, instruction: &mut Instruction) -> Self {
        let only_copies = matches!(instruction, Instruction::Save { .. } | Instruction::Move { .. });
        instruction.registers(|role, &mut Reg(number)| {
            // Whatever looks at a variable may leave its value in the register.
            if role == Role::Write || !only_copies {
                self.variables.set(number, false);
            }
            if role == Role::Write {
                self.integers.set(number, false);
                self.closed.set(number, false);
            }
        });
        self
    }

    /// Adds what an instruction establishes when it goes on to the next.
    fn learn(&mut self, instruction: &Instruction, before: Known) {
        use Instruction as I;
        match *instruction {
            I::Move { to, from } => {
                self.integers.set(to.0, before.integers.has(from.0));
                self.closed.set(to.0, before.closed.has(from.0));
            }
            I::Constant { to, value: Constant::Int(_) } | I::Mark { to, .. } => self.learn_integer(to),
            I::Constant { to, .. } | I::Float { to, .. } | I::Compute { to, .. } => {
                self.closed.set(to.0, true)
            }
            I::Variable { to } => self.variables.set(to.0, true),
            I::Save { allocate, first, ref values } => {
                if allocate.is_some() {
                    self.variable_slots = Set::default();
                }
                for (value, slot) in values.iter().zip(first.0..) {
                    self.variable_slots.set(slot, before.variables.has(value.0));
                }
            }
            I::Try { .. } | I::Retry { .. } => self.is_after_choice = true,
            I::Pop | I::Cut { .. } => self.is_after_choice = false,
            _ => {}
        }
    }
}

pub fn analyse(block: &Block) -> Vec<Known> {
    let mut instructions: Vec<Instruction> =
        block.operations.iter().map(|it| it.instruction.clone()).collect();
    let mut arriving: Vec<Option<Known>> = vec![None; instructions.len() + 1];
    // One pass is enough if nothing is assumed where a jump goes backwards.
    for (position, instruction) in instructions.iter_mut().enumerate() {
        instruction.labels(|&mut Label(target)| {
            if target as usize <= position {
                arriving[target as usize] = Some(Known::default());
            }
        });
    }
    let mut all = Vec::with_capacity(instructions.len());
    for (position, instruction) in instructions.iter_mut().enumerate() {
        let mut before = arriving[position].unwrap_or_default();
        if block.operations[position].is_way_in() {
            before = Known { variable_slots: before.variable_slots, ..Known::default() };
        }
        all.push(before);
        let mut arrive = |target: usize, known: Known| {
            arriving[target] = Some(arriving[target].map_or(known, |other| other.meet(known)));
        };
        let mut after = before.kept_by(instruction);
        if let Instruction::Compare { left, right, otherwise, not_integers: Some(elsewhere), .. } =
            *instruction
        {
            arrive(elsewhere.0 as usize, after);
            after.learn_integer(left);
            if let Number::Reg(right) = right {
                after.learn_integer(right);
            }
            if let Target::Label(label) = otherwise {
                arrive(label.0 as usize, after);
            }
        } else {
            instruction.labels(|label| arrive(label.0 as usize, after));
        }
        if instruction.falls_through() {
            after.learn(instruction, before);
            arrive(position + 1, after);
        }
    }
    all
}
