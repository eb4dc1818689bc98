//! The native code of a block while it is written, and the steps that many instructions share.

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, VecAssembler};
use hashbrown::HashMap;

use super::knowledge::{self, Known};
use super::state::{BOUNDARY, Cpu, HEAP_CEILING, Home, NEWEST, RAX, RCX, RDX, TRAIL_TOP, WAY_IN, field};
use crate::code::{Label, Reg, Target};
use crate::heap::Cell;
use crate::ir::Dialect;
use crate::machine::block::{Address, Block, Operation};
use crate::machine::stacks::Field;
use crate::source::Span;

/// A place in the code.
pub type Mark = DynamicLabel;

type Cold<'block> = Box<dyn FnOnce(&mut Assembler<'block>) + 'block>;

/// Code that is written once for all who ask for it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shared {
    /// Leaves the operation at this position to its meaning.
    GiveUp(usize),
    /// Backtracks. The processor predicts the jump better if each operation has its own.
    Fail(usize),
    CallMeaning,
    Unifier(u8),
    /// Whether it also opens a pattern for writing.
    Reducer(bool),
}

pub struct Assembler<'block> {
    pub bytes: VecAssembler<X64Relocation>,
    pub block: &'block Block,
    /// The program's `=` has the occurs check, so summaries must be kept exact and obeyed.
    pub checks: bool,
    pub dialect: Dialect,
    /// Of the operation that is being written.
    pub position: usize,
    known: Vec<Known>,
    starts: Vec<Mark>,
    /// What goes after the hot code, with the position of its operation.
    cold: Vec<(usize, Mark, Cold<'block>)>,
    shared: HashMap<Shared, Mark>,
    /// Words that do not fit in an instruction. They go last.
    literals: Vec<(u64, Mark)>,
    places: Vec<(u32, Span)>,
}

pub struct Assembled {
    pub bytes: Vec<u8>,
    pub hot_bytes: usize,
    pub starts: Vec<u32>,
    pub places: Vec<(u32, Span)>,
}

impl<'block> Assembler<'block> {
    pub fn new(block: &'block Block, checks: bool, dialect: Dialect) -> Self {
        let mut bytes = VecAssembler::new(0);
        bytes.reserve_ops(256 * block.operations.len());
        let starts = block.operations.iter().map(|_| bytes.new_dynamic_label()).collect();
        let (cold, shared, literals, places) = Default::default();
        let known = knowledge::analyse(block);
        Self { bytes, block, checks, dialect, position: 0, known, starts, cold, shared, literals, places }
    }

    /// Writes the hot code of each operation with `write`, and then all that those have put off.
    pub fn assemble(mut self, write: impl Fn(&mut Self)) -> Assembled {
        let mut starts = Vec::with_capacity(self.starts.len());
        for position in 0..self.starts.len() {
            starts.push(self.bytes.offset().0 as u32);
            self.begin(position, self.starts[position]);
            write(&mut self);
        }
        let hot_bytes = self.bytes.offset().0;
        while !self.cold.is_empty() {
            for (position, mark, write) in std::mem::take(&mut self.cold) {
                self.begin(position, mark);
                write(&mut self);
            }
        }
        self.bytes.align(8, 0xcc);
        for (word, mark) in std::mem::take(&mut self.literals) {
            self.place(mark);
            self.bytes.push_u64(word);
        }
        let bytes =
            self.bytes.finalize().unwrap_or_else(|error| unreachable!("every mark is placed: {error}"));
        Assembled { bytes, hot_bytes, starts, places: self.places }
    }

    fn begin(&mut self, position: usize, mark: Mark) {
        self.position = position;
        self.place(mark);
        let span = self.operation().span;
        if self.places.last().is_none_or(|&(_, last)| last != span) {
            self.places.push((self.bytes.offset().0 as u32, span));
        }
    }

