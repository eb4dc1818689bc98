//! The predicates that read and change the machine's database. This file checks their arguments.

use super::arguments::{arguments_of, atom, count, indicator, is_var, named, natural, unify_list};
use super::errors::{error, existence_error, mismatch, permission_error, throw};
use super::registry::Registry;
use crate::elaborate::prolog::is_protected;
use crate::heap::cell::tag;
use crate::heap::{Cell, Run, Stop, View};
use crate::ir::{Functor, MAX_ARITY, Symbol, goes_unsaid};
use crate::machine::block::Address;
use crate::machine::database::{self, End, Position, Purpose, Reference, TRUE, is_built_in};
use crate::machine::modules::{in_module, qualify};
use crate::machine::{Machine, facts};

pub fn register(natives: &mut Registry) {
    for (name, end) in [("assert", End::Back), ("assertz", End::Back), ("asserta", End::Front)] {
        natives.function(name, move |machine, [clause]| {
            let (head, body) = split(machine, clause, Access::Change)?;
            let position = declare(machine, head.functor)?;
            database::add(machine, position, [head.term, body], end).map(|()| true)
        });
    }
    natives.control("clause", |machine, [head, body]| inspect(machine, head, body, None));
    natives.control("$identify_clause", |machine, [head, body, reference]| {
        inspect(machine, head, body, Some(reference))
    });
    natives.control("$referenced_clause", referenced_clause);
    natives.function("$newest_clause", |machine, [term]| {
        let Machine { heap, database, .. } = machine;
        let Some(newest) = database.newest.take() else { return Ok(false) };
        database.term_of(heap, newest).and_then(|found| heap.unify(term, found))
    });
    natives.function("$erase", |machine, [term]| {
        let reference = reference_of(machine, term)?;
        find_dynamic(machine, machine.database[reference.position].functor)?;
        database::erase(machine, reference);
        Ok(true)
    });
    natives.control("retract", |machine, [clause]| {
        let (head, body) = split(machine, clause, Access::Read)?;
        let position = find_dynamic(machine, head.functor)?;
        try_clauses(machine, position, head, body, Purpose::Retract)
    });
    natives.function("retractall", |machine, [head]| {
        let head = Head::of(machine, Symbol::USER, head, Access::Change)?;
        let position = declare(machine, head.functor)?;
        database::retract_all(machine, position, machine.heap.parts(head.term)).map(|()| true)
    });
    natives.function("abolish", |machine, [predicate]| {
        let functor = functor_of(machine, predicate)?;
        let (position, arguments) =
            (declare(machine, functor)?, machine.heap.variables(functor.arity as usize)?);
        database::retract_all(machine, position, arguments.into_iter())?;
        database::set_abolished(machine, position, true);
        Ok(true)
    });
    natives.function("$dynamic_predicate", |machine, [predicate]| {
        let functor = functor_of(machine, predicate)?;
        declare(machine, functor).map(|_| true)
    });
    natives.function("$predicates", user_predicates);
    natives.function("$predicate", describe_predicate);
}

fn inspect(machine: &mut Machine, head: Cell, body: Cell, reference: Option<Cell>) -> Run<Address> {
    if !matches!(machine.heap.view(body)?, View::Variable(..) | View::App(..)) {
        return Err(mismatch(machine, "callable", body));
    }
    let head = Head::of(machine, Symbol::USER, head, Access::Read)?;
    if reference.is_none() && machine.image().natives.relation(head.functor).is_some() {
        return read_facts(machine, head, body);
    }
    let position = database::find(machine, head.functor)?;
    if position.is_none() && is_built_in(machine, head.functor) {
        return Err(refusal(machine, "access", "private_procedure", head.functor));
    }
    let Some(reference) = reference else {
        return try_clauses(machine, position, head, body, Purpose::Inspect);
    };
    let pair = machine.heap.cons(body, reference)?;
    try_clauses(machine, position, head, pair, Purpose::Identify)
}

fn reference_of(machine: &mut Machine, term: Cell) -> Run<Reference> {
    machine
        .database
        .referenced(&machine.heap, term)
        .ok_or_else(|| existence_error(machine, "db_reference", term))
}

/// `'$referenced_clause'(+Reference, ?Head, ?Body)` fails if the clause is gone.
fn referenced_clause(machine: &mut Machine, [term, head, body]: [Cell; 3]) -> Run<Address> {
    let Machine { heap, database, registers, control, .. } = machine;
    let Some(reference) = database.referenced(heap, term) else { return Ok(control.fail()) };
    let Functor { name, arity } = database[reference.position].functor;
    let general = heap.app_of_variables(heap.symbols.home(name).1, arity as usize)?;
    if !heap.unify(head, general)? {
        return Ok(control.fail());
    }
    let arity = registers.load(heap.parts(general));
    registers.0[arity] = body;
    database::try_referenced(machine, reference)
}

