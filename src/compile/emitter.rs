//! The code under construction, and what is known on the path through it that is being written:
//! where each variable is, and whether the next alternative has been pushed yet.

use super::Compiler;
use super::bitset::BitSet;
use super::steps::{Clause, Variable};
use crate::code::{Code, Instruction, Label, Reg, Slot, SlotUse, Target};
use crate::source::Span;

pub struct Emitter<'a> {
    pub compiler: Compiler<'a>,
    pub path: Path,
    /// Where in the source the next instructions come from.
    pub span: Span,
    /// See [`Self::arguments`].
    pub is_building_arguments: bool,
    /// Of the variables of the clause, if the program has tables.
    uses: Vec<(Variable, SlotUse)>,
    /// A binding here may wake goals.
    pub wakes: bool,
    code: Code,
    register_count: u32,
    label_count: u32,
}

/// Where a variable's value is. One that is nowhere has not been met yet.
#[derive(Clone, Copy, Debug, Default)]
pub struct Home {
    pub register: Option<Reg>,
    pub slot: Option<Slot>,
    /// For a barrier that has not been stored: how many alternatives lie above it, 0 or 1. Most
    /// cuts come before any call, and then need no barrier at all.
    pub alternatives_above: Option<u8>,
}

/// Code to run if the path fails. While the path has changed nothing, failing is a jump; the
/// alternative is pushed only before the first effect, and never if a cut comes first.
#[derive(Clone, Debug)]
pub struct Pending {
    pub label: Label,
    /// The variables that it needs.
    pub needs: BitSet,
    /// The alternative is known to fail once the tests so far have passed.
    pub is_refuted: bool,
}

/// What holds at the end of the code so far, on the way that leads there.
#[derive(Clone, Debug, Default)]
pub struct Path {
    /// By variable.
    pub homes: Vec<Home>,
    /// Innermost last. There are several only within a goal that is a test.
    pub pending: Vec<Pending>,
    /// The position of the `Save` that allocates the frame.
    pub frame: Option<usize>,
    pub next_slot: u32,
    /// The position of the `Resume` or `Load` that gains a load when a saved variable is needed.
    pub loader: usize,
    /// Control cannot get here.
    pub is_dead: bool,
}

impl<'a> Emitter<'a> {
    pub fn new(compiler: Compiler<'a>, inputs: usize) -> Self {
        Self {
            compiler,
            path: Path::default(),
            span: Span::NOWHERE,
            is_building_arguments: false,
            uses: Vec::new(),
            wakes: compiler.wakes,
            code: Code::default(),
            register_count: inputs as u32,
            label_count: 0,
        }
    }

    /// The code, and how many registers it uses.
    pub fn finish(self) -> (Code, usize) {
        (self.code, self.register_count as usize)
    }

    /// Starts a path at the head of a clause.
    pub fn begin(&mut self, clause: &Clause) {
        (self.span, self.wakes) = (clause.span, self.compiler.wakes);
        if !self.compiler.program.tabled.is_empty() {
            self.uses = super::slots::uses_in(clause);
        }
        self.path = Path { homes: vec![Home::default(); clause.variable_count as usize], ..Path::default() };
        self.home(clause.barrier).alternatives_above = Some(0);
        for (&variable, register) in clause.given.iter().zip(clause.head.len() as u32..) {
            self.define(variable, Reg(register));
        }
    }

    pub fn position(&self) -> usize {
        self.code.instructions.len()
    }

    pub fn emit(&mut self, instruction: Instruction) -> usize {
        self.path.is_dead |= !instruction.falls_through();
        self.code.instructions.push((instruction, self.span));
        self.position() - 1
    }

    pub fn instruction(&mut self, position: usize) -> &mut Instruction {
        &mut self.code.instructions[position].0
    }

    pub fn register(&mut self) -> Reg {
        self.register_count += 1;
        Reg(self.register_count - 1)
    }

    /// Emits an instruction that writes a new register.
    pub fn compute(&mut self, instruction: impl FnOnce(Reg) -> Instruction) -> Reg {
        let to = self.register();
        self.emit(instruction(to));
        to
    }

    /// A new label. The next number is kept for its [`trust_label`].
    pub fn label(&mut self) -> Label {
        self.label_count += 2;
        Label(self.label_count - 2)
    }

    /// Places a label that both jumps and backtracking may reach. Control must not fall into it.
    pub fn place_alternative(&mut self, label: Label) {
        self.emit(Instruction::Label(trust_label(label)));
        self.emit(Instruction::Trust { saved: Vec::new() });
        self.emit(Instruction::Label(label));
    }

    pub fn go_to(&mut self, target: Target) {
        self.emit(match target {
            Target::Backtrack => Instruction::Fail,
            Target::Label(label) => Instruction::Jump(label),
        });
    }

