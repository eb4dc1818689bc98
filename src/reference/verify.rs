//! The two semantics held against each other, and the machine against both.

use hashbrown::HashMap;

use super::language::{Backchainer, Shown};
use super::semantics::Lockstep;
use super::terms::{Failure, Rewrite, Store, Subst, Term, Unifier};
use super::transcript::Transcript;
use super::{Answer, Run, Search, Stop};
use crate::ir::{Dialect, Limit, Limits, NodeId, Program, Query, Symbol};
use crate::source::Span;

/// What was checked, and the first disagreement if there was one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verification {
    /// How many answers all three engines gave alike.
    pub answers: u64,
    /// How many steps the two semantics took side by side, each to a tree that was found valid.
    pub steps: u64,
    /// How many of those steps were cuts that discarded an alternative.
    pub effective_cuts: u64,
    /// Whether the search came to its end, and not just to the last answer that was asked for.
    pub complete: bool,
    /// The error or `halt` that ended the search in all three engines alike.
    pub error: Option<String>,
    /// The first thing that went differently, in words.
    pub disagreement: Option<String>,
}

/// Compares up to `most` answers, what is printed before each, and how the search ends. `machine`
/// gives the machine's next answer, and prints to `transcript`. A limit, or a built-in that is lacking,
/// leaves the matter open.
pub fn verify(
    program: &Program,
    query: &Query,
    limits: &Limits,
    most: u64,
    machine: &mut dyn FnMut() -> Run<Option<Answer>>,
    transcript: &Transcript,
) -> Run<Verification> {
    let mut search =
        Search::new(program, query, limits.clone(), |atoms, s| Box::new(Lockstep::new(atoms, s)))?;
    let mut report = Verification::default();
    while report.answers < most && !report.complete && report.disagreement.is_none() {
        let (expected, expected_text) = transcript.after(search.next(&mut transcript.clone()));
        (report.steps, report.effective_cuts) = (search.state.steps, search.state.effective_cuts);
        if let Some(breach) = search.state.breach {
            report.disagreement = Some(format!("after step {}, {breach}", report.steps));
            break;
        }
        let expected = Event::of(expected)?;
        let (found, found_text) = transcript.after(machine());
        // Outside the fragment the machine, like Elpi, sometimes picks a unifier and goes on.
        if let Event::Stop(Stop::OutsidePattern(left, right, place)) = &expected
            && !(matches!(found, Err(Stop::Error(..))) && expected_text == found_text)
        {
            let what =
                format!("a unifier for `{left}` and `{right}`, which are outside the pattern fragment");
            return Err(Stop::Unsupported(what, *place));
        }
        let judge = Judge { bc: &search.bc, variables: &search.variables };
        let difference = match printed_difference(&expected_text, &found_text) {
            Some(difference) if !matches!(found, Err(Stop::Limit(_))) => Some(difference),
            _ => judge.difference(&expected, &Event::of(found)?)?,
        };
        match (difference, expected) {
            (Some((references, machine)), _) => {
                let number = report.answers + 1;
                report.disagreement = Some(format!(
                    "looking for answer {number},\n  the semantics: {references}\n  the machine:   {machine}"
                ));
            }
            (None, Event::Answer(_)) => report.answers += 1,
            (None, Event::Exhausted) => report.complete = true,
            (None, Event::Stop(stop)) => (report.complete, report.error) = (true, Some(stop.to_string())),
        }
    }
    Ok(report)
}

/// What an engine does when it is asked for an answer.
enum Event {
    Answer(Answer),
    Exhausted,
    Stop(Stop),
}

impl Event {
    fn of(result: Run<Option<Answer>>) -> Run<Event> {
        match result {
            Ok(answer) => Ok(answer.map_or(Event::Exhausted, Event::Answer)),
            Err(open @ (Stop::Limit(_) | Stop::Unsupported(..) | Stop::Output(_))) => Err(open),
            Err(stop) => Ok(Event::Stop(stop)),
        }
    }
}

/// What the semantics did, and what the machine did instead.
type Difference = Option<(String, String)>;

/// Two lines that both show an unbound variable count as equal: its number, and the names that it
/// is applied to, are each engine's own business.
fn printed_difference(expected: &str, found: &str) -> Difference {
    let shows_variable = |line: &str| {
        let numbered = |(at, mark): (usize, &str)| {
            line[at + mark.len()..].starts_with(|next: char| next.is_ascii_digit())
        };
        ["X", "_G", "_"].iter().any(|mark| line.match_indices(mark).any(numbered))
    };
    let describe =
        |line: Option<&str>| line.map_or("nothing more is printed".into(), |line| format!("prints {line:?}"));
    let mut expected = expected.split_inclusive('\n');
    let mut found = found.split_inclusive('\n');
    loop {
        match (expected.next(), found.next()) {
            (None, None) => return None,
            (Some(left), Some(right)) if left == right || (shows_variable(left) && shows_variable(right)) => {
            }
            (left, right) => return Some((describe(left), describe(right))),
        }
    }
}

