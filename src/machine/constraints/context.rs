//! The hypotheses of a suspended goal as terms, for a sequent pattern or for an answer.

use super::store::Suspension;
use crate::code::Procedure;
use crate::ir::{Clique, Symbol, Term};
use crate::machine::hypotheses::{AssumedRule, assumed_rules};
use crate::machine::{Arguments, Cell, Image, Run, Store, View};

const CUT: Cell = Cell::symbol(Symbol::CUT);

impl Suspension {
    /// Newest first. A goal of a clique has only those for the predicates that its block lists.
    pub fn context(self, store: &mut Store, image: &Image) -> Run<Vec<Cell>> {
        let clique = match store.view(self.goal(store))? {
            View::App(predicate, _) => {
                image.rulebook.clique_of(predicate).map(|at| &image.program.cliques[at])
            }
            _ => None,
        };
        let assumed: Vec<_> = assumed_rules(store, self.hypotheses(store)).collect();
        let (depth, mut rules) = (store.depth(), Vec::new());
        store.set_depth(self.depth(store))?;
        for (id, rule) in assumed {
            store.tick()?;
            let predicate = match image.procedure(id) {
                Procedure::Predicate(predicate) => Some(predicate.name),
                _ => None,
            };
            let lists =
                |clique: &Clique, name| clique.members.contains(&name) || clique.context.contains(&name);
            if clique.is_none_or(|clique| predicate.is_some_and(|name| lists(clique, name))) {
                rules.push(match rule {
                    AssumedRule::Compiled { rule, captured } => compiled(store, &rule.term, captured)?,
                    AssumedRule::Interpreted { binders, term } => {
                        interpreted(store, predicate, binders, term)?
                    }
                });
            }
        }
        store.set_depth(depth)?;
        Ok(rules)
    }
}

/// Patterns look for facts, so a fact is given without the cut that it may end in.
fn compiled(store: &mut Store, rule: &Term, captured: Arguments) -> Run<Cell> {
    let captured: Vec<Cell> = captured.collect();
    let term = store.instantiate(rule, &captured, &mut Vec::new())?;
    Ok(match store.view(term)? {
        View::App(Symbol::NECK, sides) if sides.get(1) == Some(CUT) => sides.at(0),
        _ => term,
    })
}

/// Without a predicate, the first argument is the name that the rule is about.
fn interpreted(store: &mut Store, predicate: Option<Symbol>, binders: usize, rule: Cell) -> Run<Cell> {
    let binders = store.depth()..store.depth() + binders as u32;
    let opened = store.apply_of(rule, binders.len(), binders.clone().map(Cell::name))?;
    let opened = store.reduce(opened)?;
    let (body, arguments) = store.parts(opened).split(1);
    let mut term = match predicate {
        Some(predicate) => store.app_of(predicate, arguments.len(), arguments)?,
        None => store.apply_of(arguments.at(0), arguments.len() - 1, arguments.skip(1))?,
    };
    let mut goals = store.items(body.at(0))?;
    goals.pop_if(|last| *last == CUT);
    if let [first, others @ ..] = &goals[..] {
        let body = if others.is_empty() { *first } else { store.app(Symbol::AND, &goals)? };
        term = store.app(Symbol::NECK, &[term, body])?;
    }
    binders.rev().try_fold(term, |term, name| {
        let function = store.lambda(name, term)?;
        store.app(Symbol::PI, &[function])
    })
}
