//! A program as the machine runs it. Each procedure is compiled when some solver first calls it,
//! and every solver then shares the code.

use std::any::Any;
use std::borrow::Cow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};

use hashbrown::HashMap;

use super::Machine;
use super::block::{Block, CodeOptions, ProcedureId};
use super::constraints::Rulebook;
use super::extension::Extension;
use super::foresight::Foresight;
use super::link::{Owner, link};
use super::native::Natives;
use super::needs::Needs;
use crate::code::{Code, Procedure};
use crate::compile::{Compiler, TooLarge, mentions_suspension};
use crate::heap::{Fault, Run};
use crate::ir::{Dialect, Functor, Program, Query, Symbol};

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
    suspends_goals: bool,
    needs: Needs,
    /// Found when a query first needs it.
    foresight: OnceLock<Foresight>,
}

/// A query, compiled when it is first solved.
pub struct PreparedQuery {
    pub query: Query,
    pub(super) image: Arc<Image>,
    /// Goals may be suspended while it runs.
    pub(super) wakes: bool,
    /// A goal that it builds might suspend others.
    pub(super) may_wake: bool,
    pub(super) needs: Needs,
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
            suspends_goals: delays_outside_pattern || suspends_goals(&program, |_| true),
            needs: Needs::default().with_program(&program, |_| true),
            foresight: OnceLock::new(),
            rulebook: Rulebook::new(&program),
            program,
            natives,
            delays_outside_pattern,
            backends,
            directory: Arc::default(),
            compiled: RwLock::default(),
        })
    }

    /// The image of `program`, which extends this one's. It keeps the code that is right for both.
    pub fn extended(&self, program: Arc<Program>, natives: Natives) -> Arc<Self> {
        let extension = Extension { base: self, program: &program };
        let is_unchanged = |predicate| extension.keeps_rules_of(predicate);
        let mut compiled = HashMap::new();
        if extension.keeps_meanings() {
            compiled.clone_from(&*self.compiled.read().unwrap_or_else(PoisonError::into_inner));
            compiled.retain(|&(id, _), block| extension.can_share(self.procedure(id), block));
        }
        Arc::new(Self {
            suspends_goals: self.suspends_goals
                || suspends_goals(&program, |predicate| !is_unchanged(predicate)),
            needs: self.needs.with_program(&program, |predicate| !is_unchanged(predicate)),
            foresight: OnceLock::new(),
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
        let needs = self.needs.with_terms(&self.program, std::iter::once(&query.goal));
        let Foresight { suspends, calls_data: may_wake } = self.foresee(&query, needs);
        let wakes = suspends || self.suspends_goals || mentions_suspension(&query.goal);
        let (code, other_code) = Default::default();
        Arc::new(PreparedQuery { query, image: self.clone(), wakes, may_wake, needs, code, other_code })
    }

    /// The rules are looked into only if a name of a suspending predicate can come from somewhere: the
    /// text, or the host's value for a goal of the query.
    fn foresee(&self, query: &Query, needs: Needs) -> Foresight {
        if self.program.dialect != Dialect::Prolog {
            return Foresight::default();
        }
        let with_query = |foresight: Foresight| foresight.with_goal(&self.program, Symbol::USER, &query.goal);
        if needs.foresight || with_query(Foresight::default()).calls_data {
            return with_query(*self.foresight.get_or_init(|| Foresight::of_program(&self.program)));
        }
        Foresight::default()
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

    /// Whether any solver has called the predicate.
    pub fn has_compiled(&self, predicate: Functor) -> bool {
        let ids = self.directory.ids.read().unwrap_or_else(PoisonError::into_inner);
        let compiled = self.compiled.read().unwrap_or_else(PoisonError::into_inner);
        ids.get(&Procedure::Predicate(predicate)).is_some_and(|id| compiled.keys().any(|(it, _)| it == id))
    }

    pub(super) fn with_compiler<T>(&self, options: CodeOptions, work: impl FnOnce(Compiler) -> T) -> T {
        let native = |predicate| self.natives.get(predicate).map(|native| native.kind());
        work(Compiler {
            program: &self.program,
            native: &native,
            wakes: options.wakes,
            may_wake: options.may_wake,
            cleans: options.cleans,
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
fn suspends_goals(program: &Program, is_chosen: impl Fn(Functor) -> bool) -> bool {
    let rules = program
        .predicates
        .iter()
        .filter(|(predicate, _)| is_chosen(**predicate))
        .flat_map(|(_, it)| &it.rules);
    let chr_goals = program.cliques.iter().flat_map(|clique| &clique.rules).flat_map(|rule| {
        rule.guard.iter().chain(rule.new_goal.iter().flat_map(|new| new.context.iter().chain([&new.goal])))
    });
    program.dialect == Dialect::Elpi
        && rules.flat_map(|rule| rule.args.iter().chain(&rule.body)).chain(chr_goals).any(mentions_suspension)
}
