//! The machine that runs goals for the Prolog loader.

use std::io::{self, BufReader, Read, Write};
use std::mem::swap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::backend::Tiers;
use crate::builtins::prolog::{describe, natives, take_changed_notation};
use crate::elaborate::prolog::{Changes, Ending, Performance, Stage};
use crate::ir::{Dialect, Limit, Limits, Node, Program, Query, Value};
use crate::machine::{Cause, DEFAULT_MEMORY, Image, Machine, Native, Natives};

/// What one goal may take when loading has no time limit, so that loading always ends.
const MAX_STEPS: u64 = 100_000_000;

/// The natives that change what outlasts a query.
const EFFECTS: [(&str, usize); 19] = [
    ("assert", 1),
    ("asserta", 1),
    ("assertz", 1),
    ("retract", 1),
    ("retractall", 1),
    ("abolish", 1),
    ("$erase", 1),
    ("$dynamic_predicate", 1),
    ("nb_setval", 2),
    ("nb_delete", 1),
    ("set_prolog_flag", 2),
    ("open", 3),
    ("open", 4),
    ("delete_file", 1),
    ("rename_file", 2),
    ("make_directory", 1),
    ("delete_directory", 1),
    ("$change_directory", 1),
    ("$create_flag", 2),
];

/// Makes its machine when the first goal comes.
#[derive(Default)]
pub(super) struct Rehearsal {
    has_system_access: bool,
    machine: Option<Box<Machine>>,
    effect: Effect,
}

impl Rehearsal {
    pub fn new(has_system_access: bool) -> Self {
        Self { has_system_access, ..Self::default() }
    }

    /// An image that takes the program, and leaves an empty one in its place.
    fn image_of(&self, program: &mut Program) -> Arc<Image> {
        let mut natives = natives(program);
        for (name, arity) in EFFECTS {
            self.effect.watch(&mut natives, program.prolog.library_functor(&program.symbols, name, arity));
        }
        let empty =
            Program { dialect: Dialect::Prolog, symbols: program.symbols.clone(), ..Program::default() };
        let program = Arc::new(std::mem::replace(program, empty));
        match &self.machine {
            Some(machine) => machine.image().extended(program, natives),
            None => Image::new(program, natives, Arc::new(Tiers::default()), false),
        }
    }

    /// Lends the program to an image, since a copy for each goal would make loading quadratic. The last
    /// image serves again if its code is still right.
    fn lend(&mut self, program: &mut Program, changes: &Changes) -> Arc<Image> {
        if let Some(machine) = &mut self.machine
            && !changes.has_new_meanings
            && !changes
                .predicates
                .iter()
                .any(|&it| machine.image().has_compiled(it) || machine.database.has_met(it))
            && let Some(place) = machine.program_mut()
        {
            swap(place, program);
            return machine.image().clone();
        }
        self.image_of(program)
    }

    fn new_machine(&self, image: &Arc<Image>, memory: usize) -> io::Result<Box<Machine>> {
        let mut machine = Machine::new(image.clone(), memory)?;
        let world = &mut machine.world;
        (world.output, world.errors) = (Box::new(self.effect.clone()), Box::new(self.effect.clone()));
        world.input = Box::new(BufReader::new(NoInput));
        (world.has_system_access, world.is_rehearsal) = (self.has_system_access, true);
        Ok(machine)
    }
}

impl Stage for Rehearsal {
    fn solve(&mut self, program: &mut Program, changes: &Changes, query: Query) -> Performance {
        let mut limits = program.sources.allowance.limits_left();
        limits.steps = limits.timeout.is_none().then_some(MAX_STEPS);
        let memory = *limits.memory.get_or_insert(DEFAULT_MEMORY);
        let image = self.lend(program, changes);
        let Ok(mut machine) = self.machine.take().map_or_else(|| self.new_machine(&image, memory), Ok) else {
            *program = Program::clone(&image.program);
            return Performance { ending: Ending::Limit(Limit::Memory), had_effect: false, notation: None };
        };
        let ending = first_answer(&mut machine, image, query, &limits).unwrap_or_else(|cause| match cause {
            Cause::Limit(limit) => Ending::Limit(limit),
            Cause::Exit(_) | Cause::Halt(_) => Ending::Halted,
            Cause::Uncaught(value, ball) => Ending::Error(describe(&machine.image().program, &value, ball)),
            Cause::Fault(message) => Ending::Error(message),
            Cause::Output(error) => Ending::Error(error.to_string()),
            Cause::Host(error) => Ending::Error(error.to_string()),
        });
        match machine.program_mut() {
            Some(place) => swap(place, program),
            None => *program = Program::clone(&machine.image().program),
        }
        let notation = take_changed_notation(&mut machine);
        self.machine = Some(machine);
        Performance { ending, had_effect: self.effect.0.swap(false, Ordering::Relaxed), notation }
    }
}

fn first_answer(
    machine: &mut Machine,
    image: Arc<Image>,
    query: Query,
    limits: &Limits,
) -> Result<Ending, Cause> {
    let result = query.variables.len().checked_sub(1).filter(|_| query.directive.is_none());
    machine.start(&image.prepare(query), limits).map_err(|stop| machine.explain(*stop))?;
    if !machine.next_answer().map_err(|error| error.cause)? {
        return Ok(Ending::Failed);
    }
    let mut value = Value::default();
    let root = match result.and_then(|number| machine.query_variable(number)) {
        Some(variable) => machine.heap.export(variable, &mut value).map_err(|stop| machine.explain(*stop))?,
        None => value.push(Node::Var(0)),
    };
    machine.abandon().map_err(|error| error.cause)?;
    Ok(Ending::Succeeded(value, root))
}

/// Notes that a goal has had an effect. As an output it keeps nothing.
#[derive(Clone, Default)]
struct Effect(Arc<AtomicBool>);

impl Effect {
    fn note(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    fn watch(&self, natives: &mut Natives, predicate: crate::ir::Functor) {
        let effect = self.clone();
        let watched = match natives.get(predicate).cloned() {
            Some(Native::Function(run)) => Native::Function(Arc::new(move |machine, arguments| {
                effect.note();
                run(machine, arguments)
            })),
            Some(Native::Control(run)) => Native::Control(Arc::new(move |machine| {
                effect.note();
                run(machine)
            })),
            _ => return,
        };
        natives.insert(predicate, watched);
    }
}

impl Write for Effect {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.note();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// An end of file would send many a dialogue round in circles.
struct NoInput;

impl Read for NoInput {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("there is no input while a program is loaded"))
    }
}
