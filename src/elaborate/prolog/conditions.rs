//! Conditional compilation: `:- if(..)`, `:- elif(..)`, `:- else` and `:- endif`.
//!
//! Nothing runs while loading, so a condition can only ask what the system and the program have.

use super::terms::{atom_text, indicated};
use super::{files, library, refusal};
use crate::ir::{FIXED_FLAGS, Program, Term, TermKind};
use crate::source::{Diagnostic, Span, deeper};

/// The flags whose value a condition cannot ask for. Any that is neither here nor fixed does not exist.
const OTHER_FLAGS: [&str; 7] =
    ["argv", "double_quotes", "max_arity", "max_integer", "min_integer", "occurs_check", "unknown"];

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
    pub fn follow(&mut self, directive: &Term, program: &Program) -> Result<bool, Diagnostic> {
        let Some((name, arguments)) = directive.as_app() else { return Ok(false) };
        let name = program.symbols.text(name);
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
            (_, [condition]) if !holds(condition, program)? => *branch = Branch::Sought,
            _ => *branch = Branch::Taken,
        }
        Ok(true)
    }

    /// The error for an `if` that is still open at the end of its file.
    pub fn unclosed(&self) -> Option<Diagnostic> {
        self.0.last().map(|&(_, span)| Diagnostic::error("this `if` has no `endif`").at(span, ""))
    }
}

fn holds(condition: &Term, program: &Program) -> Result<bool, Diagnostic> {
    let inner = |condition| deeper(|| holds(condition, program));
    let verdict = match condition.as_app().map(|(name, arguments)| (program.symbols.text(name), arguments)) {
        Some(("true", [])) => Some(true),
        Some(("fail" | "false", [])) => Some(false),
        Some(("\\+", [negated])) => Some(!inner(negated)?),
        Some((",", all)) => Some(all.iter().try_fold(true, |so_far, next| Ok(so_far && inner(next)?))?),
        Some((";", [left, right])) => Some(inner(left)? || inner(right)?),
        Some(("catch", [guarded, _, _])) => Some(inner(guarded)?),
        Some(("current_prolog_flag", [flag, value])) => has_flag(flag, value, program),
        Some(("current_predicate", [indicator])) => has_predicate(indicator, program),
        Some(("exists_source", [file])) => files::has_library(file, &program.symbols),
        _ => None,
    };
    verdict.ok_or_else(|| {
        refusal("this condition cannot be decided while loading", condition).help(
            "a condition may use `current_predicate(name/1)`, `exists_source(library(name))` and \
             `current_prolog_flag` of `dialect` or `bounded`",
        )
    })
}

fn has_flag(flag: &Term, value: &Term, program: &Program) -> Option<bool> {
    let flag = atom_text(flag, &program.symbols).filter(|flag| !OTHER_FLAGS.contains(flag))?;
    match (FIXED_FLAGS.iter().find(|(name, _)| *name == flag), &value.kind) {
        (None, _) => Some(false),
        (Some(_), TermKind::Wildcard) => Some(true),
        (Some(&(_, own)), _) => atom_text(value, &program.symbols).map(|value| value == own),
    }
}

fn has_predicate(indicator: &Term, program: &Program) -> Option<bool> {
    let functor = indicated(indicator, &program.symbols)?;
    Some(
        program.predicates.contains_key(&functor)
            || program.prolog.library.contains(&functor)
            || library::is_control(functor, &program.symbols),
    )
}
