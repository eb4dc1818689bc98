//! Random programs with tables, and their text.
//!
//! Each has finitely many goals and answers, so every query ends. A predicate calls those of its own *layer*
//! or a lower one. Whatever could make contexts grow without end, and whatever negates, calls only lower ones.

use crate::ir::Dialect;
use crate::properties::random::Random;

pub const CONSTANTS: usize = 3;

/// A variable of a rule or a name in it, by its number.
pub type Variable = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Term,
    /// From terms to terms.
    Function,
}

#[derive(Clone, Debug)]
pub enum Term {
    Constant(usize),
    Variable(Variable),
    /// A function applied to a name that it cannot see.
    Applied(Variable, Variable),
    Identity,
    /// The function that ignores its argument.
    Always(Box<Term>),
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub predicate: usize,
    pub arguments: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum Goal {
    Call(Atom),
    Equal(Term, Term),
    All(Vec<Goal>),
    Either(Box<[Goal; 2]>),
    /// A condition, whose variables are first made constants, and two branches.
    If(Atom, Box<[Goal; 2]>),
    /// Means what the goal does, but runs it in the way with this number.
    Wrapped(usize, Box<Goal>),
    Pi(Variable, Box<Goal>),
    Sigma(Variable, Box<Goal>),
    /// A rule with one premise at most, written out or passed as a term.
    Assume {
        head: Atom,
        premise: Option<Atom>,
        is_term: bool,
        goal: Box<Goal>,
    },
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// Of the variables that are not bound within it.
    pub sorts: Vec<Sort>,
    pub head: Vec<Term>,
    pub body: Goal,
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub sorts: Vec<Sort>,
    pub layer: usize,
    pub is_tabled: bool,
    pub rules: Vec<Rule>,
}

pub struct Program {
    pub dialect: Dialect,
    /// In Prolog the first has only facts without variables, which change.
    pub predicates: Vec<Predicate>,
    /// If so, nothing is assumed of a variable.
    negates: bool,
}

const LAYERS: usize = 3;

/// Where a goal stands.
#[derive(Clone)]
struct Scope {
    /// By variable. A name has none.
    sorts: Vec<Option<Sort>>,
    /// The predicates that it may call, and those that it may not recurse through.
    callees: Vec<usize>,
    lower: Vec<usize>,
}

impl Program {
    pub fn random(random: &mut Random, dialect: Dialect) -> Self {
        let count = 4 + random.below(4);
        let predicate = |number: usize| {
            let sort = |random: &mut Random| match dialect == Dialect::Elpi && random.percent(15) {
                true => Sort::Function,
                false => Sort::Term,
            };
            let arity = if number == 0 { 2 } else { random.weighted(&[(1, 0), (4, 1), (5, 2)]) };
            let sorts = (0..arity).map(|_| sort(random)).collect();
            let layer = if number == 0 { 0 } else { 1 + (number - 1) * (LAYERS - 1) / (count - 1) };
            Predicate { sorts, layer, is_tabled: number > 0 && random.percent(80), rules: Vec::new() }
        };
        let predicates = (0..count).map(predicate).collect();
        let mut program = Self { dialect, predicates, negates: random.percent(40) };
        program.predicates[0].rules = (0..2 + random.below(4)).map(|_| program.fact(random)).collect();
        for number in 1..count {
            program.predicates[number].rules =
                (0..2 + random.below(3)).map(|_| program.rule(random, number)).collect();
        }
        program
    }

    /// One for the first predicate.
    pub fn fact(&self, random: &mut Random) -> Rule {
        let nothing = Scope { sorts: Vec::new(), callees: Vec::new(), lower: Vec::new() };
        Rule {
            sorts: Vec::new(),
            head: self.atom(random, &nothing, 0).arguments,
            body: Goal::All(Vec::new()),
        }
    }

    /// Its head is its first two variables.
    pub fn query(&self, random: &mut Random) -> Rule {
        let (sorts, all) = (self.sorts(random), Vec::from_iter(0..self.predicates.len()));
        let scope =
            Scope { sorts: sorts.iter().copied().map(Some).collect(), callees: all.clone(), lower: all };
        Rule { head: vec![Term::Variable(0), Term::Variable(1)], sorts, body: self.goal(random, &scope, 4) }
    }

    fn sorts(&self, random: &mut Random) -> Vec<Sort> {
        let last =
            if self.dialect == Dialect::Elpi && random.percent(50) { Sort::Function } else { Sort::Term };
        vec![Sort::Term, Sort::Term, last]
    }

    fn rule(&self, random: &mut Random, number: usize) -> Rule {
        let (own, sorts) = (&self.predicates[number], self.sorts(random));
        let those = |is_chosen: &dyn Fn(usize, &Predicate) -> bool| {
            Vec::from_iter((0..self.predicates.len()).filter(|&it| is_chosen(it, &self.predicates[it])))
        };
        let scope = Scope {
            sorts: sorts.iter().copied().map(Some).collect(),
            callees: those(&|at, it| it.layer <= own.layer && (own.is_tabled || it.is_tabled || at < number)),
            lower: those(&|_, it| it.layer < own.layer),
        };
        let count = random.weighted(&[(2, 0), (4, 1), (5, 2)]);
        let body = Goal::All((0..count).map(|_| self.goal(random, &scope, 2)).collect());
        Rule { head: self.atom(random, &scope, number).arguments, sorts, body }
    }

