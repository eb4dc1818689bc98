//! Patterns of any width and depth, against terms that nearly fit them.

use super::{Generator, Sort, Syntax, WIDTHS, goal, list, text};
use crate::ir::Mode;

fn is_variable(term: &Syntax) -> bool {
    term.template.starts_with(|first: char| first == '_' || first.is_ascii_uppercase())
}

impl Generator {
    /// A unification often binds a variable and then clashes, and the binding must not survive.
    pub(super) fn near_misses(&mut self) -> Vec<Syntax> {
        self.variables.clear();
        let given: Vec<_> = (0..self.random.below(3)).map(|_| self.unbound(Sort::Tree)).collect();
        let depth = self.random.pick(&[0, 0, 0, 1, 1, 2]);
        let pattern = self.structure(depth);
        let met = self.variables.iter().filter(|it| it.sort == Sort::Tree).map(|it| text(it.sort, &it.name));
        let report = self.applied(Sort::Tree, "l", vec![list(met.collect())]);
        let mut parameters: Vec<_> = given.iter().map(|it| (Mode::Output, it.clone())).collect();
        let subject = text(Sort::Tree, "Subject");
        let (mode, parameter, test) = match self.random.below(10) {
            0..3 => (Mode::Output, pattern.clone(), vec![]),
            3 => (Mode::Input, pattern.clone(), vec![]),
            4 => (Mode::Output, subject, vec![goal("$ = Subject", [pattern.clone()])]),
            _ => (Mode::Output, subject, vec![goal("Subject = $", [pattern.clone()])]),
        };
        parameters.push((mode, parameter));
        let predicate = self.decider(parameters, test, report);
        self.attempts(4, |this| {
            let mut args: Vec<_> = given.iter().map(|it| this.resembling(it, 0)).collect();
            let changes = this.random.pick(&[0, 15, 40]);
            args.push(this.resembling(&pattern, changes));
            this.decide(&predicate, args)
        })
    }

    /// A compound whose parts nest at most so deep.
    pub(super) fn structure(&mut self, depth: usize) -> Syntax {
        let (name, width) = match self.random.below(12) {
            0 => ("f".into(), 1),
            1..5 => ("g".into(), 2),
            5 => {
                let cell = [self.part(depth), self.unbound(Sort::List)];
                return self.applied(Sort::Tree, "l", vec![Syntax::new(Sort::List, "[$ | $]", cell)]);
            }
            _ => {
                let width = self.random.pick(&WIDTHS);
                (format!("w{width}"), width)
            }
        };
        let parts = (0..width).map(|_| self.part(depth)).collect();
        self.applied(Sort::Tree, &name, parts)
    }

    fn part(&mut self, depth: usize) -> Syntax {
        match self.random.below(if depth == 0 { 10 } else { 16 }) {
            0..5 => text(Sort::Tree, self.random.pick(&["a", "b"])),
            5..8 => {
                self.known(Sort::Tree, false).map_or_else(|| text(Sort::Tree, "c"), |it| text(Sort::Tree, it))
            }
            8..10 => self.unbound(Sort::Tree),
            10 | 11 => self.key(Sort::Tree),
            _ => self.structure(depth - 1),
        }
    }

    /// A term like the pattern, with variables of its own. So many percent of its constants differ.
    pub(super) fn resembling(&mut self, pattern: &Syntax, changes: usize) -> Syntax {
        let Some(sort) = pattern.sort else { return pattern.clone() };
        let is_leaf = pattern.parts.is_empty();
        if self.random.percent(if is_leaf { 35 } else { 15 }) {
            // Without the check, a variable that meets a compound twice could make a cyclic term.
            let shares = self.occurs_check && self.random.percent(25);
            let known = self.known(sort, false).filter(|_| shares);
            return known.map_or_else(|| self.unbound(sort), |name| text(sort, name));
        }
        match sort {
            Sort::List if is_variable(pattern) => text(sort, self.random.pick(&["[]", "[a]"])),
            Sort::Tree if is_variable(pattern) && self.random.percent(80) => text(sort, "a"),
            Sort::Tree | Sort::Int if is_variable(pattern) || is_leaf && self.random.percent(changes) => {
                self.key(sort)
            }
            Sort::Tree if self.random.percent(changes / 5) => self.key(sort),
            _ => {
                let parts: Vec<_> = pattern.parts.iter().map(|part| self.resembling(part, changes)).collect();
                Syntax::new(sort, &pattern.template, parts)
            }
        }
    }
}
