//! A program as both semantics see it: the atoms of a query, and what each atom means.

use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;

use hashbrown::HashMap;

use super::atom::{Atom, Atoms, Context, Meaning, Task};
use super::call::Call;
use super::prolog_control::Flight;
use super::rule::{Renaming, Rule};
use crate::ir::{self, Dialect, Functor, Limit, Limits, Program, Query, Symbol};
use crate::reference::Run;
use crate::reference::terms::{Store, Subst, Term};

/// A variable of the query, with its name.
pub type Shown = (String, Term);

/// A program, and the little that a run of it keeps outside its substitutions.
pub struct Backchainer<'p> {
    pub program: &'p Program,
    pub store: Store,
    /// The rules of each predicate that has been called, as terms.
    imported: RefCell<HashMap<Functor, Rc<[Rule]>>>,
    /// The number that each variable is printed with, given when it is first printed.
    pub(super) numbers: RefCell<HashMap<u64, u64>>,
    /// The names that `show` gives to the variables of some numbers.
    pub(super) variable_names: Vec<(u64, String)>,
    /// The ball that is on its way to a catch.
    pub(super) flight: RefCell<Option<Flight>>,
}

impl<'p> Backchainer<'p> {
    pub fn new(program: &'p Program, limits: Limits) -> Self {
        let (imported, numbers, variable_names, flight) = Default::default();
        Self { program, store: Store::new(limits), imported, numbers, variable_names, flight }
    }

    /// The atoms that a search for the query starts from, after Prolog's directives, and the
    /// variables that its answers show.
    pub fn start(&self, query: &Query) -> Result<(Atoms, Vec<Shown>), Limit> {
        let store = &self.store;
        let atom = |goal, query: &Query| Atom::new(store, Task::Goal(goal), Context::TOP, query.goal.span);
        let mut atoms = Vec::new();
        for directive in self.program.prolog.startup.iter().filter(|it| !query.stands_for(it)) {
            let goal =
                Renaming::new(directive.variables.len()).apply(store, &self.premise(&directive.goal)?, 0)?;
            // A directive runs once, and the search goes on even if it fails.
            atoms.push(atom(self.term(";", [self.term("->", [goal, Term::TRUE]), Term::TRUE]), directive));
        }
        let variables: Vec<_> = query.variables.iter().map(|_| store.variable(0)).collect();
        let goal =
            store.instantiate(&self.premise(&query.goal)?, &mut |index| variables[index as usize].clone())?;
        atoms.push(atom(goal, query));
        let named = query.variables.iter().map(|name| self.name(*name).to_owned()).zip(variables);
        Ok((atoms.into_iter().collect(), named.filter(|(name, _)| !name.starts_with('_')).collect()))
    }

    /// The paper's `bc`. A built-in has its effect now, so this is asked once for each step.
    pub fn meaning(&self, atom: &Atom, s: &Subst, out: &mut dyn Write) -> Run<Meaning> {
        self.store.budget.tick()?;
        let mut call = Call::new(self, atom, s, out);
        let fault = match call.meaning() {
            Ok(meaning) => return Ok(meaning),
            Err(fault) if self.is_elpi() => fault,
            Err(fault) => self.ball(fault).map_or_else(|fault| fault, |ball| call.throw(&ball)),
        };
        self.stop(fault, atom, &call.with.s)?.map_or(Ok(Meaning::Call(Vec::new())), Err)
    }

    pub(super) fn is_elpi(&self) -> bool {
        self.program.dialect == Dialect::Elpi
    }

    pub(super) fn name(&self, symbol: Symbol) -> &'p str {
        self.program.symbols.text(symbol)
    }

    pub(super) fn term<const N: usize>(&self, name: &str, args: [Term; N]) -> Term {
        self.store.app(Term::Const(self.program.symbols.intern(name)), args)
    }

    pub(super) fn rules(&self, functor: Functor) -> Result<Rc<[Rule]>, Limit> {
        if let Some(rules) = self.imported.borrow().get(&functor) {
            return Ok(rules.clone());
        }
        let written = self.program.definition(functor).map_or(&[][..], |predicate| &predicate.rules);
        let rules = written.iter().map(|rule| {
            let rule = self.program.resolved(functor, rule);
            let args = rule.args.iter().map(|arg| self.store.import(self.program, arg, 0));
            let premises = rule.body.iter().map(|goal| Ok((self.premise(goal)?, goal.span)));
            Ok(Rule {
                head: self.store.app(Term::Const(functor.name), args),
                premises: premises.collect::<Result<_, Limit>>()?,
                variables: rule.variables.len(),
            })
        });
        let rules: Rc<[Rule]> = rules.collect::<Result<_, Limit>>()?;
        self.imported.borrow_mut().insert(functor, rules.clone());
        Ok(rules)
    }

    fn premise(&self, goal: &ir::Term) -> Result<Term, Limit> {
        let goal = self.store.import(self.program, goal, 0);
        if self.is_elpi() { Ok(goal) } else { self.body(&Subst::empty(&self.store), &goal) }
    }
}