/// Compares what the engines did.
struct Judge<'a> {
    bc: &'a Backchainer<'a>,
    variables: &'a [Shown],
}

impl Judge<'_> {
    /// The engines word their errors differently, so any two errors are alike.
    fn difference(&self, expected: &Event, found: &Event) -> Run<Difference> {
        let alike = match (expected, found) {
            (Event::Answer(expected), Event::Answer(found)) => self.are_variants(expected, found)?,
            (Event::Stop(Stop::Exit(expected)), Event::Stop(Stop::Exit(found))) => expected == found,
            (Event::Stop(Stop::Exit(_)), _) | (_, Event::Stop(Stop::Exit(_))) => false,
            (Event::Stop(_), Event::Stop(_)) | (Event::Exhausted, Event::Exhausted) => true,
            _ => false,
        };
        Ok(if alike { None } else { Some((self.describe(expected)?, self.describe(found)?)) })
    }

    /// Whether the answers differ only in the names of their variables, and in the order in which
    /// those take their arguments: then each is an instance of the other.
    fn are_variants(&self, left: &Answer, right: &Answer) -> Run<bool> {
        let store = &self.bc.store;
        let (left_frozen, left_count) = self.frozen(left)?;
        let (right_frozen, right_count) = self.frozen(right)?;
        let depth = left_count.max(right_count);
        let open = |answer| {
            Ok::<_, Limit>(store.list(self.terms(answer, |_| store.variable(depth))?.into_iter(), Term::NIL))
        };
        Ok(unifies(store, depth, &left_frozen, &right_frozen)?
            || (unifies(store, depth, &left_frozen, &open(right)?)?
                && unifies(store, depth, &open(left)?, &right_frozen)?))
    }

    /// The answer with a name in the place of each variable, and how many names that took.
    fn frozen(&self, answer: &Answer) -> Result<(Term, u32), Limit> {
        let mut count = 0;
        let terms = self.terms(answer, |position| {
            count = position + 1;
            Term::Name(position)
        })?;
        Ok((self.bc.store.list(terms.into_iter(), Term::NIL), count))
    }

    /// The bindings, with `variable(n)` for the `n`th variable to appear in them.
    fn terms(&self, answer: &Answer, mut variable: impl FnMut(u32) -> Term) -> Result<Vec<Term>, Limit> {
        let mut made = HashMap::new();
        let mut variable = |number| {
            let position = made.len() as u32;
            made.entry(number).or_insert_with(|| variable(position)).clone()
        };
        let binding = |root: &NodeId| {
            self.without_contexts(&self.bc.store.import_value(&answer.value, *root, &mut variable)?)
        };
        answer.bindings.iter().map(binding).collect()
    }

    /// ISO Prolog leaves the second argument of an error term to each implementation.
    fn without_contexts(&self, term: &Term) -> Result<Term, Limit> {
        let store = &self.bc.store;
        let is_prolog = self.bc.program.dialect == Dialect::Prolog;
        store.rewrite(term, |term, _| {
            Ok(Rewrite::Within(match term.rigid() {
                Some((Symbol::ERROR, [formal, _])) if is_prolog => {
                    store.app(Term::Const(Symbol::ERROR), [formal.clone(), Term::NIL])
                }
                _ => term,
            }))
        })
    }

    fn describe(&self, event: &Event) -> Result<String, Limit> {
        let store = &self.bc.store;
        Ok(match event {
            Event::Exhausted => "no more answers".into(),
            Event::Stop(stop) => format!("stops: {stop}"),
            Event::Answer(answer) => {
                let names = self.variables.iter().map(|(name, _)| name);
                let bindings = names.zip(self.terms(answer, |_| store.variable(0))?).map(|(name, term)| {
                    Ok(format!("{name} = {}", self.bc.show(&Subst::empty(store), &term, 0)?))
                });
                let bindings = bindings.collect::<Result<Vec<_>, Limit>>()?;
                if bindings.is_empty() { "true".into() } else { bindings.join(", ") }
            }
        })
    }
}

fn unifies(store: &Store, depth: u32, left: &Term, right: &Term) -> Run<bool> {
    match (Unifier { store, s: Subst::empty(store), depth, in_head: false }).unify(left, right) {
        Err(Failure::Limit(limit)) => Err(limit.into()),
        Err(Failure::OutsidePattern(..)) => {
            let what = "a way to compare answers that are outside the pattern fragment";
            Err(Stop::Unsupported(what.into(), Span::NOWHERE))
        }
        outcome => Ok(outcome.is_ok()),
    }
}
