//! Random unification problems.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::reference::Plain::{self, Apply, Lambda, Name, Variable};
use super::reference::Substitution;

pub type Problem = Vec<(Plain, Plain)>;

const VARIABLES: [&str; 4] = ["A", "B", "C", "D"];

pub struct Generator {
    random: TestRng,
    invented: usize,
}

impl Generator {
    pub fn new(seed: u8) -> Self {
        Self { random: TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]), invented: 0 }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.next_u32() as usize % bound
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn invent(&mut self, prefix: &str) -> String {
        self.invented += 1;
        format!("{prefix}{}", self.invented)
    }

    fn binders(&mut self, most: usize) -> Vec<String> {
        (0..self.below(most + 1)).map(|_| self.invent("b")).collect()
    }

    fn shuffled(&mut self, names: &[String]) -> Vec<String> {
        let mut names = names.to_vec();
        (1..names.len()).for_each(|at| names.swap(at, self.below(at + 1)));
        names
    }

    /// A beta-normal term. With `is_wild`, a variable may take any arguments.
    fn term(&mut self, scope: &[String], size: usize, variables: &[&str], is_wild: bool) -> Plain {
        let head = match self.below(10) {
            0..=2 if size > 0 => {
                let name = self.invent("b");
                let body =
                    self.term(&[scope, std::slice::from_ref(&name)].concat(), size - 1, variables, is_wild);
                return body.under(&[name]);
            }
            3..=4 if is_wild => Variable(self.pick(variables).into()),
            3..=6 => {
                // Names in their own order are what makes an eta-redex.
                let names = if self.below(2) == 0 { scope.to_vec() } else { self.shuffled(scope) };
                let first = self.below(names.len() + 1).min(self.below(names.len() + 1));
                return Variable(self.pick(variables).into()).apply(names[first..].iter().cloned().map(Name));
            }
            7 if !scope.is_empty() => Name(self.pick(scope)),
            _ => Name(self.pick(&["f", "f", "g"]).into()),
        };
        let count = if size == 0 { 0 } else { self.below(3) };
        let mut arguments: Vec<Plain> =
            (0..count).map(|_| self.term(scope, size - 1, variables, is_wild)).collect();
        arguments.extend(scope.last().filter(|_| self.below(4) == 0).cloned().map(Name));
        head.apply(arguments)
    }

    /// Equations with nothing in common but their variables. Many fail, some through a cycle.
    pub fn arbitrary(&mut self, is_wild: bool) -> Problem {
        let equation = |it: &mut Self| {
            let scope = it.binders(3);
            let [left, right] =
                [it.below(2), it.below(4)].map(|size| it.term(&scope, size, &VARIABLES, is_wild));
            (left.under(&scope), right.under(&scope))
        };
        (0..=self.below(4)).map(|_| equation(self)).collect()
    }

    /// Pattern equations, and a unifier of them.
    pub fn solvable(&mut self) -> (Problem, Substitution) {
        let value = |it: &mut Self| {
            let scope = it.binders(2);
            it.term(&scope, 2, &["R", "S"], false).under(&scope)
        };
        let mut unifier = Substitution::of(VARIABLES.map(|name| (name.into(), value(self))));
        let mut problem = Problem::new();
        for _ in 0..=self.below(3) {
            let scope = self.binders(2);
            let common = self.term(&scope, 3, &VARIABLES, false).under(&scope);
            let [left, right] = [(); 2].map(|()| {
                let known = VARIABLES.iter().filter(|_| self.below(2) == 0);
                let part = Substitution::of(known.map(|&name| (name.into(), unifier.values[name].clone())));
                self.generalise(&part.normal(&common), &[], &mut unifier)
            });
            problem.push((left, right));
        }
        (problem, unifier)
    }

    /// Eta-expands some subterms, and puts for others a variable whose value `unifier` gains.
    fn generalise(&mut self, term: &Plain, scope: &[String], unifier: &mut Substitution) -> Plain {
        let inside = |name: &String| [scope, std::slice::from_ref(name)].concat();
        match (self.below(8), term.spine()) {
            (0, _) => {
                let (variable, names) = (self.invent("N"), self.shuffled(scope));
                unifier.values.insert(variable.clone(), term.clone().under(&names));
                Variable(variable).apply(names.into_iter().map(Name))
            }
            (_, (Lambda(name, body), _)) => {
                self.generalise(body, &inside(name), unifier).under(std::slice::from_ref(name))
            }
            (1 | 2, _) => {
                let name = self.invent("b");
                self.generalise(&term.clone().apply([Name(name.clone())]), &inside(&name), unifier)
                    .under(&[name])
            }
            (_, (Variable(_), _)) => term.clone(),
            (_, (head, arguments)) => head
                .clone()
                .apply(Vec::from_iter(arguments.iter().map(|it| self.generalise(it, scope, unifier)))),
        }
    }

    /// A solvable or an arbitrary problem, or the one and then the other.
    pub fn pattern(&mut self) -> Problem {
        match self.below(4) {
            0 => self.solvable().0,
            1 => [self.solvable().0, self.arbitrary(false)].concat(),
            _ => self.arbitrary(false),
        }
    }

    /// A term outside the pattern fragment that is `term` once the equation [`hint`] is solved.
    pub fn disguise(&mut self, term: &Plain) -> Plain {
        let variable = |name: &str| Variable(name.into());
        let inner = match term {
            Lambda(name, body) => Lambda(name.clone(), Box::new(self.disguise(body))),
            Apply(head, argument) => self.disguise(head).apply([self.disguise(argument)]),
            leaf => leaf.clone(),
        };
        match self.below(16) {
            0 => variable("Same").apply([Name("g".into()), inner]),
            1 => variable("First").apply([Name("g".into()), inner, variable("A").apply([Name("f".into())])]),
            _ => inner,
        }
    }
}

/// Gives their values to the variables of a disguise.
pub fn hint() -> (Plain, Plain) {
    let plain = |text: &str| Plain::of(&text.parse().unwrap());
    (plain("pair Same First"), plain(r"pair (b\ b1\ b1) (b\ b1\ b2\ b1)"))
}
