//! What the rules of a tabled Elpi predicate may come to do, which decides how much of a goal's context matters.

use hashbrown::HashSet;

use crate::code::Procedure;
use crate::ir::{Dialect, Functor, Goal, LocalRule, Predicate, Symbol, Term, Type};
use crate::machine::Image;
use crate::machine::block::{CodeOptions, ProcedureId};

/// Whatever the rules mention is taken to be called, and so on.
#[derive(Default)]
pub struct Reach {
    predicates: HashSet<Functor>,
    /// Of those that could have hypotheses.
    pub procedures: Vec<ProcedureId>,
    /// They call a goal that is known only when they run.
    pub is_unbounded: bool,
    /// They gather answers, so a hypothesis that is assumed twice counts twice.
    pub counts_answers: bool,
    /// They commit to a first answer, so the order of hypotheses matters.
    pub commits: bool,
    /// They compare names, whose order then matters.
    pub compares_names: bool,
    /// They can tell which names are in scope, or which ones a variable may see.
    pub sees_levels: bool,
}

impl Reach {
    pub fn of(image: &Image, options: CodeOptions, predicate: Functor) -> Self {
        let mut reach = Self::default();
        reach.add(image, options, vec![predicate]);
        if reach.is_unbounded {
            // What is known only then has been written somewhere.
            let program = &image.program;
            let is_own = |it: &Predicate| it.rules.iter().any(|rule| !program.origins.in_library(rule.span));
            let own = program.predicates.iter().filter(|(_, it)| is_own(it)).map(|(&functor, _)| functor);
            reach.add(image, options, own.collect());
        } else {
            let is_data = |it: &Functor| {
                image
                    .program
                    .signatures
                    .get(&it.name)
                    .is_some_and(|it| matches!(it.ty.result(), Type::Data(..)))
            };
            let predicates = reach.predicates.iter().filter(|it| !is_data(it));
            reach.procedures = predicates.map(|&it| image.id(Procedure::Predicate(it))).collect();
        }
        reach
    }

    fn add(&mut self, image: &Image, options: CodeOptions, mut pending: Vec<Functor>) {
        let program = &image.program;
        let is_inlined = |functor| image.with_compiler(options, |compiler| compiler.is_inlined(functor));
        while let Some(predicate) = pending.pop() {
            if !self.predicates.insert(predicate) {
                continue;
            }
            self.commits |= matches!(predicate.name, Symbol::CUT | Symbol::IF | Symbol::IMPLIES_CUT);
            if image.natives.get(predicate).is_some() {
                let name = program.symbols.text(predicate.name);
                self.is_unbounded |= predicate.name == Symbol::DECLARE_CONSTRAINT;
                self.counts_answers |= image.natives.is_private(&program.symbols, predicate);
                self.compares_names |= name == "cmp_term";
                self.sees_levels |= matches!(name, "names" | "prune" | "closed_term" | "term_to_string")
                    || name == "var" && predicate.arity > 1;
            }
            let rules = program.predicates.get(&predicate).filter(|_| !is_inlined(predicate));
            for rule in rules.into_iter().flat_map(|it| &it.rules) {
                let applications =
                    |terms| <[Term]>::iter(terms).flat_map(Term::subterms).filter_map(Term::as_app);
                self.is_unbounded |= calls_unknown(&rule.body, is_inlined);
                self.sees_levels |= applications(&rule.args).any(|it| matches!(it, (Symbol::UVAR, [_, ..])));
                pending.extend(applications(&rule.body).map(|(name, parts)| Functor::new(name, parts.len())));
            }
        }
    }

    /// For a [search](crate::ir::Tabling::is_search), whose rules are indifferent to names that they do not mention.
    pub fn of_search() -> Self {
        Self { is_unbounded: true, ..Self::default() }
    }
}

/// Whether some goal among these, or some rule that they assume, is known only when it runs.
fn calls_unknown(goals: &[Term], is_inlined: impl Fn(Functor) -> bool) -> bool {
    // Each term, and whether it is assumed.
    let mut pending = Vec::from_iter(goals.iter().map(|goal| (goal, false)));
    while let Some((term, is_assumed)) = pending.pop() {
        match Goal::of(term, Dialect::Elpi) {
            Goal::All(parts) | Goal::List(parts) => pending.extend(parts.iter().map(|it| (it, is_assumed))),
            _ if is_assumed => match LocalRule::of(term) {
                Some(rule) => pending.extend(rule.body.map(|body| (body, false))),
                None => return true,
            },
            Goal::Pi(goal) | Goal::Sigma(goal) => pending.push((goal, false)),
            Goal::Assume { rules, goal, .. } => pending.extend([(rules, true), (goal, false)]),
            Goal::Call(name @ (Symbol::NOT | Symbol::IF | Symbol::OR), branches)
                if is_inlined(Functor::new(name, branches.len())) =>
            {
                pending.extend(branches.iter().map(|it| (it, false)))
            }
            Goal::Call(..) | Goal::Cut => {}
            Goal::Computed(_) => return true,
        }
    }
    false
}
