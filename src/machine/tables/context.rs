//! What makes two Elpi goals the same.
//!
//! A table belongs to a sequent: the goal, and the hypotheses that its rules could come to use. The two are
//! encoded together, so a variable of a hypothesis is one more variable of the goal, which an answer may
//! bind. A last word says which of the names each variable may see. So a table never has to be withdrawn
//! when a scope ends: a goal under other hypotheses is another goal.

use hashbrown::HashSet;

use super::Tables;
use super::calls::encode_arguments;
use crate::heap::interned::{Encoder, Levels};
use crate::heap::{Arguments, Cell, Fault, Object, Root, Run};
use crate::ir::Symbol;
use crate::machine::Machine;
use crate::machine::block::ProcedureId;
use crate::machine::hypotheses::{self, AssumedRule, Prefix, assumed_rules};

/// The words of a goal before its arguments: for its hypotheses, and for what its variables see.
pub const WORDS: usize = 2;

/// The oldest hypotheses of the oldest generator, up to the first that it may use and that has a variable.
/// Every goal of its work is under these, and they are the same for all.
#[derive(Default)]
pub struct Outer {
    pub(in crate::machine) prefix: Prefix,
    /// For the predicates that have been called under just these: the context, and the names in it.
    contexts: Vec<Option<(Context, Box<[Cell]>)>>,
}

#[derive(Clone, Copy)]
struct Context {
    word: Cell,
    /// Any goal may come to be called.
    is_unbounded: bool,
}

/// Puts the goal in the registers, with its context, in the encoder.
pub(super) fn encode_goal(machine: &mut Machine, place: usize) -> Run<()> {
    if !machine.tables.is_evaluating() {
        let count = ground_count(machine, place)?;
        machine.tables.outer = Outer { prefix: Prefix::of(&machine.heap, count), contexts: Vec::new() };
    }
    let context = loop {
        let (Tables { predicates, encoder, .. }, depth) = (&mut machine.tables, machine.heap.depth());
        encoder.clear();
        encoder.levels = if predicates[place].reach.sees_levels { Levels::Exact } else { Levels::Implied };
        if encoder.levels == Levels::Exact {
            (0..depth).for_each(|name| _ = encoder.names.number(Cell::name(name)));
        }
        let context = context(machine, place)?;
        machine.tables.encoder.words.extend([context.word, Cell::NIL]);
        encode_arguments(machine, place)?;
        if !machine.tables.encoder.is_outdated(&machine.heap) {
            break context;
        }
    };
    let Tables { predicates, encoder, terms, .. } = &mut machine.tables;
    let reach = &predicates[place].reach;
    if reach.sees_levels {
        encoder.words[1] = Cell::small(machine.heap.depth().into());
    } else if let Some(ranks) = ranks(encoder, context.is_unbounded || reach.compares_names) {
        encoder.words[1] = terms.tuple(&machine.heap, &ranks)?;
    }
    Ok(())
}

/// How many are older, whose it is, and its rule.
type Hypothesis = (u32, ProcedureId, AssumedRule);

/// The hypotheses that a goal may come to use, oldest first; and whether it may come to call anything.
fn reached(machine: &mut Machine, place: usize) -> Run<(Vec<Hypothesis>, bool)> {
    let Machine { tables, heap, hypotheses, .. } = machine;
    let (reach, list) = (&tables.predicates[place].reach, heap.root(Root::Hypotheses));
    let mut rules = hypotheses.rules_for(heap, &reach.procedures);
    let is_unbounded = reach.is_unbounded || rules.iter().any(|(.., rule)| !rule.is_fact(heap));
    if is_unbounded {
        let counts = (0..hypotheses::count(heap, list)).rev();
        rules = counts.zip(assumed_rules(heap, list)).map(|(older, (id, rule))| (older, id, rule)).collect();
        rules.reverse();
    }
    heap.tick_by(rules.len()).map(|()| (rules, is_unbounded))
}

/// How many hypotheses are older than any that a goal may use and that has a variable.
fn ground_count(machine: &mut Machine, place: usize) -> Run<u32> {
    let count = hypotheses::count(&machine.heap, machine.heap.root(Root::Hypotheses));
    if count == 0 {
        return Ok(0);
    }
    for (older, _, rule) in reached(machine, place)?.0 {
        for term in rule.terms() {
            if !machine.heap.is_ground(term)? {
                return Ok(older);
            }
        }
    }
    Ok(count)
}

/// The context of a goal. Its variables and names go to the encoder, which has no words yet.
fn context(machine: &mut Machine, place: usize) -> Run<Context> {
    let Machine { tables: Tables { predicates, outer, encoder, .. }, heap, .. } = machine;
    let count = hypotheses::count(heap, heap.root(Root::Hypotheses));
    if count == 0 {
        return Ok(Context { word: Cell::NIL, is_unbounded: predicates[place].reach.is_unbounded });
    }
    if Prefix::of(heap, count) != outer.prefix || encoder.levels == Levels::Exact {
        return encode_hypotheses(machine, place);
    }
    if let Some(Some((context, names))) = outer.contexts.get(place) {
        names.iter().for_each(|&name| _ = encoder.names.number(name));
        return Ok(*context);
    }
    let context = encode_hypotheses(machine, place)?;
    let Tables { outer: Outer { contexts, .. }, encoder, .. } = &mut machine.tables;
    if encoder.variables.cells().is_empty() {
        contexts.resize(contexts.len().max(place + 1), None);
        contexts[place] = Some((context, encoder.names.cells().into()));
    }
    Ok(context)
}

