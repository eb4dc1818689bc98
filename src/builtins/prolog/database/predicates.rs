//! Which predicates a solver has tables for, and how clauses get into them.

use std::sync::Arc;

use hashbrown::HashMap;

use super::index::{End, Key};
use super::keys;
use super::table::Table;
use crate::builtins::prolog::arguments::indicator;
use crate::builtins::prolog::errors::{error, mismatch, permission_error};
use crate::elaborate::prolog::is_control;
use crate::heap::{Arguments, Cell, Charge, Detached, Fault, Run, Stop, View};
use crate::ir::{Functor, MAX_ARITY, Program, Rule, Symbol};
use crate::machine::Machine;

pub const TRUE: Cell = Cell::symbol(Symbol::TRUE);

/// About what a predicate with no clauses takes, with its table and its place in the database.
const EMPTY_PREDICATE_BYTES: usize = 4 * size_of::<Predicate>();

/// An atom or a compound that names a predicate.
#[derive(Clone, Copy)]
pub struct Head {
    pub term: Cell,
    pub functor: Functor,
    pub arguments: Arguments,
}

impl Head {
    #[inline]
    pub fn of(machine: &mut Machine, term: Cell) -> Run<Self> {
        match machine.heap.view(term)? {
            View::App(_, arguments) if arguments.len() > MAX_ARITY => {
                Err(error(machine, "representation_error", &["max_arity"], None))
            }
            View::App(name, arguments) => {
                Ok(Self { term, functor: Functor::new(name, arguments.len()), arguments })
            }
            _ => Err(mismatch(machine, "callable", term)),
        }
    }
}

/// The head and body of a term read as a clause.
#[inline]
pub fn split(machine: &mut Machine, clause: Cell) -> Run<[Cell; 2]> {
    Ok(match machine.heap.view(clause)? {
        View::App(Symbol::NECK, arguments) => arguments.exactly().unwrap_or([clause, TRUE]),
        _ => [clause, TRUE],
    })
}

pub struct Predicate {
    pub functor: Functor,
    /// Each clause is a fact or `Head :- Body`.
    pub table: Table<Detached>,
    /// A static predicate gets a table only for `clause/2` to read.
    pub is_dynamic: bool,
    pub is_abolished: bool,
    /// The program whose rules the table has been given, and how many they were.
    origin: Option<Arc<Program>>,
    rules_given: usize,
    /// For the table's slots. Each detached clause pays for itself.
    charge: Charge,
}

#[derive(Default)]
pub struct Database {
    /// A table keeps its position, so that a waiting call can find it again.
    pub predicates: Vec<Predicate>,
    positions: HashMap<Functor, usize>,
    /// Scratch space.
    pub keys: Vec<Key>,
    /// The flag `unknown` is `fail`.
    pub unknown_fails: bool,
}

/// Whether the library or the host gives the predicate.
pub fn is_built_in(machine: &Machine, functor: Functor) -> bool {
    let image = machine.image();
    (image.program.prolog.library.contains(&functor) && !image.program.prolog.dynamic.contains(&functor))
        || image.natives.get(functor).is_some()
        || is_control(functor, &machine.heap.symbols)
}

pub fn refusal(machine: &mut Machine, action: &str, kind: &str, functor: Functor) -> Box<Stop> {
    indicator(machine, functor).map_or_else(|limit| limit, |it| permission_error(machine, action, kind, it))
}

impl Database {
    /// The position of the predicate's table, if the program or an earlier goal has defined it.
    #[inline]
    pub fn find(&mut self, machine: &mut Machine, functor: Functor) -> Run<Option<usize>> {
        let program = &machine.image().program;
        let position = match self.positions.get(&functor) {
            Some(&position) => position,
            None if program.predicates.contains_key(&functor) && !is_built_in(machine, functor) => {
                self.create(machine, functor)
            }
            None => return Ok(None),
        };
        let origin = self.predicates[position].origin.as_ref();
        if !origin.is_some_and(|origin| Arc::ptr_eq(origin, &machine.image().program)) {
            self.catch_up(machine, position)?;
        }
        Ok(Some(position))
    }

    /// As [`Self::find`], for a goal that changes the predicate.
    #[inline]
    pub fn find_dynamic(&mut self, machine: &mut Machine, functor: Functor) -> Run<Option<usize>> {
        match self.find(machine, functor)? {
            Some(position) if self.predicates[position].is_dynamic => Ok(Some(position)),
            None if !is_built_in(machine, functor) => Ok(None),
            _ => Err(refusal(machine, "modify", "static_procedure", functor)),
        }
    }

    /// As [`Self::find_dynamic`], and makes the predicate if it does not exist.
    #[inline]
    pub fn declare(&mut self, machine: &mut Machine, functor: Functor) -> Run<usize> {
        let position = self.find_dynamic(machine, functor)?.unwrap_or_else(|| self.create(machine, functor));
        self.predicates[position].is_abolished = false;
        Ok(position)
    }

