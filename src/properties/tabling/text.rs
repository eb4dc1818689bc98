//! A random program as source text.

use super::program::{Atom, CONSTANTS, Goal, Program, Rule, Sort, Term};
use crate::ir::Dialect;

const ELPI_PRELUDE: &str = r"kind tm type. type a tm. type f tm -> tm. type lam (tm -> tm) -> tm.
pred run i:prop. run Goal :- Goal.
pred assume i:prop, i:prop. assume Rule Goal :- Rule => Goal.
pred number o:tm, o:int.
";

/// `tick` throws when the counter runs out.
const PROLOG_PRELUDE: &str = ":- dynamic p0/2 as incremental.
tick :- nb_getval(ticks, N), M is N - 1, nb_setval(ticks, M), ( M =:= 0 -> throw(stop) ; true ).
:- nb_setval(ticks, 0).
";

impl Program {
    fn is_elpi(&self) -> bool {
        self.dialect == Dialect::Elpi
    }

    pub fn text(&self) -> String {
        let mut text = String::from(if self.is_elpi() { ELPI_PRELUDE } else { PROLOG_PRELUDE });
        for number in 0..CONSTANTS {
            text += &format!(
                "{}.\n",
                self.app("number", [self.term(&Term::Constant(number)), number.to_string()])
            );
        }
        for (number, predicate) in self.predicates.iter().enumerate() {
            let sorts =
                predicate.sorts.iter().map(|&it| if it == Sort::Term { "o:tm" } else { "o:(tm -> tm)" });
            let attribute = if predicate.is_tabled { ":table " } else { "" };
            if self.is_elpi() {
                text += &format!("{attribute}pred p{number} {}.\n", Vec::from_iter(sorts).join(", "));
            } else if predicate.is_tabled {
                text += &format!(":- table p{number}/{} as incremental.\n", sorts.len());
            }
        }
        for (number, predicate) in self.predicates.iter().enumerate() {
            text.extend(predicate.rules.iter().map(|rule| format!("{}.\n", self.rule_text(number, rule))));
        }
        text
    }

    pub fn rule_text(&self, predicate: usize, rule: &Rule) -> String {
        let head = self.atom_text(&Atom { predicate, arguments: rule.head.clone() });
        match &rule.body {
            Goal::All(goals) if goals.is_empty() => head,
            body => format!("{head} :- {}", self.goal_text(body)),
        }
    }

    /// Each answer has the numbers of two constants, as `A` and `B`.
    pub fn query_text(&self, query: &Rule) -> String {
        let numbers = [["X0", "A"], ["X1", "B"]].map(|it| self.app("number", it.map(String::from)));
        format!("{}, {}", self.goal_text(&query.body), numbers.join(", "))
    }

    fn goal_text(&self, goal: &Goal) -> String {
        let inner = |goal| self.goal_text(goal);
        let text = match goal {
            Goal::Call(atom) => return self.atom_text(atom),
            Goal::Equal(left, right) => format!("{} = {}", self.term(left), self.term(right)),
            Goal::All(goals) => Vec::from_iter(goals.iter().map(inner)).join(", "),
            Goal::Either(branches) => format!("{} ; {}", inner(&branches[0]), inner(&branches[1])),
            Goal::If(condition, branches) => {
                let variables = condition.arguments.iter().filter_map(Term::variable);
                let choices = variables.map(|it| self.app("number", [format!("X{it}"), "_".into()]) + ", ");
                let (test, [then, otherwise]) = (self.atom_text(condition), branches.each_ref().map(inner));
                String::from_iter(choices)
                    + &match self.is_elpi() {
                        true => format!("if {test} {then} {otherwise}"),
                        false => format!("({test} -> {then} ; {otherwise})"),
                    }
            }
            Goal::Wrapped(_, goal) if self.is_elpi() => format!("run {}", inner(goal)),
            Goal::Wrapped(0, goal) => format!("catch((tick, {}, tick), other, fail)", inner(goal)),
            Goal::Wrapped(_, goal) => format!("call((true, {}, tick))", inner(goal)),
            Goal::Pi(name, goal) => format!("pi X{name}\\ {}", inner(goal)),
            Goal::Sigma(variable, goal) => format!("sigma X{variable}\\ {}", inner(goal)),
            Goal::Assume { head, premise, is_term, goal } => {
                let premise = premise.as_ref().map(|it| format!(" :- {}", self.atom_text(it)));
                let rule = format!("({}{})", self.atom_text(head), premise.unwrap_or_default());
                if *is_term {
                    format!("assume {rule} {}", inner(goal))
                } else {
                    format!("{rule} => {}", inner(goal))
                }
            }
        };
        format!("({text})")
    }

    fn atom_text(&self, atom: &Atom) -> String {
        self.app(&format!("p{}", atom.predicate), atom.arguments.iter().map(|it| self.term(it)))
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Constant(number) if self.is_elpi() => ["a", "(f a)", r"(lam x\ f x)"][*number].into(),
            Term::Constant(number) => ["a", "7", "f([1.5])"][*number].into(),
            Term::Variable(number) => format!("X{number}"),
            Term::Applied(function, name) => format!("(X{function} X{name})"),
            Term::Identity => r"(y\ y)".into(),
            Term::Always(value) => format!(r"(y\ {})", self.term(value)),
        }
    }

    fn app(&self, name: &str, arguments: impl IntoIterator<Item = String>) -> String {
        match (&Vec::from_iter(arguments)[..], self.is_elpi()) {
            ([], _) => name.into(),
            (arguments, true) => format!("({name} {})", arguments.join(" ")),
            (arguments, false) => format!("{name}({})", arguments.join(", ")),
        }
    }
}

impl Term {
    /// The variable of a term that is one, or a function that always gives one.
    pub fn variable(&self) -> Option<usize> {
        match self {
            Term::Variable(number) => Some(*number),
            Term::Always(value) => value.variable(),
            _ => None,
        }
    }
}
