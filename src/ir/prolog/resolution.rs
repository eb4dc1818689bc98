//! A rule as engines run it: each call names the predicate that it means in the rule's module.
//!
//! A program keeps its rules as they were written, for `clause/2`. They are resolved when they are
//! compiled, so a call across modules is like any other.

use std::sync::Arc;

use super::modules::{Passed, goes_unsaid, is_control};
use crate::ir::{Dialect, Functor, Program, Rule, Symbol, Term, TermKind};
use crate::source::deeper;

impl Term {
    /// The module and the rest of `module:Term`.
    pub fn as_qualified(&self) -> Option<(Symbol, &Term)> {
        match self.as_app()? {
            (Symbol::COLON, [Term { kind: TermKind::Const(module), .. }, inner]) => Some((*module, inner)),
            _ => None,
        }
    }

    /// Takes off each `module:`, and gives the innermost, or else `module`.
    pub fn strip_module(&mut self, mut module: Symbol) -> Symbol {
        while let Some((inner, _)) = self.as_qualified() {
            let rest = &mut self.children_mut()[1];
            let rest = Term::new(std::mem::take(&mut rest.kind), rest.span);
            (module, *self) = (inner, rest);
        }
        module
    }

    /// Makes it `module:Term`, unless it names a module already.
    pub fn qualify(&mut self, module: Symbol) {
        if self.as_qualified().is_none() {
            let (span, inner) = (self.span, std::mem::take(&mut self.kind));
            let parts = vec![Term::new(TermKind::Const(module), span), Term::new(inner, span)];
            self.kind = TermKind::App(Symbol::COLON, parts);
        }
    }
}

impl Program {
    pub fn resolved(&self, predicate: Functor, rule: &Arc<Rule>) -> Arc<Rule> {
        if self.dialect == Dialect::Elpi || rule.body.is_empty() {
            return rule.clone();
        }
        let in_library = self.sources.in_library(rule.span);
        let module = if in_library { Symbol::SYSTEM } else { self.symbols.home(predicate.name).0 };
        let is_plain = goes_unsaid(module)
            && self.prolog.modules.are_unused()
            && (module == Symbol::USER || self.prolog.library.claimed().is_empty())
            && rule.body.iter().flat_map(Term::subterms).all(|it| it.as_qualified().is_none());
        if is_plain {
            return rule.clone();
        }
        let mut resolver = Resolver { program: self, variables: rule.variables.to_vec() };
        let mut body = rule.body.clone();
        body.iter_mut().for_each(|goal| resolver.goal(module, goal));
        let variables = resolver.variables.into();
        Arc::new(Rule { args: rule.args.clone(), body, variables, span: rule.span })
    }
}

struct Resolver<'a> {
    program: &'a Program,
    variables: Vec<Symbol>,
}

impl Resolver<'_> {
    /// A goal of the body itself.
    fn goal(&mut self, outer: Symbol, goal: &mut Term) {
        let module = goal.strip_module(outer);
        let Some((name, arguments)) = goal.as_app() else { return self.closure(module, goal, 0) };
        let predicate = self.program.resolve(module, Functor::new(name, arguments.len()));
        if is_control(predicate) && !matches!(name, Symbol::CALL | Symbol::COLON) {
            let count = self.program.passing(predicate).len();
            goal.children_mut()[..count].iter_mut().for_each(|part| deeper(|| self.goal(module, part)));
        } else if self.takes_modules(module, predicate) {
            rename(goal, predicate);
            self.pass_module(if goes_unsaid(module) { Symbol::USER } else { module }, goal, predicate);
        } else {
            self.closure(module, goal, 0);
        }
    }

    fn takes_modules(&self, module: Symbol, predicate: Functor) -> bool {
        self.program.prolog.modules.passing.contains_key(&predicate)
            && self.program.qualifies(module, predicate)
    }

    /// A program's own meta-predicate may look at its goals, so it gets exactly one module on each.
    fn pass_module(&mut self, module: Symbol, goal: &mut Term, predicate: Functor) {
        let (program, span) = (self.program, goal.span);
        let qualify = program.prolog.library_functor(&program.symbols, "$qualify", 3).name;
        let mut goals = Vec::new();
        for (argument, passed) in goal.children_mut().iter_mut().zip(program.passing(predicate)) {
            match argument.kind {
                _ if passed == Passed::Data => {}
                TermKind::Var(_) => {
                    let result = Term::new(TermKind::Var(self.variables.len() as u32), span);
                    self.variables.push(Symbol::NIL);
                    let given = std::mem::replace(argument, result.clone());
                    goals.push(Term::app(
                        qualify,
                        vec![Term::app(module, Vec::new(), span), given, result],
                        span,
                    ));
                }
                _ => argument.qualify(module),
            }
        }
        if !goals.is_empty() {
            goals.push(Term::new(std::mem::take(&mut goal.kind), span));
            goal.kind = TermKind::App(Symbol::AND, goals);
        }
    }

    /// A term that will be called with `extra` more arguments. The library only calls its goals, so it can be
    /// given them resolved. What is not known yet gets its module, and is resolved when it is called.
    fn closure(&mut self, outer: Symbol, term: &mut Term, extra: u32) {
        let module = term.strip_module(outer);
        let Some((name, arguments)) = term.as_app() else { return qualify_unless_unsaid(term, module) };
        let given = arguments.len();
        let predicate = self.program.resolve(module, Functor::new(name, given + extra as usize));
        let passing = self.program.passing(predicate);
        if self.takes_modules(module, predicate)
            || !goes_unsaid(module) && passing.iter().skip(given).any(|&it| it != Passed::Data)
        {
            return qualify_unless_unsaid(term, module);
        }
        rename(term, predicate);
        if self.program.prolog.modules.passing.contains_key(&predicate) {
            return;
        }
        for (argument, passed) in term.children_mut().iter_mut().zip(passing) {
            deeper(|| self.argument(module, argument, passed));
        }
    }

    fn argument(&mut self, module: Symbol, mut argument: &mut Term, passed: Passed) {
        match passed {
            Passed::Data => {}
            Passed::Goal(extra) => self.closure(module, argument, extra),
            Passed::Quantified => {
                while matches!(argument.as_app(), Some((Symbol::CARET, [_, _]))) {
                    argument = &mut argument.children_mut()[1];
                }
                self.closure(module, argument, 0);
            }
            Passed::Names => qualify_unless_unsaid(argument, module),
        }
    }
}

fn qualify_unless_unsaid(term: &mut Term, module: Symbol) {
    if !goes_unsaid(module) {
        term.qualify(module);
    }
}

fn rename(term: &mut Term, predicate: Functor) {
    if let TermKind::Const(name) | TermKind::App(name, _) = &mut term.kind {
        *name = predicate.name;
    }
}
