//! Terms that change in place, for Prolog's `setarg/3` and its like.
//!
//! An assignment can put a variable into a term whose summary says that it has none, and nothing leads
//! from a term to the pointers that carry its summary. So once a heap is *mutable* it trusts no summary,
//! and shares no part of a copy that a program could tell from its original.

use hashbrown::HashMap;

use super::{Arguments, Cell, Detached, Heap, Run};

/// A compound whose parts are being searched for variables.
struct Visit {
    term: Cell,
    parts: Arguments,
    is_ground: bool,
}

impl Heap {
    /// An instance of a detached term in the cells that no backtracking frees, which must be enough.
    pub fn attach_lasting(&mut self, term: &Detached) -> Run<Cell> {
        assert!(term.cell_count() <= self.lasting.len());
        let top = self.top;
        self.top = top.with_index(self.lasting.start);
        let instance = self.attach(term);
        (self.lasting.start, self.top) = (self.top.index(), top);
        instance
    }

    /// Whether each compound of a term is ground, by its place, whatever its summary says. One that lies
    /// on a cycle is taken not to be.
    pub(super) fn ground_parts(&mut self, term: Cell) -> Run<HashMap<u32, bool>> {
        let (mut known, mut path) = (HashMap::new(), Vec::<Visit>::new());
        let mut part = term;
        loop {
            part = self.follow(part);
            let mut is_ground = !part.is_variable();
            if part.is_data() {
                self.tick_holding(2 * known.allocation_size() + size_of_val(&*path))?;
                match known.get(&part.payload()) {
                    Some(&found) => is_ground = found,
                    None => {
                        known.insert(part.payload(), false);
                        path.push(Visit { term: part, parts: self.parts(part), is_ground });
                    }
                }
            }
            part = loop {
                let Some(visit) = path.last_mut() else { return Ok(known) };
                visit.is_ground &= is_ground;
                if let Some(next) = visit.parts.next() {
                    break next;
                }
                is_ground = visit.is_ground;
                known.insert(visit.term.payload(), is_ground);
                path.pop();
            };
        }
    }
}
