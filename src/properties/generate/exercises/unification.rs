//! Patterns of any width and depth, against terms that nearly fit them.

use super::{Family, Generator, Sort, Syntax, WIDTHS, goal, list, text};
use crate::ir::Mode;

fn is_variable(term: &Syntax) -> bool {
    term.template.starts_with(|first: char| first == '_' || first.is_ascii_uppercase())
}

impl Generator {
    /// A unification often binds a variable and then clashes, and the binding must not survive.
    pub(super) fn near_misses(&mut self) -> Vec<Syntax> {
        self.variables.clear();
        let given: Vec<_> = (0..1 + self.random.below(2)).map(|_| self.unbound(Sort::Tree)).collect();
        let depth = self.random.pick(&[0, 0, 0, 1, 1, 2]);
        let mut pattern = self.structure(depth);
        if pattern.parts.len() > 1 && self.random.percent(40) {
            // The binding may come from the pattern's side too.
            pattern.parts[0] = given[0].clone();
        }
        let met = self.variables.iter().filter(|it| it.sort == Sort::Tree).map(|it| text(it.sort, &it.name));
        let report = self.applied(Sort::Tree, "l", vec![list(met.collect())]);
        let mut parameters: Vec<_> = given.iter().map(|it| (Mode::Output, it.clone())).collect();
        let subject = text(Sort::Tree, "Subject");
        let form = self.random.below(12);
        // Two terms that both come as arguments meet in the general unifier.
        let is_general = form >= 10;
        parameters.extend(is_general.then(|| (Mode::Output, text(Sort::Tree, "Other"))));
        let (mode, parameter, test) = match form {
            _ if is_general => (Mode::Output, subject, vec![goal("Subject = Other", [])]),
            0..3 => (Mode::Output, pattern.clone(), vec![]),
            3 => (Mode::Input, pattern.clone(), vec![]),
            4 => (Mode::Output, subject, vec![goal("$ = Subject", [pattern.clone()])]),
            _ => (Mode::Output, subject, vec![goal("Subject = $", [pattern.clone()])]),
        };
        parameters.push((mode, parameter));
        let predicate = self.decider(parameters, test, report);
        self.attempts(4, |this| {
            let mut args: Vec<_> =
                given
                    .iter()
                    .map(|it| {
                        if this.random.percent(40) {
                            this.unbound(Sort::Tree)
                        } else {
                            this.resembling(it, 0)
                        }
                    })
                    .collect();
            let changes = this.random.pick(&[0, 20, 50]);
            args.extend(is_general.then(|| this.resembling(&pattern, 0)));
            args.push(this.resembling(&pattern, changes));
            this.decide(&predicate, args)
        })
    }

    /// A variable takes a nested term, whose parts it may have to prune or refuse.
    pub(super) fn assignments(&mut self) -> Vec<Syntax> {
        let [target, first, second] = ["Target", "First", "Second"].map(|name| text(Sort::Tree, name));
        let parts = vec![self.applied(Sort::Tree, "f", vec![first.clone()]), second.clone()];
        let test = goal("Target = $", [self.applied(Sort::Tree, "g", parts)]);
        let parameters = [target, first, second].map(|it| (Mode::Output, it)).into();
        let predicate = self.decider(parameters, vec![test], text(Sort::Tree, "a"));
        self.attempts(3, |this| {
            let target =
                if this.random.percent(70) { text(Sort::Tree, "Outer") } else { this.unbound(Sort::Tree) };
            let args = vec![target.clone(), this.assigned(&target, 2), this.assigned(&target, 2)];
            this.decide(&predicate, args)
        })
    }

    fn assigned(&mut self, target: &Syntax, depth: usize) -> Syntax {
        let (template, inner) = match self.random.below(if depth == 0 { 8 } else { 14 }) {
            0..4 => return self.unbound(Sort::Tree),
            4 | 5 if self.occurs_check => return target.clone(),
            8 | 9 if !self.names.is_empty() => ("(f (Open (f $)))", text(Sort::Tree, "Inner")),
            8.. => (if self.is_elpi() { "(g $ a)" } else { "g($, a)" }, self.assigned(target, depth - 1)),
            _ => return self.atom(),
        };
        Syntax::new(Sort::Tree, template, [inner])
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
            0..5 => self.atom(),
            5..8 => {
                self.known(Sort::Tree, false).map_or_else(|| text(Sort::Tree, "c"), |it| text(Sort::Tree, it))
            }
            8..10 => self.unbound(Sort::Tree),
            10 | 12 if self.family == Family::Binders => {
                let function = self.binding(Sort::Function, "(#\\ $)", |this| this.part(depth - 1));
                self.applied(Sort::Tree, "lam", vec![function])
            }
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
            Sort::Tree if is_variable(pattern) && self.random.percent(80) => match self.random.below(6) {
                0 => {
                    let inner = self.unbound(sort);
                    self.applied(sort, "f", vec![inner])
                }
                1..4 => text(sort, "a"),
                _ => self.atom(),
            },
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
