//! Which of a program's code is right for an extension too. Whatever the compiler reads of a program is
//! compared here.

use std::sync::Arc;

use super::Image;
use super::block::{Block, CodeOptions};
use super::link::Link;
use crate::code::Procedure;
use crate::compile::Compiler;
use crate::ir::{Functor, Program, Symbol};

pub struct Extension<'a> {
    pub base: &'a Image,
    pub program: &'a Program,
}

impl Extension<'_> {
    /// Whether the two agree on what any code may depend on.
    pub fn keeps_meanings(&self) -> bool {
        let (old, new) = (&*self.base.program, self.program);
        self.agree_on(|compiler| compiler.inlined_control())
            && old.occurs_check(Symbol::UNIFY) == new.occurs_check(Symbol::UNIFY)
            && old.tabled == new.tabled
            // A new predicate can change what a name means to the library or in a module.
            && old.prolog.library.claimed() == new.prolog.library.claimed()
            && new.prolog.modules.are_unused()
    }

    pub fn keeps_rules_of(&self, predicate: Functor) -> bool {
        let definitions = self.base.program.definition(predicate).zip(self.program.definition(predicate));
        definitions.is_some_and(|(old, new)| Arc::ptr_eq(old, new))
            && self.agree_on(|compiler| compiler.program.prolog.dynamic.contains(&predicate))
    }

    pub fn can_share(&self, procedure: Procedure, block: &Block) -> bool {
        !matches!(procedure, Procedure::Predicate(predicate) if !self.keeps_rules_of(predicate))
            && self.keeps_compilation_of(procedure, block)
    }

    fn keeps_compilation_of(&self, owner: Procedure, block: &Block) -> bool {
        let keeps_link = |link: &Link| match link {
            Link::Hypothesis { predicate, code } => {
                self.keeps_compilation_of(self.base.procedure(*predicate), code)
            }
            // Whoever first needs one of its rules compiles it, with the natives of their own program in line.
            Link::Table(table) => table.has_only_facts(),
            _ => true,
        };
        self.keeps_heads_of(owner) && block.operations.iter().all(|operation| keeps_link(&operation.link))
    }

    /// A later declaration can change how a head meets a goal.
    fn keeps_heads_of(&self, procedure: Procedure) -> bool {
        let Procedure::Predicate(predicate) = procedure else { return true };
        self.agree_on(|compiler| {
            let program = compiler.program;
            (program.modes(predicate), program.occurs_check(predicate.name), compiler.key_argument(predicate))
        })
    }

    fn agree_on<T: PartialEq>(&self, question: impl Fn(Compiler) -> T) -> bool {
        self.base.with_compiler(CodeOptions::default(), |compiler| {
            question(compiler) == question(Compiler { program: self.program, ..compiler })
        })
    }
}
