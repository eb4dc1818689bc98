//! Adding a checked unit to a program: rules to their predicates, grafted where they ask to be, and
//! constraint handling rules to their cliques.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::unit::{Clause, Placement, Unit};
use crate::ir::{Clique, Dialect, Functor, Goal, LocalRule, MAX_ARITY, Program, Symbol, Term};
use crate::source::{Diagnostic, MAX_ERRORS, Span};

/// How long a chain may be of rules that are each grafted onto the one before.
const MAX_GRAFT_DEPTH: usize = 1000;

/// A rule's position among all the rules of a program, since a rule may be grafted next to one of
/// another predicate. Positions compare like decimals with negative digits: `7.-1 < 7 < 7.1`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Position {
    whole: u32,
    /// `None` for no digits, which spares most rules an allocation. No digit is zero.
    digits: Option<Arc<[i64]>>,
}

impl Position {
    /// What positions are compared by. The final 0 puts a rule between those before it and after it.
    fn key(&self) -> impl Iterator<Item = i64> {
        [self.whole.into()].into_iter().chain(self.digits().iter().copied()).chain([0])
    }

    fn digits(&self) -> &[i64] {
        self.digits.as_deref().unwrap_or_default()
    }

    fn beside(&self, digit: i64) -> Self {
        Self { whole: self.whole, digits: Some([self.digits(), &[digit]].concat().into()) }
    }
}

#[derive(Clone)]
struct NamedRule {
    predicate: Functor,
    position: Position,
    span: Span,
}

#[derive(Clone, Default)]
pub struct Linker {
    /// How many rules have been linked.
    count: u32,
    /// Parallel to the rules of each predicate.
    positions: HashMap<Functor, Arc<Vec<Position>>>,
    named: HashMap<Symbol, NamedRule>,
}

/// The predicates whose rules a unit has put out of order, each with the rules that it loses.
type Disturbed = HashMap<Functor, HashSet<Position>>;

impl Linker {
    pub fn link(&mut self, unit: Unit, program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
        let mut disturbed = Disturbed::new();
        let errors =
            unit.clauses.into_iter().filter_map(|clause| self.add(clause, program, &mut disturbed).err());
        diagnostics.extend(errors.take(MAX_ERRORS));
        for (predicate, gone) in disturbed {
            self.reorder(predicate, &gone, program);
        }
        merge(unit.cliques, &mut program.cliques);
    }

    fn add(
        &mut self,
        clause: Clause,
        program: &mut Program,
        disturbed: &mut Disturbed,
    ) -> Result<(), Diagnostic> {
        let arity = clause.rule.args.len();
        if arity > MAX_ARITY {
            let error = Diagnostic::error(format!("a predicate may take at most {MAX_ARITY} arguments"));
            return Err(error.at(clause.head_span, format!("this has {arity}")).help("pass them in a list"));
        }
        let functor = Functor::new(clause.predicate, arity);
        self.count += 1;
        let Some(position) = self.position(&clause, functor, program, disturbed)? else { return Ok(()) };
        let allowance = &program.sources.allowance;
        if !allowance.spend(size_of_val(position.digits())) && allowance.stops_at(clause.head_span) {
            return Err(Diagnostic::error("this rule is not loaded"));
        }
        if let Some(name) = clause.name {
            let rule = NamedRule { predicate: functor, position: position.clone(), span: clause.head_span };
            if let Some(earlier) = self.named.insert(name, rule) {
                let error =
                    Diagnostic::error(format!("two rules are named \"{}\"", program.symbols.text(name)));
                return Err(error.at(clause.head_span, "").at(earlier.span, "the first is here"));
            }
        }
        note_hypotheses(&clause.rule.body, &mut program.origins.assumed);
        let predicate = Arc::make_mut(program.predicates.entry(functor).or_default());
        predicate.rules.push(Arc::new(clause.rule));
        predicate.exclusive = false;
        Arc::make_mut(self.positions.entry(functor).or_default()).push(position);
        Ok(())
    }

