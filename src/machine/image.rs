//! A program as the machine runs it. Each procedure is compiled when some solver first calls it,
//! and every solver then shares the code.

use std::any::Any;
use std::borrow::Cow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};

use hashbrown::HashMap;

use super::Machine;
use super::block::{Block, CodeOptions, ProcedureId};
use super::constraints::Rulebook;
use super::link::{Owner, link};
use super::native::Natives;
use crate::code::{Code, Procedure};
use crate::compile::{Compiler, TooLarge, Waking};
use crate::heap::{Fault, Run};
use crate::ir::{Functor, Program, Query};

/// Shared by a program and its extensions, so that they can share code.
#[derive(Default)]
struct Directory {
    procedures: boxcar::Vec<Procedure>,
    ids: RwLock<HashMap<Procedure, ProcedureId>>,
}

/// What lays out and runs the machine's code. A program and its extensions share one.
pub trait Backends: Any + Send + Sync {
    /// Gives each operation of a new block its ways in.
    fn lay_out(&self, image: &Image, block: &Arc<Block>);

    /// Runs from the machine's next operation, until one of them has no successor or there is another
    /// reason to come back.
    fn run(&self, machine: &mut Machine);
}

pub struct Image {
    pub program: Arc<Program>,
    pub natives: Natives,
    /// A problem outside the pattern fragment is suspended instead of being an error.
    pub(super) delays_outside_pattern: bool,
    pub(super) rulebook: Rulebook,
    pub backends: Arc<dyn Backends>,
    directory: Arc<Directory>,
    compiled: RwLock<HashMap<(ProcedureId, CodeOptions), Arc<Block>>>,
    waking: Waking,
}

/// A query, compiled when it is first solved.
pub struct PreparedQuery {
    pub query: Query,
    pub(super) image: Arc<Image>,
    pub(super) waking: Waking,
    /// With the options of the first solver to ask, which nearly all others have too.
    code: OnceLock<Arc<Block>>,
    other_code: Mutex<Vec<Arc<Block>>>,
}

impl Image {
    pub fn new(
        program: Arc<Program>,
        natives: Natives,
        backends: Arc<dyn Backends>,
        delays_outside_pattern: bool,
    ) -> Arc<Self> {
        Arc::new(Self {
            waking: waking_of(&program, |_| true)
                .or(Waking { is_likely: delays_outside_pattern, is_possible: false }),
            rulebook: Rulebook::new(&program),
            program,
            natives,
            delays_outside_pattern,
            backends,
            directory: Arc::default(),
            compiled: RwLock::default(),
        })
    }

    /// The image of `program`, which extends this one's. It keeps the code of the predicates that
    /// the extension leaves alone.
    pub fn extended(&self, program: Arc<Program>, natives: Natives) -> Arc<Self> {
        let is_unchanged =
            |predicate| match (self.program.predicates.get(&predicate), program.predicates.get(&predicate)) {
                (Some(old), Some(new)) => {
                    Arc::ptr_eq(old, new)
                        && self.program.modes(predicate) == program.modes(predicate)
                        && self.program.prolog.dynamic.contains(&predicate)
                            == program.prolog.dynamic.contains(&predicate)
                }
                _ => false,
            };
        let mut compiled = self.compiled.read().unwrap_or_else(PoisonError::into_inner).clone();
        // Any code may have a built-in inline, so none survives a change to one.
        let inlined = |program| {
            self.with_compiler(CodeOptions::default(), |compiler| {
                Compiler { program, ..compiler }.inlined_control()
            })
        };
        if inlined(&self.program) != inlined(&program)
            || self.program.prolog.library != program.prolog.library
        {
            compiled.clear();
        }
        compiled.retain(|&(id, _), _| match self.procedure(id) {
            Procedure::Predicate(predicate) => is_unchanged(predicate),
            _ => true,
        });
        Arc::new(Self {
            waking: self.waking.or(waking_of(&program, |predicate| !is_unchanged(predicate))),
            rulebook: Rulebook::new(&program),
            natives,
            delays_outside_pattern: self.delays_outside_pattern,
            backends: self.backends.clone(),
            directory: self.directory.clone(),
            compiled: RwLock::new(compiled),
            program: program.clone(),
        })
    }

