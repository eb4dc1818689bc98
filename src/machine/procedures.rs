//! One solver's entry points into the shared code.

use std::ptr::NonNull;
use std::sync::Arc;

use hashbrown::HashMap;

use super::Image;
use super::block::{Address, Block, CodeOptions, ProcedureId};
use super::link::Owner;
use crate::code::{Procedure, Routine};
use crate::compile::is_connective;
use crate::heap::{Cell, Charge, Fault, Heap, Run};
use crate::ir::{Functor, MAX_ARITY, Passed, Symbol};

pub const CACHED_GOALS: usize = 256;

/// Spreads the goals of one name and several arities over the cache.
pub const LINES_PER_ARGUMENT: usize = 67;

/// About what the tables and the code of a procedure with no rules take.
const BYTES_PER_PROCEDURE: usize = 1024;

/// Where each procedure is entered. It is empty for one that has not been called, or that has had
/// hypotheses about anything but names.
pub struct Entries {
    /// The start of `table`, for native code to read.
    pub first: NonNull<Option<Address>>,
    table: Vec<Option<Address>>,
}

// SAFETY: the pointer is into the vector beside it.
unsafe impl Send for Entries {}

impl Entries {
    pub fn set(&mut self, id: ProcedureId, code: Option<Address>) {
        self.table[id.0 as usize] = code;
    }

    #[inline(always)]
    pub fn get(&self, id: ProcedureId) -> Option<Address> {
        self.table[id.0 as usize]
    }
}

/// A line of the cache of goals: the header of a functor, and the procedure that solves it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CachedGoal {
    pub header: Cell,
    pub procedure: ProcedureId,
}

/// What a name means in a module.
#[derive(Clone, Copy)]
pub struct Callee {
    pub id: ProcedureId,
    /// A bit for each of the first 64 arguments that is passed as `Module:Goal`.
    pub qualified: u64,
}

pub struct Procedures {
    pub options: CodeOptions,
    pub entries: Entries,
    /// A direct-mapped cache, by functor.
    pub goals: [CachedGoal; CACHED_GOALS],
    /// The static code of each procedure that has been called.
    blocks: Vec<Option<Arc<Block>>>,
    routines: Address,
    _routines: Arc<Block>,
    /// Spares the lock on the image's directory.
    ids: HashMap<Procedure, ProcedureId>,
    callees: HashMap<(Symbol, Functor), Callee>,
    /// A program can make up predicates without end, and their code is never freed. So those that a
    /// query meets as terms count against its memory until it ends.
    pub new_in_query: Option<Charge>,
}

impl Procedures {
    pub fn new(image: &Image, options: CodeOptions) -> Run<Self> {
        let routines = image.code(image.id(Procedure::Routines), options)?;
        Ok(Self {
            options,
            entries: Entries { first: NonNull::dangling(), table: Vec::new() },
            goals: [CachedGoal { header: Cell::NIL, procedure: ProcedureId(0) }; CACHED_GOALS],
            blocks: Vec::new(),
            routines: routines.start(),
            _routines: routines,
            ids: HashMap::new(),
            callees: HashMap::new(),
            new_in_query: None,
        })
    }

    /// Sends all calls from now on to code with other options. The image keeps what is still running.
    pub fn switch_to(&mut self, options: CodeOptions) {
        self.options = options;
        self.blocks.fill(None);
        self.entries.table.fill(None);
    }

    #[inline(always)]
    pub fn routine(&self, routine: Routine) -> Address {
        self.routines.skip(routine as usize)
    }

    /// Code that solves the goals that are woken, and then returns.
    #[inline(always)]
    pub fn wake_and_return(&self) -> Address {
        self.routines.skip(Routine::ALL.len())
    }

    /// Makes room for the procedures that some code may call. Back ends read the entries without a
    /// check, so this comes before that code runs.
    #[inline]
    pub fn cover(&mut self, id_bound: usize) {
        if id_bound > self.blocks.len() {
            self.blocks.resize(id_bound, None);
            self.entries.table.resize(id_bound, None);
            self.entries.first = NonNull::new(self.entries.table.as_mut_ptr()).unwrap_or(NonNull::dangling());
        }
    }

    pub fn id_of(&mut self, image: &Image, heap: &Heap, procedure: Procedure) -> ProcedureId {
        let id = *self.ids.entry(procedure).or_insert_with(|| {
            self.new_in_query.get_or_insert_with(|| heap.charge(0)).add(BYTES_PER_PROCEDURE);
            image.id(procedure)
        });
        self.cover(id.0 as usize + 1);
        id
    }

    /// What [`Self::goal`] gave for the functor in this header, if that was recent.
    #[inline(always)]
    pub fn cached_goal(&self, header: Cell) -> Option<ProcedureId> {
        let line = self.goals[Self::line(header)];
        (line.header == header).then_some(line.procedure)
    }

