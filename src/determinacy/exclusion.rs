//! Mutual exclusion of a function's rules: where two accept the same inputs, the earlier must cut.

use super::example::common_goal;
use super::findings::Findings;
use super::function_signature;
use super::pairs::find_overlap;
use super::pattern::{Overlap, Patterns, overlap};
use crate::ir::{Functor, Program};
use crate::source::{Allowance, Diagnostic, Severity, Span};

/// Reports two rules of a function that overlap, and says whether it is proved that none do.
pub fn check(program: &Program, functor: Functor, findings: &mut Findings) -> bool {
    if function_signature(program, functor.name).is_none() {
        return false;
    }
    let rules = &program.predicates[&functor].rules;
    let uncut: Vec<_> = (0..rules.len().saturating_sub(1)).filter(|rule| !rules[*rule].has_cut()).collect();
    if uncut.is_empty() {
        return true;
    }
    let mut patterns = Patterns::default();
    push_rules(&mut patterns, program, functor);
    // Older programs bring their own rules for `if` or `fst`, which then went after the library's.
    let is_unqualified = !program.symbols.text(functor.name).contains('.');
    let origins = &program.origins;
    let is_pardoned = |rule: usize| {
        origins.replacements.contains(&rules[rule].span)
            || is_unqualified && origins.in_library(rules[rule].span)
    };
    let Some(conflict) = Conflict::find(&patterns, &uncut, 0, is_pardoned, &findings.allowance) else {
        return true;
    };
    let earlier = rules[conflict.earlier].span;
    let later = rules[conflict.later].span;
    findings.add(conflict.severity, later, || {
        let goal = conflict.goal(&patterns, program, functor);
        overlap_message(program, functor, goal, earlier, later).help(
            "put a cut in the earlier rule, after its head or its guard: exclusion does not look at guards",
        )
    });
    false
}

/// Adds the patterns of a predicate's own rules.
pub fn push_rules(patterns: &mut Patterns, program: &Program, functor: Functor) {
    let modes = program.modes(functor);
    for rule in program.predicates.get(&functor).into_iter().flat_map(|it| &it.rules) {
        patterns.push_head(&rule.args, &modes, None);
    }
}

/// Two patterns that overlap, of which the earlier has no cut.
pub struct Conflict {
    pub earlier: usize,
    pub later: usize,
    pub overlap: Overlap,
    pub severity: Severity,
}

impl Conflict {
    /// The worst conflict of an `uncut` pattern with one from `first_later` on. It is an error, unless
    /// the uncut one is of a kind that gets only a warning.
    pub fn find(
        patterns: &Patterns,
        uncut: &[usize],
        first_later: usize,
        is_pardoned: impl Fn(usize) -> bool,
        allowance: &Allowance,
    ) -> Option<Self> {
        let earlier = uncut.iter().copied();
        let later = first_later..patterns.len();
        let unproved = find_overlap(patterns, earlier.clone(), later.clone(), Overlap::Aliased, allowance)?;
        let refused =
            find_overlap(patterns, earlier.filter(|it| !is_pardoned(*it)), later, Overlap::Plain, allowance);
        let severity = if refused.is_some() { Severity::Error } else { Severity::Warning };
        let (earlier, later) = refused.unwrap_or(unproved);
        Some(Self { earlier, later, overlap: overlap(patterns.get(earlier), patterns.get(later)), severity })
    }

    /// A goal that both accept, unless it needs a shared variable.
    pub fn goal(&self, patterns: &Patterns, program: &Program, functor: Functor) -> Option<String> {
        let earlier = patterns.get(self.earlier);
        let later = patterns.get(self.later);
        (self.overlap == Overlap::Plain)
            .then(|| common_goal(functor.name, &program.modes(functor), earlier, later, &program.symbols))
    }
}

/// `goal` is one that both rules accept, if there is a plain one.
pub fn overlap_message(
    program: &Program,
    functor: Functor,
    goal: Option<String>,
    earlier: Span,
    later: Span,
) -> Diagnostic {
    let name = program.symbols.text(functor.name);
    let message = match goal {
        Some(goal) => {
            Diagnostic::error(format!("`{name}` is a function, but two of its rules accept `{goal}`"))
        }
        None => Diagnostic::error(format!(
            "cannot prove that `{name}` is a function: two of its rules may overlap"
        ))
        .help(
            "an output or a repeated variable comes before the input that tells them apart, and can bind \
             it if the goal shares a variable between the two",
        ),
    };
    message
        .at(later, "this rule is left to try")
        .at(earlier, "after this one, which has no cut")
        .at(program.signatures[&functor.name].span, "declared as a function here")
}
