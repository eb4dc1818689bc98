//! The hypotheses of a suspended goal as terms, for a sequent pattern or for an answer.

use crate::code::Procedure;
use crate::heap::suspensions::Suspension;
use crate::heap::{Arguments, Cell, Heap, Run, View};
use crate::ir::{Clique, Symbol, Term};
use crate::machine::Image;
use crate::machine::hypotheses::{AssumedRule, assumed_rules};

const CUT: Cell = Cell::symbol(Symbol::CUT);

/// Newest first. A goal of a clique has only those for the predicates that its block lists.
pub fn context_of(suspension: Suspension, heap: &mut Heap, image: &Image) -> Run<Vec<Cell>> {
    let clique = match heap.view(suspension.goal(heap))? {
        View::App(predicate, _) => image.rulebook.clique_of(predicate).map(|at| &image.program.cliques[at]),
        _ => None,
    };
    let assumed: Vec<_> = assumed_rules(heap, suspension.hypotheses(heap)).collect();
    let (depth, mut rules) = (heap.depth(), Vec::new());
    heap.set_depth(suspension.depth(heap))?;
    for (id, rule) in assumed {
        heap.tick()?;
        let predicate = match image.procedure(id) {
            Procedure::Predicate(predicate) => Some(predicate.name),
            _ => None,
        };
        let lists = |clique: &Clique, name| clique.members.contains(&name) || clique.context.contains(&name);
        if clique.is_none_or(|clique| predicate.is_some_and(|name| lists(clique, name))) {
            rules.push(match rule {
                AssumedRule::Compiled { rule, captured } => compiled(heap, rule.term(), captured)?,
                AssumedRule::Interpreted { binders, term } => interpreted(heap, predicate, binders, term)?,
            });
        }
    }
    heap.set_depth(depth)?;
    Ok(rules)
}

/// Patterns look for facts, so a fact is given without the cut that it may end in.
fn compiled(heap: &mut Heap, rule: &Term, captured: Arguments) -> Run<Cell> {
    let captured: Vec<Cell> = captured.collect();
    let term = heap.instantiate(rule, &captured, &mut Vec::new())?;
    Ok(match heap.view(term)? {
        View::App(Symbol::NECK, sides) if sides.get(1) == Some(CUT) => sides.at(0),
        _ => term,
    })
}

/// Without a predicate, the first argument is the name that the rule is about.
fn interpreted(heap: &mut Heap, predicate: Option<Symbol>, binders: usize, rule: Cell) -> Run<Cell> {
    let binders = heap.depth()..heap.depth() + binders as u32;
    let opened = heap.apply_of(rule, binders.len(), binders.clone().map(Cell::name))?;
    let opened = heap.reduce(opened)?;
    let (body, arguments) = heap.parts(opened).split(1);
    let mut term = match predicate {
        Some(predicate) => heap.app_of(predicate, arguments.len(), arguments)?,
        None => heap.apply_of(arguments.at(0), arguments.len() - 1, arguments.skip(1))?,
    };
    let mut goals = heap.items(body.at(0))?;
    goals.pop_if(|last| *last == CUT);
    if let [first, others @ ..] = &goals[..] {
        let body = if others.is_empty() { *first } else { heap.app(Symbol::AND, &goals)? };
        term = heap.app(Symbol::NECK, &[term, body])?;
    }
    binders.rev().try_fold(term, |term, name| {
        let function = heap.lambda(name, term)?;
        heap.app(Symbol::PI, &[function])
    })
}
