//! Mutual exclusion of the rules that `=>` adds to a function.
//!
//! The newest hypothesis is tried first, so one with a cut is always safe. One without must be about
//! a fresh name: no older rule can mention that name, and it remains to see that none accepts
//! every name.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::exclusion::{Conflict, overlap_message, push_rules};
use super::findings::Findings;
use super::pattern::{Cell, Key, Overlap, Patterns, overlap};
use super::{Hypothesis, function_signature};
use crate::ir::{Dialect, Functor, Goal, Mode, Program, Rule, Symbol, Term, TermKind, Type};
use crate::source::{Diagnostic, Severity, Span, deeper};

/// A hypothesis is compared with at most this many of those written around it.
const MAX_ENCLOSING: usize = 1000;

const CUT_HELP: &str = "give the hypothesis a cut: write `=!=>` for `=>`, or `(head :- !)`";

/// A set of input positions; those past the 64th are left out.
type Inputs = u64;

/// The hypotheses written anywhere in a program.
#[derive(Clone, Debug, Default)]
pub struct Hypotheses {
    /// Every predicate that some hypothesis is for.
    predicates: HashMap<Functor, Arc<Assumed>>,
    /// A `=!=>` whose rules are known only at run time.
    computed: Option<Span>,
}

/// The hypotheses for one function.
#[derive(Clone, Debug, Default)]
struct Assumed {
    /// Those without a cut.
    uncut: Vec<Site>,
    /// For each set of inputs, an uncut hypothesis that has fresh names just there.
    named: HashMap<Inputs, Span>,
    /// For each set of inputs, a hypothesis that would accept any later name just there.
    open: HashMap<Inputs, Span>,
}

#[derive(Clone, Debug)]
struct Site {
    pattern: Arc<[Cell]>,
    span: Span,
    /// It stands among the goals of a rule, and not in an argument: only there does Elpi see it.
    is_direct: bool,
    has_cut: bool,
    /// All that stands to the left of its `=>`.
    group: Span,
}

impl Hypotheses {
    pub fn search<'a>(&'a mut self, program: &'a Program, findings: &'a mut Findings) -> Search<'a> {
        Search {
            found: self,
            program,
            findings,
            changed: HashSet::new(),
            binders: Vec::new(),
            names: 0,
            first_fresh: 0,
            is_direct: true,
            enclosing: HashMap::new(),
        }
    }

    pub fn may_extend(&self, predicate: Functor) -> bool {
        self.computed.is_some() || self.predicates.contains_key(&predicate)
    }

    pub fn computed(&self) -> Option<Span> {
        self.computed
    }
}

/// A walk over new rules that checks their hypotheses and adds them to those already found.
pub struct Search<'a> {
    found: &'a mut Hypotheses,
    program: &'a Program,
    findings: &'a mut Findings,
    changed: HashSet<Functor>,
    /// What each enclosing binder binds. Names are numbered as they are met.
    binders: Vec<Key>,
    names: u32,
    /// Between the `pi` of an earlier name and this place, code that is not in sight may have run.
    first_fresh: u32,
    is_direct: bool,
    /// The hypotheses that are written around this place, the oldest first.
    enclosing: HashMap<Functor, Vec<Site>>,
}

