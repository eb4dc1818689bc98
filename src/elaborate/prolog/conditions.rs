//! Conditional compilation: `:- if(..)`, `:- elif(..)`, `:- else` and `:- endif`.
//!
//! A condition that only asks what the system and the program have is decided here. Any other is solved
//! in a `rehearsal`.

use super::directives::prompted;
use super::loader::Loader;
use super::terms::{Sentence, atom_text, indicated};
use super::{files, refusal};
use crate::ir::{Program, Term, TermKind, is_control};
use crate::source::{Diagnostic, Span, deeper};

/// The `if`s of a file that are not yet closed, innermost last, each with its place.
#[derive(Default)]
pub struct Conditions(Vec<(Branch, Span)>);

#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Taken,
    /// No condition has held so far.
    Sought,
    /// An earlier branch was taken, or the whole `if` is skipped.
    Passed,
}

impl Conditions {
    /// Whether the text that comes next is left out.
    pub fn is_skipping(&self) -> bool {
        self.0.last().is_some_and(|(branch, _)| *branch != Branch::Taken)
    }

    /// Acts on one of the four directives, or says that this is another.
    pub fn follow(&mut self, sentence: &Sentence, loader: &mut Loader<'_>) -> Result<bool, Diagnostic> {
        let symbols = loader.program.symbols.clone();
        let Some(directive) = prompted(&sentence.term, &symbols) else { return Ok(false) };
        let Some((name, arguments)) = directive.as_app() else { return Ok(false) };
        let name = symbols.text(name);
        match (name, arguments) {
            ("if", [_]) => {
                let branch = if self.is_skipping() { Branch::Passed } else { Branch::Sought };
                self.0.push((branch, directive.span));
            }
            ("elif", [_]) | ("else" | "endif", []) => {}
            _ => return Ok(false),
        }
        let Some((branch, _)) = self.0.last_mut() else {
            return Err(refusal(format!("this `{name}` has no `if`"), directive));
        };
        // A condition that is refused leaves its `if` passed, so that its branches add no errors.
        let before = std::mem::replace(branch, Branch::Passed);
        match (name, arguments) {
            ("endif", _) => drop(self.0.pop()),
            _ if before != Branch::Sought => {}
            (_, [condition]) if !holds(condition, sentence, loader)? => *branch = Branch::Sought,
            _ => *branch = Branch::Taken,
        }
        Ok(true)
    }

    /// The error for an `if` that is still open at the end of its file.
    pub fn unclosed(&self) -> Option<Diagnostic> {
        self.0.last().map(|&(_, span)| Diagnostic::error("this `if` has no `endif`").at(span, ""))
    }
}

fn holds(condition: &Term, sentence: &Sentence, loader: &mut Loader<'_>) -> Result<bool, Diagnostic> {
    if let Some(verdict) = decide(condition, loader) {
        return Ok(verdict);
    }
    let mut term = condition.clone();
    term.qualify(loader.module);
    Ok(loader.rehearse(Sentence { term, variables: sentence.variables.clone() })?.is_some())
}

fn decide(condition: &Term, loader: &Loader<'_>) -> Option<bool> {
    let (program, inner) = (&*loader.program, |condition| deeper(|| decide(condition, loader)));
    match condition.as_app().map(|(name, arguments)| (program.symbols.text(name), arguments))? {
        ("true", []) => Some(true),
        ("fail" | "false", []) => Some(false),
        ("\\+", [negated]) => Some(!inner(negated)?),
        (",", all) => all.iter().try_fold(true, |so_far, next| Some(so_far && inner(next)?)),
        (";", [left, right]) => Some(inner(left)? || inner(right)?),
        ("catch", [guarded, _, _]) => inner(guarded),
        ("current_prolog_flag", [flag, value]) => has_flag(flag, value, program),
        ("current_predicate", [indicator]) => {
            let predicate = program.resolve(loader.module, indicated(indicator, &program.symbols)?);
            let is_known = program.predicates.contains_key(&predicate)
                || program.prolog.library.contains(&predicate)
                || is_control(predicate);
            // A directive may have asserted it.
            Some(is_known).filter(|_| is_known || !program.prolog.changed_by_directives.contains(&predicate))
        }
        ("exists_source", [file]) => Some(files::exists(loader, file)),
        _ => None,
    }
}

fn has_flag(flag: &Term, value: &Term, program: &Program) -> Option<bool> {
    let flag = atom_text(flag, &program.symbols)?;
    let (_, own) = program.prolog.fixed_flags().find(|(name, _)| *name == flag)?;
    match value.kind {
        TermKind::Wildcard => Some(true),
        _ => atom_text(value, &program.symbols).map(|value| value == own),
    }
}