    fn goal(&self, random: &mut Random, scope: &Scope, room: usize) -> Goal {
        let call = |random: &mut Random, scope: &Scope, among: &[usize]| {
            let predicate = random.pick(among);
            self.atom(random, scope, predicate)
        };
        if room == 0 || room < 3 && random.percent(50) {
            return Goal::Call(call(random, scope, &scope.callees));
        }
        let inner = |random: &mut Random, scope: &Scope| self.goal(random, scope, room - 1);
        let with = |sort| Scope { sorts: [&scope.sorts[..], &[sort]].concat(), ..scope.clone() };
        let constants = Scope { sorts: Vec::new(), ..scope.clone() };
        match random.below(if self.dialect == Dialect::Elpi { 13 } else { 6 }) {
            0 => Goal::Either([inner(random, scope), inner(random, scope)].into()),
            1 => Goal::Wrapped(random.below(2), inner(random, scope).into()),
            2 => Goal::All(vec![inner(random, scope), inner(random, scope)]),
            3 | 4 if self.negates => {
                let terms = scope.sorts.iter().map(|&it| it.filter(|&sort| sort == Sort::Term).map(|_| it));
                let known = terms.take_while(Option::is_some).flatten().collect();
                let condition = call(random, &Scope { sorts: known, ..scope.clone() }, &scope.lower);
                let then = if random.percent(50) {
                    Goal::Equal(Term::Constant(0), Term::Constant(1))
                } else {
                    inner(random, scope)
                };
                Goal::If(condition, [then, inner(random, scope)].into())
            }
            3..6 => {
                let equal = Goal::Equal(term(random, scope, Sort::Term), term(random, scope, Sort::Term));
                Goal::All(vec![inner(random, scope), equal])
            }
            6..9 => Goal::Pi(
                scope.sorts.len(),
                self.goal(random, &with(None), room - usize::from(room > 1)).into(),
            ),
            9 => Goal::Sigma(scope.sorts.len(), inner(random, &with(Some(Sort::Term))).into()),
            choice => {
                let (is_closed, lower) =
                    (choice == 10, Scope { callees: scope.lower.clone(), ..scope.clone() });
                let names = Scope { sorts: scope.sorts.clone(), callees: Vec::new(), lower: Vec::new() };
                let head = match (is_closed, self.negates) {
                    (true, _) => call(random, &constants, &scope.callees),
                    (false, true) => self.atom_of_names(random, &names, &scope.lower),
                    (false, false) => call(random, scope, &scope.lower),
                };
                let Predicate { layer, is_tabled, .. } = self.predicates[head.predicate];
                let premises = Vec::from_iter(
                    (0..self.predicates.len()).filter(|&it| self.predicates[it].layer <= layer),
                );
                let premise = (is_tabled && random.percent(25)).then(|| call(random, &constants, &premises));
                let goal = inner(random, if is_closed { scope } else { &lower }).into();
                Goal::Assume { head, premise, is_term: random.percent(20), goal }
            }
        }
    }

    fn atom(&self, random: &mut Random, scope: &Scope, predicate: usize) -> Atom {
        let arguments = self.predicates[predicate].sorts.iter().map(|&sort| term(random, scope, sort));
        Atom { predicate, arguments: arguments.collect() }
    }

    /// An atom that has no variables.
    fn atom_of_names(&self, random: &mut Random, scope: &Scope, among: &[usize]) -> Atom {
        let predicate = random.pick(among);
        let mut atom = self.atom(random, &Scope { sorts: Vec::new(), ..scope.clone() }, predicate);
        let names = of_sort(scope, None);
        for argument in atom.arguments.iter_mut().filter(|it| matches!(it, Term::Constant(_))) {
            if !names.is_empty() && random.percent(70) {
                *argument = Term::Variable(random.pick(&names));
            }
        }
        atom
    }
}

fn of_sort(scope: &Scope, sort: Option<Sort>) -> Vec<Variable> {
    (0..scope.sorts.len()).filter(|&it| scope.sorts[it] == sort).collect()
}

fn term(random: &mut Random, scope: &Scope, sort: Sort) -> Term {
    let [terms, functions, names] =
        [Some(Sort::Term), Some(Sort::Function), None].map(|it| of_sort(scope, it));
    match (sort, random.below(10)) {
        (Sort::Function, 0..5) if !functions.is_empty() => Term::Variable(random.pick(&functions)),
        (Sort::Function, 5..7) => Term::Identity,
        (Sort::Function, _) => Term::Always(term(random, scope, Sort::Term).into()),
        (_, 0..2) if !names.is_empty() && !functions.is_empty() => {
            Term::Applied(random.pick(&functions), random.pick(&names))
        }
        (_, 0..4) if !names.is_empty() => Term::Variable(random.pick(&names)),
        (_, 0..8) if !terms.is_empty() => Term::Variable(random.pick(&terms)),
        _ => Term::Constant(random.below(CONSTANTS)),
    }
}
