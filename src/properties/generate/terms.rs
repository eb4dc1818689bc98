//! Random terms and arithmetic expressions.

use super::{Family, Generator, Place, Sort, Syntax, Variable};
use crate::ir::Mode;

impl Generator {
    pub(super) fn term(&mut self, sort: Sort, place: Place, depth: usize) -> Syntax {
        let variables = match (place, depth) {
            (Place::Wanted, _) => 70,
            (Place::Head(_), 2) => 10,
            _ => 40,
        };
        let patterns = self.is_elpi() && place == Place::Head(Mode::Input) && self.names.is_empty();
        match sort {
            Sort::Goal if matches!(place, Place::Head(_)) => self.variable(sort, place),
            Sort::Goal => self.quoted_goal(),
            _ if self.random.percent(variables) => self.variable(sort, place),
            _ if patterns && self.random.percent(6) => Syntax::new(sort, "uvar", []),
            _ if patterns && self.random.percent(10) => {
                let pattern = self.term(sort, place, depth);
                Syntax::new(sort, format!("($ as {})", self.fresh(sort, true)), [pattern])
            }
            Sort::Tree => self.tree(place, depth),
            Sort::Int if self.random.percent(3) => {
                Syntax::new(sort, self.random.pick(&["(-1)", "4000000000"]), [])
            }
            Sort::Int => Syntax::new(sort, self.random.below(3).to_string(), []),
            Sort::Real => Syntax::new(sort, "0.5", []),
            Sort::List => match self.random.below(if depth == 0 { 1 } else { 5 }) {
                0 => Syntax::new(sort, "[]", []),
                1 | 2 => Syntax::new(sort, "[$ | $]", self.terms([Sort::Tree, sort], place, depth)),
                3 => Syntax::new(sort, "[$, $]", self.terms([Sort::Tree; 2], place, depth)),
                _ => Syntax::new(sort, "[$, $, $]", self.terms([Sort::Tree; 3], place, depth)),
            },
            Sort::Function => self.function(place, depth),
        }
    }

    /// The parts of a term of this depth.
    pub(super) fn terms<const N: usize>(
        &mut self,
        sorts: [Sort; N],
        place: Place,
        depth: usize,
    ) -> Vec<Syntax> {
        let deeper = self.random.percent(10);
        sorts.map(|sort| self.term(sort, place, depth.saturating_sub(usize::from(!deeper)))).into()
    }

    fn tree(&mut self, place: Place, depth: usize) -> Syntax {
        use Sort::{Function, Int, List, Tree};
        if !self.names.is_empty() && self.random.percent(55) {
            return self.with_names(place);
        }
        let (name, args) = match self.random.below(if depth == 0 { 8 } else { 26 }) {
            0..4 => ("a", vec![]),
            4..7 => ("b", vec![]),
            7 => return self.key(Tree),
            8..13 => ("f", self.terms([Tree], place, depth)),
            13..17 => ("g", self.terms([Tree, Tree], place, depth)),
            17 => ("h", self.terms([Tree, Int, Tree], place, depth)),
            18..20 => ("n", self.terms([Int], place, depth)),
            20 => ("l", self.terms([List], place, depth)),
            _ if self.family == Family::Binders => ("lam", self.terms([Function], place, depth)),
            _ => ("c", vec![]),
        };
        self.applied(Tree, name, args)
    }

    /// One of many constants, such as tell the rules of a table apart.
    pub(super) fn key(&mut self, sort: Sort) -> Syntax {
        let literal = |text: String| vec![Syntax::new(None, text, [])];
        let number = self.random.below(10);
        match self.random.below(8) {
            _ if sort == Sort::Int => Syntax::new(sort, (number * self.random.below(4)).to_string(), []),
            0 => self.applied(sort, "s", literal(format!("\"s{}\"", number % 3))),
            1 => self.applied(sort, "r", literal(format!("{}.5", number % 3))),
            2 => self.applied(sort, "n", literal(number.to_string())),
            3 => Syntax::new(sort, self.random.pick(&["a", "b", "c"]), []),
            _ => Syntax::new(sort, format!("k{number}"), []),
        }
    }

    pub(super) fn variable(&mut self, sort: Sort, place: Place) -> Syntax {
        if self.wildcards && place != Place::Given && sort != Sort::Goal && self.random.percent(10) {
            return Syntax::new(sort, "_", []);
        }
        let (reuse, bound) = match place {
            Place::Head(_) if sort == Sort::Goal => (0, true),
            Place::Head(mode) => (20, mode == Mode::Input),
            Place::Given => (90, false),
            // Sharing makes cyclic terms in Prolog, which leave a sample undecided.
            Place::Wanted => (if self.is_elpi() { 50 } else { 25 }, false),
        };
        let known = self
            .known(sort, place == Place::Given && sort == Sort::Int)
            .filter(|_| self.random.percent(reuse));
        match known {
            None if place == Place::Given && sort == Sort::Int => Syntax::new(sort, "1", []),
            known => Syntax::new(sort, known.unwrap_or_else(|| self.fresh(sort, bound)), []),
        }
    }

    /// A variable that the rule already has.
    pub(super) fn known(&mut self, sort: Sort, must_be_bound: bool) -> Option<String> {
        let fits = |variable: &&Variable| variable.sort == sort && (variable.bound || !must_be_bound);
        let fitting: Vec<_> = self.variables.iter().filter(fits).collect();
        (!fitting.is_empty()).then(|| self.random.pick(&fitting).name.clone())
    }

    pub(super) fn fresh(&mut self, sort: Sort, bound: bool) -> String {
        let name = self.new_name(&format!("{sort:?}")[..1]);
        self.variables.push(Variable { name: name.clone(), sort, bound });
        name
    }

    pub(super) fn new_name(&mut self, prefix: &str) -> String {
        self.made += 1;
        format!("{prefix}{}", self.made)
    }

    pub(super) fn expression(&mut self, depth: usize) -> Syntax {
        let template = match self.random.below(if depth == 0 { 1 } else { 20 }) {
            0..10 => {
                let bound = self.known(Sort::Int, true).filter(|_| self.random.percent(75));
                return Syntax::new(Sort::Int, bound.unwrap_or_else(|| self.random.below(4).to_string()), []);
            }
            10..14 => "($ + $)",
            14..16 => "($ - $)",
            16 => "($ * $)",
            17 => self.random.pick(&["($ mod 3 + $)", "($ div 2 - $)", "(($ - 3) mod ($ + 1))"]),
            _ => {
                let name = self.random.pick(&["min", "max"]);
                let args = vec![self.expression(0), self.expression(0)];
                return self.applied(Sort::Int, name, args);
            }
        };
        Syntax::new(Sort::Int, template, [self.expression(depth - 1), self.expression(depth - 1)])
    }
}
