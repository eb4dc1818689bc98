//! Whether a rule for a function can reach a `=>` whose left side is known only at run time.
//!
//! Places that a term may pass between are put in one class, as Steensgaard does for pointers: the
//! variables of rules, and the arguments of the program's constants. A list is in the class of its items.
//! A class is *tainted* if it may hold a term whose head is a function. The library is known by its
//! signatures alone, taken afresh at each call, so `std.append` does not join all lists.

mod walk;

use hashbrown::HashMap;

use self::walk::Walk;
use crate::determinacy::flow::promises;
use crate::determinacy::function_signature;
use crate::ir::{Clique, Program, Query, Symbol, Type};
use crate::source::{Span, deeper};

type Class = usize;

/// What cannot be followed. It is tainted, and so is all that goes into it or comes out of it.
const UNKNOWN: Class = 0;

#[derive(Clone, Copy, Debug)]
struct Node {
    parent: Class,
    is_tainted: bool,
    /// The classes of its argument and of its result, if its terms are ever applied.
    arrow: Option<(Class, Class)>,
}

#[derive(Clone, Debug)]
pub struct Reach {
    nodes: Vec<Node>,
    constants: HashMap<Symbol, Class>,
    /// By all that stands to the left of a `=>`: the class of its parts that are not written out.
    assumed: HashMap<Span, Class>,
    has_given_up: bool,
}

impl Reach {
    /// `may_assume` tells whether the program has a hypothesis for a predicate.
    pub fn of(program: &Program, may_assume: impl Fn(Symbol) -> bool) -> Self {
        let unknown = Node { parent: UNKNOWN, is_tainted: true, arrow: Some((UNKNOWN, UNKNOWN)) };
        let (constants, assumed) = Default::default();
        let mut reach = Self { nodes: vec![unknown], constants, assumed, has_given_up: false };
        for (functor, predicate) in &program.predicates {
            for rule in predicate.rules.iter().filter(|rule| !program.origins.in_library(rule.span)) {
                let mut walk = Walk::new(&mut reach, program, rule.variables.len());
                walk.head(functor.name, &rule.args);
                rule.body.iter().for_each(|goal| walk.run(goal, &[]));
            }
        }
        for clique @ Clique { members, context, .. } in &program.cliques {
            let has_functions =
                members.iter().chain(context).any(|&it| may_assume(it) && is_promise(program, it));
            for rule in &clique.rules {
                Walk::new(&mut reach, program, rule.variables.len()).chr_rule(rule, has_functions);
            }
        }
        reach
    }

    pub fn add_query(&mut self, program: &Program, query: &Query) {
        Walk::new(self, program, query.variables.len()).run(&query.goal, &[]);
    }

    /// Tells, for the left side of a `=>`, whether it may be a rule for a function.
    pub fn verdicts(&mut self) -> impl FnMut(Span) -> bool {
        for mut class in 0..self.nodes.len() {
            while let Node { parent, is_tainted: true, arrow: Some((_, result)) } = self.nodes[class]
                && parent == class
            {
                class = self.find(result);
                if std::mem::replace(&mut self.nodes[class].is_tainted, true) {
                    break;
                }
            }
        }
        |rules| {
            let class = self.find(self.assumed.get(&rules).copied().unwrap_or(UNKNOWN));
            self.has_given_up || self.nodes[class].is_tainted
        }
    }

    fn fresh(&mut self) -> Class {
        self.nodes.push(Node { parent: self.nodes.len(), is_tainted: false, arrow: None });
        self.nodes.len() - 1
    }

    fn find(&mut self, mut class: Class) -> Class {
        while self.nodes[class].parent != class {
            let grandparent = self.nodes[self.nodes[class].parent].parent;
            self.nodes[class].parent = grandparent;
            class = grandparent;
        }
        class
    }

    fn join(&mut self, left: Class, right: Class) {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let (left, right) = (self.find(left), self.find(right));
            if left == right {
                continue;
            }
            let (kept, gone) = (left.min(right), left.max(right));
            let Node { is_tainted, arrow, .. } = self.nodes[gone];
            self.nodes[gone].parent = kept;
            let kept = &mut self.nodes[kept];
            kept.is_tainted |= is_tainted;
            match (kept.arrow, arrow) {
                (Some(own), Some(other)) => pending.extend([(own.0, other.0), (own.1, other.1)]),
                (own, other) => kept.arrow = own.or(other),
            }
        }
    }

    fn arrow(&mut self, class: Class) -> (Class, Class) {
        let class = self.find(class);
        let arrow = self.nodes[class].arrow.unwrap_or_else(|| (self.fresh(), self.fresh()));
        *self.nodes[class].arrow.insert(arrow)
    }

    /// Puts the arguments and results of a class in the class itself.
    fn flatten(&mut self, class: Class) {
        let (argument, result) = self.arrow(class);
        self.join(class, argument);
        self.join(class, result);
    }

    /// The class of a type's terms in one call, where `parameters` has those of the parameters so far.
    fn of_type(&mut self, ty: &Type, parameters: &mut HashMap<Option<Symbol>, Class>) -> Class {
        let mut parameter = |name| *parameters.entry(name).or_insert_with(|| self.fresh());
        let class = match ty {
            Type::Parameter(name) => return parameter(Some(*name)),
            Type::Any => return parameter(None),
            _ => self.fresh(),
        };
        let parts = match ty {
            Type::Data(_, parts) => parts.iter().map(|part| (part, class)).collect(),
            Type::Arrow(_, argument, result) | Type::Variadic(_, argument, result) => {
                let arrow = self.arrow(class);
                vec![(&**argument, arrow.0), (result, arrow.1)]
            }
            _ => Vec::new(),
        };
        for (part, place) in parts {
            let part = deeper(|| self.of_type(part, parameters));
            self.join(part, place);
        }
        class
    }
}

/// Whether a rule for this predicate could break a promise of its signature.
fn is_promise(program: &Program, name: Symbol) -> bool {
    function_signature(program, name).is_some()
        || program.signatures.get(&name).is_some_and(|it| promises(&it.ty))
}
