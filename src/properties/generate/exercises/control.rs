//! Control constructs around goals that mostly succeed, searched to the end.

use super::{Generator, Sort, Syntax, goal, joined, rule, text};

const ELPI_CONSTRUCTS: &[&str] = &["($ ; $)", "if ($) ($) ($)", "not ($)", "(sigma Held\\ Held = ($), Held)"];
const PROLOG_CONSTRUCTS: &[&str] = &[
    "($ ; $)",
    "($ -> $ ; $)",
    "($ *-> $ ; $)",
    "($ *-> $ ; $)",
    "($ *-> $)",
    "\\+ ($)",
    "call(($))",
    "call(($))",
];

impl Generator {
    /// What is printed shows which alternatives each cut has spared.
    pub(super) fn commitments(&mut self) -> Vec<Syntax> {
        let predicate = self.new_predicate(Vec::new());
        let mut choices = 3;
        let rules = [2, 0]
            .map(|depth| rule(self.head(&predicate, Vec::new()), vec![self.course(depth, &mut choices)]));
        self.define(&predicate, rules);
        vec![goal("$, fail", [self.invoke(&predicate, Vec::new())])]
    }

    /// A few goals. Only so many `choices` are made in all, since their answers multiply.
    fn course(&mut self, depth: usize, choices: &mut usize) -> Syntax {
        let count = 1 + self.random.below(2);
        let step = |position| match self.random.below(if depth == 0 { 12 } else { 20 }) {
            choice if choice >= 12 || depth == 2 && position == 0 => {
                let construct =
                    self.random.pick(if self.is_elpi() { ELPI_CONSTRUCTS } else { PROLOG_CONSTRUCTS });
                let parts: Vec<_> = construct.matches('$').map(|_| self.course(depth - 1, choices)).collect();
                goal(construct, parts)
            }
            0..5 if *choices > 0 => {
                *choices -= 1;
                let digit = self.unbound(Sort::Int);
                let choice = self.applied(Sort::Goal, "digit", vec![digit.clone()]);
                // A cut that a variable gets only now is local to that variable in Prolog.
                let late_cut = "# = (!), #".replace('#', &self.new_name("Cut"));
                goal(
                    format!("$, $ > 0, {}", if self.random.percent(35) { &late_cut } else { "true" }),
                    [choice, digit],
                )
            }
            5 | 6 => goal("!", []),
            7 => goal("fail", []),
            _ => {
                let mark = text(None, self.random.below(100).to_string());
                self.printing(mark)
            }
        };
        joined("$, $", (0..count).map(step).collect())
    }
}
