//! Predicates written in Rust. The built-ins and a host's own are entries of the same table.

use std::any::{Any, TypeId};
use std::io::{self, BufRead, Write};
use std::sync::Arc;

use hashbrown::HashMap;

use super::block::Address;
use super::facts::{Relation, Relations};
use super::observe::{Beacon, Observation};
use super::{AttributeRules, Machine};
use crate::compile::{NativeKind, Watch};
use crate::heap::cell::{tag, tags};
use crate::heap::{Cell, Fault, Run, Stop};
use crate::ir::arith::Comparison;
use crate::ir::{Functor, Symbol, Symbols};

/// Runs a predicate on its arguments. Returning `false` fails, and undoes what it has bound.
pub type Function = dyn Fn(&mut Machine, &[Cell]) -> Run<bool> + Send + Sync;

/// Starts a predicate that may have many answers. It must bind nothing itself.
pub type Search = dyn Fn(&mut Machine, &[Cell]) -> Run<Box<dyn Answers>> + Send + Sync;

/// Runs a predicate whose arguments are in the first registers, and tells where the machine goes on.
pub type Control = dyn Fn(&mut Machine) -> Run<Address> + Send + Sync;

#[derive(Clone)]
pub enum Native {
    /// Binds nothing and has no effect, so the compiler may use it as a branch.
    Check(Arc<Function>),
    /// Has at most one answer.
    Function(Arc<Function>),
    Search(Arc<Search>),
    /// Pushes and retries its own alternatives.
    Control(Arc<Control>),
}

impl Native {
    pub(super) fn kind(&self) -> NativeKind {
        match self {
            Native::Check(_) => NativeKind::Check,
            Native::Function(_) => NativeKind::Function,
            Native::Search(_) | Native::Control(_) => NativeKind::Search,
        }
    }
}

/// The answers that a search has left. It must hold no [`Cell`] that points into the heap; it is
/// handed the arguments anew each time. After a cut it is dropped, though not at once.
pub trait Answers: Send {
    /// Tries to unify the arguments with the next answer.
    fn next(&mut self, machine: &mut Machine, arguments: &[Cell]) -> Run<Attempt>;
}

