//! From code to a block: labels become positions, and whatever an instruction names is looked up once.

use std::sync::Arc;

use hashbrown::HashMap;

use super::block::{Block, CodeOptions, Operation, ProcedureId};
use super::instructions::{Cases, LinkedTemplate, Table, meaning_of};
use super::native::{Control, Function};
use super::{Image, Native, Shortcut, searches};
use crate::code::{Code, Instruction, Label, Procedure, Reg};

/// What has been worked out for an instruction, beside its operands.
pub enum Link {
    Nothing,
    /// The moves are `(to, from)`, to be made one after the other.
    Call {
        callee: ProcedureId,
        moves: Box<[(Reg, Reg)]>,
    },
    Native {
        function: Arc<Function>,
        shortcut: Option<Shortcut>,
    },
    Search(Arc<Control>),
    Cases(Box<Cases>),
    Template(Box<LinkedTemplate>),
    Table(Box<Table>),
    Hypothesis {
        predicate: ProcedureId,
        code: Arc<Block>,
    },
}

/// Whose code a block is.
#[derive(Clone, Copy)]
pub enum Owner {
    Query,
    Procedure(ProcedureId),
    /// A hypothesis of the procedure, one rule of its table, or clauses of it that may change.
    Rule(ProcedureId),
}

/// Links the code, and has the back end lay it out.
pub fn link(image: &Image, options: CodeOptions, owner: Owner, code: Code) -> Arc<Block> {
    let mut instructions = Vec::with_capacity(code.instructions.len());
    let mut positions = HashMap::new();
    for (instruction, span) in code.instructions {
        match instruction {
            Instruction::Label(label) => _ = positions.insert(label, Label(instructions.len() as u32)),
            _ => instructions.push((instruction, span)),
        }
    }
    assert!(instructions.last().is_some_and(|(last, _)| !last.falls_through()), "code ends with a jump");
    let block = Arc::new_cyclic(|block| {
        let mut id_bound = 0;
        let operations = instructions.into_iter().map(|(mut instruction, span)| {
            instruction.labels(|label| *label = positions[label]);
            let link = Link::of(&mut instruction, image, options);
            id_bound = link.id_bound().max(id_bound);
            let meaning = meaning_of(&instruction);
            Operation::new(block.clone(), instruction, link, meaning, span)
        });
        Block {
            operations: operations.collect(),
            owner: if let Owner::Procedure(id) | Owner::Rule(id) = owner { Some(id) } else { None },
            is_whole: matches!(owner, Owner::Procedure(_)),
            options,
            id_bound,
            layouts: Default::default(),
            heat: Default::default(),
        }
    });
    image.backends.lay_out(image, &block);
    block
}

impl Link {
    fn of(instruction: &mut Instruction, image: &Image, options: CodeOptions) -> Self {
        use Instruction as I;
        match instruction {
            I::Call { procedure, arguments, .. } => {
                Link::Call { callee: image.id(*procedure), moves: moves_in_sequence(arguments) }
            }
            I::Native { predicate, .. } | I::Search { predicate } => match image.natives.get(*predicate) {
                Some(Native::Check(function) | Native::Function(function)) => Link::Native {
                    function: function.clone(),
                    shortcut: image.natives.shortcuts.get(predicate).copied(),
                },
                Some(Native::Search(search)) => {
                    let (search, arity) = (search.clone(), predicate.arity as usize);
                    Link::Search(Arc::new(move |machine| searches::start(machine, &*search, arity)))
                }
                Some(Native::Control(control)) => Link::Search(control.clone()),
                None => unreachable!("the compiler was told which predicates are native"),
            },
            I::Switch { cases, .. } => Link::Cases(Box::new(Cases::new(cases))),
            I::Build { template, .. } | I::Write { template, .. } => {
                Link::Template(Box::new(LinkedTemplate::take(template)))
            }
            I::Lookup { predicate } => Link::Table(Box::new(Table::new(image, *predicate))),
            I::Assume { rule, .. } => {
                let predicate = image.id(Procedure::Predicate(rule.predicate));
                let code = link(image, options, Owner::Rule(predicate), std::mem::take(&mut rule.code));
                Link::Hypothesis { predicate, code }
            }
            _ => Link::Nothing,
        }
    }

    fn id_bound(&self) -> usize {
        match self {
            Link::Call { callee, .. } => callee.0 as usize + 1,
            Link::Hypothesis { predicate, code } => code.id_bound.max(predicate.0 as usize + 1),
            _ => 0,
        }
    }
}

/// Moves that put each argument in the register of its position, as if all were made at once.
fn moves_in_sequence(arguments: &[Reg]) -> Box<[(Reg, Reg)]> {
    let mut waiting: Vec<(Reg, Reg)> =
        (0..).map(Reg).zip(arguments.iter().copied()).filter(|(to, from)| to != from).collect();
    let mut moves = Vec::with_capacity(waiting.len());
    while let Some(&(first, _)) = waiting.first() {
        match waiting.iter().position(|&(to, _)| waiting.iter().all(|&(_, from)| from != to)) {
            Some(free) => moves.push(waiting.remove(free)),
            // Only cycles are left. The one that is broken here ends before the next is.
            None => {
                moves.push((Reg::SPARE, first));
                waiting.iter_mut().filter(|(_, from)| *from == first).for_each(|it| it.1 = Reg::SPARE);
            }
        }
    }
    moves.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moves_in_sequence_act_as_one() {
        for choice in 0..5u32.pow(4) {
            let arguments: Vec<Reg> = (0..4).map(|position| Reg(choice / 5u32.pow(position) % 5)).collect();
            let mut held: HashMap<Reg, Reg> = (0..5).map(|number| (Reg(number), Reg(number))).collect();
            for (to, from) in moves_in_sequence(&arguments) {
                held.insert(to, held[&from]);
            }
            assert_eq!(Vec::from_iter((0..4).map(|position| held[&Reg(position)])), arguments);
        }
    }
}