    fn create(&mut self, machine: &mut Machine, functor: Functor) -> usize {
        machine.heap.keep_atom(functor.name);
        self.predicates.push(Predicate {
            functor,
            table: Table::new(keys::column_count(functor.arity as usize)),
            is_dynamic: true,
            is_abolished: false,
            origin: None,
            rules_given: 0,
            charge: machine.heap.charge(EMPTY_PREDICATE_BYTES),
        });
        *self.positions.entry(functor).or_insert(self.predicates.len() - 1)
    }

    /// Adds the program's rules that the table lacks: at first all, later those of an extension.
    #[cold]
    fn catch_up(&mut self, machine: &mut Machine, position: usize) -> Run<()> {
        let program = machine.image().program.clone();
        let functor = self.predicates[position].functor;
        let rules = program.predicates.get(&functor).map(|definition| &definition.rules);
        for rule in rules.into_iter().flatten().skip(self.predicates[position].rules_given) {
            machine.heap.tick()?;
            let [head, body] = instantiate(machine, functor.name, rule)?;
            let head = Head::of(machine, head)?;
            self.add(machine, position, head, body, End::Back)?;
            self.predicates[position].rules_given += 1;
        }
        let predicate = &mut self.predicates[position];
        predicate.is_dynamic = rules.is_none() || program.prolog.dynamic.contains(&functor);
        predicate.origin = Some(program);
        Ok(())
    }

    pub fn add(
        &mut self,
        machine: &mut Machine,
        position: usize,
        head: Head,
        body: Cell,
        end: End,
    ) -> Run<()> {
        let mut clause = head.term;
        if machine.heap.reduce(body)? != TRUE {
            let body = as_body(machine, body)?;
            clause = machine.heap.app(Symbol::NECK, &[head.term, body])?;
        }
        let (term, clause) = (clause, machine.heap.detach(clause)?);
        if clause.has_sharing() {
            machine.heap.refuse_cycle(term)?;
        }
        keys::fill(machine, head.arguments, true, &mut self.keys)?;
        let predicate = &mut self.predicates[position];
        let growth = predicate.table.growth();
        if growth > 0 {
            machine.heap.check_room(growth)?;
            predicate.charge.add(growth);
        }
        predicate.table.add(clause, &self.keys, end);
        Ok(())
    }
}

impl Predicate {
    /// Frees what only calls that have ended could see.
    #[inline]
    pub fn tidy(&mut self, machine: &Machine, height: usize) {
        self.table.end_scans(height);
        if self.table.shrink() {
            self.charge = machine.heap.charge(EMPTY_PREDICATE_BYTES);
        }
    }
}

/// The head and body of a rule of the program, as terms.
fn instantiate(machine: &mut Machine, name: Symbol, rule: &Rule) -> Run<[Cell; 2]> {
    let variables = rule.variables.iter().map(|_| machine.heap.variable()).collect::<Run<Vec<Cell>>>()?;
    let terms = rule
        .args
        .iter()
        .chain(&rule.body)
        .map(|term| machine.heap.instantiate(term, &variables, &mut Vec::new()));
    let terms = terms.collect::<Run<Vec<Cell>>>()?;
    let (arguments, goals) = terms.split_at(rule.args.len());
    let (&last, goals) = goals.split_last().unwrap_or((&TRUE, &[]));
    let body =
        goals.iter().rev().try_fold(last, |rest, &goal| machine.heap.app(Symbol::AND, &[goal, rest]))?;
    Ok([machine.heap.app(name, arguments)?, body])
}

/// A body in which each variable goal is `call(Variable)`, so that no cut can appear in it later.
fn as_body(machine: &mut Machine, body: Cell) -> Run<Cell> {
    enum Task {
        Convert(Cell),
        Join(Symbol),
    }
    let mut tasks = vec![Task::Convert(body)];
    let (mut goals, mut steps) = (Vec::new(), 0);
    while let Some(task) = tasks.pop() {
        machine.heap.tick_unfolding(body, &mut steps, size_of_val(&*tasks))?;
        let converted = match task {
            Task::Join(connective) => machine.heap.app(connective, &goals.split_off(goals.len() - 2))?,
            Task::Convert(term) => match machine.heap.view(term)? {
                View::App(
                    name @ (Symbol::AND | Symbol::OR | Symbol::IF_THEN | Symbol::SOFT_IF_THEN),
                    sides,
                ) if sides.len() == 2 => {
                    tasks.push(Task::Join(name));
                    tasks.extend(sides.rev().map(Task::Convert));
                    continue;
                }
                View::App(..) => term,
                View::Variable(..) => machine.heap.app(Symbol::CALL, &[term])?,
                _ => return Err(Fault::Type { expected: "callable", found: body }.into()),
            },
        };
        goals.push(converted);
    }
    Ok(goals[0])
}
