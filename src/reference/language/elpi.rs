//! Elpi's built-ins: unification, arithmetic, printing, and those that inspect names and variables.

use hashbrown::HashSet;

use super::atom::Meaning;
use super::call::Call;
use super::fault::{Fault, Outcome, require};
use crate::ir::arith::Comparison;
use crate::ir::{Dialect, Mode, Symbol};
use crate::reference::Stop;
use crate::reference::terms::Term;

impl Call<'_> {
    /// `None` if there is no such built-in here.
    pub fn elpi_builtin(&mut self, name: Symbol, args: &[Term]) -> Outcome<Option<Meaning>> {
        let (store, name) = (self.store, self.bc.name(name));
        match (name, self.resolve_all(args)?.as_slice()) {
            ("=", [left, right]) => self.unify(left, right)?,
            ("pattern_match", [term, pattern]) => self.with.meet(Mode::Input, term, pattern)?,
            ("==" | "same_term", [left, right]) => require(store.identical(&self.with.s, left, right)?)?,
            ("is", [result, expression]) | ("calc", [expression, result]) => {
                self.unify(result, &self.evaluate(expression)?)?;
            }
            ("findall_solutions", [goal, list]) => return Ok(Some(self.find_all(goal, goal, list)?)),

            ("print" | "dprint", terms) => {
                let line = self.words(terms)?;
                writeln!(self.out, "{line}")?;
            }
            ("halt", terms) => return Err(Fault::Stop(Stop::Halt(self.words(terms)?, self.atom.span))),
            ("term_to_string", [term, text]) => {
                self.unify(text, &store.string(&self.words(std::slice::from_ref(term))?))?;
            }

            ("var", [term]) => require(store.resolve_eta(&self.with.s, term)?.is_unknown())?,
            ("var", [term, head, args]) => {
                let term = store.resolve_eta(&self.with.s, term)?;
                require(term.is_unknown())?;
                let (its_head, its_args) = self.with.expose(&term);
                self.unify(head, &its_head)?;
                self.unify(args, &its_args)?;
            }
            ("same_var", [left, right]) => {
                let head = |term| store.resolve_eta(&self.with.s, term).map(|it| it.flexible().map(|it| it.0));
                require(head(left)?.is_some() && head(left)? == head(right)?)?;
            }
            ("prune", [term, names]) => self.unify(term, &store.app(store.variable(0), self.items(names)?))?,
            ("closed_term", [term]) => self.unify(term, &store.variable(0))?,
            ("ground_term", [term]) => require(self.is_ground(term)?)?,

            ("name", args) => self.take_apart(args, |head| matches!(head, Term::Name(_)))?,
            ("constant", args) => self.take_apart(args, |head| {
                matches!(head, Term::Const(constant) if ![Symbol::NIL, Symbol::CONS].contains(constant))
            })?,
            ("names", [list]) => self.unify(list, &store.list((0..self.with.depth).map(Term::Name), Term::NIL))?,
            ("distinct_names", [list]) => {
                let (items, mut seen) = (self.items(list)?, HashSet::new());
                require(items.iter().all(|item| matches!(item, Term::Name(name) if seen.insert(*name))))?;
            }
            ("occurs", [atom @ (Term::Name(_) | Term::Const(_)), term]) => {
                let found = |leaf: &Term| match (leaf, atom) {
                    (Term::Var(var), Term::Name(name)) => *name < var.scope,
                    _ => leaf.is(atom),
                };
                require(store.any_leaf(&self.with.s, term, |_| true, found)?)?;
            }
            ("occurs", [other, _]) => return Err(Fault::Type("a name or a constant", other.clone())),

            (_, args) => match (comparison(name), args) {
                (Some(comparison), [left, right]) => self.compare(comparison, left, right)?,
                _ => return Ok(None),
            },
        }
        Ok(Some(self.holds()))
    }

    /// `name` and `constant`: tests the head of a term, splits the term, or builds it.
    fn take_apart(&mut self, args: &[Term], is_wanted: fn(&Term) -> bool) -> Outcome {
        match args {
            [term] => require(is_wanted(term.spine().0)),
            [term, head, args] if term.is_unknown() => {
                require(is_wanted(head))?;
                self.unify(term, &self.store.app(head.clone(), self.items(args)?))
            }
            [term, head, args] => {
                let (its_head, its_args) = term.spine();
                require(is_wanted(its_head))?;
                self.unify(head, its_head)?;
                self.unify(args, &self.store.list(its_args.iter().cloned(), Term::NIL))
            }
            _ => Err(Fault::Unsupported(format!("`name` or `constant` with {} arguments", args.len()))),
        }
    }
}

/// `<`, its twin `lt_`, and its typed forms such as `i<`; likewise the other three.
fn comparison(name: &str) -> Option<Comparison> {
    let symbol = match name.strip_prefix(['i', 'r', 's']).unwrap_or(name) {
        "<" | "lt_" => Symbol::LESS,
        ">" | "gt_" => Symbol::GREATER,
        "=<" | "le_" => Symbol::AT_MOST,
        ">=" | "ge_" => Symbol::AT_LEAST,
        _ => return None,
    };
    Comparison::named(Dialect::Elpi, symbol)
}
