//! Further indexes, for procedures whose hypotheses the key does not tell apart.
//!
//! As in the database, waste pays for them: once calls have retried more hypotheses than there are, the
//! current one gets an index of the places where it is bound. Each follows the main index when it is used.

use hashbrown::HashMap;

use super::heads;
use super::index::{Chain, Cursor, Index, Position};
use crate::heap::{Cell, Heap, Run};
use crate::machine::block::ProcedureId;
use crate::machine::database::{Pattern, Place, Sample, choose, hash_of};

/// Fewer hypotheses than this are tried faster than they are looked up.
pub const MANY: u32 = 8;

const MAX_PER_PROCEDURE: usize = 8;

/// Places are chosen by this many of the goal's candidates, and as many other hypotheses.
const SAMPLED: usize = 64;

/// What the calls of a procedure have spent.
#[derive(Debug, Default)]
struct Effort {
    retries: usize,
    /// How often in a row no index would have helped. Each time doubles the wait for the next try.
    setbacks: u32,
    /// The numbers of its refinements.
    refinements: Vec<u32>,
}

/// A hypothesis in a refinement.
#[derive(Clone, Copy, Debug)]
struct Link {
    position: Position,
    serial: Cell,
    /// `None` if its head has a variable at one of the places.
    hash: Option<u64>,
    older: Position,
}

#[derive(Debug)]
struct Refinement {
    procedure: ProcedureId,
    arity: usize,
    places: Box<[Place]>,
    /// One for each hypothesis of the procedure, oldest first.
    links: Vec<Link>,
    /// The newest with each hash, and how many there are.
    chains: HashMap<Option<u64>, (Position, u32)>,
}

impl Refinement {
    fn forget_retracted(&mut self, index: &Index) {
        while let Some(link) = self.links.pop_if(|link| index.serial(link.position) != Some(link.serial)) {
            match self.chains.get_mut(&link.hash) {
                Some(chain) if link.older != 0 => *chain = (link.older, chain.1 - 1),
                _ => drop(self.chains.remove(&link.hash)),
            }
        }
    }

    fn catch_up(&mut self, heap: &mut Heap, index: &Index) -> Run<()> {
        self.forget_retracted(index);
        let missing = index.count(self.procedure) as usize - self.links.len();
        let mut head = Pattern::default();
        for position in Vec::from_iter(index.all_of(self.procedure).take(missing)).into_iter().rev() {
            let hash = heap.with_temporaries(|heap| {
                fill_head(heap, index, position, self.arity, &mut head)?;
                hash_of(&self.places, heap, &head)
            })?;
            let chain = self.chains.entry(hash).or_default();
            let serial = index.serial(position).unwrap_or(Cell::NIL);
            self.links.push(Link { position, serial, hash, older: chain.0 });
            *chain = (position, chain.1 + 1);
        }
        Ok(())
    }
}

fn fill_head(
    heap: &mut Heap,
    index: &Index,
    position: Position,
    arity: usize,
    head: &mut Pattern,
) -> Run<()> {
    let (rule, outline) = index.rule_and_outline(heap, position);
    let arguments = heads::arguments(heap, rule, outline, arity)?;
    head.fill(heap, arguments.into_iter())
}

#[derive(Debug, Default)]
pub struct Refinements {
    all: Vec<Refinement>,
    /// By procedure.
    efforts: Vec<Effort>,
    goal: Pattern,
}

impl Refinements {
    /// So that what a query costs does not depend on those before it.
    #[inline]
    pub fn end_query(&mut self) {
        if !self.efforts.is_empty() {
            *self = Self::default();
        }
    }

    #[inline]
    pub fn exist_for(&self, id: ProcedureId) -> bool {
        self.efforts.get(id.0 as usize).is_some_and(|effort| !effort.refinements.is_empty())
    }

    /// Counts a retry of a procedure with so many hypotheses, and tells whether to consider an index.
    #[inline]
    pub fn is_wasteful(&mut self, id: ProcedureId, hypotheses: u32) -> bool {
        if hypotheses < MANY {
            return false;
        }
        self.efforts.resize_with(self.efforts.len().max(id.0 as usize + 1), Effort::default);
        let effort = &mut self.efforts[id.0 as usize];
        effort.retries += 1;
        effort.retries >> effort.setbacks > 2 * hypotheses as usize
    }

