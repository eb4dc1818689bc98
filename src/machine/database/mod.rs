//! The predicates whose clauses belong to one solver, and may change while it runs.
//!
//! | File | Job |
//! |---|---|
//! | `clause` | One clause: the keys of its arguments and, unless those are all of it, a detached term |
//! | `table` | The clauses of a predicate, and which calls can see each |
//! | `search` | The clauses that a goal may match, by an `index` on the `places` that suit such goals |
//! | `calls` | Trying those clauses, for a call, `clause/2` or `retract/1` |
//! | `references` | Terms that name one clause |
//! | `code` | Compiling what is called often, by way of `rules`, and freeing that code |
//! | `journal` | Undoing the changes of a transaction |

mod calls;
mod clause;
mod code;
mod index;
mod journal;
mod places;
mod references;
mod rules;
mod search;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use hashbrown::HashMap;

pub use calls::{Purpose, call, retract_all, retry, try_clauses, try_referenced};
pub use clause::{Pattern, TRUE};
pub use index::End;
pub(super) use journal::roll_back;
pub use places::{Place, Sample, choose, hash_of};
pub use references::{Reference, erase};

use super::Machine;
use super::feature::Feature;
use super::procedures::Entries;
use super::stacks::Alternative;
use super::tables::{Source, Tables};
use crate::heap::{Cell, Charge, Heap, Run, Values};
use crate::ir::{Functor, Rule, Symbol, is_control};
use calls::Waiting;
use clause::Stored;
use code::{Retired, Whole};
use index::{Key, Slot};
use table::Table;

/// About what a predicate with no clauses takes, with its table and its place in the database.
const EMPTY_PREDICATE_BYTES: usize = 4 * size_of::<Predicate>();

/// That of a predicate which may lack some of the program's rules.
const NO_EPOCH: u64 = u64::MAX;

/// Where a predicate is in its database, for good.
#[derive(Clone, Copy, Debug)]
pub struct Position(u32);

pub struct Predicate {
    pub functor: Functor,
    /// Where the bodies of its clauses are solved.
    module: Symbol,
    /// A static predicate gets a table only for `clause/2` to read.
    pub is_dynamic: bool,
    pub is_abolished: bool,
    /// Incremental tables follow it. It then never gets code of its own, so that each call is seen.
    source: Option<Source>,
    table: Table,
    whole: Whole,
    /// The last epoch in which the table was given the program's rules, and how many those were.
    epoch: u64,
    rules_given: usize,
    /// For the predicate, and for `charged` bytes of its table.
    charge: Charge,
    charged: usize,
}

#[derive(Default)]
pub struct Database {
    predicates: Vec<Predicate>,
    positions: HashMap<Functor, Position>,
    /// The arities of each name, here and in the program. It is made when first asked for.
    arities: Option<HashMap<Symbol, Vec<u32>>>,
    /// The calls that have clauses left, oldest first.
    waiting: Vec<Waiting>,
    /// How many calls have had to wait.
    serial: i64,
    retired: Retired,
    /// Counts the changes of the machine's image or options. Code is good for one epoch.
    epoch: u64,
    /// The start-up goal that is running. It sees only the rules that were loaded before it.
    directive: Option<usize>,
    /// The predicates that have rules still to come for that reason.
    unfinished: Vec<Position>,
    /// The library predicates that this solver has replaced with clauses of its own.
    pub(super) taken_over: Vec<Functor>,
    journal: Option<journal::Journal>,
    /// The clause that was added last, which may be gone.
    pub newest: Option<Reference>,
    /// The flag `unknown` is `fail`.
    pub unknown_fails: bool,
    // Scratch space.
    pattern: Pattern,
    values: Values,
    chains: Vec<Key>,
}

impl Feature for Database {
    #[inline(always)]
    fn catch_up(&mut self, _: &Heap, newest: Alternative) {
        while self.waiting.last().is_some_and(|call| call.has_ended(newest)) {
            self.end_youngest_call();
        }
    }

    /// Clauses are detached.
    fn visit_roots(&mut self, _: &mut dyn FnMut(Cell) -> Cell) {}

    fn bytes(&self) -> usize {
        self.waiting.len() * (size_of::<Waiting>() + size_of::<table::Scan>())
    }
}

impl std::ops::Index<Position> for Database {
    type Output = Predicate;

    #[inline(always)]
    fn index(&self, position: Position) -> &Predicate {
        &self.predicates[position.0 as usize]
    }
}