    pub fn prepare(self: &Arc<Self>, query: Query) -> Arc<PreparedQuery> {
        let waking = self.waking.or(Waking::of(&self.program, [&query.goal].into_iter()));
        let (code, other_code) = Default::default();
        Arc::new(PreparedQuery { query, image: self.clone(), waking, code, other_code })
    }

    pub(super) fn id(&self, procedure: Procedure) -> ProcedureId {
        let Directory { procedures, ids } = &*self.directory;
        let known = ids.read().unwrap_or_else(PoisonError::into_inner).get(&procedure).copied();
        known.unwrap_or_else(|| {
            // The directory outlasts the solver that has made the name.
            if let Procedure::Predicate(Functor { name, .. }) = procedure
                && name.may_be_leased()
            {
                self.program.symbols.intern(self.program.symbols.text(name));
            }
            let mut ids = ids.write().unwrap_or_else(PoisonError::into_inner);
            *ids.entry(procedure).or_insert_with(|| ProcedureId(procedures.push(procedure) as u32))
        })
    }

    pub fn procedure(&self, id: ProcedureId) -> Procedure {
        self.directory.procedures[id.0 as usize]
    }

    pub(super) fn code(&self, id: ProcedureId, options: CodeOptions) -> Run<Arc<Block>> {
        let known = self.compiled.read().unwrap_or_else(PoisonError::into_inner).get(&(id, options)).cloned();
        if let Some(block) = known {
            return Ok(block);
        }
        let block =
            self.compile(options, Owner::Procedure(id), |compiler| compiler.procedure(self.procedure(id)))?;
        // Another thread may have compiled it meanwhile.
        let mut compiled = self.compiled.write().unwrap_or_else(PoisonError::into_inner);
        Ok(compiled.entry((id, options)).or_insert(block).clone())
    }

    pub(super) fn with_compiler<T>(&self, options: CodeOptions, work: impl FnOnce(Compiler) -> T) -> T {
        let native = |predicate| self.natives.get(predicate).map(|native| native.kind());
        work(Compiler {
            program: &self.program,
            native: &native,
            wakes: options.wakes,
            may_wake: options.may_wake,
            watch: options.watch,
            interprets: false,
        })
    }

    /// Compiles and links. Rules that are too large for that are interpreted instead.
    pub(super) fn compile(
        &self,
        options: CodeOptions,
        owner: Owner,
        work: impl Fn(Compiler) -> Result<Code, TooLarge>,
    ) -> Run<Arc<Block>> {
        let code = self
            .with_compiler(options, |compiler| {
                work(compiler).or_else(|TooLarge| work(Compiler { interprets: true, ..compiler }))
            })
            .map_err(|TooLarge| Fault::TooLarge("the number of values that a rule holds at once"))?;
        Ok(link(self, options, owner, code))
    }
}

impl PreparedQuery {
    pub(super) fn code(&self, options: CodeOptions) -> Run<Cow<'_, Arc<Block>>> {
        let compile = || self.image.compile(options, Owner::Query, |compiler| compiler.query(&self.query));
        let first = match self.code.get() {
            Some(first) => first,
            None => compile().map(|block| self.code.get_or_init(|| block))?,
        };
        if first.options == options {
            return Ok(Cow::Borrowed(first));
        }
        let mut others = self.other_code.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = others.iter().find(|block| block.options == options) {
            return Ok(Cow::Owned(known.clone()));
        }
        let block = compile()?;
        others.push(block.clone());
        Ok(Cow::Owned(block))
    }
}

/// Whether a rule of the chosen predicates could suspend a goal. Code that cannot is compiled with
/// no test for woken goals.
fn waking_of(program: &Program, is_chosen: impl Fn(Functor) -> bool) -> Waking {
    let rules = program
        .predicates
        .iter()
        .filter(|(predicate, _)| is_chosen(**predicate) && !program.prolog.library.contains(*predicate))
        .flat_map(|(_, it)| &it.rules);
    let chr_goals = program.cliques.iter().flat_map(|clique| &clique.rules).flat_map(|rule| {
        rule.guard.iter().chain(rule.new_goal.iter().flat_map(|new| new.context.iter().chain([&new.goal])))
    });
    Waking::of(program, rules.flat_map(|rule| rule.args.iter().chain(&rule.body)).chain(chr_goals))
}
