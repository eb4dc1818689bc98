//! The constraint handling rules of a program, indexed by the predicates that they match.

use std::ops::Range;
use std::sync::OnceLock;

use hashbrown::{HashMap, HashSet};

use crate::code::Procedure;
use crate::compile::chr::{Plan, Shape};
use crate::heap::Cell;
use crate::ir::{Program, Symbol};
use crate::machine::block::ProcedureId;

pub(super) struct Handler {
    pub plan: Plan,
    pub procedure: Procedure,
    pub id: OnceLock<ProcedureId>,
}

/// A pattern of a rule, which a new constraint tries to take.
#[derive(Clone, Copy)]
struct Occurrence {
    handler: usize,
    pattern: usize,
}

#[derive(Default)]
pub(in crate::machine) struct Rulebook {
    handlers: Vec<Handler>,
    /// Those of one predicate are together, in the order of the text.
    occurrences: Vec<Occurrence>,
    /// By the key of a goal: its occurrences, and the most patterns that any of their rules has.
    by_goal: HashMap<Cell, (Range<usize>, usize)>,
    cliques: HashMap<Symbol, usize>,
}

impl Rulebook {
    pub fn new(program: &Program) -> Self {
        let (mut book, mut keyed) = (Self::default(), Vec::new());
        for (clique, definition) in program.cliques.iter().enumerate() {
            book.cliques.extend(definition.members.iter().map(|&member| (member, clique)));
            for (rule, source) in definition.rules.iter().enumerate() {
                let (plan, handler) = (Plan::new(source), book.handlers.len());
                for (pattern, filter) in plan.patterns.iter().enumerate() {
                    if let Some(&(_, Shape::Rigid(goal))) = filter.shapes.first() {
                        keyed.push((Cell::from(goal), Occurrence { handler, pattern }));
                    }
                }
                let arity = plan.inputs.len() as u32;
                let procedure = Procedure::Chr { clique: clique as u32, rule: rule as u32, arity };
                book.handlers.push(Handler { plan, procedure, id: OnceLock::new() });
            }
        }
        book.drop_hopeless(&mut keyed);
        keyed.sort_by_key(|&(goal, _)| goal);
        for (position, (goal, occurrence)) in keyed.into_iter().enumerate() {
            let (range, width) = book.by_goal.entry(goal).or_insert((position..position, 0));
            range.end += 1;
            *width = book.handlers[occurrence.handler].plan.patterns.len().max(*width);
            book.occurrences.push(occurrence);
        }
        book
    }

    /// A goal that some rule always removes is a request: it is gone before another goal is
    /// suspended. So only a request can start a rule that has one, and the others need not search.
    fn drop_hopeless(&self, keyed: &mut Vec<(Cell, Occurrence)>) {
        let requests: HashSet<Cell> = keyed
            .iter()
            .filter(|(_, it)| self.handlers[it.handler].plan.removes_all)
            .map(|it| it.0)
            .collect();
        let with_request: HashSet<usize> =
            keyed.iter().filter(|(goal, _)| requests.contains(goal)).map(|(_, it)| it.handler).collect();
        keyed.retain(|(goal, it)| requests.contains(goal) || !with_request.contains(&it.handler));
    }

    #[inline]
    pub(super) fn occurrences_of(&self, goal: Cell) -> Option<&(Range<usize>, usize)> {
        self.by_goal.get(&goal)
    }

    /// The rule of an occurrence, and the number of its pattern there.
    #[inline]
    pub(super) fn occurrence(&self, number: usize) -> (&Handler, usize) {
        let Occurrence { handler, pattern } = self.occurrences[number];
        (&self.handlers[handler], pattern)
    }

    /// The position among the program's cliques of the one that has this member.
    pub(super) fn clique_of(&self, predicate: Symbol) -> Option<usize> {
        self.cliques.get(&predicate).copied()
    }
}