impl Database {
    /// Frees what only the last query needed.
    #[inline]
    pub(super) fn end_query(&mut self) {
        if !self.predicates.is_empty() {
            while !self.waiting.is_empty() {
                self.end_youngest_call();
            }
            self.retired = Retired::default();
            self.values.release();
        }
    }

    /// Follows a change of the image or of the options, between two queries.
    pub(super) fn begin_epoch(&mut self) {
        self.end_query();
        (self.epoch, self.arities) = (self.epoch + 1, None);
    }

    /// Starts a query, which may be the start-up goal at a position.
    #[inline]
    pub(super) fn stand_at(&mut self, directive: Option<usize>, entries: &mut Entries, tables: &mut Tables) {
        self.directive = directive;
        while let Some(position) = self.unfinished.pop() {
            let predicate = &mut self.predicates[position.0 as usize];
            predicate.whole.discard(&mut self.retired, entries);
            predicate.epoch = NO_EPOCH;
            tables.note_change(predicate.source);
        }
    }

    /// Whether a goal has looked at the predicate's clauses.
    pub fn has_met(&self, functor: Functor) -> bool {
        self.positions.contains_key(&functor)
    }

    #[inline]
    fn end_youngest_call(&mut self) {
        if let Some(call) = self.waiting.pop() {
            let predicate = &mut self.predicates[call.position.0 as usize];
            predicate.table.end_scan();
            predicate.release_if_hollow();
        }
    }
}

impl Predicate {
    pub fn clause_count(&self) -> usize {
        self.table.len()
    }

    /// Brings the charge up to what the table takes, with some to spare.
    #[inline(always)]
    fn pay(&mut self, heap: &Heap) -> Run<()> {
        let bytes = self.table.bytes();
        if bytes > self.charged {
            let charged = bytes + bytes / 16;
            heap.check_room(charged - self.charged)?;
            self.charged = charged;
            self.charge.set(EMPTY_PREDICATE_BYTES + charged);
        }
        Ok(())
    }

    #[inline(always)]
    fn release_if_hollow(&mut self) {
        if self.table.is_hollow() {
            self.table.clear(drop);
            self.refund();
        }
    }

    /// Follows the clearing of the table.
    fn refund(&mut self) {
        self.charged = 0;
        self.charge.set(EMPTY_PREDICATE_BYTES);
    }

    #[inline]
    fn retract(&mut self, slot: Slot, retired: &mut Retired, entries: &mut Entries) {
        self.whole.discard(retired, entries);
        if let Some(stored) = &mut self.table.clauses[slot as usize].stored {
            retired.extend(stored.code.take());
        }
        self.table.retract(slot);
    }
}

/// Whether the library or the host gives the predicate.
pub fn is_built_in(machine: &Machine, functor: Functor) -> bool {
    let image = &machine.image;
    let is_own =
        || image.program.prolog.dynamic.contains(&functor) || machine.database.taken_over.contains(&functor);
    (image.program.prolog.library.contains(&functor) && !is_own())
        || image.natives.get(functor).is_some()
        || is_control(functor)
}

/// Frees the name of a library predicate for the solver's own clauses.
pub fn take_over(machine: &mut Machine, functor: Functor) -> Run<()> {
    machine.database.taken_over.push(functor);
    machine.procedures.divert(&machine.image, &machine.heap, functor)
}

/// The predicate, if the program or an earlier goal has defined it.
#[inline(always)]
pub fn find(machine: &mut Machine, functor: Functor) -> Run<Option<Position>> {
    let database = &machine.database;
    match database.positions.get(&functor) {
        Some(&position) if database[position].epoch == database.epoch => Ok(Some(position)),
        _ => take_from_program(machine, functor),
    }
}