    /// Forgets the hypotheses that the index has, and gives back the room that they have left.
    #[inline]
    pub fn shrink(&mut self, index: &Index) {
        for refinement in &mut self.all {
            refinement.forget_retracted(index);
            if refinement.links.capacity() > 4 * refinement.links.len() + SAMPLED {
                refinement.links.shrink_to_fit();
                refinement.chains.shrink_to_fit();
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.all.iter().map(|it| it.links.capacity() * size_of::<Link>() + it.chains.allocation_size()).sum()
    }

    /// Replaces the cursor with that of the refinement which leaves the goal the fewest candidates.
    #[inline(never)]
    pub fn narrow(
        &mut self,
        heap: &mut Heap,
        index: &Index,
        id: ProcedureId,
        goal: &[Cell],
        cursor: &mut Cursor,
    ) -> Run<()> {
        self.goal.fill(heap, goal.iter().copied())?;
        for &number in &self.efforts[id.0 as usize].refinements {
            let refinement = &mut self.all[number as usize];
            let Some(hash) = hash_of(&refinement.places, heap, &self.goal)? else { continue };
            refinement.catch_up(heap, index)?;
            let [keyed, others] =
                [Some(hash), None].map(|it| refinement.chains.get(&it).copied().unwrap_or_default());
            if self.candidates(index, *cursor).nth((keyed.1 + others.1) as usize).is_some() {
                *cursor = Cursor { keyed: keyed.0, others: others.0, chain: Chain::Refined(number) };
            }
        }
        Ok(())
    }

    /// Readies a cursor that has waited behind an alternative.
    #[inline]
    pub fn resume(&mut self, heap: &mut Heap, index: &Index, cursor: Cursor) -> Run<()> {
        match cursor.chain {
            Chain::Refined(number) => self.all[number as usize].catch_up(heap, index),
            Chain::Keyed | Chain::All => Ok(()),
        }
    }

    /// Advances a cursor, and gives the position that it passed.
    #[inline(always)]
    pub fn take(&self, index: &Index, cursor: &mut Cursor) -> Option<Position> {
        index.take(cursor, |number, ordinal| self.all[number as usize].links[ordinal].older)
    }

    fn candidates(&self, index: &Index, mut cursor: Cursor) -> impl Iterator<Item = Position> {
        std::iter::from_fn(move || self.take(index, &mut cursor))
    }

    /// Adds a refinement that would spare the goal many of the candidates of its cursor, if one would.
    #[cold]
    pub fn consider(
        &mut self,
        heap: &mut Heap,
        index: &Index,
        procedure: ProcedureId,
        goal: &[Cell],
        cursor: Cursor,
    ) -> Run<()> {
        let effort = &mut self.efforts[procedure.0 as usize];
        (effort.retries, effort.setbacks) = (0, (effort.setbacks + 1).min(u32::BITS - 1));
        if effort.refinements.len() == MAX_PER_PROCEDURE {
            return Ok(());
        }
        let spread =
            |all: Vec<Position>| Vec::from_iter(all.iter().copied().step_by(all.len() / SAMPLED + 1));
        let mut positions = spread(self.candidates(index, cursor).collect());
        let (rivals, mut others) = (positions.len(), spread(index.all_of(procedure).collect()));
        others.retain(|position| !positions.contains(position));
        positions.extend(others);
        self.goal.fill(heap, goal.iter().copied())?;
        let arity = goal.len();
        let chosen = choose(heap, &self.goal, &Heads { index, positions, rivals, arity })?;
        let effort = &mut self.efforts[procedure.0 as usize];
        let is_new =
            |places: &_| effort.refinements.iter().all(|&it| self.all[it as usize].places != *places);
        if let Some(places) = chosen.filter(is_new) {
            effort.setbacks = 0;
            effort.refinements.push(self.all.len() as u32);
            self.all.push(Refinement { procedure, arity, places, links: Vec::new(), chains: HashMap::new() });
        }
        Ok(())
    }
}

struct Heads<'a> {
    index: &'a Index,
    positions: Vec<Position>,
    rivals: usize,
    arity: usize,
}

impl Sample for Heads<'_> {
    fn len(&self) -> usize {
        self.positions.len()
    }

    fn rivals(&self) -> usize {
        self.rivals
    }

    fn largest(&self) -> usize {
        heads::INDEXED_WORDS
    }

    fn with_head(
        &self,
        heap: &mut Heap,
        number: usize,
        visit: impl FnOnce(&mut Heap, &Pattern) -> Run<()>,
    ) -> Run<()> {
        heap.budget.check_time()?;
        heap.with_temporaries(|heap| {
            let mut head = Pattern::default();
            fill_head(heap, self.index, self.positions[number], self.arity, &mut head)?;
            visit(heap, &head)
        })
    }
}