/// The error for a call of a predicate that nothing defines.
pub fn unknown_procedure(machine: &mut Machine, functor: Functor) -> Box<Stop> {
    let feature = missing_feature(machine.heap.symbols.text(functor.name), functor.arity);
    let culprit = indicator(machine, functor);
    let Some(feature) = feature else {
        return culprit.map_or_else(|limit| limit, |it| existence_error(machine, "procedure", it));
    };
    let ball = culprit.and_then(|culprit| {
        let fault = [named(machine, "procedure", &[])?, culprit];
        let context = [culprit, named(machine, &format!("lopper has no {feature}"), &[])?];
        let parts = [named(machine, "existence_error", &fault)?, named(machine, "context", &context)?];
        named(machine, "error", &parts)
    });
    throw(machine, ball)
}

/// What a predicate of SWI-Prolog belongs to, if that is left out for good.
fn missing_feature(name: &str, arity: u32) -> Option<&'static str> {
    let starts_with = |prefixes: &str| prefixes.split(' ').any(|prefix| name.starts_with(prefix));
    Some(match (name, arity) {
        _ if starts_with("thread_ mutex_ message_queue_ concurrent first_solution engine_") => "threads",
        _ if starts_with("dict_ get_dict put_dict del_dict") || name.ends_with("_dict") => "dicts",
        ("new", 2) | ("send", 2..) | ("get", 3..) | ("free", 1) => "graphics",
        _ if starts_with("pce_ send_list") => "graphics",
        _ if starts_with("http_ tcp_ udp_ ssl_ ws_ www_") => "network access",
        _ => return None,
    })
}

fn refusal(machine: &mut Machine, action: &str, kind: &str, functor: Functor) -> Box<Stop> {
    indicator(machine, functor).map_or_else(|limit| limit, |it| permission_error(machine, action, kind, it))
}

/// A reduced atom or compound that names a predicate.
#[derive(Clone, Copy)]
struct Head {
    term: Cell,
    functor: Functor,
}

/// A module reads the predicates of `user` that it lacks, but makes its own.
#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read,
    Change,
}

impl Head {
    fn of_nullary(name: Symbol) -> Self {
        Self { term: Cell::symbol(name), functor: Functor::new(name, 0) }
    }

    #[inline(always)]
    fn of(machine: &mut Machine, module: Symbol, term: Cell, access: Access) -> Run<Self> {
        let head = Self::as_written(machine, term)?;
        let is_plain = module == Symbol::USER && machine.image().program.prolog.modules.are_unused();
        if is_plain && head.functor.name != Symbol::COLON {
            return Ok(head);
        }
        Self::resolved(machine, module, head.term, access)
    }

    #[inline(never)]
    fn resolved(machine: &mut Machine, module: Symbol, term: Cell, access: Access) -> Run<Self> {
        let (module, term) = in_module(&mut machine.heap, module, term)?;
        let Self { term, functor } = Self::as_written(machine, term)?;
        Ok(Self { term, functor: resolve(machine, module, functor, access)? })
    }

    #[inline(always)]
    fn as_written(machine: &mut Machine, term: Cell) -> Run<Self> {
        let term = machine.heap.reduce(term)?;
        let functor = match term.tag() {
            tag::STRUCT => machine.heap.key_cell(term).as_functor(),
            tag::SYMBOL => Functor::new(term.as_symbol(), 0),
            tag::NULLARY => return Ok(Self::of_nullary(term.as_symbol())),
            _ => return Err(mismatch(machine, "callable", term)),
        };
        if functor.arity as usize > MAX_ARITY {
            return Err(error(machine, "representation_error", &["max_arity"], None));
        }
        Ok(Self { term, functor })
    }
}

fn resolve(machine: &mut Machine, module: Symbol, written: Functor, access: Access) -> Run<Functor> {
    let program = &machine.image().program;
    if access == Access::Change {
        return Ok(program.resolve_for_change(module, written));
    }
    let (own, seen) = (program.resolve_for_change(module, written), program.resolve(module, written));
    Ok(match database::find(machine, own)? {
        Some(_) => own,
        None if seen == own && database::find(machine, written)?.is_some() => written,
        None => seen,
    })
}

/// The head and body of a term read as a clause.
#[inline(always)]
fn split(machine: &mut Machine, clause: Cell, access: Access) -> Run<(Head, Cell)> {
    let (mut module, mut clause) = (Symbol::USER, machine.heap.reduce(clause)?);
    if machine.heap.structure::<2>(clause, Symbol::COLON).is_some() {
        (module, clause) = in_module(&mut machine.heap, module, clause)?;
    }
    let Some([head, body]) = machine.heap.structure(clause, Symbol::NECK) else {
        return Ok((Head::of(machine, module, clause, access)?, TRUE));
    };
    let head = Head::of(machine, module, head, access)?;
    // A body that says nothing else is solved in the module of its predicate.
    let home = machine.heap.symbols.home(head.functor.name).0;
    let is_foreign = access == Access::Change
        && home != module
        && !(goes_unsaid(home) && goes_unsaid(module))
        && machine.heap.reduce(body)? != TRUE;
    Ok((head, if is_foreign { qualify(&mut machine.heap, module, body)? } else { body }))
}

