//! From a clause to its rules. Besides `head :- body`, λProlog has `pi x\ clause`, `goal => clause`
//! and `clause & clause`.

use super::attributes::RuleAttributes;
use super::terms::conjuncts;
use super::{Scoped, Scoper};
use crate::elaborate::unit::Clause;
use crate::ir::{Rule, Symbol, Term, TermKind};
use crate::source::{Diagnostic, Span, deeper};
use crate::syntax::elpi::{Attribute, Expr};

/// What the enclosing connectives give to every rule of a clause.
struct Enclosing {
    attributes: RuleAttributes,
    span: Span,
    premises: Vec<Term>,
}

impl<'a> Scoper<'a> {
    pub(super) fn clause(&mut self, attributes: &[Attribute<'a>], clause: &'a Expr<'a>) -> Scoped<()> {
        let attributes = self.rule_attributes(attributes)?;
        if attributes.left_out {
            return Ok(());
        }
        let term = self.term(clause)?;
        if attributes.autospills {
            self.pay_for_autospills(&term)?;
        }
        self.rules(term, Enclosing { attributes, span: clause.span, premises: Vec::new() })
    }

    /// Any application may turn out to be a spill, which has to be moved out of the binders around it.
    fn pay_for_autospills(&mut self, clause: &Term) -> Scoped<()> {
        let mut pending = vec![(clause, 0)];
        while let Some((term, binders)) = pending.pop() {
            if matches!(term.kind, TermKind::Const(_) | TermKind::App(..) | TermKind::Apply(_)) {
                self.budget.spill(binders, term.span)?;
            }
            let inner = binders + usize::from(matches!(term.kind, TermKind::Lambda(_)));
            pending.extend(term.children().iter().map(|child| (child, inner)));
        }
        Ok(())
    }

    fn rules(&mut self, mut clause: Term, mut enclosing: Enclosing) -> Scoped<()> {
        loop {
            clause = self.without_quantifiers(clause)?;
            let span = clause.span;
            let (predicate, mut args) = match clause.into_kind() {
                TermKind::Const(predicate) => (predicate, Vec::new()),
                TermKind::App(predicate, args) => (predicate, args),
                _ => return Err(no_predicate(span)),
            };
            let premise = match (predicate, args.len()) {
                (Symbol::NECK, 2) => args.remove(1),
                (Symbol::IMPLIES, 2) => args.remove(0),
                (Symbol::AND, 2..) => return self.conjoined_rules(args, &enclosing),
                (Symbol::CAST | Symbol::TYPED_BINDER | Symbol::SPILL | Symbol::AS, _)
                | (Symbol::PI | Symbol::SIGMA | Symbol::IMPLIES_CUT | Symbol::NIL | Symbol::CUT, _) => {
                    return Err(no_predicate(span));
                }
                _ => {
                    let RuleAttributes { name, placement, untyped, autospills, .. } = enclosing.attributes;
                    let rule = Rule {
                        args,
                        body: enclosing.premises,
                        variables: self.variables.names(),
                        span: enclosing.span,
                    };
                    self.unit.clauses.push(Clause {
                        predicate,
                        head_span: span,
                        rule,
                        untyped,
                        autospills,
                        name,
                        placement,
                    });
                    return Ok(());
                }
            };
            enclosing.premises.append(&mut conjuncts(premise));
            clause = args.remove(0);
        }
    }

    fn conjoined_rules(&mut self, clauses: Vec<Term>, enclosing: &Enclosing) -> Scoped<()> {
        let copied =
            enclosing.premises.iter().flat_map(Term::subterms).count() + self.variables.names().len();
        for clause in clauses {
            self.budget.spend(copied, enclosing.span)?;
            deeper(|| self.rules(clause, Enclosing { premises: enclosing.premises.clone(), ..*enclosing }))?;
        }
        Ok(())
    }

    /// Takes the `pi`s off a clause: what they bind becomes variables of the rule.
    fn without_quantifiers(&mut self, mut clause: Term) -> Scoped<Term> {
        let mut variables = Vec::new();
        while let Some(body) = take_quantified(&mut clause) {
            variables.push(self.variables.fresh(self.program.symbols.intern("_Pi_")));
            clause = body;
        }
        if !variables.is_empty() {
            self.budget.spend(clause.subterms().count(), clause.span)?;
            unbind(&mut clause, &variables);
        }
        Ok(clause)
    }
}

fn take_quantified(clause: &mut Term) -> Option<Term> {
    let TermKind::App(Symbol::PI, args) = &mut clause.kind else { return None };
    let [binder] = &mut args[..] else { return None };
    let lambda = match binder.kind {
        TermKind::App(Symbol::TYPED_BINDER, _) => &mut binder.children_mut()[0],
        _ => binder,
    };
    let TermKind::Lambda(body) = &mut lambda.kind else { return None };
    Some(Term::new(std::mem::take(&mut body.kind), body.span))
}

/// Turns the outermost bound names into `variables`, and renumbers the others from 0.
fn unbind(term: &mut Term, variables: &[u32]) {
    if let TermKind::Bound(level) = term.kind {
        term.kind = match variables.get(level as usize) {
            Some(&variable) => TermKind::Var(variable),
            None => TermKind::Bound(level - variables.len() as u32),
        };
    }
    for child in term.children_mut() {
        deeper(|| unbind(child, variables));
    }
}

fn no_predicate(head: Span) -> Box<Diagnostic> {
    let error = Diagnostic::error("the head of a rule must be the name of a predicate and its arguments")
        .at(head, "");
    error.help("the name of a predicate starts with a lower-case letter").into()
}
