//! Type checking, and the rewriting that needs types: overloads become distinct symbols, casts go
//! and spills become goals.
//!
//! Each rule is inferred on its own against the declared signatures. Types play no part at run
//! time, so a rule that is not to be checked is inferred only if it may need rewriting.
//!
//! [`environment`] and [`kinds`] take in the declarations. [`infer`] then walks each rule, with its
//! unknown types in a [`store`]; it leaves names to [`overloads`], [`undeclared`] and [`newer`], and braces to
//! [`spills`] and [`autospill`]. [`mismatch`] words the errors, and [`report`] collects them.

mod autospill;
mod environment;
mod infer;
mod kinds;
mod mismatch;
mod newer;
mod overloads;
mod report;
mod spills;
mod store;
mod undeclared;

pub use environment::Environment;
pub use undeclared::nearest_name;

use self::infer::Inference;
use self::report::Report;
use self::spills::{is_call_with_wildcard, takes_predicate};
use super::spilling::{self, Rewriting};
use super::unit::{Annotation, Clause, Placement, Unit};
use crate::ir::{ChrRule, Program, Query, Rule, Symbol, Term, TermKind};
use crate::source::{Diagnostic, deeper};

/// Adds the unit's declarations to `environment` and `program`, and rewrites its rules in place.
/// Unless `check_types` is set, ill-typed rules are let through.
pub fn check_unit(
    unit: &mut Unit,
    environment: &mut Environment,
    program: &mut Program,
    check_types: bool,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let mut report = Report::new(diagnostics, check_types, program.sources.allowance.clone());
    environment.declare(unit, program, &mut report);
    let annotations = environment.kinds().expand_annotations(&unit.annotations, program, &mut report);
    if report.has_errors() {
        return;
    }
    record_origins(unit, program);
    report.strict = check_types && !unit.library;

    let mut inference = Inference::new(environment, program, &annotations, report);
    for clause in &mut unit.clauses {
        check_clause(clause, &mut inference);
        if inference.report.allowance.stops_at(clause.head_span) {
            return;
        }
    }
    for clique in &mut unit.cliques {
        for names in [&mut clique.members, &mut clique.context] {
            *names = names.iter().flat_map(|name| environment.predicates_named(*name)).collect();
        }
        for rule in &mut clique.rules {
            check_chr_rule(rule, &mut inference);
        }
    }
    let undeclared = inference.finish();
    environment.remember_undeclared(undeclared);
}

/// Checks and rewrites a query as [`check_unit`] does the body of a rule.
pub fn check_query(
    query: &mut Query,
    annotations: &[Annotation],
    environment: &Environment,
    program: &Program,
    check_types: bool,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let mut report = Report::new(diagnostics, check_types, query.sources.allowance.clone());
    let annotations = environment.kinds().expand_annotations(annotations, program, &mut report);
    let mut inference = Inference::new(environment, program, &annotations, report);
    let typed = inference
        .allowing_older([&query.goal].into_iter(), |it| it.goals(&query.variables, &[&query.goal], &[]));
    if let Some(rewriting) = inference.conclude(typed, check_types) {
        rewrite(&mut Vec::new(), [&mut query.goal], &mut query.variables, &rewriting, &mut inference);
    }
    inference.finish();
}