/// The predicate, if it exists, for a goal that changes it.
#[inline(always)]
fn find_dynamic(machine: &mut Machine, functor: Functor) -> Run<Option<Position>> {
    match database::find(machine, functor)? {
        Some(position) if machine.database[position].is_dynamic => {
            machine.database.before_change(position);
            Ok(Some(position))
        }
        None if !is_built_in(machine, functor) || gives_way(machine, functor)? => Ok(None),
        _ => Err(refusal(machine, "modify", "static_procedure", functor)),
    }
}

/// As [`find_dynamic`], and makes the predicate if it does not exist.
#[inline(always)]
fn declare(machine: &mut Machine, functor: Functor) -> Run<Position> {
    let position = find_dynamic(machine, functor)?.unwrap_or_else(|| {
        let position = database::create(machine, functor);
        machine.database.after_creation(position);
        position
    });
    database::set_abolished(machine, position, false);
    Ok(position)
}

/// A program need not know every name of the library, so one gives way if nothing else needs it.
#[cold]
fn gives_way(machine: &mut Machine, functor: Functor) -> Run<bool> {
    let program = &machine.image().program;
    if is_protected(functor, program) || !program.prolog.library.is_dispensable(functor) {
        return Ok(false);
    }
    database::take_over(machine, functor).map(|()| true)
}

#[inline(always)]
fn try_clauses(
    machine: &mut Machine,
    position: Option<Position>,
    head: Head,
    body: Cell,
    purpose: Purpose,
) -> Run<Address> {
    let Some(position) = position else { return Ok(machine.control.fail()) };
    let arity = machine.registers.load(machine.heap.parts(head.term));
    machine.registers.0[arity] = body;
    database::try_clauses(machine, position, purpose)
}

/// `clause/2` of one of the host's changing predicates.
#[cold]
fn read_facts(machine: &mut Machine, head: Head, body: Cell) -> Run<Address> {
    if !machine.heap.unify(body, TRUE)? {
        return Ok(machine.control.fail());
    }
    machine.call_predicate(head.functor, &Vec::from_iter(machine.heap.parts(head.term)))
}

/// Reads `name/arity`, before which a module may stand.
fn functor_of(machine: &mut Machine, predicate: Cell) -> Run<Functor> {
    let (module, predicate) = in_module(&mut machine.heap, Symbol::USER, predicate)?;
    let Some([name, arity]) = arguments_of(machine, predicate, "/")? else {
        return Err(mismatch(machine, "predicate_indicator", predicate));
    };
    let (module, name) = in_module(&mut machine.heap, module, name)?;
    match (atom(machine, name)?, natural(machine, arity)?) {
        (name, arity @ ..=MAX_ARITY) => resolve(machine, module, Functor::new(name, arity), Access::Change),
        _ => Err(error(machine, "representation_error", &["max_arity"], None)),
    }
}

/// The indicators of the predicates that the program or the solver has defined, in no order: those with
/// the name, if that is an atom and the module is `user`.
fn user_predicates(machine: &mut Machine, [module, name, list]: [Cell; 3]) -> Run<bool> {
    let name = match machine.heap.view(name)? {
        View::App(name, _) => Some(name),
        _ if is_var(machine, name)? => None,
        _ => return unify_list(machine, list, &[]),
    };
    let is_plain = machine.heap.reduce(module)? == Cell::symbol(Symbol::USER);
    let mut indicators = Vec::new();
    for functor in database::functors(machine, name.filter(|_| is_plain)) {
        let (home, name) = machine.heap.symbols.home(functor.name);
        if home != Symbol::SYSTEM && !machine.image().program.prolog.library.contains(&functor) {
            let plain = indicator(machine, Functor { name, ..functor })?;
            indicators.push(machine.heap.app(Symbol::COLON, &[Cell::symbol(home), plain])?);
        }
    }
    unify_list(machine, list, &indicators)
}

/// `'$predicate'(+Head, -Kind, -Clauses, -Module)`, where the kind is `built_in`, `static` or `dynamic`.
fn describe_predicate(machine: &mut Machine, [head, kind, clauses, module]: [Cell; 4]) -> Run<bool> {
    let functor = Head::of(machine, Symbol::USER, head, Access::Read)?.functor;
    let changing = facts::count(machine, functor);
    let program = &machine.image().program;
    let (found, number) = match program.predicates.get(&functor) {
        _ if changing.is_some() => ("static", changing.unwrap_or_default()),
        _ if is_built_in(machine, functor) => ("built_in", 0),
        Some(definition) if !program.prolog.dynamic.contains(&functor) => {
            // The last rule of a single-sided predicate is the loader's.
            ("static", definition.rules.len() - usize::from(program.prolog.single_sided.contains(&functor)))
        }
        _ => match database::find(machine, functor)?.map(|position| &machine.database[position]) {
            Some(predicate) if !predicate.is_abolished => ("dynamic", predicate.clause_count()),
            _ => return Ok(false),
        },
    };
    let found = named(machine, found, &[])?;
    let heap = &mut machine.heap;
    let home = Cell::symbol(heap.symbols.home(functor.name).0);
    Ok(heap.unify(kind, found)? && heap.unify(clauses, count(number))? && heap.unify(module, home)?)
}
