//! What the compiler knows of a predicate as a whole, before it looks into any rule.

use std::sync::Arc;

use super::Compiler;
use super::pattern::Pattern;
use crate::ir::arith::Comparison;
use crate::ir::{Functor, Mode, Rule, Symbol};

/// The inlined predicates that are only rules in Elpi, so that a program can add its own.
const EXTENSIBLE: [Functor; 5] = [
    Functor::new(Symbol::FAIL, 0),
    Functor::new(Symbol::FALSE, 0),
    Functor::new(Symbol::NOT, 1),
    Functor::new(Symbol::OR, 2),
    Functor::new(Symbol::IF, 3),
];

impl Compiler<'_> {
    /// Whether calls of the predicate become instructions. An Elpi program may add its own rules to
    /// `if`, `not` or `fail`, or assume some, and then they do not.
    pub fn is_inlined(&self, predicate: Functor) -> bool {
        let (origins, name) = (&self.program.origins, predicate.name);
        let is_external = || self.program.signatures.get(&name).is_some_and(|it| it.external);
        let is_extended = || {
            self.static_rules(predicate).iter().any(|rule| !origins.in_library(rule.span))
                || (origins.assumed.contains(&name) && !is_external())
        };
        self.has_instructions(predicate) && !(self.is_elpi() && is_extended())
    }

    /// Which of the predicates that a program can extend are inlined. Two programs can share code only
    /// if they agree on that.
    pub fn inlined_control(&self) -> [bool; EXTENSIBLE.len()] {
        EXTENSIBLE.map(|predicate| self.is_inlined(predicate))
    }

    fn has_instructions(&self, predicate: Functor) -> bool {
        match (predicate.name, predicate.arity) {
            (Symbol::TRUE | Symbol::FAIL | Symbol::FALSE, 0)
            | (Symbol::VAR, 1)
            | (Symbol::UNIFY | Symbol::IS, 2) => true,
            (Symbol::NIL, 0) | (Symbol::NOT, 1) | (Symbol::OR, 2) | (Symbol::IF, 3) => self.is_elpi(),
            (Symbol::NOT_PROVABLE, 1) | (Symbol::NOT_UNIFY, 2) | (Symbol::CALL, 1..) => !self.is_elpi(),
            (name, 2) => Comparison::named(self.program.dialect, name).is_some(),
            _ => false,
        }
    }

    /// Whether the predicate is native or inlined, whatever rules it has.
    pub fn is_primitive(&self, predicate: Functor) -> bool {
        (self.native)(predicate).is_some() || self.is_inlined(predicate)
    }

    /// The rules to compile; those of a dynamic predicate only start its database.
    pub fn static_rules(&self, predicate: Functor) -> &[Arc<Rule>] {
        match self.program.definition(predicate) {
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
            let mut set = 0;
            for (position, (argument, &mode)) in (0..u64::BITS).zip(rule.args.iter().zip(&modes)) {
                let pattern = Pattern::of(argument).without_alias();
                let refuses = pattern.key().is_some() || mode == Mode::Input && pattern.is_uvar();
                set |= u64::from(refuses) << position;
            }
            set
        };
        let mut sets: Vec<_> = self.static_rules(predicate).iter().map(refusals).collect();
        sets.sort_unstable();
        sets.dedup();
        sets
    }
}
