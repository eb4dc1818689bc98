//! Compares each hypothesis that has no cut with all that may be tried after it.

use std::sync::Arc;

use super::{Assumed, Hypotheses, Inputs, Search, Site};
use crate::determinacy::exclusion::{Conflict, overlap_message, push_rules};
use crate::determinacy::function_signature;
use crate::determinacy::pattern::{Cell, Key, Overlap, Patterns, overlap};
use crate::ir::{Functor, Mode, Symbol, Term};
use crate::source::{Diagnostic, Severity, Span};

/// A hypothesis is compared with at most this many of those written around it.
const MAX_ENCLOSING: usize = 1000;

const CUT_HELP: &str = "give the hypothesis a cut: write `=!=>` for `=>`, or `(head :- !)`";

impl Search<'_> {
    /// Returns the predicate if it is a function, whose hypothesis now encloses what follows.
    pub(super) fn hypothesis(
        &mut self,
        name: Symbol,
        args: &[Term],
        has_cut: bool,
        span: Span,
        group: Span,
    ) -> Option<Functor> {
        let functor = Functor::new(name, args.len());
        self.found.predicates.entry(functor).or_default();
        function_signature(self.program, name).filter(|_| !self.findings.allowance.stops_at(span))?;
        let mut patterns = Patterns::default();
        patterns.push_head(args, &self.program.modes(functor), Some(&self.binders));
        let site = Site { pattern: patterns.cells.into(), span, is_direct: self.is_direct, has_cut, group };
        self.record(functor, &site);
        self.enclosing.entry(functor).or_default().push(site);
        Some(functor)
    }

    /// Checks what can be seen from here, and keeps what [`Self::finish`] needs for the rest.
    fn record(&mut self, functor: Functor, site: &Site) {
        let set_of = |holds: &dyn Fn(Cell) -> bool| {
            let inputs = inputs(&site.pattern).take(Inputs::BITS as usize).enumerate();
            inputs.fold(0, |set, (position, cell)| set | Inputs::from(holds(cell)) << position)
        };
        let open = set_of(&|cell| matches!(cell.key, Key::Anything | Key::Variable(_) | Key::Lambda));
        let named = set_of(&|cell| cell.firm && self.is_fresh_name(cell));
        let is_kept =
            !site.has_cut && self.check_names(functor, site, named) && self.check_enclosing(functor, site);

        let assumed = Arc::make_mut(self.found.predicates.entry(functor).or_default());
        assumed.open.entry(open).or_insert(site.span);
        if site.has_cut {
            assumed.cut.get_or_insert(site.span);
        }
        if is_kept {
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
        let signature = &self.program.signatures[&functor.name];
        let modes = self.program.modes(functor);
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
        self.check_inherited();
    }

    /// A pattern's context shows facts without their cuts, so it can be assumed again only if none needs one.
    fn check_inherited(&mut self) {
        let Hypotheses { inherited, predicates, computed, .. } = &mut *self.found;
        inherited.retain(|(context, names)| {
            let has_functions = names.iter().any(|&name| function_signature(self.program, name).is_some());
            let cuts =
                predicates.iter().filter(|(it, _)| names.contains(&it.name)).filter_map(|(_, it)| it.cut);
            let cut = cuts.chain(computed.filter(|_| has_functions)).min_by_key(|span| span.start);
            let Some(cut) = cut else { return true };
            self.findings.add(Severity::Warning, *context, || {
                Diagnostic::warning("cannot prove determinacy: this context has lost the cuts of its facts")
                    .at(*context, "a rule for a function here could give it a second answer")
                    .at(cut, "this hypothesis may be among them")
                    .help("assume it with `=!=>`, as in `<=> (Context =!=> Goal)`")
            });
            false
        });
    }

    /// Compares them with the rules of the function itself.
    fn compare_with_rules(&mut self, functor: Functor, sites: &[Site]) {
        let Some(predicate) = self.program.predicates.get(&functor) else { return };
        let mut patterns = Patterns::default();
        sites.iter().for_each(|site| patterns.push_cells(&site.pattern));
        push_rules(&mut patterns, self.program, functor);
        let uncut: Vec<_> = (0..sites.len()).collect();
        let is_pardoned = |site: usize| !sites[site].is_direct;
        let Some(conflict) =
            Conflict::find(&patterns, &uncut, sites.len(), is_pardoned, &self.findings.allowance)
        else {
            return;
        };
        let site = sites[conflict.earlier].span;
        let rule = predicate.rules[conflict.later - sites.len()].span;
        self.findings.add(conflict.severity, site, || {
            let goal = conflict.goal(&patterns, self.program, functor);
            overlap_message(self.program, functor, goal, site, rule).help(CUT_HELP)
        });
    }

    /// A fresh name keeps a hypothesis apart from older ones only if none of them accepts every name there.
    fn compare_with_open(&mut self, functor: Functor, assumed: &Assumed) {
        for (named, &site) in &assumed.named {
            if self.findings.allowance.stops_at(site) {
                return;
            }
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
