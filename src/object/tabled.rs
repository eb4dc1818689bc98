//! The tabled search for proofs, and what it knows of the goals that have none.
//!
//! A table gives its answers only when it is complete, which one with endlessly many never is. So the search
//! goes in *rounds*, in each of which a table stops at twice as many answers as in the last. A round in which
//! none has stopped short has found all that there is.

use std::sync::Arc;
use std::time::Instant;

use hashbrown::{HashMap, HashSet};

use super::decode::{Decoder, VariableNames, nodes};
use super::driver::malformed;
use super::library::Words;
use super::{CompiledGoal, Driver, Proof, Runner, Term};
use crate::heap::{Cell, Charge, Run};
use crate::ir::{Aggregate, Functor, Limits, Node, Program, Tabling, Value};
use crate::machine::tables::Search;
use crate::machine::{Machine, Native, Natives, RunError};

/// The most goals that an explanation names.
const MAX_UNPROVED: usize = 10;

/// About what a node of a goal takes.
const NODE_BYTES: usize = 96;

/// Tables the library's `solved`, and gives the natives that its rule calls.
pub(super) fn prepare(program: &mut Program, natives: &mut Natives, words: Words) {
    const PROOF: usize = 3;
    let tabling =
        Tabling { aggregates: vec![(PROOF, Aggregate::First)], is_search: true, ..Tabling::default() };
    program.tabled.insert(Functor::new(words.solved, PROOF + 1), tabling);
    let explains = |machine: &mut Machine, _: &[Cell]| Ok(machine.query_state.get::<Notes>().are_wanted);
    natives.insert(Functor::new(words.explains, 0), Native::Check(Arc::new(explains)));
    let note_goal =
        move |machine: &mut Machine, given: &[Cell]| note_goal(machine, words, given[0], given[1]);
    natives.insert(Functor::new(words.note_goal, 2), Native::Function(Arc::new(note_goal)));
    let note_proof = |machine: &mut Machine, given: &[Cell]| {
        machine.query_state.get::<Notes>().unproved.remove(&machine.heap.follow(given[0]));
        Ok(true)
    };
    natives.insert(Functor::new(words.note_proof, 1), Native::Function(Arc::new(note_proof)));
}

#[derive(Default)]
struct Notes {
    are_wanted: bool,
    /// By an integer that grows with time, each goal that has no proof so far, and its depth.
    unproved: HashMap<Cell, (u32, Term, Charge)>,
}

fn note_goal(machine: &mut Machine, words: Words, number: Cell, goal: Cell) -> Run<bool> {
    let (mut value, mut variables) = (Value::default(), VariableNames::new("V", &[]));
    let root = machine.heap.export(goal, &mut value)?;
    let (depth, number) = (machine.heap.depth(), machine.heap.follow(number));
    let charge = machine.heap.charge(value.node_count() * NODE_BYTES);
    let mut decoder = Decoder::new(&mut machine.heap, words, &value, &mut variables);
    for name in
        (0..depth).filter(|&name| nodes(&value).any(|node| matches!(*node, Node::Name(it) if it == name)))
    {
        decoder.bind(name);
    }
    let note = (machine.tables.depth(), decoder.term(root)?, charge);
    machine
        .query_state
        .get::<Notes>()
        .unproved
        .insert(number.is_int().then_some(number).ok_or_else(malformed)?, note);
    Ok(true)
}

/// A search that is under way.
pub struct TabledSearch {
    goal: CompiledGoal,
    most_answers: u32,
    explains: bool,
    /// When the round began, and its limits, which are what the earlier ones have left.
    round: Option<(Instant, Limits)>,
    /// The solutions that have been given, as text.
    given: HashSet<String>,
}

impl TabledSearch {
    pub(super) fn new(goal: CompiledGoal) -> Self {
        Self { goal, most_answers: 1, explains: false, round: None, given: HashSet::new() }
    }

    /// The first proof of a solution that has not been given yet.
    pub fn next_proof(
        &mut self,
        driver: &Driver,
        Runner { machine, limits }: Runner,
    ) -> Result<Option<Proof>, RunError> {
        if self.round.is_none() {
            self.start_round(machine, limits.clone())?;
        }
        loop {
            while machine.next_answer()? {
                let (proof, solution) = self.goal.read_shared(driver, Runner { machine, limits })?;
                if self.given.insert(solution) {
                    return Ok(Some(proof));
                }
            }
            let Some((began, mut left)) = self.round.take().filter(|_| machine.tables.search.may_find_more())
            else {
                return Ok(None);
            };
            left.steps = left.steps.map(|steps| steps.saturating_sub(machine.inferences()));
            left.timeout = left.timeout.map(|time| time.saturating_sub(began.elapsed()));
            self.most_answers = self.most_answers.saturating_mul(2);
            self.start_round(machine, left)?;
        }
    }

    fn start_round(&mut self, machine: &mut Machine, limits: Limits) -> Result<(), RunError> {
        machine.forget_tables();
        self.goal.start(Runner { machine, limits: &limits })?;
        machine.tables.search = Search::up_to(self.most_answers);
        machine.query_state.get::<Notes>().are_wanted = self.explains;
        self.round = Some((Instant::now(), limits));
        Ok(())
    }

    /// The deepest goals that have no proof, in the order in which they were tried; none if the goal has one.
    pub fn unproved(
        mut self,
        driver: &Driver,
        Runner { machine, limits }: Runner,
    ) -> Result<Vec<Term>, RunError> {
        self.explains = true;
        if self.next_proof(driver, Runner { machine, limits })?.is_some() {
            return Ok(Vec::new());
        }
        let mut notes = Vec::from_iter(machine.query_state.get::<Notes>().unproved.drain());
        let deepest = notes.iter().map(|(_, (depth, ..))| *depth).max();
        notes.retain(|(_, (depth, ..))| Some(*depth) == deepest);
        notes.sort_by_key(|(number, _)| number.as_int());
        let mut texts = HashSet::new();
        let goals = notes.into_iter().map(|(_, (_, goal, _))| goal);
        Ok(goals.filter(|goal| texts.insert(goal.to_string())).take(MAX_UNPROVED).collect())
    }
}
