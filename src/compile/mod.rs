//! From rules to instructions.
//!
//! `lower` turns a rule into steps over numbered variables. `select` compiles the heads of a
//! predicate into a decision tree, whose leaves `head`, `body` and `terms` fill in, using as many
//! registers as they like. `registers` then maps those to the machine's, and `fuse` tidies up.
//! Predicates with many rules get a `table` instead of a tree.

mod bitset;
mod body;
pub mod chr;
mod emitter;
mod fuse;
mod head;
mod lower;
mod observe;
mod pattern;
mod registers;
mod row;
mod select;
mod steps;
mod suspension;
mod synthetic;
mod table;
mod template;
mod terms;

use std::sync::Arc;

use crate::code::{Code, Exit, Instruction, Key, Procedure, Reg};
use crate::ir::{Dialect, Functor, Mode, Program, Query, Rule, Symbol, Term, TermKind};
use crate::source::Span;
use emitter::Emitter;
use lower::{Barrier, Lowering};
use pattern::Pattern;
use steps::Clause;
pub use suspension::mentions_suspension;
pub use synthetic::{IF_THEN_ELSE, SOFT_IF_THEN_ELSE, is_connective};
pub use table::{Index, Probe};

/// A predicate with more rules than this is indexed by a table, and each rule is compiled when it
/// is first tried.
const MAX_TREE_RULES: usize = 64;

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

#[derive(Clone, Copy)]
pub struct Compiler<'a> {
    pub program: &'a Program,
    pub native: &'a dyn Fn(Functor) -> Option<NativeKind>,
    /// The predicate that is given, as a term, each goal that has no static rules.
    pub undefined: Option<Symbol>,
    /// Goals may be suspended, so each binding must be followed by a chance to wake them.
    pub wakes: bool,
    /// A tracer or a profiler must see every call and cut.
    pub is_observed: bool,
    /// Rules are left as terms, because compiling them gave [`TooLarge`].
    pub interprets: bool,
}

impl Compiler<'_> {
    pub fn procedure(&self, procedure: Procedure) -> Result<Code, TooLarge> {
        let only = |instruction| Ok(Code { instructions: vec![(instruction, Span::NOWHERE)] });
        match procedure {
            Procedure::Named { .. } => only(Instruction::Fail),
            Procedure::Goal { extra, barrier } => {
                let live = (0..procedure.arity() as u32).map(Reg).collect();
                let steps = self
                    .wakes
                    .then_some(Instruction::Wake { live, exit: Exit::Return })
                    .into_iter()
                    .chain([Instruction::Solve { extra, barrier }]);
                Ok(Code { instructions: steps.map(|instruction| (instruction, Span::NOWHERE)).collect() })
            }
            Procedure::Connective(functor) => {
                self.single(functor, &synthetic::connective(functor), Barrier::Everywhere)
            }
            Procedure::Return => only(Instruction::Proceed { pop_frame: false }),
            Procedure::Chr { clique, rule, .. } => {
                self.chr_rule(&self.program.cliques[clique as usize].rules[rule as usize])
            }
            Procedure::Predicate(predicate) => {
                if (self.native)(predicate) == Some(NativeKind::Search) {
                    return only(Instruction::Search { predicate });
                }
                if self.is_primitive(predicate) {
                    return self.single(predicate, &synthetic::wrapper(predicate), Barrier::Own);
                }
                match (self.static_rules(predicate), self.undefined) {
                    ([], Some(handler)) if handler != predicate.name => {
                        self.single(predicate, &synthetic::delegation(predicate, handler), Barrier::Own)
                    }
                    (rules, _) if rules.len() > MAX_TREE_RULES => only(Instruction::Lookup { predicate }),
                    (rules, _) => {
                        let clauses: Result<Vec<Clause>, _> =
                            rules.iter().map(|rule| self.lower(predicate, rule, Barrier::Own)).collect();
                        self.clauses(&clauses?, predicate.arity as usize)
                    }
                }
            }
        }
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

    /// Whether the predicate is native or inlined, whatever rules it has.
    pub fn is_primitive(&self, predicate: Functor) -> bool {
        (self.native)(predicate).is_some() || self.is_inlined(predicate)
    }

    /// The rules to compile; those of a dynamic predicate only start its database.
    pub fn static_rules(&self, predicate: Functor) -> &[Arc<Rule>] {
        match self.program.predicates.get(&predicate) {
            Some(definition) if !self.program.prolog.dynamic.contains(&predicate) => &definition.rules,
            _ => &[],
        }
    }

    /// The argument by which the predicate's hypotheses are indexed.
    pub fn key_argument(&self, predicate: Functor) -> usize {
        let hint = self.program.signatures.get(&predicate.name).and_then(|signature| signature.index_hint);
        let first_input = || self.program.modes(predicate).iter().position(|&mode| mode == Mode::Input);
        hint.filter(|&hint| hint < predicate.arity)
            .map(|hint| hint as usize)
            .or_else(first_input)
            .unwrap_or(0)
    }

    /// For each static rule, which of the first 64 arguments cannot be names; without repeats.
    pub fn refused_names(&self, predicate: Functor) -> Vec<u64> {
        let modes = self.program.modes(predicate);
        let refusals = |rule: &Arc<Rule>| {
            (0..u64::BITS).zip(rule.args.iter().zip(&modes)).fold(0, |set, (position, (argument, mode))| {
                let pattern = Pattern::of(argument).without_alias();
                set | u64::from(pattern.key().is_some() || *mode == Mode::Input && pattern.is_uvar())
                    << position
            })
        };
        let mut sets: Vec<_> = self.static_rules(predicate).iter().map(refusals).collect();
        sets.sort_unstable();
        sets.dedup();
        sets
    }

    fn lower(&self, predicate: Functor, rule: &Arc<Rule>, barrier: Barrier) -> Result<Clause, TooLarge> {
        let commits = self.program.predicates.get(&predicate).is_some_and(|definition| definition.exclusive);
        Lowering::rule(*self, predicate, rule, barrier, commits)
    }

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
        if self.is_observed {
            observe::instrument(&mut code, &self.program.sources);
        }
        fuse::neighbours(&mut code);
        Ok(code)
    }

    fn is_elpi(&self) -> bool {
        self.program.dialect == Dialect::Elpi
    }
}

/// The key under which a rule's argument is indexed, if it has one.
fn key_of(term: &Term) -> Option<Key> {
    Pattern::of(term).without_alias().key()
}