    #[inline(always)]
    fn line(header: Cell) -> usize {
        (header.payload() as usize + header.arity() * LINES_PER_ARGUMENT) % CACHED_GOALS
    }

    /// The procedure that solves goals with this functor when they are met as terms.
    #[inline]
    pub fn goal(&mut self, image: &Image, heap: &Heap, functor: Functor) -> Run<ProcedureId> {
        check_arity(functor)?;
        Ok(self.cached_goal(Cell::header(functor)).unwrap_or_else(|| {
            let procedure = self.id_of_goal(image, heap, functor);
            self.cache_goal(heap, functor, procedure);
            procedure
        }))
    }

    /// As [`Self::goal`], in a program that has modules.
    pub fn callee(&mut self, image: &Image, heap: &Heap, module: Symbol, written: Functor) -> Run<Callee> {
        let callee = match self.callees.get(&(module, written)) {
            Some(&known) => known,
            None => self.resolve(image, heap, module, written)?,
        };
        if module == Symbol::USER && callee.qualified == 0 {
            self.cache_goal(heap, written, callee.id);
        }
        Ok(callee)
    }

    #[cold]
    fn resolve(&mut self, image: &Image, heap: &Heap, module: Symbol, written: Functor) -> Run<Callee> {
        check_arity(written)?;
        let program = &image.program;
        // The table outlasts the query that has made these names.
        [module, written.name]
            .into_iter()
            .for_each(|it| _ = program.symbols.intern(program.symbols.text(it)));
        self.new_in_query.get_or_insert_with(|| heap.charge(0)).add(BYTES_PER_PROCEDURE);
        let predicate = program.resolve(module, written);
        let goals = (0..u64::BITS).zip(program.passing(predicate)).filter(|&(_, it)| it != Passed::Data);
        let qualified =
            if program.qualifies(module, predicate) { goals.map(|(at, _)| 1 << at).sum() } else { 0 };
        let callee = Callee { id: self.id_of_goal(image, heap, predicate), qualified };
        self.callees.insert((module, written), callee);
        Ok(callee)
    }

    fn id_of_goal(&mut self, image: &Image, heap: &Heap, functor: Functor) -> ProcedureId {
        let procedure = match is_connective(heap.dialect, functor) {
            true => Procedure::Connective(functor),
            false => Procedure::for_calls(&image.program, functor),
        };
        self.id_of(image, heap, procedure)
    }

    fn cache_goal(&mut self, heap: &Heap, functor: Functor, procedure: ProcedureId) {
        // Prolog's `;` must be looked into each time, for an arrow on its left.
        if !(functor.name == Symbol::OR && is_connective(heap.dialect, functor)) {
            let header = Cell::header(functor);
            self.goals[Self::line(header)] = CachedGoal { header, procedure };
        }
    }

    /// The code of the rules that the program has for a procedure, whatever its hypotheses.
    #[inline]
    pub fn static_code(&mut self, image: &Image, heap: &Heap, id: ProcedureId) -> Run<Address> {
        self.block(image, heap, id).map(Block::after_hypotheses)
    }

    #[inline]
    pub fn block(&mut self, image: &Image, heap: &Heap, id: ProcedureId) -> Run<&Block> {
        if self.blocks[id.0 as usize].is_none() {
            self.fetch_code(image, heap, id)?;
        }
        Ok(self.blocks[id.0 as usize].as_deref().unwrap_or_else(|| unreachable!("it has been fetched")))
    }

    /// Sends calls of a predicate to the solver's database from now on. The image keeps its old code.
    pub fn divert(&mut self, image: &Image, heap: &Heap, predicate: Functor) -> Run<()> {
        let id = self.id_of(image, heap, Procedure::Predicate(predicate));
        let block = image.compile(self.options, Owner::Procedure(id), |it| it.asserted(predicate))?;
        self.cover(block.id_bound);
        self.blocks[id.0 as usize] = Some(block);
        self.entries.set(id, None);
        Ok(())
    }

    pub fn end_diversion(&mut self, image: &Image, heap: &Heap, predicate: Functor) {
        let id = self.id_of(image, heap, Procedure::Predicate(predicate));
        self.blocks[id.0 as usize] = None;
        self.entries.set(id, None);
    }

    #[cold]
    fn fetch_code(&mut self, image: &Image, heap: &Heap, id: ProcedureId) -> Run<()> {
        heap.budget.check_time()?;
        let block = image.code(id, self.options)?;
        self.cover(block.id_bound);
        self.blocks[id.0 as usize] = Some(block);
        Ok(())
    }
}

#[inline]
fn check_arity(goal: Functor) -> Run<()> {
    if goal.arity as usize > MAX_ARITY {
        return Err(Fault::TooLarge("the number of a goal's arguments").into());
    }
    Ok(())
}
