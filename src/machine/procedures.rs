//! One solver's entry points into the shared code, and the way into a procedure.

use std::sync::Arc;

use hashbrown::HashMap;

use super::Machine;
use super::image::{CodeOptions, ProcedureId};
use super::threaded::{Block, Entries, Ip};
use crate::code::Procedure;
use crate::compile::is_connective;
use crate::heap::{Cell, Charge, Fault, Run};
use crate::ir::{Functor, MAX_ARITY, Symbol};

const CACHED_GOALS: usize = 256;

/// About what the tables and the code of a procedure with no rules take.
const BYTES_PER_PROCEDURE: usize = 512;

/// A program can make up predicates without end, and their code is never freed. So those that a query
/// meets as terms count against its memory until it ends.
#[derive(Default)]
struct NewProcedures(Vec<Charge>);

pub(super) struct Procedures {
    pub options: CodeOptions,
    /// Where a call jumps. Empty for a procedure that has not been called, or that has hypotheses.
    pub entries: Entries,
    /// The static code of each procedure that has been called.
    pub blocks: Vec<Option<Arc<Block>>>,
    /// Spares the lock on the image's directory.
    ids: HashMap<Procedure, ProcedureId>,
    /// A direct-mapped cache, by functor.
    goals: Box<[(Cell, ProcedureId); CACHED_GOALS]>,
}

impl Procedures {
    pub fn new(options: CodeOptions) -> Self {
        let goals = Box::new([(Cell::NIL, ProcedureId(0)); CACHED_GOALS]);
        Self { options, entries: Entries::default(), blocks: Vec::new(), ids: HashMap::new(), goals }
    }

    /// Makes room for the procedures that some code may call, before that code runs.
    #[inline]
    pub fn cover(&mut self, id_bound: usize) {
        if id_bound > self.blocks.len() {
            self.entries.grow(id_bound);
            self.blocks.resize(id_bound, None);
        }
    }

    /// What [`Machine::goal_entry`] gave for the functor in this header, if that was recent.
    #[inline(always)]
    pub fn cached_goal(&self, header: Cell) -> Option<ProcedureId> {
        let (cached, entry) = self.goals[Self::line(header)];
        (cached == header).then_some(entry)
    }

    #[inline(always)]
    fn line(header: Cell) -> usize {
        (header.payload() as usize + header.arity() * 67) % CACHED_GOALS
    }
}

impl Machine {
    pub(super) fn id_of(&mut self, procedure: Procedure) -> ProcedureId {
        let id = *self.procedures.ids.entry(procedure).or_insert_with(|| {
            self.query_state.get::<NewProcedures>().0.push(self.heap.charge(BYTES_PER_PROCEDURE));
            self.image.id(procedure)
        });
        self.procedures.cover(id.0 as usize + 1);
        id
    }

    /// The procedure that solves goals with this functor when they are met as terms.
    pub(super) fn goal_entry(&mut self, functor: Functor) -> Run<ProcedureId> {
        if functor.arity as usize > MAX_ARITY {
            return Err(Fault::TooLarge("the number of a goal's arguments").into());
        }
        let header = Cell::header(functor);
        if let Some(entry) = self.procedures.cached_goal(header) {
            return Ok(entry);
        }
        let takes_barrier = is_connective(self.heap.dialect, functor);
        let id = self.id_of(if takes_barrier {
            Procedure::Connective(functor)
        } else {
            Procedure::Predicate(functor)
        });
        // Prolog's `;` must be looked into each time, for an arrow on its left.
        if !(takes_barrier && functor.name == Symbol::OR) {
            self.procedures.goals[Procedures::line(header)] = (header, id);
        }
        Ok(id)
    }

    /// Where to go to run a procedure whose arguments are in the registers.
    #[inline]
    pub(super) fn enter(&mut self, id: ProcedureId) -> Run<Ip> {
        if self.procedures.options.is_observed {
            return self.enter_observed(id);
        }
        if self.hypotheses.has_seen(id) {
            return self.consult_hypotheses(id);
        }
        let code = self.static_code(id)?;
        self.procedures.entries.set(id, Some(code));
        Ok(code)
    }

    /// The code of the rules that the program has for a procedure, whatever its hypotheses.
    #[inline]
    pub(super) fn static_code(&mut self, id: ProcedureId) -> Run<Ip> {
        match &self.procedures.blocks[id.0 as usize] {
            Some(block) => Ok(block.start()),
            None => self.fetch_code(id),
        }
    }

    #[cold]
    fn fetch_code(&mut self, id: ProcedureId) -> Run<Ip> {
        self.heap.budget.check_time()?;
        let block = self.image.code(id, self.procedures.options)?;
        self.procedures.cover(block.id_bound);
        Ok(self.procedures.blocks[id.0 as usize].insert(block).start())
    }
}
