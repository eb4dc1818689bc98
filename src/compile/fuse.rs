//! Removing instructions that do nothing, and merging neighbours that are cheaper as one.

use hashbrown::HashSet;

use crate::code::{Code, Exit, Instruction, Reg};

/// Removes the labels that nothing refers to, and the code that only they led to.
pub fn drop_unreachable(code: &mut Code) {
    loop {
        let count = code.instructions.len();
        let mut referred = HashSet::new();
        let mut is_reachable = true;
        for (instruction, _) in &mut code.instructions {
            instruction.labels(|&mut label| _ = referred.insert(label));
        }
        code.instructions.retain(|(instruction, _)| {
            let keep = if let Instruction::Label(label) = instruction {
                referred.contains(label)
            } else {
                is_reachable
            };
            if keep {
                is_reachable = instruction.falls_through();
            }
            keep
        });
        if code.instructions.len() == count {
            return;
        }
    }
}

/// Looks at each instruction together with the one before it.
pub fn neighbours(code: &mut Code) {
    use Instruction as I;
    for (instruction, span) in std::mem::take(&mut code.instructions) {
        let previous = code.instructions.last_mut().map(|(previous, _)| previous);
        match (previous, instruction) {
            (_, I::Move { to, from }) if to == from => {}
            (_, I::Load { loads }) if loads.is_empty() => {}
            (_, I::Unpack { parts, .. }) if parts.is_empty() => {}
            (Some(previous), I::Label(label)) if matches!(&*previous, I::Jump(to) if *to == label) => {
                *previous = I::Label(label)
            }
            (Some(previous), I::Try { alternative, saved }) if restores(previous, &saved) => {
                *previous = I::Retry { alternative, saved };
            }
            (Some(I::Leave { names, hypotheses }), I::Leave { names: more, hypotheses: outer }) => {
                (*names, *hypotheses) = (*names + more, outer.or(*hypotheses));
            }
            (Some(I::Wake { exit, .. }), I::Proceed { pop_frame }) => {
                *exit = if pop_frame { Exit::PopFrame } else { Exit::Tail };
                code.instructions.push((I::Proceed { pop_frame }, span));
            }
            (_, instruction) => code.instructions.push((instruction, span)),
        }
    }
}

fn restores(instruction: &Instruction, registers: &[Reg]) -> bool {
    matches!(instruction, Instruction::Trust { saved } if saved == registers)
}
