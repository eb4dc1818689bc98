//! Random well-typed programs that end, and that mostly get far enough to cut and to backtrack.
//!
//! A predicate calls only those before it, or itself on the tail of a list that it was given.

mod binders;
mod exercises;
mod goals;
mod terms;

pub use exercises::exercises;

use super::random::Random;
use super::sample::{Sample, Sort, Syntax};
use crate::ir::{Dialect, Mode};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// Elpi with cut, modes, control constructs and variable goals.
    FirstOrder,
    /// The same with lambdas, `pi`, `sigma` and hypotheses.
    Binders,
    Prolog,
}

/// The types, and the predicates that every program may call for many answers.
const ELPI_PRELUDE: &[&str] = &[
    "kind t type",
    "type a, b, c, k0, k1, k2, k3, k4, k5, k6, k7, k8, k9 t",
    "type f t -> t",
    "type g t -> t -> t",
    "type h t -> int -> t -> t",
    "type n int -> t",
    "type l list t -> t",
    "type s string -> t",
    "type r float -> t",
    "type lam (t -> t) -> t",
    "pred item o:t, i:list t",
    "item X [X | _]",
    "item X [_ | L] :- item X L",
    "pred digit o:int",
    "digit 0",
    "digit 1",
    "digit 2",
];
const PROLOG_PRELUDE: &[&str] = &[
    "item(X, L) :- nonvar(L), L = [X | _]",
    "item(X, L) :- nonvar(L), L = [_ | T], item(X, T)",
    "digit(0)",
    "digit(1)",
    "digit(2)",
];

#[derive(Clone)]
struct Predicate {
    name: String,
    parameters: Vec<(Mode, Sort)>,
    /// It has many rules, mostly facts that differ in their constants.
    is_table: bool,
}

#[derive(Clone)]
struct Variable {
    name: String,
    sort: Sort,
    /// It is likely to have a value by now, so that it may be evaluated or called.
    bound: bool,
}

/// Where a term stands.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Head(Mode),
    /// An argument that should mostly have a value.
    Given,
    /// An argument that should mostly get one.
    Wanted,
}

struct Generator {
    random: Random,
    family: Family,
    /// Those that may be called here.
    predicates: Vec<Predicate>,
    /// Those of the rule so far.
    variables: Vec<Variable>,
    /// The names of the enclosing `pi`s and lambdas.
    names: Vec<String>,
    /// How many names have been made, so that no two are alike.
    made: usize,
    /// False where the language leaves open which names a wildcard sees, or how often it is fresh.
    wildcards: bool,
    /// No unification can make a cyclic term.
    occurs_check: bool,
    /// The program so far.
    sentences: Vec<Syntax>,
    /// Goals that must run before the one that is being made.
    preparations: Vec<Syntax>,
}

pub fn generate(family: Family, seed: u64) -> Sample {
    let mut generator = Generator::new(family, seed);
    (0..2 + generator.random.below(4)).for_each(|number| generator.predicate(format!("p{number}")));
    let query = generator.query();
    generator.finish(query)
}

impl Generator {
    /// A program that has only the prelude.
    fn new(family: Family, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let is_elpi = family != Family::Prolog;
        let occurs_check = is_elpi || random.percent(40);
        let flag = (occurs_check && !is_elpi).then_some(&":- set_prolog_flag(occurs_check, true)");
        let prelude = if is_elpi { ELPI_PRELUDE } else { PROLOG_PRELUDE };
        let sentences = prelude.iter().chain(flag).map(|text| Syntax::new(None, *text, [])).collect();
        let (predicates, variables, names, preparations) = Default::default();
        Self {
            random,
            family,
            predicates,
            variables,
            names,
            made: 0,
            wildcards: true,
            occurs_check,
            sentences,
            preparations,
        }
    }

    fn finish(mut self, query: Syntax) -> Sample {
        self.sentences.push(query);
        Sample {
            dialect: if self.is_elpi() { Dialect::Elpi } else { Dialect::Prolog },
            sentences: self.sentences,
        }
    }

    fn predicate(&mut self, name: String) {
        let predicate = self.signature(name);
        let count = if predicate.is_table { 40 + self.random.below(20) } else { 1 + self.random.below(4) };
        let mut rules: Vec<_> = (0..count).map(|_| self.rule(&predicate)).collect();
        if self.random.percent(45) {
            rules.push(self.catch_all(&predicate));
        }
        self.define(&predicate, rules);
        self.predicates.push(predicate);
    }

    fn define(&mut self, predicate: &Predicate, rules: impl IntoIterator<Item = Syntax>) {
        self.sentences.extend(self.is_elpi().then(|| declaration(predicate)).into_iter().chain(rules));
    }

    /// Several tries, so that one that fails at once does not waste the program.
    fn query(&mut self) -> Syntax {
        let last = self.predicates[self.predicates.len() - 1].clone();
        let attempt = |_| {
            self.variables.clear();
            match self.random.below(4) {
                0 => self.call(&last),
                1 => Syntax::new(Sort::Goal, "$, $", [self.call(&last), self.goal(2)]),
                2 => Syntax::new(Sort::Goal, "$, $", [self.generator(0), self.call(&last)]),
                _ => Syntax::new(Sort::Goal, "$, $", [self.any_call(), self.any_call()]),
            }
        };
        Syntax::new(Sort::Goal, "$ ; $ ; $ ; $", [(); 4].map(attempt))
    }

