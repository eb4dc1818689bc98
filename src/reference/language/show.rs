//! Terms and atoms as text.

use std::fmt;

use super::atom::{Atom, Task};
use super::call::Call;
use super::{Backchainer, Shown};
use crate::ir::print::{self, ElpiStyle, PrologStyle};
use crate::ir::{Limit, NodeId, Symbol, Value};
use crate::reference::budget::Budget;
use crate::reference::terms::{Subst, Term};

/// Text that grows only while there is memory for it.
struct Bounded<'a>(String, &'a Budget);

impl fmt::Write for Bounded<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.1.afford(self.0.len() + text.len()).map_err(|_| fmt::Error)?;
        self.0.push_str(text);
        Ok(())
    }
}

impl Backchainer<'_> {
    /// Adds a term to `value`. A variable has one number throughout the run.
    pub fn export(&self, s: &Subst, term: &Term, names: u32, value: &mut Value) -> Result<NodeId, Limit> {
        let mut numbers = self.numbers.borrow_mut();
        self.store.export(s, term, names, value, &mut |id| {
            let next = numbers.len() as u64;
            *numbers.entry(id).or_insert(next)
        })
    }

    /// Has `show` write each of these variables by its name. Call it before anything is printed.
    pub fn name_variables(&mut self, named: &[Shown]) {
        for (number, (name, variable)) in (0..).zip(named) {
            self.numbers.get_mut().extend(variable.flexible().map(|(var, _)| (var.id, number)));
            self.variable_names.push((number, name.clone()));
        }
    }

    /// A term in the program's notation, as it would be read.
    pub fn show(&self, s: &Subst, term: &Term, names: u32) -> Result<String, Limit> {
        let variable_names = &self.variable_names;
        if self.is_elpi() {
            return self.show_elpi(
                s,
                term,
                ElpiStyle { names, quoted: true, variable_names, operators: None },
            );
        }
        // A conjunction needs no brackets.
        let answer = PrologStyle::answer(&self.program.prolog.notation.operators);
        self.show_prolog(s, term, &PrologStyle { priority: 1000, variable_names, ..answer })
    }

    /// An atom for a person to read. The steps of built-ins are in angle brackets.
    pub fn show_atom(&self, s: &Subst, atom: &Atom) -> Result<String, Limit> {
        let show = |term: &Term| self.show(s, term, atom.context.depth);
        Ok(match &atom.task {
            Task::Goal(goal) => match self.store.resolve(s, goal)?.rigid() {
                Some((Symbol::OR | Symbol::PI | Symbol::SIGMA | Symbol::IMPLIES, _)) if self.is_elpi() => {
                    format!("({})", show(goal)?)
                }
                _ => show(goal)?,
            },
            Task::Opaque(goal) => format!("<call {}>", show(goal)?),
            Task::Report(_) => "<error in the head>".into(),
            Task::Collect(template, ..) => format!("<collect {}>", show(template)?),
            Task::Gather(list, _) => format!("<gather {}>", show(list)?),
            Task::Choose(chosen, _) => format!("<choose {}>", show(&Term::Var(*chosen))?),
            Task::Mark(_) => "<the condition held>".into(),
            Task::Unmarked(_) => "<unless the condition held>".into(),
            Task::Recover { catcher, .. } => format!("<catch {}>", show(catcher)?),
        })
    }

    pub(super) fn show_prolog(
        &self,
        s: &Subst,
        term: &Term,
        style: &PrologStyle<'_>,
    ) -> Result<String, Limit> {
        self.text(s, term, 0, |out, value, root| {
            print::prolog(out, &self.program.symbols, value, root, style)
        })
    }

    fn show_elpi(&self, s: &Subst, term: &Term, style: ElpiStyle<'_>) -> Result<String, Limit> {
        let style = ElpiStyle { operators: Some(&self.program.elpi_operators), ..style };
        self.text(s, term, style.names, |out, value, root| {
            print::elpi(out, &self.program.symbols, value, root, style)
        })
    }

    fn text(
        &self,
        s: &Subst,
        term: &Term,
        names: u32,
        write: impl FnOnce(&mut dyn fmt::Write, &Value, NodeId) -> fmt::Result,
    ) -> Result<String, Limit> {
        let mut value = Value::default();
        let mut text = Bounded(String::new(), &self.store.budget);
        let root = self.export(s, term, names, &mut value)?;
        write(&mut text, &value, root).map_err(|fmt::Error| Limit::Memory)?;
        Ok(text.0)
    }
}

impl Call<'_> {
    /// What Elpi's `print` writes for these terms.
    pub fn words(&self, terms: &[Term]) -> Result<String, Limit> {
        let style = ElpiStyle { names: self.with.depth, ..ElpiStyle::default() };
        let words = terms.iter().map(|term| self.bc.show_elpi(&self.with.s, term, style));
        Ok(words.collect::<Result<Vec<_>, _>>()?.join(" "))
    }
}
