//! Rewrites a rule as its types direct: overloads get their symbols, casts go, and each `{call}`
//! becomes a goal before the nearest call around it.
//!
//! | Source | Result |
//! |---|---|
//! | `p {f X}` | `sigma S\ f X S, p S` |
//! | `p (lam x\ {f x})` | `sigma S\ (pi x\ f x (S x)), p (lam x\ S x)` |
//! | `map L (p {f})` | `map L (x\ sigma S\ f S, p S x)` |
//! | `forall L (p _)` | `forall L (x\ p _ x)`, where the `_` is new at each call |
//! | `p {f X} :- G` | `p S :- f X S, G` |
//! | `p {f X} => G` | `(pi S\ p S :- f X S) => G` |
//!
//! Outside every binder and argument, `S` is simply a new variable of the rule.

use std::mem::take;

use hashbrown::{HashMap, HashSet};

use crate::ir::{Symbol, Term, TermKind};
use crate::source::{Diagnostic, Span, deeper};

/// The most `sigma`s that the spills of one call may put around it.
const MAX_LOCALS: usize = 1000;

/// A term of the rule being checked, known by its address: the rule stays put until it is rewritten.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TermId(usize);

impl TermId {
    pub fn of(term: &Term) -> Self {
        Self(std::ptr::from_ref(term).addr())
    }
}

/// What inference has found out about a rule.
#[derive(Debug, Default)]
pub struct Rewriting {
    pub is_needed: bool,
    /// The overload that the rule is for.
    pub head: Option<Symbol>,
    /// The overload that each use of a name stands for.
    pub symbols: HashMap<TermId, Symbol>,
    /// How many outputs each spill has.
    pub outputs: HashMap<TermId, usize>,
    /// The calls that are rewritten as goals of their own, and how many arguments each still lacks: those
    /// with a spill within, and those that are passed to a predicate with a `_` within.
    pub calls: HashMap<TermId, usize>,
    /// The heads of hypothetical rules that have a spill within.
    pub heads: HashSet<TermId>,
    /// The spills that are written without braces.
    pub implicit: HashSet<TermId>,
}

impl Rewriting {
    /// Puts the braces around each implicit spill in the term.
    pub fn add_braces(&mut self, term: &mut Term) {
        if self.implicit.is_empty() {
            return;
        }
        term.children_mut().iter_mut().for_each(|child| deeper(|| self.add_braces(child)));
        let spill = TermId::of(term);
        if self.implicit.remove(&spill) {
            term.kind = TermKind::App(Symbol::SPILL, vec![detach(term)]);
            self.calls.remove(&spill);
            if let Some(overload) = self.symbols.remove(&spill) {
                self.symbols.insert(TermId::of(&term.children()[0]), overload);
            }
        }
    }
}

/// Rewrites the arguments of the head and the goals of a rule that has this many variables. Returns the
/// goals that were spilled in the head, and how many variables there are then.
pub fn rewrite<'a>(
    head: &mut Vec<Term>,
    goals: impl IntoIterator<Item = &'a mut Term>,
    variables: u32,
    found: &Rewriting,
) -> Result<(Vec<Term>, u32), Diagnostic> {
    let mut spiller =
        Spiller { found, variables, depth: 0, local_count: 0, has_locals: false, crowded: None };
    let mut pending = Pending { depth: 0, place: Place::Outermost, locals: Vec::new(), goals: Vec::new() };
    spiller.arguments(head, &mut pending);
    spiller.renumber(head.iter_mut().chain(&mut pending.goals));
    for goal in goals {
        spiller.goal(goal, Vec::new(), Place::Outermost);
        spiller.renumber([goal]);
    }
    match spiller.crowded {
        None => Ok((pending.goals, spiller.variables)),
        Some(call) => Err(Diagnostic::error(format!("this call has more than {MAX_LOCALS} spills"))
            .at(call, "inside a binder or an argument, each is a level of nesting")),
    }
}

/// Where a goal stands, which decides what holds the outputs of its spills.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// Among the goals of the rule itself: new variables of the rule.
    Outermost,
    /// Inside a binder or an argument: the variables of new `sigma`s.
    Inner,
}

/// The spills on their way to the call that they will precede.
struct Pending {
    /// How many of the source's binders are around that call.
    depth: u32,
    place: Place,
    /// The `sigma`s to put around the call.
    locals: Vec<u32>,
    goals: Vec<Term>,
}

/// Until [`Levels`] has run, the binders that are added do not count in the levels of the others.
/// Such a binder is `App(SPILL, [Int(n), body])`, and its name is `App(SPILL, [Int(n)])`.
struct Spiller<'a> {
    found: &'a Rewriting,
    /// How many variables the rule has so far.
    variables: u32,
    /// How many of the source's binders are around the term at hand.
    depth: u32,
    /// How many binders have been added to the rule, and whether any to the term at hand.
    local_count: u32,
    has_locals: bool,
    /// A call with more spills than it may have.
    crowded: Option<Span>,
}

