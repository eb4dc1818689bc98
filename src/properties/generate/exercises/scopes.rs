//! The other exercises under names, and many hypotheses at once.

use super::{Generator, Predicate, Sort, Syntax, goal, rule};
use crate::properties::generate::{Variable, declaration};

impl Generator {
    /// Makes a goal under two `pi`s, with a variable between them.
    pub(super) fn under_names(&mut self, make: impl FnOnce(&mut Self) -> Syntax) -> Syntax {
        self.names = vec!["x".into(), "y".into()];
        self.variables.push(Variable { name: "Between".into(), sort: Sort::Tree, bound: false });
        let made = make(self);
        self.names.clear();
        goal("(pi x\\ sigma Between\\ pi y\\ $)", [self.prepared(made)])
    }

    /// Hypotheses that an index tells apart, some of them about names, above some static rules.
    pub(super) fn assumptions(&mut self) -> Vec<Syntax> {
        let count = 4 + self.random.below(6);
        let statics = self.random.below(3);
        let mut assumed = None;
        let body = self.under_names(|this| {
            let (predicate, heads) = this.keyed_heads(count);
            this.nested(assumed.insert(predicate), &heads)
        });
        let predicate = assumed.expect("the goal has been made");
        let static_rule = |number| {
            self.variables.clear();
            let argument =
                |_| if self.random.percent(40) { self.unbound(Sort::Tree) } else { self.structure(0) };
            let args: Vec<_> = predicate.parameters[1..].iter().map(argument).collect();
            self.numbered_rule(&predicate, &args, count + number)
        };
        let rules: Vec<_> = (0..statics).map(static_rule).collect();
        let hint = if self.random.percent(30) { ":index (_ 1) $" } else { "$" };
        self.sentences.push(Syntax::new(None, hint, [declaration(&predicate)]));
        self.sentences.extend(rules);
        vec![self.in_a_rule(body)]
    }

    /// Assumes each head within the next, and looks some up on the way in and out.
    fn nested(&mut self, predicate: &Predicate, heads: &[Vec<Syntax>]) -> Syntax {
        let mut inside = goal("fail", []);
        for (number, head) in heads.iter().enumerate() {
            if number == 0 || self.random.percent(60) {
                let tried = self.random.pick(heads);
                let lookup = self.lookup(predicate, &tried);
                let mut sides = [self.prepared(lookup), inside];
                sides.rotate_left(self.random.below(2));
                inside = goal("($ ; $)", sides);
            }
            let assumed = self.numbered_rule(predicate, head, number);
            inside = self.assuming(assumed, inside);
        }
        inside
    }

    /// A rule to the left of `=>` is compiled, unless a variable stands there.
    fn assuming(&mut self, assumed: Syntax, inside: Syntax) -> Syntax {
        match self.random.below(8) {
            0 | 1 => goal("(sigma Rule\\ Rule = ($), Rule => $)", [assumed, inside]),
            2 => goal("(($) =!=> $)", [assumed, inside]),
            _ => goal("(($) => $)", [assumed, inside]),
        }
    }

    /// Hides the goal's variables, which are many, from the answers.
    fn in_a_rule(&mut self, body: Syntax) -> Syntax {
        let predicate = self.new_predicate(Vec::new());
        self.define(&predicate, [rule(self.head(&predicate, Vec::new()), vec![body])]);
        self.invoke(&predicate, Vec::new())
    }
}