    pub fn operation(&self) -> &'block Operation {
        &self.block.operations[self.position]
    }

    pub fn known(&self) -> Known {
        self.known[self.position]
    }

    // Places to go.

    pub fn mark(&mut self) -> Mark {
        self.bytes.new_dynamic_label()
    }

    pub fn place(&mut self, mark: Mark) {
        emit!(self; =>mark);
    }

    /// A new mark at the next instruction.
    pub fn here(&mut self) -> Mark {
        let mark = self.mark();
        self.place(mark);
        mark
    }

    pub fn jump(&mut self, mark: Mark) {
        emit!(self; jmp =>mark);
    }

    /// Code that goes out of line. It must end with a jump.
    pub fn cold(&mut self, write: impl FnOnce(&mut Self) + 'block) -> Mark {
        let mark = self.mark();
        self.cold.push((self.position, mark, Box::new(write)));
        mark
    }

    pub fn shared(&mut self, what: Shared, write: impl FnOnce(&mut Self) + 'block) -> Mark {
        self.shared.get(&what).copied().unwrap_or_else(|| {
            let mark = self.cold(write);
            self.shared.insert(what, mark);
            mark
        })
    }

    /// The start of this operation.
    pub fn again(&self) -> Mark {
        self.starts[self.position]
    }

    pub fn next(&self) -> Mark {
        self.starts[self.position + 1]
    }

    pub fn label(&self, label: Label) -> Mark {
        self.starts[label.0 as usize]
    }

    pub fn target(&mut self, target: Target) -> Mark {
        match target {
            Target::Label(label) => self.label(label),
            Target::Backtrack => self.shared(Shared::Fail(self.position), Self::fail),
        }
    }

    pub fn fail(&mut self) {
        emit!(self; mov rax, [machine + NEWEST]; mov rax, [BYTE rax + field(Field::Code) as i8]);
        self.go_to_rax();
    }

    /// Goes to the address in `rax`.
    pub fn go_to_rax(&mut self) {
        emit!(self; jmp QWORD [BYTE rax + WAY_IN as i8]);
    }

    // Moving words.

    pub fn literal(&mut self, word: u64) -> Mark {
        self.literals.iter().rev().take(32).find(|it| it.0 == word).map(|it| it.1).unwrap_or_else(|| {
            let mark = self.mark();
            self.literals.push((word, mark));
            mark
        })
    }

    /// It leaves the flags alone, as the other moves do.
    pub fn load_word(&mut self, to: Cpu, word: u64) {
        match u32::try_from(word) {
            Ok(small) => emit!(self; mov Rd(to), small as i32),
            Err(_) => emit!(self; mov Rq(to), QWORD word as i64),
        }
    }

    pub fn load_address(&mut self, to: Cpu, address: Address) {
        self.load_word(to, address.bits() as u64);
    }

    pub fn load(&mut self, to: Cpu, from: impl Into<Home>) {
        match from.into() {
            Home::Cpu(from) if from == to => {}
            Home::Cpu(from) => emit!(self; mov Rq(to), Rq(from)),
            Home::At(base, offset @ -128..128) => emit!(self; mov Rq(to), [BYTE Rq(base) + offset as i8]),
            Home::At(base, offset) => emit!(self; mov Rq(to), [Rq(base) + offset]),
            Home::Cell(index, words @ ..16) => {
                emit!(self; mov Rq(to), [BYTE cells + Rq(index) * 8 + 8 * words as i8])
            }
            Home::Cell(index, words) => emit!(self; mov Rq(to), [cells + Rq(index) * 8 + 8 * words as i32]),
        }
    }

    pub fn store(&mut self, to: impl Into<Home>, from: Cpu) {
        match to.into() {
            Home::Cpu(to) => self.load(to, Home::Cpu(from)),
            Home::At(base, offset @ -128..128) => emit!(self; mov [BYTE Rq(base) + offset as i8], Rq(from)),
            Home::At(base, offset) => emit!(self; mov [Rq(base) + offset], Rq(from)),
            Home::Cell(index, words @ ..16) => {
                emit!(self; mov [BYTE cells + Rq(index) * 8 + 8 * words as i8], Rq(from))
            }
            Home::Cell(index, words) => emit!(self; mov [cells + Rq(index) * 8 + 8 * words as i32], Rq(from)),
        }
    }

    /// The processor's register that holds a word: its own, or else `spare` after a load.
    pub fn source(&mut self, from: impl Into<Home>, spare: Cpu) -> Cpu {
        let from = from.into();
        let cpu = Self::own_or(from, spare);
        self.load(cpu, from);
        cpu
    }

    /// The processor's register in which to make a word that is then stored.
    pub fn own_or(home: impl Into<Home>, spare: Cpu) -> Cpu {
        if let Home::Cpu(own) = home.into() { own } else { spare }
    }

    pub fn copy(&mut self, to: impl Into<Home>, from: impl Into<Home>, spare: Cpu) {
        let to = to.into();
        let value = self.source(from, Self::own_or(to, spare));
        self.store(to, value);
    }

    pub fn store_cell(&mut self, to: impl Into<Home>, cell: Cell, spare: Cpu) {
        let to = to.into();
        let value = Self::own_or(to, spare);
        self.load_word(value, cell.bits());
        self.store(to, value);
    }

    // Looking at cells.

    pub fn compare_with(&mut self, value: Cpu, cell: Cell) {
        match i32::try_from(cell.bits() as i64) {
            Ok(small) => emit!(self; cmp Rq(value), small),
            Err(_) => {
                let literal = self.literal(cell.bits());
                emit!(self; cmp Rq(value), [=>literal]);
            }
        }
    }

    /// Sets the carry flag if the term's tag is in a set.
    pub fn test_tags(&mut self, term: Cpu, tags: u64, spare: Cpu) {
        self.load_word(spare, tags);
        emit!(self; bt Rq(spare), Rq(term));
    }

    /// Puts the index that a pointer holds in `to`.
    pub fn index_of(&mut self, to: Cpu, pointer: Cpu) {
        self.load(to, Home::Cpu(pointer));
        emit!(self; shr Rq(to), 32);
    }

    /// Follows the bound variables in `term`. An unbound one goes to `unbound`, with its index in
    /// `spare`; anything else goes on.
    pub fn dereference_or(&mut self, term: Cpu, spare: Cpu, unbound: Mark) {
        let done = self.mark();
        emit!(self; test Rb(term), Rb(term); jnz =>done);
        let again = self.here();
        self.index_of(spare, term);
        emit!(self; cmp Rq(term), [cells + Rq(spare) * 8]; je =>unbound);
        self.load(term, Home::Cell(spare, 0));
        emit!(self; test Rb(term), Rb(term); jz =>again; =>done);
    }

    pub fn dereference(&mut self, term: Cpu, spare: Cpu) {
        let done = self.mark();
        self.dereference_or(term, spare, done);
        self.place(done);
    }

    /// Leaves a register dereferenced, and gives the processor's that holds it: its own or `holder`.
    pub fn dereference_in_place(&mut self, register: Reg, holder: Cpu, spare: Cpu) -> Cpu {
        let term = self.source(register, holder);
        if !self.known().closed.has(register.0) {
            self.dereference(term, spare);
            self.store(register, term);
        }
        term
    }

    /// Cold code for a register whose variable, with its index in `rax`, turns out to be bound: takes
    /// its value and starts the operation afresh.
    pub fn follow_and_retry(&mut self, register: Reg) -> Mark {
        self.cold(move |code| {
            code.copy(register, Home::Cell(RAX, 0), RCX);
            code.jump(code.again());
        })
    }

    // Changing the heap.

    /// Puts the index of the heap's top in `rdx`, or goes to `full` if a small term might not fit.
    pub fn test_room(&mut self, full: Mark) {
        emit!(self; mov rdx, top; shr rdx, 32; cmp rdx, [machine + HEAP_CEILING]; ja =>full);
    }

    /// Moves a pointer so many cells on.
    pub fn advance(&mut self, pointer: Cpu, words: usize) {
        let literal = self.literal((words as u64) << 32);
        emit!(self; add Rq(pointer), [=>literal]);
    }

    /// Binds a plain variable whose index is in `rax`, which it then overwrites.
    pub fn bind(&mut self, variable: Cpu, value: Cpu) {
        self.store(Home::Cell(RAX, 0), value);
        let done = self.mark();
        emit!(self; cmp Rq(variable), [machine + BOUNDARY]);
        if self.known().is_after_choice {
            emit!(self; jae =>done);
            self.trail(variable, RAX);
        } else {
            let trail = self.cold(move |code| {
                code.trail(variable, RAX);
                code.jump(done);
            });
            emit!(self; jb =>trail);
        }
        self.place(done);
    }

    pub fn trail(&mut self, variable: Cpu, spare: Cpu) {
        emit!(self; mov Rq(spare), [machine + TRAIL_TOP]);
        self.store(Home::At(spare, 0), variable);
        emit!(self; add Rq(spare), 8; mov [machine + TRAIL_TOP], Rq(spare));
    }

    /// Goes to `otherwise` unless the cell is an integer or has an empty summary. Rotated, the one is
    /// negative and the other no more than a tag.
    pub fn test_closed(&mut self, value: impl Into<Home>, spare: Cpu, otherwise: Mark) {
        self.load(spare, value);
        emit!(self; ror Rd(spare), 1; cmp Rd(spare), BYTE 0x7f; jg =>otherwise);
    }

    /// Goes to `otherwise` unless [`Cell::fits_in`] holds. It overwrites `rdx` and leaves `spare` with
    /// the low half of the value, rotated.
    pub fn test_fit(
        &mut self,
        value: impl Into<Home>,
        variable: impl Into<Home>,
        spare: Cpu,
        otherwise: Mark,
    ) {
        self.load(RDX, variable);
        self.load(spare, value);
        emit!(self
            ; add edx, edx; shr edx, 2; or edx, BYTE 0x7f
            ; ror Rd(spare), 1; cmp Rd(spare), edx; jg =>otherwise
        );
    }
}