impl Spiller<'_> {
    /// Finishes the terms that have just been rewritten.
    fn renumber<'t>(&mut self, terms: impl IntoIterator<Item = &'t mut Term>) {
        if take(&mut self.has_locals) && self.crowded.is_none() {
            terms.into_iter().for_each(|term| Levels::default().renumber(term, 0));
        }
    }

    /// Rewrites a goal, giving it `extra` arguments, and puts its spills before it.
    fn goal(&mut self, goal: &mut Term, extra: Vec<Term>, place: Place) {
        let head = if let TermKind::App(Symbol::NECK, sides) = &goal.kind { &sides[0] } else { &*goal };
        if self.found.heads.contains(&TermId::of(head)) {
            return self.hypothesis(goal);
        }
        if let TermKind::App(head @ (Symbol::AND | Symbol::IMPLIES | Symbol::IMPLIES_CUT), parts) =
            &mut goal.kind
            && let [before @ .., last] = &mut parts[..]
            && (*head == Symbol::AND || !extra.is_empty())
        {
            let place = if *head == Symbol::AND { place } else { Place::Inner };
            before.iter_mut().for_each(|part| deeper(|| self.goal(part, Vec::new(), place)));
            return deeper(|| self.goal(last, extra, place));
        }
        let mut pending = Pending { depth: self.depth, place, locals: Vec::new(), goals: Vec::new() };
        self.parts(goal, &mut pending);
        append(goal, extra);
        if pending.goals.is_empty() {
            return;
        }
        let span = goal.span;
        if pending.locals.len() > MAX_LOCALS {
            self.crowded = Some(span);
            return;
        }
        pending.goals.push(detach(goal));
        *goal = pending.locals.iter().rfold(Term::app(Symbol::AND, pending.goals, span), |body, local| {
            Term::app(Symbol::SIGMA, vec![bind(*local, body)], span)
        });
    }

    /// Rewrites a hypothetical rule that has spills in its head, which become its first goals.
    fn hypothesis(&mut self, rule: &mut Term) {
        let span = rule.span;
        let mut pending =
            Pending { depth: self.depth, place: Place::Inner, locals: Vec::new(), goals: Vec::new() };
        let head = match &mut rule.kind {
            TermKind::App(Symbol::NECK, sides) => {
                self.parts(&mut sides[0], &mut pending);
                deeper(|| self.goal(&mut sides[1], Vec::new(), Place::Inner));
                pending.goals.push(detach(&mut sides[1]));
                detach(&mut sides[0])
            }
            _ => {
                self.parts(rule, &mut pending);
                detach(rule)
            }
        };
        if pending.locals.len() > MAX_LOCALS {
            self.crowded = Some(span);
            return;
        }
        let body = match pending.goals.len() {
            0 => Term::app(Symbol::TRUE, Vec::new(), span),
            1 => pending.goals.swap_remove(0),
            _ => Term::app(Symbol::AND, pending.goals, span),
        };
        *rule =
            pending.locals.iter().rfold(Term::app(Symbol::NECK, vec![head, body], span), |rule, local| {
                Term::app(Symbol::PI, vec![bind(*local, rule)], span)
            });
    }

    /// Rewrites a term that stands inside a goal.
    fn term(&mut self, term: &mut Term, pending: &mut Pending) {
        match self.found.calls.get(&TermId::of(term)) {
            Some(&missing) => {
                let names: Vec<_> = (0..missing).map(|_| self.new_local()).collect();
                let span = term.span;
                self.goal(term, names.iter().map(|name| local_name(*name, span)).collect(), Place::Inner);
                *term = names.iter().rfold(detach(term), |body, name| bind(*name, body));
            }
            None => self.parts(term, pending),
        }
    }

    /// Rewrites the head and the arguments of a term, leaving its spills in `pending`.
    fn parts(&mut self, term: &mut Term, pending: &mut Pending) {
        if is_spill(term) {
            *term = self.spill(term, pending).swap_remove(0);
            return;
        }
        let overload = self.found.symbols.get(&TermId::of(term));
        deeper(|| match &mut term.kind {
            TermKind::App(Symbol::CAST | Symbol::TYPED_BINDER, parts) => {
                self.term(&mut parts[0], pending);
                *term = parts.swap_remove(0);
            }
            TermKind::Const(head) => *head = *overload.unwrap_or(head),
            TermKind::App(head, args) => {
                let joins_goals =
                    matches!(*head, Symbol::AND | Symbol::NECK | Symbol::IMPLIES | Symbol::IMPLIES_CUT);
                *head = *overload.unwrap_or(head);
                match &mut args[..] {
                    [before @ .., last] if joins_goals && is_spill(last) => {
                        before.iter_mut().for_each(|part| self.term(part, pending));
                        self.goal(last, Vec::new(), Place::Inner);
                    }
                    _ => self.arguments(args, pending),
                }
            }
            TermKind::Apply(terms) => {
                self.arguments(terms, pending);
                // The head may have been a cast or a spill, and be a constant or an application now.
                let args = terms.split_off(1);
                let span = term.span;
                *term = Term::new(terms.swap_remove(0).into_kind(), span);
                append(term, args);
            }
            TermKind::List(items) => items.iter_mut().for_each(|item| self.term(item, pending)),
            TermKind::Lambda(body) => {
                self.depth += 1;
                self.term(body, pending);
                self.depth -= 1;
            }
            _ => {}
        });
    }

    /// Among arguments, a spill may stand for several.
    fn arguments(&mut self, args: &mut Vec<Term>, pending: &mut Pending) {
        let mut rewritten = Vec::with_capacity(args.len());
        for arg in args.iter_mut() {
            if is_spill(arg) {
                rewritten.extend(deeper(|| self.spill(arg, pending)));
            } else {
                self.term(arg, pending);
                rewritten.push(detach(arg));
            }
        }
        *args = rewritten;
    }

    /// Adds the goal of a spill to `pending`, and returns its outputs.
    fn spill(&mut self, spill: &mut Term, pending: &mut Pending) -> Vec<Term> {
        let span = spill.span;
        let count = self.found.outputs.get(&TermId::of(spill)).map_or(1, |count| *count);
        // The goal moves out of these binders, so it gets a `pi` for each and its outputs are applied to them.
        let crossed = pending.depth..self.depth;
        let mut outputs = Vec::new();
        for _ in 0..count {
            let mut output = self.new_output(pending, span);
            append(
                &mut output,
                crossed.clone().map(|level| Term::new(TermKind::Bound(level), span)).collect(),
            );
            outputs.push(output);
        }
        let goal = &mut spill.children_mut()[0];
        self.goal(goal, outputs.clone(), if crossed.is_empty() { pending.place } else { Place::Inner });
        pending.goals.push(crossed.fold(detach(goal), |body, _| {
            Term::app(Symbol::PI, vec![Term::new(TermKind::Lambda(Box::new(body)), span)], span)
        }));
        outputs
    }

    fn new_output(&mut self, pending: &mut Pending, span: Span) -> Term {
        if pending.place == Place::Outermost {
            self.variables += 1;
            return Term::new(TermKind::Var(self.variables - 1), span);
        }
        let local = self.new_local();
        pending.locals.push(local);
        local_name(local, span)
    }

    fn new_local(&mut self) -> u32 {
        self.has_locals = true;
        self.local_count += 1;
        self.local_count
    }
}