    /// Where the clause goes, if anywhere.
    fn position(
        &mut self,
        clause: &Clause,
        functor: Functor,
        program: &Program,
        disturbed: &mut Disturbed,
    ) -> Result<Option<Position>, Diagnostic> {
        // Counting down, so that each graft is nearer its anchor than all earlier ones.
        let distance = i64::MAX - i64::from(self.count);
        let (name, digit, removes) = match clause.placement {
            Placement::Last => return Ok(Some(Position { whole: self.count, digits: None })),
            Placement::Before(name) => (name, Some(-distance), false),
            Placement::After(name) => (name, Some(distance), false),
            Placement::Replace(name) => (name, Some(distance), true),
            Placement::Remove(name) => (name, None, true),
        };
        let refuse = |message: String| Diagnostic::error(message).at(clause.rule.span, "");
        let text = program.symbols.text(name);
        let Some(anchor) = self.named.get(&name).cloned() else {
            let help = "it must come before this rule, and not have been replaced or removed";
            return Err(refuse(format!("no rule is named \"{text}\"")).help(help));
        };
        if anchor.position.digits().len() == MAX_GRAFT_DEPTH {
            return Err(refuse(format!(
                "more than {MAX_GRAFT_DEPTH} rules are each grafted onto the one before"
            )));
        }
        if removes {
            if anchor.predicate.name != functor.name {
                let error = refuse("a rule can replace or remove only a rule of its own predicate".into());
                return Err(error.at(anchor.span, format!("\"{text}\" is this rule")));
            }
            self.named.remove(&name);
            disturbed.entry(anchor.predicate).or_default().insert(anchor.position.clone());
        }
        Ok(digit.map(|digit| {
            disturbed.entry(functor).or_default();
            anchor.position.beside(digit)
        }))
    }

    fn reorder(&mut self, functor: Functor, gone: &HashSet<Position>, program: &mut Program) {
        let predicate = Arc::make_mut(program.predicates.entry(functor).or_default());
        let positions = Arc::make_mut(self.positions.entry(functor).or_default());
        let mut rules: Vec<_> = positions.drain(..).zip(predicate.rules.drain(..)).collect();
        rules.retain(|(position, _)| !gone.contains(position));
        rules.sort_by(|(left, _), (right, _)| left.key().cmp(right.key()));
        (*positions, predicate.rules) = rules.into_iter().unzip();
        predicate.exclusive = false;
    }
}

/// Adds the predicates for which `body` has a rule to the left of a `=>`.
fn note_hypotheses(body: &[Term], assumed: &mut HashSet<Symbol>) {
    let mut pending = Vec::new();
    for term in body.iter().flat_map(Term::subterms) {
        if let Goal::Assume { rules, .. } = Goal::of(term, Dialect::Elpi) {
            pending.push(rules);
        }
    }
    while let Some(rules) = pending.pop() {
        match Goal::of(rules, Dialect::Elpi) {
            Goal::All(several) | Goal::List(several) => pending.extend(several),
            _ => assumed.extend(LocalRule::of(rules).map(|rule| rule.head)),
        }
    }
}

/// Scoping has made sure that two cliques have all their members in common, or none.
fn merge(blocks: Vec<Clique>, cliques: &mut Vec<Clique>) {
    let key = |clique: &Clique| clique.members.iter().min().copied();
    let mut indexes: HashMap<_, usize> = cliques.iter().map(key).zip(0..).collect();
    for mut block in blocks.into_iter().filter(|block| !block.members.is_empty()) {
        let index = *indexes.entry(key(&block)).or_insert(cliques.len());
        let Some(clique) = cliques.get_mut(index) else {
            cliques.push(block);
            continue;
        };
        clique.context.append(&mut block.context);
        clique.rules.append(&mut block.rules);
    }
    for clique in cliques {
        clique.context.sort_unstable();
        clique.context.dedup();
    }
}