/// Adds the program's rules that a table lacks: at first all, later those of an extension.
#[cold]
fn take_from_program(machine: &mut Machine, functor: Functor) -> Run<Option<Position>> {
    let definition = machine.image.program.definition(functor).cloned();
    let position = match machine.database.positions.get(&functor) {
        Some(&position) => position,
        None if definition.is_some() && !is_built_in(machine, functor) => create(machine, functor),
        None => return Ok(None),
    };
    let at = position.0 as usize;
    (machine.database.predicates[at].epoch, machine.database.predicates[at].whole) =
        (NO_EPOCH, Whole::default());
    let rules = definition.as_ref().map_or(&[][..], |it| &it.rules);
    let loaded =
        machine.database.directive.and_then(|it| machine.image.program.prolog.rules_before(functor, it));
    machine.database.unfinished.extend(loaded.map(|_| position));
    for rule in rules.iter().take(loaded.unwrap_or(usize::MAX)).skip(machine.database[position].rules_given) {
        machine.heap.tick()?;
        let top = machine.heap.top;
        let [head, body] = clause::instantiate(&mut machine.heap, functor.name, rule)?;
        add_clause(machine, position, [head, body], End::Back, Some(rule))?;
        machine.heap.top = top;
        machine.database.predicates[at].rules_given += 1;
    }
    let predicate = &mut machine.database.predicates[at];
    let is_asserted = definition.is_none() && machine.image.natives.relation(functor).is_none();
    predicate.is_dynamic = is_asserted || machine.image.program.prolog.dynamic.contains(&functor);
    if machine.image.program.prolog.incremental.contains(&functor) {
        predicate.source.get_or_insert_with(|| machine.tables.new_source());
    }
    predicate.epoch = machine.database.epoch;
    Ok(Some(position))
}

/// Makes a dynamic predicate with no clauses, which [`find`] has not found.
#[cold]
pub fn create(machine: &mut Machine, functor: Functor) -> Position {
    let Machine { database, heap, .. } = machine;
    heap.keep_atom(functor.name);
    let position = Position(database.predicates.len() as u32);
    database.predicates.push(Predicate {
        functor,
        module: heap.symbols.home(functor.name).0,
        is_dynamic: true,
        is_abolished: false,
        source: None,
        table: Table::new(functor.arity as usize),
        whole: Whole::default(),
        epoch: database.epoch,
        rules_given: 0,
        charge: heap.charge(EMPTY_PREDICATE_BYTES),
        charged: 0,
    });
    database.positions.insert(functor, position);
    if let Some(arities) = &mut database.arities {
        arities.entry(functor.name).or_default().push(functor.arity);
    }
    position
}

/// Says whether calls of an empty predicate are errors, as if it had never been defined.
#[inline]
pub fn set_abolished(machine: &mut Machine, position: Position, is_abolished: bool) {
    let Database { predicates, retired, .. } = &mut machine.database;
    let predicate = &mut predicates[position.0 as usize];
    if std::mem::replace(&mut predicate.is_abolished, is_abolished) != is_abolished {
        predicate.whole.discard(retired, &mut machine.procedures.entries);
    }
}

/// Adds a clause, given as its reduced head and its body.
#[inline]
pub fn add(machine: &mut Machine, position: Position, clause: [Cell; 2], end: End) -> Run<()> {
    add_clause(machine, position, clause, end, None)
}

fn add_clause(
    machine: &mut Machine,
    position: Position,
    [head, body]: [Cell; 2],
    end: End,
    source: Option<&Arc<Rule>>,
) -> Run<()> {
    let Machine { database, heap, control, procedures, tables, .. } = machine;
    database.catch_up(heap, control.newest);
    let Database { predicates, pattern, chains, retired, .. } = database;
    let (predicate, body) = (&mut predicates[position.0 as usize], heap.reduce(body)?);
    pattern.fill(heap, heap.parts(head))?;
    let stored =
        if body == TRUE && pattern.is_flat() { None } else { Some(Stored::new(heap, head, body, source)?) };
    predicate.pay(heap)?;
    predicate.whole.discard(retired, &mut procedures.entries);
    tables.note_change(predicate.source);
    let slot = predicate.table.add(heap, pattern, stored, end, chains)?;
    database.newest = Some(Reference { position, slot });
    Ok(())
}

/// The predicates that the program or the solver has, with this name or with any. They come in no
/// order, and some come twice.
pub fn functors(machine: &mut Machine, name: Option<Symbol>) -> Vec<Functor> {
    let Machine { database: Database { predicates, arities, .. }, image, .. } = machine;
    let all = predicates.iter().map(|it| it.functor).chain(image.program.predicates.keys().copied());
    let all = all.chain(image.natives.changing.iter().flat_map(|it| it.by_functor.keys().copied()));
    let Some(name) = name else { return all.collect() };
    let arities = arities.get_or_insert_with(|| {
        let mut arities = HashMap::<Symbol, Vec<u32>>::new();
        all.for_each(|functor| arities.entry(functor.name).or_default().push(functor.arity));
        arities
    });
    arities.get(&name).into_iter().flatten().map(|&arity| Functor { name, arity }).collect()
}
