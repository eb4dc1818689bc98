//! Random programs that no checker has seen. Debug builds check every tag and heap access, and a
//! collection at each call must change no outcome.
//!
//! `ILL_TYPED_PROGRAMS=10000 cargo test --test suite ill_typed` makes a long run.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::panic::{AssertUnwindSafe, catch_unwind};

use lopper::{Dialect, ErrorKind, Program, Query, Solver};

const QUERIES_PER_PROGRAM: usize = 25;

/// Forms are separated by two spaces or a new line. In a form `$` is a term, `%` a goal, `&` a rule
/// and `?` a leaf. `#` is a new name, which the rest of the form may use as a leaf.
struct Grammar {
    program: &'static str,
    query: &'static str,
    leaves: &'static str,
    terms: &'static str,
    goals: &'static str,
    connectives: &'static str,
    rules: &'static str,
}

const ELPI: Grammar = Grammar {
    program: "pred p i:any, o:any. pred q o:any. pred c i:any.
        &. &. &. &. &. p _ _. q _. c _.
        constraint p ?- c { rule (c $) \\ (c $) | % <=> (q $). rule (E :> G ?- c $) <=> (E :> G ?- q $). }",
    query: "(% ; true), (% ; true), (% ; true)",
    leaves: r#"A  B  C  F  A  B  C  F  _  a  f  p  q  []  1  2.5  "s""#,
    terms: r"?  (f $ $)  (f $)  [$ | $]  [$, $]  (#\ $)  (#\ #\ $)  (F ?)  (A ? ?)  (? $)  (%)  (p $)  ($ + $)
        (uvar $ $)  uvar  ($ as B)",
    goals: r"p $ $  p $ $  q $  q ?  ? = $  ? = $  $ = $  F $  A  !  true  A is $  $ == $  var $  var $ ? ?  name $ ? ?
        constant $ ? ?  names ?  prune ? [?]  occurs a $  closed_term $  ground_term $  same_var ? ?  cmp_term $ $ ?
        pattern_match $ $  term_to_string $ ?  declare_constraint (c $) [A]  declare_constraint $ [_, F ?]
        print_constraints  std.map [$, $] $ ?  new_safe ?  std.int.map.add 1 $ {std.int.map.empty} ?",
    connectives: r"%, %  %, %  %, %, %  % ; %  % ; true  not (%)  if (%) (%) (%)  pi #\ %  pi #\ %  sigma #\ %
        (&) => (%)  [(&), (pi #\ &)] =!=> (%)  B = (&), B => (%)  $ => (%)  B = (%), B  std.findall (%) ?",
    rules: "p $ $  p $ $ :- %  p $ ? :- %, !  q $  q $ :- %  c $ :- %",
};

const PROLOG: Grammar = Grammar {
    program: ":- dynamic d/1. &. &. &. &. &. p(_, _). q(_). try(G) :- catch(G, _, fail) ; true.",
    query: "try((%)), try((%)), try((%)), (% ; true)",
    leaves: r#"A  B  C  F  A  B  C  F  _  a  f  p  q  []  1  0  -1  2.5  "s"  4611686018427387903  '$VAR'"#,
    terms: "?  f($, $)  f($)  [$|$]  [$, $]  (%)  (&)  p($)  ($ + $)  ($ - $)  ($ / $)  {$}",
    goals: r"p($, $)  q($)  d($)  ? = $  $ = $  $ \= $  $ == $  A  !  true  A is $  $ < $  call($, $)  throw($)
        functor(?, ?, ?)  arg(?, $, ?)  ? =.. $  copy_term($, ?)  term_variables($, ?)  numbervars($, ?, ?)
        assertz((&))  asserta($)  retract((&))  retractall(d($))  clause(d(?), ?)  abolish(d/1)  listing(d)
        length($, ?)  sort($, ?)  keysort($, ?)  sort(?, @>=, $, ?)  compare(?, $, $)  atom_codes(?, $)
        atom_length($, ?)  atom_concat(?, ?, ?)  sub_atom(?, ?, ?, ?, ?)  number_codes(?, $)  term_to_atom($, ?)
        b_setval(a, $)  nb_setval(a, $)  b_getval(a, ?)  writeq($)  format($, $)  between(?, ?, ?)  nth0(?, $, ?)
        member(?, $)  phrase($, $)  tab(?)  op(?, xfy, ?)  unify_with_occurs_check($, $)",
    connectives: r"%, %  %, %  %, %, %  % ; %  % ; true  \+ (%)  (%) -> (%) ; (%)  (%) *-> (%) ; (%)  call((%))
        catch((%), ?, (%))  catch((%), _, true), %  catch((%), _, fail) ; %  findall($, (%), ?)  bagof($, (%), ?)
        forall((%), (%))  B = (%), B  call_cleanup((%), (%))",
    rules: "p($, $)  p($, $) :- %  p($, ?) :- %, !  q($) :- %  d($)  d($) :- %",
};

struct Writer {
    grammar: &'static Grammar,
    seed: u64,
    draws: u64,
}

impl Writer {
    fn below(&mut self, bound: usize) -> usize {
        self.draws += 1;
        BuildHasherDefault::<DefaultHasher>::default().hash_one((self.seed, self.draws)) as usize % bound
    }

    fn one_of(&mut self, forms: &str, room: usize, names: usize) -> String {
        let forms = forms.lines().flat_map(|line| line.trim().split("  ")).collect::<Vec<_>>();
        let form = forms[self.below(forms.len())];
        self.fill(form, room.saturating_sub(1), names)
    }

    fn fill(&mut self, form: &str, room: usize, mut names: usize) -> String {
        let (grammar, mut text) = (self.grammar, String::new());
        for (at, character) in form.char_indices() {
            // These spell `?-` and `'$VAR'`.
            let is_plain = form[at + character.len_utf8()..].starts_with(['-', 'V']);
            text += &match character {
                _ if is_plain => character.into(),
                '#' => {
                    names += 1;
                    format!("x{}", names - 1)
                }
                '$' if self.below(4) < room => self.one_of(grammar.terms, room, names),
                '$' | '?' if names > 0 && self.below(3) == 0 => format!("x{}", self.below(names)),
                '$' | '?' => format!(" {}", self.one_of(grammar.leaves, 0, names)),
                '%' if self.below(3) < room => format!("({})", self.one_of(grammar.connectives, room, names)),
                '%' => self.one_of(grammar.goals, room.max(2), names),
                '&' => self.one_of(grammar.rules, room, names),
                _ => character.into(),
            };
        }
        text
    }
}

/// How many answers there are, up to three, and the error after them. `None` at a limit.
fn outcome(solver: &mut Solver, query: &Query) -> Option<Vec<Result<(), ErrorKind>>> {
    let answers = solver.solve(query).max_steps(200).max_memory(1 << 18).take(3);
    let items = Vec::from_iter(answers.map(|answer| answer.map(drop).map_err(|error| error.kind())));
    (!matches!(items.last(), Some(Err(ErrorKind::Limit(_))))).then_some(items)
}

fn try_programs(dialect: Dialect, grammar: &'static Grammar) {
    let count = std::env::var("ILL_TYPED_PROGRAMS").map_or(20, |count| count.parse().unwrap());
    let library = Program::builder().dialect(dialect).check_types(false).build().unwrap();
    let mut answered = 0;
    for seed in 0..count {
        let mut writer = Writer { grammar, seed, draws: 0 };
        let text = writer.fill(grammar.program, 3, 0);
        let Ok(program) = library.extend().source("generated", &*text).build() else { continue };
        let (mut plain, mut stressed) = (program.solver(), program.solver().with_collector_stress(true));
        for _ in 0..QUERIES_PER_PROGRAM {
            let goal = writer.fill(grammar.query, 3, 0);
            let Ok(query) = program.query(&goal) else { continue };
            let context = format!("seed {seed}, the goal\n{goal}\nand the program\n{text}");
            let both = AssertUnwindSafe(|| outcome(&mut plain, &query).zip(outcome(&mut stressed, &query)));
            // After a limit the two databases may differ.
            let Some((expected, found)) = catch_unwind(both).unwrap_or_else(|_| panic!("{context}")) else {
                (plain, stressed) = (program.solver(), program.solver().with_collector_stress(true));
                continue;
            };
            assert_eq!(found, expected, "{context}");
            answered += u64::from(found.first() == Some(&Ok(())));
        }
    }
    assert!(answered > 3 * count, "only {answered} goals have an answer");
}

#[test]
fn unchecked_elpi_cannot_harm_the_machine() {
    try_programs(Dialect::Elpi, &ELPI);
}

#[test]
fn senseless_prolog_cannot_harm_the_machine() {
    try_programs(Dialect::Prolog, &PROLOG);
}