impl Search<'_> {
    pub fn rule(&mut self, predicate: Symbol, rule: &Rule) {
        self.outputs(predicate, &rule.args);
        rule.body.iter().for_each(|goal| self.goal(goal));
    }

    /// An input is only matched, so a `=>` in it assumes nothing.
    fn outputs(&mut self, predicate: Symbol, args: &[Term]) {
        if args.iter().any(|arg| !arg.children().is_empty()) {
            let modes = self.program.modes(Functor::new(predicate, args.len()));
            args.iter().zip(modes).filter(|it| it.1 == Mode::Output).for_each(|(arg, _)| self.data(arg));
        }
    }

    pub fn goal(&mut self, term: &Term) {
        deeper(|| match Goal::of(term, Dialect::Elpi) {
            Goal::Cut => {}
            Goal::All(goals) | Goal::List(goals) => goals.iter().for_each(|goal| self.goal(goal)),
            Goal::Pi(body) => {
                self.names += 1;
                self.under(Key::Name(self.names, 0), |search| search.goal(body));
            }
            Goal::Sigma(body) => self.under(Key::Captured, |search| search.goal(body)),
            Goal::Assume { rules, goal, cuts } => self.implication(rules, goal, cuts),
            Goal::Call(Symbol::IMPLIES | Symbol::IMPLIES_CUT, _) => self.computed(term.span, false),
            Goal::Call(name, args) if self.only_runs_goals(name) => {
                let was_direct = std::mem::replace(&mut self.is_direct, false);
                args.iter().for_each(|goal| self.goal(goal));
                self.is_direct = was_direct;
            }
            Goal::Computed(Term { kind: TermKind::Lambda(body), .. }) => {
                self.under(Key::Captured, |search| search.data(body));
            }
            Goal::Call(..) | Goal::Computed(_) => term.children().iter().for_each(|arg| self.data(arg)),
        });
    }

    /// A term that may be run as a goal anywhere, any number of times.
    fn data(&mut self, term: &Term) {
        let outer = (self.is_direct, self.first_fresh);
        (self.is_direct, self.first_fresh) = (false, self.names + 1);
        self.goal(term);
        (self.is_direct, self.first_fresh) = outer;
    }

    fn under(&mut self, binder: Key, walk: impl FnOnce(&mut Self)) {
        self.binders.push(binder);
        walk(self);
        self.binders.pop();
    }

    /// Whether this is a control predicate of the library, like `if`: it takes goals, and neither
    /// keeps them nor assumes anything.
    fn only_runs_goals(&self, name: Symbol) -> bool {
        let is_goals = |ty: &Type| match ty {
            Type::Data(_, items) => matches!(&items[..], [] | [Type::Prop(_)]),
            _ => matches!(ty, Type::Prop(_)),
        };
        name == Symbol::OR
            || self.program.signatures.get(&name).is_some_and(|it| {
                self.program.origins.in_library(it.span)
                    && it.ty.determinism().is_some()
                    && it.ty.arguments().all(|(mode, ty)| mode == Mode::Input && is_goals(ty))
            })
    }

    fn implication(&mut self, rules: &Term, goal: &Term, cuts: bool) {
        let mut assumed = Vec::new();
        self.hypotheses(rules, cuts, rules.span, &mut assumed);
        self.goal(goal);
        for functor in assumed {
            self.enclosing.get_mut(&functor).and_then(Vec::pop);
        }
    }

    /// Assumes each rule of `rules`; the last of several is the oldest.
    fn hypotheses(&mut self, rules: &Term, cuts: bool, group: Span, assumed: &mut Vec<Functor>) {
        deeper(|| match Hypothesis::of(rules) {
            Hypothesis::All(parts) => {
                parts.iter().rev().for_each(|part| self.hypotheses(part, cuts, group, assumed))
            }
            Hypothesis::Pi(body) => {
                let variable = Key::Variable(self.binders.len() as u32);
                self.under(variable, |search| search.hypotheses(body, cuts, group, assumed));
            }
            Hypothesis::If { head, body } => {
                self.hypotheses(head, cuts || Goal::cuts(body), group, assumed);
                self.when_used(|search| search.goal(body));
            }
            Hypothesis::Head(name, args) => {
                assumed.extend(self.hypothesis(name, args, cuts, rules.span, group));
                self.when_used(|search| search.outputs(name, args));
            }
            Hypothesis::Computed(head) => {
                // No signature makes a function of a `pi` name.
                let binder = if let TermKind::Bound(level) = head.kind {
                    self.binders.get(level as usize)
                } else {
                    None
                };
                if !matches!(binder, Some(Key::Name(..))) {
                    self.computed(rules.span, cuts);
                }
                self.when_used(|search| rules.children().iter().for_each(|part| search.data(part)));
            }
        });
    }

    /// Walks a part of a hypothesis that runs when it is used: its own variables are captured there,
    /// and no name around it is fresh.
    fn when_used(&mut self, walk: impl FnOnce(&mut Self)) {
        let own = self.binders.iter().rev().take_while(|it| matches!(it, Key::Variable(_))).count();
        let outer = self.binders.len() - own;
        let variables: Vec<_> =
            self.binders.splice(outer.., std::iter::repeat_n(Key::Captured, own)).collect();
        let first_fresh = std::mem::replace(&mut self.first_fresh, self.names + 1);
        walk(self);
        self.first_fresh = first_fresh;
        self.binders.splice(outer.., variables);
    }

    fn computed(&mut self, span: Span, cuts: bool) {
        if cuts {
            self.found.computed.get_or_insert(span);
            return self.changed.extend(self.found.predicates.keys());
        }
        self.findings.add(Severity::Warning, span, || {
            Diagnostic::warning("cannot prove determinacy: these hypotheses are known only at run time")
                .at(span, "a rule for a function here could give it a second answer")
                .help("write the rules out, or assume them with `=!=>`, which ends each with a cut")
        });
    }

    /// Returns the predicate if it is a function, whose hypothesis now encloses what follows.
    fn hypothesis(
        &mut self,
        name: Symbol,
        args: &[Term],
        has_cut: bool,
        span: Span,
        group: Span,
    ) -> Option<Functor> {
        let functor = Functor::new(name, args.len());
        self.found.predicates.entry(functor).or_default();
        function_signature(self.program, name)?;
        let mut patterns = Patterns::default();
        patterns.push_head(args, &self.program.modes(functor), Some(&self.binders));
        let site = Site { pattern: patterns.cells.into(), span, is_direct: self.is_direct, has_cut, group };
        self.record(functor, &site);
        self.enclosing.entry(functor).or_default().push(site);
        Some(functor)
    }

    fn record(&mut self, functor: Functor, site: &Site) {
        let set_of = |holds: &dyn Fn(Cell) -> bool| {
            let inputs = inputs(&site.pattern).take(Inputs::BITS as usize).enumerate();
            inputs.fold(0, |set, (position, cell)| set | Inputs::from(holds(cell)) << position)
        };
        let open = set_of(&|cell| matches!(cell.key, Key::Anything | Key::Variable(_) | Key::Lambda));
        let named = set_of(&|cell| cell.firm && self.is_fresh_name(cell));
        let is_plausible =
            !site.has_cut && self.check_names(functor, site, named) && self.check_enclosing(functor, site);

        let assumed = Arc::make_mut(self.found.predicates.entry(functor).or_default());
        assumed.open.entry(open).or_insert(site.span);
        if is_plausible {
            assumed.uncut.push(site.clone());
            if named != 0 {
                assumed.named.entry(named).or_insert(site.span);
            }
        }
        self.changed.insert(functor);
    }

    fn is_fresh_name(&self, cell: Cell) -> bool {
        matches!(cell.key, Key::Name(name, 0) if name >= self.first_fresh)
    }

    /// Elpi wants a fresh name at every input, or at the one that `:index` picks; one is enough for
    /// a proof. Returns false after an error.
    fn check_names(&mut self, functor: Functor, site: &Site, named: Inputs) -> bool {
        let (signature, modes) = (&self.program.signatures[&functor.name], self.program.modes(functor));
        let positions =
            (0..).zip(modes).filter(|(_, mode)| *mode == Mode::Input).map(|(position, _)| position);
        let mut indexed = positions
            .zip(inputs(&site.pattern))
            .filter(|it| signature.index_hint.is_none_or(|hint| hint == it.0));
        let is_refused = site.is_direct && !indexed.all(|(_, cell)| self.is_fresh_name(cell));
        if is_refused || named == 0 || signature.external {
            let severity = if is_refused { Severity::Error } else { Severity::Warning };
            self.findings.add(severity, site.span, || {
                let name = self.program.symbols.text(functor.name);
                let why = match site.pattern.is_empty() {
                    _ if signature.external => "it has no cut, and the built-in predicate is tried after it",
                    true => "it has no cut, and no input to tell it from another assumed before it",
                    false => "it has no cut, and its inputs are not names made by a `pi` just around it",
                };
                Diagnostic::error(format!(
                    "`{name}` is a function, but this hypothesis may overlap another rule"
                ))
                .at(site.span, why)
                .at(signature.span, "declared as a function here")
                .help(CUT_HELP)
            });
        }
        !is_refused
    }

    /// Compares an uncut hypothesis with those written around it. Returns false after an error.
    fn check_enclosing(&mut self, functor: Functor, site: &Site) -> bool {
        let enclosing = self.enclosing.get(&functor).map_or(&[][..], Vec::as_slice);
        let mut older = enclosing.iter().rev().enumerate().map(|(distance, older)| match distance {
            ..MAX_ENCLOSING => (older, overlap(&site.pattern, &older.pattern)),
            _ => (older, Overlap::Aliased),
        });
        let Some((older, overlap)) = older.find(|it| it.1 != Overlap::None) else { return true };
        // Elpi reads one list backwards, so there it takes the cut to be in the earlier rule.
        let misleads = older.group == site.group && older.has_cut;
        let is_refused = overlap == Overlap::Plain && site.is_direct && older.is_direct && !misleads;
        let severity = if is_refused { Severity::Error } else { Severity::Warning };
        self.findings.add(severity, site.span, || {
            let mut patterns = Patterns::default();
            patterns.push_cells(&site.pattern);
            patterns.push_cells(&older.pattern);
            let goal =
                Conflict { earlier: 0, later: 1, overlap, severity }.goal(&patterns, self.program, functor);
            overlap_message(self.program, functor, goal, site.span, older.span).help(CUT_HELP)
        });
        !is_refused
    }

    /// Compares the uncut hypotheses with all that may lie under them, for the functions that have
    /// new hypotheses or `new_rules`.
    pub fn finish(mut self, new_rules: impl Iterator<Item = Functor>) {
        self.changed.extend(new_rules.filter(|functor| self.found.predicates.contains_key(functor)));
        let mut changed: Vec<_> = self.changed.drain().collect();
        changed.sort();
        for functor in changed {
            let assumed = self.found.predicates[&functor].clone();
            if !assumed.uncut.is_empty() {
                self.compare_with_rules(functor, &assumed.uncut);
                self.compare_with_open(functor, &assumed);
            }
        }
    }

    fn compare_with_rules(&mut self, functor: Functor, sites: &[Site]) {
        let Some(predicate) = self.program.predicates.get(&functor) else { return };
        let mut patterns = Patterns::default();
        sites.iter().for_each(|site| patterns.push_cells(&site.pattern));
        push_rules(&mut patterns, self.program, functor);
        let uncut: Vec<_> = (0..sites.len()).collect();
        let is_pardoned = |site: usize| !sites[site].is_direct;
        let Some(conflict) = Conflict::find(&patterns, &uncut, sites.len(), is_pardoned) else { return };
        let (site, rule) = (sites[conflict.earlier].span, predicate.rules[conflict.later - sites.len()].span);
        self.findings.add(conflict.severity, site, || {
            let goal = conflict.goal(&patterns, self.program, functor);
            overlap_message(self.program, functor, goal, site, rule).help(CUT_HELP)
        });
    }

    fn compare_with_open(&mut self, functor: Functor, assumed: &Assumed) {
        for (named, &site) in &assumed.named {
            let open =
                assumed.open.iter().filter(|(open, _)| *named & **open == *named).map(|(_, span)| *span);
            let Some(older) = open.chain(self.found.computed).min_by_key(|span| span.start) else { continue };
            self.findings.add(Severity::Warning, site, || {
                let name = self.program.symbols.text(functor.name);
                Diagnostic::warning(format!(
                    "cannot prove that `{name}` is a function: two hypotheses may overlap"
                ))
                .at(site, "this one has no cut")
                .at(older, "and if this was assumed before, it may accept the same name")
                .help(CUT_HELP)
            });
        }
    }
}

/// The first cell of each input.
fn inputs(mut pattern: &[Cell]) -> impl Iterator<Item = Cell> {
    std::iter::from_fn(move || {
        let first = *pattern.first()?;
        pattern = &pattern[first.size as usize..];
        Some(first)
    })
}
