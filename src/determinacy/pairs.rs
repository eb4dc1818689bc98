//! Finds two overlapping patterns among many, without comparing every pair.
//!
//! A task stands for all pairs of an earlier and a later pattern that agree so far. It reads one
//! cell of each pattern and splits by key; pairs with different keys are never formed.

use super::pattern::{Key, Overlap, Patterns, overlap};
use crate::source::Allowance;

/// Tasks of no more pairs than this compare them one by one.
const FEW_PAIRS: usize = 4;

/// A pattern, how far it has been read, and its key there.
#[derive(Clone, Copy)]
struct Cursor {
    rule: u32,
    cell: u32,
    key: Key,
}

/// A pattern of `earlier` and one of `later` with a higher number that overlap `at_least` so much.
pub fn find_overlap(
    patterns: &Patterns,
    earlier: impl Iterator<Item = usize>,
    later: impl Iterator<Item = usize>,
    at_least: Overlap,
    allowance: &Allowance,
) -> Option<(usize, usize)> {
    let start =
        |rule| Cursor { rule: rule as u32, cell: patterns.range(rule).start as u32, key: Key::Anything };
    let mut search = Search {
        patterns,
        at_least,
        tasks: vec![(earlier.map(start).collect(), later.map(start).collect())],
    };
    while let Some((earlier, later)) = search.tasks.pop() {
        if !allowance.spend(0) {
            return None;
        }
        let is_read = |it: &Cursor| it.cell as usize == patterns.range(it.rule as usize).end;
        if earlier.len() * later.len() > FEW_PAIRS && !is_read(&earlier[0]) {
            search.split(earlier, later);
        } else if let Some(pair) = search.compare(&earlier, &later) {
            return Some(pair);
        }
    }
    None
}

/// How a task goes on from the current subterms.
#[derive(Clone, Copy)]
enum Step {
    Inside,
    Past,
}

struct Search<'a> {
    patterns: &'a Patterns,
    at_least: Overlap,
    tasks: Vec<(Vec<Cursor>, Vec<Cursor>)>,
}

impl Search<'_> {
    fn compare(&self, earlier: &[Cursor], later: &[Cursor]) -> Option<(usize, usize)> {
        let pairs = earlier.iter().flat_map(|a| later.iter().map(|b| (a.rule as usize, b.rule as usize)));
        pairs
            .filter(|(a, b)| a < b)
            .find(|(a, b)| overlap(self.patterns.get(*a), self.patterns.get(*b)) >= self.at_least)
    }

    /// Replaces a task by one for each key that both sides have here, and three for the patterns that
    /// accept anything here.
    fn split(&mut self, mut earlier: Vec<Cursor>, mut later: Vec<Cursor>) {
        let cell = |cursor: &Cursor| self.patterns.cells[cursor.cell as usize];
        let keys = || earlier.iter().chain(&later).map(|it| cell(it).key);
        let only_lambdas = keys().all(|key| key.is_wild() || key == Key::Lambda);
        for cursor in earlier.iter_mut().chain(&mut later) {
            let cell = cell(cursor);
            let tells = match cell.key {
                Key::Lambda => only_lambdas,
                key => !key.is_wild() && (cell.firm || self.at_least == Overlap::Plain),
            };
            cursor.key = if tells { cell.key } else { Key::Anything };
        }
        let [(wild_earlier, keyed_earlier), (wild_later, keyed_later)] =
            [&mut earlier, &mut later].map(|side| {
                side.sort_by_key(|it| it.key);
                side.split_at(side.partition_point(|it| it.key == Key::Anything))
            });
        self.add(wild_earlier, wild_later, Step::Past);
        self.add(wild_earlier, keyed_later, Step::Past);
        self.add(keyed_earlier, wild_later, Step::Past);
        let mut groups = keyed_later.chunk_by(|a, b| a.key == b.key).peekable();
        for group in keyed_earlier.chunk_by(|a, b| a.key == b.key) {
            while groups.next_if(|it| it[0].key < group[0].key).is_some() {}
            if let Some(same) = groups.next_if(|it| it[0].key == group[0].key) {
                self.add(group, same, Step::Inside);
            }
        }
    }

    /// Adds a task, unless it has no pair in the right order.
    fn add(&mut self, earlier: &[Cursor], later: &[Cursor], step: Step) {
        let first = earlier.iter().map(|it| it.rule).min();
        let last = later.iter().map(|it| it.rule).max();
        if first.zip(last).is_some_and(|(first, last)| first < last) {
            let advance = |it: &Cursor| {
                let cells = match step {
                    Step::Inside => 1,
                    Step::Past => self.patterns.cells[it.cell as usize].size,
                };
                Cursor { cell: it.cell + cells, ..*it }
            };
            self.tasks.push((earlier.iter().map(advance).collect(), later.iter().map(advance).collect()));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::ir::{Mode, Symbol, Term, TermKind};
    use crate::source::Span;

    fn pattern() -> impl Strategy<Value = Term> {
        let term = |kind| Term::new(kind, Span::NOWHERE);
        let leaf = prop_oneof![
            1 => (0..3u32).prop_map(TermKind::Var),
            1 => Just(TermKind::Const(Symbol::UVAR)),
            8 => (0..4i64).prop_map(TermKind::Int),
        ];
        leaf.prop_map(term).prop_recursive(2, 6, 2, move |inner| {
            prop_oneof![
                4 => prop::collection::vec(inner.clone(), 2..4).prop_map(TermKind::List),
                1 => inner.prop_map(|body| TermKind::Lambda(Box::new(body))),
            ]
            .prop_map(term)
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

        #[test]
        fn agrees_with_comparing_every_pair(heads in prop::collection::vec([pattern(), pattern(), pattern()], 2..14)) {
            let mut patterns = Patterns::default();
            for head in &heads {
                patterns.push_head(head, &[Mode::Input; 3], None);
            }
            for at_least in [Overlap::Aliased, Overlap::Plain] {
                let overlaps = |a, b| overlap(patterns.get(a), patterns.get(b)) >= at_least;
                match find_overlap(&patterns, 0..heads.len(), 0..heads.len(), at_least, &Allowance::default()) {
                    Some((a, b)) => prop_assert!(a < b && overlaps(a, b)),
                    None => prop_assert!((0..heads.len()).all(|b| (0..b).all(|a| !overlaps(a, b)))),
                }
            }
        }
    }
}
