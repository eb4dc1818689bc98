//! What a Prolog program must be ready for before it first does it, as told by the names in its text.

use super::foresight::{is_loading, is_suspending, makes_atoms};
use crate::ir::{Dialect, Functor, Program, Symbol, Term};

const ASSIGNMENT: [&str; 3] = ["setarg", "nb_setarg", "nb_linkarg"];
const CLEANUP: [&str; 3] = ["call_cleanup", "setup_call_cleanup", "setup_call_catcher_cleanup"];

#[derive(Clone, Copy, Debug, Default)]
pub struct Needs {
    /// Terms may change in place, so no copy may share a part with its original.
    pub assignment: bool,
    /// A cut may make a cleanup goal due.
    pub cleanup: bool,
    /// The name of a predicate that puts attributes is there, or could be made.
    pub foresight: bool,
}

impl Needs {
    /// With those of the program's directives, and of its own rules for the chosen predicates.
    pub fn with_program(self, program: &Program, is_chosen: impl Fn(Functor) -> bool) -> Self {
        let chosen = program.predicates.iter().filter(|(predicate, _)| is_chosen(**predicate));
        let own = chosen.filter(|(predicate, _)| !program.prolog.library.contains(predicate));
        let rules = own.flat_map(|(_, it)| &it.rules).flat_map(|rule| rule.args.iter().chain(&rule.body));
        self.with_terms(program, rules.chain(program.prolog.startup.iter().map(|it| &it.goal)))
    }

    pub fn with_terms<'a>(mut self, program: &Program, terms: impl Iterator<Item = &'a Term>) -> Self {
        if program.dialect != Dialect::Prolog {
            return self;
        }
        let [assignment, cleanup] =
            [ASSIGNMENT, CLEANUP].map(|names| names.map(|name| program.symbols.find(name)));
        let mut note = |term: &Term| {
            let Some((name, _)) = term.as_app() else { return };
            let is_among = |names: [Option<Symbol>; 3]| names.contains(&Some(name));
            let text = program.symbols.text(name);
            self.assignment |= is_among(assignment) || is_loading(text);
            self.cleanup |= is_among(cleanup) || is_loading(text);
            self.foresight = self.foresight || is_suspending(text) || makes_atoms(text);
        };
        for term in terms {
            if term.children().is_empty() { note(term) } else { term.subterms().for_each(&mut note) }
        }
        self
    }
}