    /// Where a test goes when it fails here.
    pub fn otherwise(&self) -> Target {
        self.path.pending.last().map_or(Target::Backtrack, |pending| Target::Label(pending.label))
    }

    /// Pushes the pending alternative: what follows cannot be undone by a jump.
    pub fn before_effect(&mut self) {
        let Some(pending) = self.path.pending.pop().filter(|pending| !pending.is_refuted) else { return };
        for variable in 0..self.path.homes.len() as u32 {
            match self.home(variable).alternatives_above {
                Some(0) => self.home(variable).alternatives_above = Some(1),
                Some(_) => _ = self.read(variable),
                None => {}
            }
        }
        self.describe_frame(&pending.needs);
        self.emit(Instruction::Try { alternative: trust_label(pending.label), saved: Vec::new() });
    }

    /// Tells the collector which slots matter, if there is a frame.
    pub fn describe_frame(&mut self, needed: &BitSet) {
        if self.path.frame.is_some() {
            self.emit(Instruction::Describe { live: self.slots_of(needed) });
        }
    }

    pub fn home(&mut self, variable: Variable) -> &mut Home {
        &mut self.path.homes[variable as usize]
    }

    /// Whether the variable has been met on this path.
    pub fn is_known(&self, variable: Variable) -> bool {
        let home = self.path.homes[variable as usize];
        home.register.is_some() || home.slot.is_some() || home.alternatives_above.is_some()
    }

    pub fn define(&mut self, variable: Variable, register: Reg) {
        *self.home(variable) = Home { register: Some(register), ..Home::default() };
    }

    /// The register of a variable, which is loaded, marked or created if need be.
    pub fn read(&mut self, variable: Variable) -> Reg {
        let register = match *self.home(variable) {
            Home { register: Some(register), .. } => return register,
            Home { slot: Some(slot), .. } => self.load(slot),
            Home { alternatives_above: Some(above), .. } => {
                self.compute(|to| Instruction::Mark { to, without_newest: above > 0 })
            }
            _ => self.compute(|to| Instruction::Variable { to }),
        };
        let home = self.home(variable);
        (home.register, home.alternatives_above) = (Some(register), None);
        register
    }

    /// Has the last loader fetch a slot, since it is needed after all.
    fn load(&mut self, slot: Slot) -> Reg {
        let register = self.register();
        let (Instruction::Resume { loads, .. } | Instruction::Load { loads }) =
            self.instruction(self.path.loader)
        else {
            unreachable!("a variable loses its register only at a loader")
        };
        // Another branch may have asked for the same slot.
        if let Some(&(loaded, _)) = loads.iter().find(|&&(_, known)| known == slot) {
            return loaded;
        }
        loads.push((register, slot));
        register
    }

    pub fn slots_of(&self, variables: &BitSet) -> Vec<Slot> {
        variables.iter().filter_map(|variable| self.path.homes[variable as usize].slot).collect()
    }

    pub fn slot_uses(&self, variables: &BitSet) -> Box<[(Slot, SlotUse)]> {
        let live = self.uses.iter().filter(|(variable, _)| variables.contains(*variable));
        live.filter_map(|&(variable, purpose)| Some((self.path.homes[variable as usize].slot?, purpose)))
            .collect()
    }

    /// Makes sure that there is a frame, and that it holds those of `needed` that have been met.
    pub fn save(&mut self, needed: &BitSet) {
        let first = Slot(self.path.next_slot);
        let mut values = Vec::new();
        for variable in needed.iter() {
            if self.is_known(variable) && self.home(variable).slot.is_none() {
                values.push(self.read(variable));
                self.home(variable).slot = Some(Slot(self.path.next_slot));
                self.path.next_slot += 1;
            }
        }
        let slots = self.path.next_slot;
        let Some(frame) = self.path.frame else {
            self.path.frame = Some(self.emit(Instruction::Save { allocate: Some(slots), first, values }));
            return;
        };
        if let Instruction::Save { allocate: Some(size), .. } = self.instruction(frame) {
            *size = slots.max(*size);
        }
        if !values.is_empty() {
            self.emit(Instruction::Save { allocate: None, first, values });
        }
    }

    /// Emits a loader, after which only the frame holds anything.
    pub fn forget_registers(&mut self, loader: Instruction) {
        self.path.loader = self.emit(loader);
        for home in &mut self.path.homes {
            *home = Home { slot: home.slot, ..Home::default() };
        }
    }
}

/// The label of the `Trust` before an alternative, where backtracking arrives.
fn trust_label(alternative: Label) -> Label {
    Label(alternative.0 + 1)
}