    fn is_elpi(&self) -> bool {
        self.family != Family::Prolog
    }

    fn signature(&mut self, name: String) -> Predicate {
        let arity = self.random.weighted(&[(1, 0), (5, 1), (8, 2), (6, 3), (3, 4), (1, 7), (1, 12)]);
        let functions = 3 * usize::from(self.family == Family::Binders);
        let sorts =
            [(10, Sort::Tree), (5, Sort::Int), (3, Sort::List), (1, Sort::Goal), (functions, Sort::Function)];
        let parameter = |_| match self.random.weighted(&sorts) {
            Sort::Goal => (Mode::Input, Sort::Goal),
            sort => (self.random.pick(&[Mode::Input, Mode::Output]), sort),
        };
        let parameters = (0..arity).map(parameter).collect();
        Predicate { name, parameters, is_table: self.random.percent(6) }
    }

    /// A fact, a rule, or a rule that walks down a list and calls itself.
    fn rule(&mut self, predicate: &Predicate) -> Syntax {
        self.variables.clear();
        let mut args = self.head_arguments(predicate);
        let walked = predicate.parameters.iter().position(|it| *it == (Mode::Input, Sort::List));
        let Some(walked) = walked.filter(|_| !predicate.is_table && self.random.percent(50)) else {
            let head = self.applied(None, &predicate.name, args);
            let is_fact = self.random.percent(if predicate.is_table { 85 } else { 15 });
            return if is_fact { head } else { Syntax::new(None, "$ :- $", [head, self.body(2)]) };
        };
        // Prolog has no inputs, so a test keeps it from inventing a list.
        let item = self.term(Sort::Tree, Place::Head(Mode::Input), 1);
        let tail = self.fresh(Sort::List, true);
        let list = Syntax::new(None, format!("[$ | {tail}]"), [item]);
        let whole = Syntax::new(None, "Whole", []);
        let mut guard = Syntax::new(Sort::Goal, "true", []);
        args[walked] = list.clone();
        if !self.is_elpi() {
            (args[walked], guard) = (whole, Syntax::new(None, "nonvar(Whole), Whole = $", [list]));
        }
        let head = self.applied(None, &predicate.name, args);
        let before = self.goal(1);
        let mut args = self.arguments(predicate);
        args[walked] = Syntax::new(None, tail, []);
        let again = self.applied(Sort::Goal, &predicate.name, args);
        match self.random.below(3) {
            0 => Syntax::new(None, "$ :- $, $, $, $", [head, guard, before, again, self.goal(1)]),
            1 => Syntax::new(None, "$ :- $, $, !, $", [head, guard, before, again]),
            _ => Syntax::new(None, "$ :- $, $, $", [head, guard, before, again]),
        }
    }

    fn head_arguments(&mut self, predicate: &Predicate) -> Vec<Syntax> {
        // The more arguments there are, the fewer may be particular, or no call would ever fit.
        let particular = 150 / (predicate.parameters.len() + 1);
        let argument = |&(mode, sort): &(Mode, Sort)| match sort {
            Sort::Tree | Sort::Int if predicate.is_table && self.random.percent(80) => self.key(sort),
            _ if sort != Sort::Goal && self.random.percent(particular) => {
                self.term(sort, Place::Head(mode), 2)
            }
            _ => self.variable(sort, Place::Head(mode)),
        };
        predicate.parameters.iter().map(argument).collect()
    }

    /// A fact that any input fits.
    fn catch_all(&mut self, predicate: &Predicate) -> Syntax {
        self.variables.clear();
        let argument = |&(mode, sort): &(Mode, Sort)| match mode {
            Mode::Output if self.random.percent(60) => self.term(sort, Place::Given, 1),
            _ => Syntax::new(sort, self.fresh(sort, mode == Mode::Input), []),
        };
        let args = predicate.parameters.iter().map(argument).collect();
        self.applied(None, &predicate.name, args)
    }

    /// `name args` in the dialect's notation.
    fn applied(&self, sort: impl Into<Option<Sort>>, name: &str, args: Vec<Syntax>) -> Syntax {
        let template = match args.len() {
            0 => name.into(),
            count if self.is_elpi() => format!("({name}{})", " $".repeat(count)),
            count => format!("{name}({})", vec!["$"; count].join(", ")),
        };
        Syntax::new(sort, template, args)
    }
}

fn declaration(predicate: &Predicate) -> Syntax {
    let parameter = |(mode, sort): &(Mode, Sort)| {
        let ty = match sort {
            Sort::Tree => "t",
            Sort::Int => "int",
            Sort::Real => "float",
            Sort::List => "list t",
            Sort::Function => "(t -> t)",
            Sort::Goal => "(pred)",
        };
        format!(" {}:{ty}", if *mode == Mode::Input { "i" } else { "o" })
    };
    let parameters: Vec<_> = predicate.parameters.iter().map(parameter).collect();
    Syntax::new(None, format!("pred {}{}", predicate.name, parameters.join(",")), [])
}
