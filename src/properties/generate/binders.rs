//! Random lambda terms, quantified goals and hypotheses.

use super::{Generator, Place, Predicate, Sort, Syntax, Variable};
use crate::ir::Mode;

impl Generator {
    pub(super) fn function(&mut self, place: Place, depth: usize) -> Syntax {
        match self.random.below(8) {
            0 => Syntax::new(Sort::Function, "f", []),
            1 => Syntax::new(Sort::Function, "(g $)", self.terms([Sort::Tree], place, depth)),
            _ => self.binding(Sort::Function, "(#\\ $)", |this| {
                this.without_wildcards(|this| this.term(Sort::Tree, place, depth.max(1)))
            }),
        }
    }

    /// A name in scope, or a variable that is applied to some.
    pub(super) fn with_names(&mut self, place: Place) -> Syntax {
        let name = self.random.pick(&self.names);
        match self.random.below(10) {
            0..5 => Syntax::new(Sort::Tree, name, []),
            5..9 => {
                let function = self.known(Sort::Function, false).filter(|_| self.random.percent(70));
                let bound = place == Place::Head(Mode::Input);
                Syntax::new(
                    Sort::Tree,
                    format!("({} {name})", function.unwrap_or_else(|| self.fresh(Sort::Function, bound))),
                    [],
                )
            }
            _ if self.names.len() < 2 => Syntax::new(Sort::Tree, name, []),
            _ => {
                let head = self.random.pick(&["Two", "Pair"]);
                Syntax::new(
                    Sort::Tree,
                    format!("({head} {})", self.random.some_of(&self.names, 2).join(" ")),
                    [],
                )
            }
        }
    }

    /// Makes `$` with a new name in scope, which the template calls `#`.
    pub(super) fn binding(
        &mut self,
        sort: Sort,
        template: &str,
        inside: impl FnOnce(&mut Self) -> Syntax,
    ) -> Syntax {
        let name = self.new_name("x");
        self.names.push(name.clone());
        let inside = inside(self);
        self.names.pop();
        Syntax::new(sort, template.replace('#', &name), [inside])
    }

    /// As `binding`, for a name that stands for a variable.
    fn quantified(
        &mut self,
        sort: Option<Sort>,
        template: &str,
        inside: impl FnOnce(&mut Self) -> Syntax,
    ) -> Syntax {
        let name = self.new_name("Y");
        let its_sort = self.random.pick(&[Sort::Tree, Sort::Tree, Sort::Function]);
        self.variables.push(Variable { name: name.clone(), sort: its_sort, bound: false });
        let inside = inside(self);
        self.variables.retain(|variable| variable.name != name);
        Syntax::new(sort, template.replace('#', &name), [inside])
    }

    pub(super) fn binder_goal(&mut self, depth: usize) -> Syntax {
        let goal = |template: &str, parts: Vec<Syntax>| Syntax::new(Sort::Goal, template, parts);
        // Binders do not use up the depth, or few goals would stand under two of them.
        let depth = depth + usize::from(self.random.percent(35));
        match self.random.below(20) {
            0..7 => self.binding(Sort::Goal, "(pi #\\ $)", |this| this.body(depth)),
            7..9 => self.quantified(Some(Sort::Goal), "(sigma #\\ $)", |this| this.body(depth)),
            9..11 => goal("$ = $", self.terms([Sort::Function; 2], Place::Given, 2)),
            11 => {
                let function = self.function(Place::Given, 2);
                let name = self.new_name("R");
                let sides = self.without_wildcards(|this| this.terms([Sort::Tree; 2], Place::Wanted, 2));
                goal(&format!("{name} = $, $ = {name} $"), [vec![function], sides].concat())
            }
            12 if !self.names.is_empty() => {
                let name = self.random.pick(&self.names);
                let template =
                    self.random.pick(&["name $", "closed_term $", "constant $", "distinct_names [#, $]"]);
                goal(&template.replace('#', &name), self.terms([Sort::Tree], Place::Given, 1))
            }
            _ if self.predicates.is_empty() => {
                self.binding(Sort::Goal, "(pi #\\ $)", |this| this.body(depth))
            }
            choice => {
                let predicate = self.random.pick(&self.predicates);
                let [first, second] =
                    [(); 2].map(|()| self.without_wildcards(|this| this.hypothesis(&predicate)));
                let uses = vec![self.goal(depth), self.call(&predicate)];
                let (template, rules) = match choice {
                    13 => ("([$, $] => ($, $))".into(), vec![first, second]),
                    14 => ("($ => $ => ($, $))".into(), vec![first, second]),
                    15 => ("($ =!=> ($, $))".into(), vec![first]),
                    16 => ("(# = $, # => ($, $))".replace('#', &self.new_name("H")), vec![first]),
                    _ => ("($ => ($, $))".into(), vec![first]),
                };
                goal(&template, [rules, uses].concat())
            }
        }
    }

    fn hypothesis(&mut self, predicate: &Predicate) -> Syntax {
        if self.random.percent(35) {
            return self.quantified(None, "(pi #\\ $)", |this| this.hypothesis(predicate));
        }
        let argument = |&(_, sort): &(Mode, Sort)| match sort {
            Sort::Goal => Syntax::new(sort, self.fresh(sort, false), []),
            _ => {
                let place = self.random.pick(&[Place::Wanted, Place::Given]);
                self.term(sort, place, 1)
            }
        };
        let args = predicate.parameters.iter().map(argument).collect();
        let head = self.applied(None, &predicate.name, args);
        if self.random.percent(50) {
            return head;
        }
        let before = self.predicates.iter().position(|it| it.name == predicate.name).unwrap_or_default();
        let hidden = self.predicates.split_off(before);
        let known = self.variables.len();
        let body = self.body(1);
        self.predicates.extend(hidden);
        self.variables[known..].iter_mut().for_each(|variable| variable.bound = false);
        Syntax::new(None, "($ :- $)", [head, body])
    }
}
