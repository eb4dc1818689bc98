//! From rules to instructions.
//!
//! A predicate goes through these stages:
//!
//! | Stage | Files | Result |
//! |---|---|---|
//! | Lower each rule | `lower` | `steps` over numbered variables |
//! | Choose among the rules | `select`, `row` | a decision tree |
//! | Fill in its leaves | `head`, `body`, `branches`, `scopes`, `terms`, `template` | code, with unbounded registers |
//! | Allocate | `registers` | code with the machine's registers |
//! | Tidy up | `fuse` | the [`Code`] |
//!
//! The second and third write through one `emitter`, which knows where each variable is and whether an
//! alternative is still to be pushed. `tests` shows the code of some small predicates.
//!
//! A predicate with many rules gets a `table` instead of a tree. `synthetic` writes rules for the
//! connectives, `chr`, `suspension` and `integer_cases` serve constraints, `slots` serves tabling, and
//! `observe` serves tracers and profilers.

mod bitset;
mod body;
mod branches;
pub mod chr;
mod emitter;
mod fuse;
mod head;
mod integer_cases;
mod lower;
mod observe;
mod pattern;
mod predicates;
mod registers;
mod row;
mod scopes;
mod select;
mod slots;
mod steps;
mod suspension;
mod synthetic;
mod table;
mod template;
mod terms;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::code::{Code, Exit, Instruction, Procedure, Reg, Routine};
use crate::ir::{Dialect, Functor, Program, Query, Rule, Symbol, Term, TermKind};
use crate::source::Span;
use emitter::Emitter;
use lower::{Barrier, Lowering};
pub use observe::Watch;
use steps::Clause;
pub use suspension::mentions_suspension;
pub use synthetic::{IF_THEN_ELSE, SOFT_IF_THEN_ELSE, is_connective};
pub use table::{Index, Probe};

/// A predicate with more rules than this is indexed by a table, and each rule is compiled by itself.
pub const MAX_TREE_RULES: usize = 64;

/// What the compiler needs to know of a native predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NativeKind {
    /// Binds nothing and has no effect, so it can be a branch.
    Check,
    /// Has at most one answer.
    Function,
    /// May have many.
    Search,
}

/// A procedure needs more registers or slots than the machine has, or too long to compile.
#[derive(Clone, Copy, Debug)]
pub struct TooLarge;

/// A program, and the choices that shape all of its code.
#[derive(Clone, Copy)]
pub struct Compiler<'a> {
    pub program: &'a Program,
    /// Tells which predicates are native.
    pub native: &'a dyn Fn(Functor) -> Option<NativeKind>,
    /// Goals may be suspended, so each binding must be followed by a chance to wake them.
    pub wakes: bool,
    /// That may come to hold during any call, so it is assumed of the goals that follow one.
    pub may_wake: bool,
    /// Cleanup goals may wait for a cut, so one that follows a call must be followed by a test for them.
    pub cleans: bool,
    pub watch: Watch,
    /// Rules are left as terms, because compiling them gave [`TooLarge`].
    pub interprets: bool,
}

