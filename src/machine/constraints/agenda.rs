//! What a `Wake` instruction sets going: a list of tasks, each a goal to solve in its own context
//! or a search for rules to fire.
//!
//! Nothing here runs a goal itself. It leaves a frame that says how to go on, and returns the code
//! to jump to. The last task needs no frame, so constraints that wake each other are a loop.

use super::matching::{Field, Search};
use crate::heap::suspensions::{Chain, Suspension};
use crate::heap::{Cell, Heap, Root, Run};
use crate::ir::Limit;
use crate::machine::Machine;
use crate::machine::threaded::Ip;

impl Machine {
    /// Empties [`Root::Woken`], performs its tasks, and returns to the continuation.
    #[inline]
    pub(in crate::machine) fn wake(&mut self) -> Run<Ip> {
        let tasks = self.heap.take_woken()?;
        self.perform(tasks)
    }

    pub(in crate::machine) fn perform(&mut self, tasks: Cell) -> Run<Ip> {
        let Some([task, later]) = self.heap.parts(tasks).exactly() else { return Ok(self.continuation) };
        if let Some(search) = Search::of(&self.heap, task) {
            search.set(&mut self.heap, Field::Later, later)?;
            return self.attempt_rule(search);
        }
        if later != Cell::NIL {
            self.push_return(self.image.stubs.next_task, later)?;
        }
        let (heap, task) = (&mut self.heap, Suspension(task));
        heap.set_context(task.depth(heap), task.hypotheses(heap))?;
        let id = self.load_goal(task.goal(&self.heap), self.barrier())?;
        Ok(self.call(id))
    }

    /// Makes the next call return to a stub, which finds `state` with [`Self::pop_return`].
    #[inline]
    pub(in crate::machine) fn push_return(&mut self, stub: Ip, state: Cell) -> Run<()> {
        let frame = self.frame.push(self.newest, 1, self.continuation);
        if frame > self.memory.frame_ceiling {
            return Err(Limit::Memory.into());
        }
        frame.slot(0).write(state);
        (self.frame, self.continuation) = (frame, stub);
        Ok(())
    }

    #[inline]
    pub(in crate::machine) fn pop_return(&mut self) -> Cell {
        let frame = self.frame;
        (self.frame, self.continuation) = (frame.parent(), frame.continuation());
        frame.slot(0).read()
    }
}

impl Heap {
    #[inline]
    pub(in crate::machine) fn set_context(&mut self, depth: u32, hypotheses: Cell) -> Run<()> {
        if self.root(Root::Hypotheses) != hypotheses {
            self.set_root(Root::Hypotheses, hypotheses)?;
        }
        self.set_depth(depth)
    }

    /// Takes the woken goals out of the store. Those of the variable bound last come first, the
    /// newest first among them; a goal with several keys goes with the one that was bound first.
    #[inline]
    fn take_woken(&mut self) -> Run<Cell> {
        let woken = self.root(Root::Woken);
        self.set_root(Root::Woken, Cell::NIL)?;
        let mut oldest_first = self.reversed_onto(woken, Cell::NIL)?;
        let mut tasks = Cell::NIL;
        while let Some([item, newer]) = self.parts(oldest_first).exactly() {
            tasks = match Search::of(self, item) {
                Some(_) => self.cons(item, tasks)?,
                None => self.take_chain(Chain(item), tasks)?,
            };
            oldest_first = newer;
        }
        Ok(tasks)
    }

    #[inline]
    fn take_chain(&mut self, mut chain: Chain, later: Cell) -> Run<Cell> {
        let mut taken = Cell::NIL;
        while chain != Chain::EMPTY {
            let suspension = chain.first(self);
            if suspension.is_visible(self) {
                suspension.remove(self)?;
                taken = self.cons(suspension.0, taken)?;
            }
            chain = chain.rest(self);
        }
        self.reversed_onto(taken, later)
    }

    #[inline]
    pub(super) fn reversed_onto(&mut self, mut list: Cell, mut tail: Cell) -> Run<Cell> {
        while let Some([item, rest]) = self.parts(list).exactly() {
            (list, tail) = (rest, self.cons(item, tail)?);
        }
        Ok(tail)
    }
}