fn check_clause(clause: &mut Clause, inference: &mut Inference) {
    let (environment, program) = (inference.environment, inference.program);
    let strict = inference.report.strict && !clause.untyped;
    let rule = &clause.rule;
    let must_infer = strict
        || clause.autospills
        || environment.is_ambiguous(clause.predicate)
        || rule.args.iter().chain(&rule.body).any(|term| needs_rewriting(term, environment));
    if must_infer {
        let typed = inference.allowing_older(rule.args.iter().chain(&rule.body), |it| it.clause(clause));
        if strict && typed.is_ok() {
            inference.warn_of_singletons(&rule.variables);
        }
        if let Some(mut rewriting) = inference.conclude(typed, strict) {
            let Rule { args, body, variables, .. } = &mut clause.rule;
            args.iter_mut().chain(&mut *body).for_each(|term| rewriting.add_braces(term));
            let spilled = rewrite(args, &mut *body, variables, &rewriting, inference);
            body.splice(0..0, spilled);
            clause.predicate = rewriting.head.unwrap_or(clause.predicate);
        }
    }
    let is_library = program.origins.in_library(clause.rule.span);
    if !is_library && program.signatures.get(&clause.predicate).is_some_and(|it| it.external) {
        let name = program.symbols.text(clause.predicate);
        let mut error = Diagnostic::error(format!("`{name}` is built in, and cannot be given rules"))
            .at(clause.head_span, "this rule defines it")
            .help("choose another name, or declare this predicate inside a `namespace`");
        if clause.rule.body.is_empty() {
            error = error.help("if this is a goal of the rule before, that has a full stop for a comma");
        }
        inference.report.error(error);
    }
}

fn check_chr_rule(rule: &mut ChrRule, inference: &mut Inference) {
    let (mut goals, mut names) = (Vec::new(), Vec::new());
    for sequent in rule.kept.iter_mut().chain(&mut rule.removed).chain(&mut rule.new_goal) {
        goals.extend(std::iter::once(&mut sequent.goal).chain(&mut sequent.context));
        names.extend(&mut sequent.names);
    }
    // The guard gives types to the variables of the new goal, and spills there need them.
    goals.splice(0..0, &mut rule.guard);
    let typed = {
        let goals: Vec<&Term> = goals.iter().map(|goal| &**goal).collect();
        let names: Vec<&Term> = names.iter().map(|names| &**names).collect();
        inference.allowing_older(goals.iter().copied(), |it| it.goals(&rule.variables, &goals, &names))
    };
    if let Some(rewriting) = inference.conclude(typed, inference.report.strict) {
        rewrite(&mut Vec::new(), goals.into_iter().chain(names), &mut rule.variables, &rewriting, inference);
    }
}

/// Rewrites the terms of one rule, and names the variables that its spills add. Returns the goals that
/// were spilled in the `head`.
fn rewrite<'a>(
    head: &mut Vec<Term>,
    goals: impl IntoIterator<Item = &'a mut Term>,
    variables: &mut Box<[Symbol]>,
    rewriting: &Rewriting,
    inference: &mut Inference,
) -> Vec<Term> {
    match spilling::rewrite(head, goals, variables.len() as u32, rewriting) {
        Ok((spilled, count)) => {
            let mut names = std::mem::take(variables).into_vec();
            names.resize_with(count as usize, || inference.program.symbols.intern("_Spilled"));
            *variables = names.into();
            spilled
        }
        Err(error) => {
            inference.report.error(error);
            Vec::new()
        }
    }
}

fn needs_rewriting(term: &Term, environment: &Environment) -> bool {
    let passes_wildcard = |head, args: &[Term]| {
        environment.overloads(head).iter().any(|it| takes_predicate(&it.ty))
            && args.iter().any(is_call_with_wildcard)
    };
    let own = match term.kind {
        TermKind::App(Symbol::SPILL | Symbol::CAST | Symbol::TYPED_BINDER, _) => true,
        TermKind::App(head, ref args) => environment.is_ambiguous(head) || passes_wildcard(head, args),
        TermKind::Const(head) => environment.is_ambiguous(head),
        _ => false,
    };
    own || term.children().iter().any(|child| deeper(|| needs_rewriting(child, environment)))
}

fn record_origins(unit: &Unit, program: &mut Program) {
    let origins = &mut program.origins;
    if unit.library {
        let declarations = unit.declarations.iter().map(|it| it.signature.span);
        for span in declarations.chain(unit.clauses.iter().map(|it| it.rule.span)) {
            origins.library = origins.library.covering(span);
        }
    }
    for clause in &unit.clauses {
        if clause.untyped {
            origins.untyped.insert(clause.rule.span);
        }
        if let Placement::Replace(_) = clause.placement {
            origins.replacements.insert(clause.rule.span);
        }
    }
}
