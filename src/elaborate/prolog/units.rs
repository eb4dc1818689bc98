//! The units of plunit. Each is a module, and each of its tests a fact for `run_tests` to read.

use super::clauses::{self, Clause};
use super::loader::Loader;
use super::refusal;
use crate::ir::{Functor, Rule, Symbol, Term, TermKind, library_symbol};
use crate::source::Diagnostic;

/// One that `end_tests` has not closed yet.
pub struct Unit {
    pub name: Term,
    outer: Symbol,
}

impl Loader<'_> {
    pub fn begin_tests(
        &mut self,
        name: &Term,
        options: Option<&Term>,
        variables: &[Symbol],
    ) -> Result<(), Diagnostic> {
        let TermKind::Const(unit) = name.kind else {
            return Err(refusal("the name of a unit must be an atom", name));
        };
        let (symbols, outer) = (&self.program.symbols, self.module);
        let module = symbols.intern(&format!("plunit_{}", symbols.text(unit)));
        self.enter(module, Some(outer));
        self.units.push(Unit { name: name.clone(), outer });
        let constant = |symbol| Term::app(symbol, Vec::new(), name.span);
        let args = vec![name.clone(), constant(module), options.cloned().unwrap_or(constant(Symbol::NIL))];
        self.add_fact("$unit", Rule { args, body: Vec::new(), variables: variables.into(), span: name.span })
    }

    pub fn end_tests(&mut self, name: &Term) -> Result<(), Diagnostic> {
        let symbol = |term: &Term| term.as_app().map(|(symbol, _)| symbol);
        let unit = self.units.pop_if(|unit| symbol(&unit.name) == symbol(name));
        self.enter(unit.ok_or_else(|| refusal("no unit of this name has begun", name))?.outer, None);
        Ok(())
    }

    pub fn is_test(&self, clause: &Clause) -> bool {
        !self.units.is_empty()
            && clause.module == self.module
            && matches!(
                (self.program.symbols.text(clause.functor.name), clause.functor.arity),
                ("test", 1 | 2)
            )
    }

    /// Adds `'$test'(Module, Name, Options, Body, Place)`.
    pub fn add_test(&mut self, mut rule: Rule) -> Result<(), Diagnostic> {
        let span = rule.span;
        let constant = |symbol| Term::app(symbol, Vec::new(), span);
        let place = self.program.sources.locate(span).map(|it| it.to_string()).unwrap_or_default();
        let body = clauses::conjunction(std::mem::take(&mut rule.body), span);
        rule.args.resize(2, constant(Symbol::NIL));
        rule.args.insert(0, constant(self.module));
        rule.args.extend([body, constant(self.program.symbols.intern(&place))]);
        self.add_fact("$test", rule)
    }

    fn add_fact(&mut self, name: &str, fact: Rule) -> Result<(), Diagnostic> {
        let predicate = Functor::new(library_symbol(&self.program.symbols, name), fact.args.len());
        clauses::push_rule(self.program, predicate, fact)
    }
}
