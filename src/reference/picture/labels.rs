//! The words in a picture.

use std::cell::RefCell;

use crate::ir::{Limit, Limits, Program, Query};
use crate::reference::Run;
use crate::reference::budget::Charge;
use crate::reference::language::{Atom, Atoms, Backchainer, Meaning, Shown};
use crate::reference::semantics::stack::Goals;
use crate::reference::terms::Subst;
use crate::reference::transcript::Transcript;

const MOST_CHARACTERS: usize = 100;
const MOST_GOALS: usize = 6;
/// About what a label takes beside its text, in the recording and then in the picture.
const LABEL_BYTES: usize = 256;

pub struct Labels<'p> {
    bc: Backchainer<'p>,
    transcript: Transcript,
    /// The variables that answers show.
    variables: Vec<Shown>,
    charges: RefCell<Vec<Charge>>,
}

impl<'p> Labels<'p> {
    /// Also gives the atoms that the search starts from.
    pub fn start(program: &'p Program, query: &Query, limits: &Limits) -> Result<(Self, Atoms), Limit> {
        let mut bc = Backchainer::new(program, limits.clone());
        let (atoms, variables) = bc.start(query)?;
        bc.name_variables(&variables);
        Ok((Self { bc, transcript: Transcript::new(limits), variables, charges: RefCell::default() }, atoms))
    }

    pub fn no_bindings(&self) -> Subst {
        Subst::empty(&self.bc.store)
    }

    /// What the atom means, and what it prints if anything.
    pub fn meaning(&self, atom: &Atom, s: &Subst) -> Run<(Meaning, Option<String>)> {
        let (meaning, printed) =
            self.transcript.after(self.bc.meaning(atom, s, &mut self.transcript.clone()));
        let quoted = |text: &str| {
            self.label(format!(
                "prints {:?}",
                text.strip_suffix('\n').filter(|line| !line.is_empty()).unwrap_or(text)
            ))
        };
        Ok((meaning?, (!printed.is_empty()).then(|| quoted(&printed)).transpose()?))
    }

    pub fn atom(&self, s: &Subst, atom: &Atom) -> Result<String, Limit> {
        self.label(self.bc.show_atom(s, atom)?)
    }

    /// The first few goals.
    pub fn goals(&self, s: &Subst, goals: &Goals) -> Result<Vec<String>, Limit> {
        let mut labels = Vec::new();
        for goal in goals.iter().take(MOST_GOALS + 1) {
            labels.push(if labels.len() < MOST_GOALS { self.atom(s, &goal.atom)? } else { "…".into() });
        }
        Ok(labels)
    }

    /// The values of the query's variables, or only of those that have changed since `before`.
    pub fn bindings(&self, s: &Subst, before: Option<&Subst>) -> Result<String, Limit> {
        let mut changed = Vec::new();
        for (name, variable) in &self.variables {
            let value = self.bc.show(s, variable, 0)?;
            if value != before.map_or_else(|| Ok(name.clone()), |before| self.bc.show(before, variable, 0))? {
                changed.push(format!("{name} = {value}"));
            }
        }
        self.label(changed.join(", "))
    }

    /// One short line, counted against the memory limit for the rest of the run.
    fn label(&self, text: String) -> Result<String, Limit> {
        let visible = |letter: char| if letter.is_control() { '\u{fffd}' } else { letter };
        let mut label: String = text.chars().take(MOST_CHARACTERS).map(visible).collect();
        if text.chars().nth(MOST_CHARACTERS).is_some() {
            label.push('…');
        }
        self.charges.borrow_mut().push(self.bc.store.budget.charge(LABEL_BYTES + 2 * label.len()));
        self.bc.store.budget.tick().map(|()| label)
    }
}