impl<Next: FnMut(&mut Machine, &[Cell]) -> Run<Attempt> + Send> Answers for Next {
    fn next(&mut self, machine: &mut Machine, arguments: &[Cell]) -> Run<Attempt> {
        self(machine, arguments)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Attempt {
    pub succeeded: bool,
    /// No answer follows, so no alternative is left.
    pub is_last: bool,
}

/// What a native does, if a back end can run its common cases in line. None has the occurs check.
#[derive(Clone, Copy, Debug)]
pub enum Shortcut {
    /// Tests that its argument has one of these [`tags`].
    Type(u64),
    /// Tests that two terms are identical, or that they are not.
    Identical(bool),
    /// Tests the standard order of two terms.
    Order(Comparison),
    /// `compare/3`
    Compare,
    /// `arg/3`
    Argument,
    /// `functor/3`
    Functor,
}

impl Shortcut {
    const NUMBERS: u64 = tags::INTEGER | tags::BOXED;
    const COMPOUNDS: u64 = tags::DATA | 1 << tag::NULLARY;
    const CONSTANTS: u64 =
        Self::NUMBERS | 1 << tag::SYMBOL | 1 << tag::LITERAL | 1 << tag::STRING | tags::OBJECT;

    pub const INTEGER: Self = Self::Type(tags::INTEGER | 1 << tag::BIG);
    pub const FLOAT: Self = Self::Type(1 << tag::FLOAT);
    pub const NUMBER: Self = Self::Type(Self::NUMBERS);
    pub const ATOM: Self = Self::Type(1 << tag::SYMBOL);
    pub const ATOMIC: Self = Self::Type(Self::CONSTANTS);
    pub const COMPOUND: Self = Self::Type(Self::COMPOUNDS);
    pub const NONVAR: Self = Self::Type(Self::CONSTANTS | Self::COMPOUNDS);
}

/// Gives the value of a function at these values, if it knows the function.
pub type Evaluator = fn(&mut Machine, Functor, &[Cell]) -> Run<Option<Cell>>;

/// The native predicates of a program, and the places where its library takes over from the machine.
#[derive(Clone, Default)]
pub struct Natives {
    by_functor: HashMap<Functor, Native>,
    variadic: HashMap<Symbol, Native>,
    pub shortcuts: HashMap<Functor, Shortcut>,
    /// Those of them that read the host's changing facts.
    pub changing: Option<Relations>,
    /// Makes the error for a call of a predicate that not even the database has. Without it the call fails.
    pub undefined: Option<fn(&mut Machine, Functor) -> Box<Stop>>,
    /// Turns a fault into the term that `catch` sees. Without it faults cannot be caught.
    pub ball: Option<fn(&mut Machine, &Fault) -> Run<Cell>>,
    /// Evaluates functions that need more than their arguments, such as the clock.
    pub evaluate: Option<Evaluator>,
    /// How the names of the natives start that only the library's own rules can call.
    pub private_prefix: Option<&'static str>,
    /// The one that follows the goal of a `catch`. It takes the barriers of the outer one and of its own.
    pub leave_catch: Option<Functor>,
    /// Without them no variable has attributes.
    pub attributes: Option<AttributeRules>,
    /// Keeps what a query has changed in place in the heap's residents, before the heap is cleared.
    pub save_residents: Option<fn(&mut Machine)>,
}

impl Natives {
    pub fn insert(&mut self, predicate: Functor, native: Native) {
        self.by_functor.insert(predicate, native);
    }

    /// Adds a predicate for every number of arguments.
    pub fn insert_variadic(&mut self, name: Symbol, native: Native) {
        self.variadic.insert(name, native);
    }

    pub fn relation(&self, predicate: Functor) -> Option<&Arc<Relation>> {
        self.changing.as_ref()?.by_functor.get(&predicate)
    }

    pub fn is_private(&self, symbols: &Symbols, predicate: Functor) -> bool {
        self.private_prefix.is_some_and(|prefix| symbols.text(predicate.name).starts_with(prefix))
    }

    pub fn get(&self, predicate: Functor) -> Option<&Native> {
        self.by_functor.get(&predicate).or_else(|| self.variadic.get(&predicate.name))
    }
}

/// What the host lets a program see of the outside.
pub struct World {
    pub output: Box<dyn Write + Send>,
    pub errors: Box<dyn Write + Send>,
    pub input: Box<dyn BufRead + Send>,
    /// Files, processes and the environment may be used.
    pub has_system_access: bool,
    /// What runs now will run again, so it changes no file.
    pub is_rehearsal: bool,
    /// Watches the queries that start from now on.
    pub observation: Option<Box<Observation>>,
    /// Is told which procedure runs, in the queries that start from now on.
    pub beacon: Option<Beacon>,
}

impl World {
    pub(super) fn watch(&self) -> Watch {
        match (&self.observation, &self.beacon) {
            (Some(_), _) => Watch::Everything,
            (None, Some(_)) => Watch::Procedures,
            (None, None) => Watch::Nothing,
        }
    }
}

impl Default for World {
    fn default() -> Self {
        Self {
            output: Box::new(io::sink()),
            errors: Box::new(io::sink()),
            input: Box::new(io::empty()),
            has_system_access: false,
            is_rehearsal: false,
            observation: None,
            beacon: None,
        }
    }
}

/// One value of each type, for natives to keep their state in.
#[derive(Default)]
pub struct States(Vec<(TypeId, Box<dyn Any + Send>)>);

impl States {
    #[inline]
    pub fn get<State: Any + Send + Default>(&mut self) -> &mut State {
        let position = self.0.iter().position(|(id, _)| *id == TypeId::of::<State>());
        let position = position.unwrap_or_else(|| self.add::<State>());
        self.0[position].1.downcast_mut().unwrap_or_else(|| unreachable!("it is filed under its type"))
    }

    #[cold]
    fn add<State: Any + Send + Default>(&mut self) -> usize {
        self.0.push((TypeId::of::<State>(), Box::new(State::default())));
        self.0.len() - 1
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
    }
}