fn encode_hypotheses(machine: &mut Machine, place: usize) -> Run<Context> {
    let (rules, is_unbounded) = reached(machine, place)?;
    let Machine { tables: Tables { predicates, encoder, terms, .. }, heap, .. } = machine;
    let reach = &predicates[place].reach;
    let is_ordered = is_unbounded || reach.commits || rules.iter().any(|(.., rule)| rule.cuts(heap));
    let mut words = Vec::with_capacity(rules.len());
    for (_, id, rule) in rules {
        match rule {
            AssumedRule::Compiled { rule, .. } => {
                encoder.words.push(terms.object(Object { kind: Symbol::IMPLIES, value: rule.code().clone() }))
            }
            AssumedRule::Interpreted { binders, .. } => {
                encoder.words.extend([id.0.into(), binders as i64].map(Cell::small))
            }
        }
        rule.terms().try_for_each(|term| encoder.add(heap, terms, term))?;
        words.push(terms.tuple(heap, &encoder.words)?);
        encoder.words.clear();
    }
    if !reach.counts_answers {
        // An older copy could only give the same answers again.
        let mut newer = HashSet::with_capacity(words.len());
        words.reverse();
        words.retain(|&word| newer.insert(word));
        words.reverse();
    }
    if !is_ordered && !reach.counts_answers {
        words.sort_unstable();
    }
    // As a list, contexts share their older hypotheses.
    let word = words.into_iter().try_fold(Cell::NIL, |older, word| terms.tuple(heap, &[word, older]))?;
    Ok(Context { word, is_unbounded })
}

/// For each variable, how many of the goal's names it may see; then for each name, how many variables may
/// not see it, or with `keeps_order` how many names are older. None if that would say nothing.
fn ranks(encoder: &Encoder, keeps_order: bool) -> Option<Vec<Cell>> {
    let (variables, names) = (encoder.variables.cells(), encoder.names.cells());
    let newest = names.iter().map(|name| name.payload()).max()?;
    if variables.iter().all(|it| it.scope() > newest) && (!keeps_order || names.is_sorted()) {
        return None;
    }
    let mut levels = Vec::from_iter(variables.iter().map(|it| it.scope()));
    let mut ages = Vec::from_iter(names.iter().map(|it| it.payload()));
    levels.sort_unstable();
    ages.sort_unstable();
    let names_below = |level: u32| ages.partition_point(|&name| name < level);
    let of_name = |name: u32| match keeps_order {
        true => names_below(name),
        false => levels.partition_point(|&level| level <= name),
    };
    let ranks = variables
        .iter()
        .map(|it| names_below(it.scope()))
        .chain(names.iter().map(|it| of_name(it.payload())));
    Some(ranks.map(|rank| Cell::small(rank as i64)).collect())
}

/// Puts an answer in the encoder: the values of the takers of a call that has these names.
#[inline(never)]
pub(super) fn encode_answer(
    machine: &mut Machine,
    place: usize,
    takers: Arguments,
    names: Arguments,
) -> Run<()> {
    let Machine { tables: Tables { predicates, encoder, terms, .. }, heap, .. } = machine;
    heap.refuse_new_constraints("a tabled goal")?;
    encoder.levels = if predicates[place].reach.sees_levels { Levels::Exact } else { Levels::Implied };
    loop {
        encoder.clear();
        names.for_each(|name| _ = encoder.names.number(name));
        takers.into_iter().try_for_each(|taker| encoder.add(heap, terms, taker))?;
        if encoder.is_outdated(heap) {
            continue;
        }
        let has_strange_names = encoder.names.cells().len() > names.len();
        let lowest = encoder.variables.cells().iter().map(|variable| variable.scope()).min();
        let hides_names = lowest.is_some_and(|level| names.into_iter().any(|name| name.payload() >= level));
        if !(has_strange_names || hides_names && encoder.levels == Levels::Implied) {
            return Ok(());
        }
        // This raises each variable over the goal's names, and takes the others from it. The answer is about
        // to be undone.
        let (head, values) = (heap.variable_at(0)?, heap.app_of(Symbol::AND, takers.len(), takers)?);
        let abstraction = heap.apply_of(head, names.len(), names)?;
        if encoder.levels != Levels::Implied || !heap.unify(abstraction, values)? {
            let message =
                "the answer of a tabled goal has a name that is in neither the goal nor a hypothesis";
            return Err(Fault::Other(message.into()).into());
        }
        encoder.levels = Levels::Raised;
    }
}