impl Compiler<'_> {
    pub fn procedure(&self, procedure: Procedure) -> Result<Code, TooLarge> {
        match procedure {
            Procedure::Named { .. } => only([Instruction::Consult { argument: Reg(0) }, Instruction::Fail]),
            Procedure::Goal { extra, barrier } => {
                let live = (0..procedure.arity() as u32).map(Reg).collect();
                let wake = self.wakes.then_some(Instruction::Wake { live, exit: Exit::Return });
                only(wake.into_iter().chain([Instruction::Solve { extra, barrier }]))
            }
            Procedure::Connective(functor) => {
                self.single(functor, &synthetic::connective(functor), Barrier::Everywhere)
            }
            Procedure::Tabled(predicate) => {
                let publish = (self.watch == Watch::Procedures).then_some(Instruction::Publish);
                only(publish.into_iter().chain([Instruction::Tabled { predicate }]))
            }
            Procedure::Return => only([Instruction::Proceed { pop_frame: false }]),
            Procedure::Routines => {
                let wake = Instruction::Wake { live: Vec::new(), exit: Exit::Tail };
                let routines = Routine::ALL.into_iter().map(Instruction::Routine);
                only(routines.chain([wake, Instruction::Proceed { pop_frame: false }]))
            }
            Procedure::Chr { clique, rule, .. } => {
                self.chr_rule(&self.program.cliques[clique as usize].rules[rule as usize])
            }
            Procedure::Predicate(predicate) => {
                let mut code = self.predicate(predicate)?;
                if self.is_elpi() && predicate.arity > 0 {
                    let argument = Reg(self.key_argument(predicate) as u32);
                    code.instructions.insert(0, (Instruction::Consult { argument }, Span::NOWHERE));
                }
                Ok(code)
            }
        }
    }

    fn predicate(&self, predicate: Functor) -> Result<Code, TooLarge> {
        if (self.native)(predicate) == Some(NativeKind::Search) {
            return only([Instruction::Search { predicate }]);
        }
        if self.is_primitive(predicate) {
            return self.single(predicate, &synthetic::wrapper(predicate), Barrier::Own);
        }
        match self.static_rules(predicate) {
            [] if !self.is_elpi() => self.asserted(predicate),
            rules if rules.len() > MAX_TREE_RULES => only([Instruction::Lookup { predicate }]),
            rules => self.rules(predicate, rules),
        }
    }

    /// A predicate that has the solver's clauses, whatever the program's rules.
    pub fn asserted(&self, predicate: Functor) -> Result<Code, TooLarge> {
        let publish = (self.watch == Watch::Procedures).then_some(Instruction::Publish);
        only(publish.into_iter().chain([Instruction::Clauses { predicate }]))
    }

    /// A predicate that has these rules and no others, as a decision tree.
    pub fn rules(&self, predicate: Functor, rules: &[Arc<Rule>]) -> Result<Code, TooLarge> {
        let clauses: Result<Vec<Clause>, _> =
            rules.iter().map(|rule| self.lower(predicate, rule, Barrier::Own)).collect();
        self.clauses(&clauses?, predicate.arity as usize)
    }

    /// One rule of a predicate that has a table. It takes the barrier after its arguments.
    pub fn table_rule(&self, predicate: Functor, rule: &Arc<Rule>) -> Result<Code, TooLarge> {
        self.clauses(&[self.lower(predicate, rule, Barrier::Given)?], predicate.arity as usize + 1)
    }

    /// A query, as a procedure whose one argument is a structure that holds its variables.
    pub fn query(&self, query: &Query) -> Result<Code, TooLarge> {
        let span = query.goal.span;
        let variables =
            (0..query.variables.len() as u32).map(|number| Term::new(TermKind::Var(number), span));
        let args = vec![Term::app(Symbol::MAIN, variables.collect(), span)];
        let rule = Rule { args, body: vec![query.goal.clone()], variables: query.variables.clone(), span };
        self.single(Functor::new(Symbol::NIL, 1), &Arc::new(rule), Barrier::Own)
    }

    fn lower(&self, predicate: Functor, rule: &Arc<Rule>, barrier: Barrier) -> Result<Clause, TooLarge> {
        let commits = self.program.predicates.get(&predicate).is_some_and(|definition| definition.exclusive);
        Lowering::rule(*self, predicate, rule, barrier, commits)
    }

    /// Compiles one rule as a whole procedure.
    fn single(&self, predicate: Functor, rule: &Arc<Rule>, barrier: Barrier) -> Result<Code, TooLarge> {
        let clause = Lowering::rule(*self, predicate, rule, barrier, false)?;
        self.clauses(&[clause], rule.args.len() + usize::from(barrier != Barrier::Own))
    }

    /// Compiles clauses that receive `inputs` registers.
    fn clauses(&self, clauses: &[Clause], inputs: usize) -> Result<Code, TooLarge> {
        let mut emitter = Emitter::new(*self, inputs);
        select::decision_tree(&mut emitter, clauses)?;
        let (mut code, register_count) = emitter.finish();
        fuse::drop_unreachable(&mut code);
        registers::allocate(&mut code, register_count, inputs)?;
        if self.watch == Watch::Everything {
            observe::instrument(&mut code, &self.program.sources);
        }
        fuse::neighbours(&mut code);
        if self.watch == Watch::Procedures {
            observe::publish(&mut code);
        }
        Ok(code)
    }

    fn is_elpi(&self) -> bool {
        self.program.dialect == Dialect::Elpi
    }
}

/// Code that is these instructions and no more.
fn only(instructions: impl IntoIterator<Item = Instruction>) -> Result<Code, TooLarge> {
    Ok(Code {
        instructions: instructions.into_iter().map(|instruction| (instruction, Span::NOWHERE)).collect(),
    })
}
