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
    // The first call leaves the conjunction in a cache.
    "call((true, true)), call(($))",
];

impl Generator {
    /// What is printed shows which alternatives each cut has spared.
    pub(super) fn commitments(&mut self) -> Vec<Syntax> {
        let predicate = self.new_predicate(Vec::new());
        let rules = [2, 1].map(|depth| {
            let mut choices = depth;
            let body = vec![self.construct(depth, &mut choices), self.mark()];
            rule(self.head(&predicate, Vec::new()), body)
        });
        self.define(&predicate, rules);
        vec![goal("$, fail", [self.invoke(&predicate, Vec::new())])]
    }

    /// Only so many `choices` are made in all, since their answers multiply.
    fn construct(&mut self, depth: usize, choices: &mut usize) -> Syntax {
        let template = self.random.pick(if self.is_elpi() { ELPI_CONSTRUCTS } else { PROLOG_CONSTRUCTS });
        let part = |_| {
            let mut goals = vec![self.mark()];
            if *choices > 0 && self.random.percent(70) {
                *choices -= 1;
                let digit = self.unbound(Sort::Int);
                goals.push(goal(
                    self.random.pick(&["$, $ > 0", "$, $ < 2"]),
                    [self.applied(Sort::Goal, "digit", vec![digit.clone()]), digit],
                ));
            }
            goals.push(match self.random.below(if depth > 1 { 14 } else { 9 }) {
                0 => goal("!", []),
                1 => goal("fail", []),
                // In Prolog a cut that a variable gets only now is local to that variable.
                2..5 => goal("# = (!), #".replace('#', &self.new_name("Cut")), []),
                5..9 => goal("true", []),
                _ => self.construct(depth - 1, choices),
            });
            joined("$, $", goals)
        };
        goal(template, template.matches('$').map(part).collect::<Vec<_>>())
    }

    fn mark(&mut self) -> Syntax {
        let number = text(None, self.random.below(100).to_string());
        self.printing(number)
    }
}