fn is_spill(term: &Term) -> bool {
    matches!(term.kind, TermKind::App(Symbol::SPILL, _))
}

fn detach(term: &mut Term) -> Term {
    Term::new(take(&mut term.kind), term.span)
}

fn local_name(local: u32, span: Span) -> Term {
    Term::app(Symbol::SPILL, vec![Term::new(TermKind::Int(local.into()), span)], span)
}

fn bind(local: u32, body: Term) -> Term {
    let span = body.span;
    Term::app(Symbol::SPILL, vec![Term::new(TermKind::Int(local.into()), span), body], span)
}

/// Applies a term to further arguments.
fn append(term: &mut Term, extra: Vec<Term>) {
    if extra.is_empty() {
        return;
    }
    let span = term.span;
    let joined = |args: Vec<Term>| args.into_iter().chain(extra).collect();
    *term = match take(&mut term.kind) {
        TermKind::Const(head) => Term::app(head, joined(Vec::new()), span),
        TermKind::App(head, args) if head != Symbol::SPILL => Term::app(head, joined(args), span),
        TermKind::Apply(terms) => Term::new(TermKind::Apply(joined(terms)), span),
        head => Term::new(TermKind::Apply(joined(vec![Term::new(head, span)])), span),
    };
}

/// Turns the binders that spilling added into lambdas, and gives every name its final level.
#[derive(Default)]
struct Levels {
    /// By the level that the name had.
    of_source: Vec<u32>,
    /// By the number of the added binder.
    of_added: HashMap<i64, u32>,
}

impl Levels {
    fn renumber(&mut self, term: &mut Term, depth: u32) {
        deeper(|| match &mut term.kind {
            TermKind::Bound(level) => *level = self.of_source[*level as usize],
            TermKind::Lambda(body) => {
                self.of_source.push(depth);
                self.renumber(body, depth + 1);
                self.of_source.pop();
            }
            TermKind::App(Symbol::SPILL, parts) => match &mut parts[..] {
                [Term { kind: TermKind::Int(local), .. }] => {
                    term.kind = TermKind::Bound(self.of_added[&*local])
                }
                [Term { kind: TermKind::Int(local), .. }, body] => {
                    self.of_added.insert(*local, depth);
                    self.renumber(body, depth + 1);
                    term.kind = TermKind::Lambda(Box::new(detach(body)));
                }
                _ => {}
            },
            _ => term.children_mut().iter_mut().for_each(|child| self.renumber(child, depth)),
        });
    }
}
