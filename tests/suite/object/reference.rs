//! A direct unifier on object terms: substitutions, normal forms and Miller's patterns, with no
//! compilation and no links. It shares no code with the library.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use lopper::unification::{Shape, Term};

/// No abstraction binds a name that is free in a term substituted under it: binders are renamed.
#[derive(Clone, Debug, PartialEq)]
pub enum Plain {
    Name(String),
    Variable(String),
    Lambda(String, Box<Plain>),
    Apply(Box<Plain>, Box<Plain>),
}
use Plain::{Apply, Lambda, Name, Variable};

impl Plain {
    pub fn of(term: &Term) -> Self {
        match term.shape() {
            Shape::Name(name) => Name(name.to_string()),
            Shape::Variable(name) => Variable(name.to_string()),
            Shape::Lambda(name, body) => Lambda(name.to_string(), Box::new(Self::of(body))),
            Shape::Apply(head, arguments) => Self::of(head).apply(arguments.iter().map(Self::of)),
            other => panic!("{other:?} is not an object term"),
        }
    }

    pub fn term(&self) -> Term {
        match self {
            Name(name) => Term::name(name.as_str()),
            Variable(name) => Term::variable(name.as_str()),
            Lambda(name, body) => Term::lambda(name.as_str(), body.term()),
            Apply(head, argument) => head.term().apply([argument.term()]),
        }
    }

    pub fn apply(self, arguments: impl IntoIterator<Item = Plain>) -> Self {
        arguments.into_iter().fold(self, |head, argument| Apply(Box::new(head), Box::new(argument)))
    }

    pub fn under(self, names: &[String]) -> Self {
        names.iter().rfold(self, |body, name| Lambda(name.clone(), Box::new(body)))
    }

    pub fn spine(&self) -> (&Plain, Vec<&Plain>) {
        let Apply(function, argument) = self else { return (self, Vec::new()) };
        let (head, mut arguments) = function.spine();
        arguments.push(argument);
        (head, arguments)
    }

    /// The term with a constant in the place of each variable.
    pub fn frozen(&self) -> Self {
        match self {
            Name(_) => self.clone(),
            Variable(name) => Name(format!("frozen_{name}")),
            Lambda(name, body) => Lambda(name.clone(), Box::new(body.frozen())),
            Apply(head, argument) => head.frozen().apply([argument.frozen()]),
        }
    }

    fn mentions(&self, name: &str) -> bool {
        match self {
            Name(other) => other == name,
            Variable(_) => false,
            Lambda(bound, body) => bound != name && body.mentions(name),
            Apply(head, argument) => head.mentions(name) || argument.mentions(name),
        }
    }
}

/// Whether a name is bound somewhere, as opposed to a constant. Only such names start with `b`.
pub fn is_bound(name: &str) -> bool {
    name.starts_with('b')
}

fn invent(prefix: &str) -> String {
    static INVENTED: AtomicUsize = AtomicUsize::new(0);
    format!("{prefix}_{}", INVENTED.fetch_add(1, Ordering::Relaxed))
}

#[derive(Default)]
pub struct Substitution {
    pub values: HashMap<String, Plain>,
}

impl Substitution {
    pub fn of(values: impl IntoIterator<Item = (String, Plain)>) -> Self {
        Self { values: values.into_iter().collect() }
    }

    /// The beta-eta-normal form under this substitution.
    pub fn normal(&self, term: &Plain) -> Plain {
        match self.head_normal(term) {
            Lambda(name, body) => {
                let fresh = invent("b");
                match self.normal(&self.replace(&body, &name, &Name(fresh.clone()))) {
                    Apply(head, last) if *last == Name(fresh.clone()) && !head.mentions(&fresh) => *head,
                    body => Lambda(fresh, Box::new(body)),
                }
            }
            Apply(head, argument) => self.normal(&head).apply([self.normal(&argument)]),
            leaf => leaf,
        }
    }

    fn head_normal(&self, term: &Plain) -> Plain {
        match term {
            Variable(name) => self.values.get(name).map_or(term.clone(), |value| self.head_normal(value)),
            Apply(head, argument) => match self.head_normal(head) {
                Lambda(name, body) => self.head_normal(&self.replace(&body, &name, argument)),
                head => Apply(Box::new(head), argument.clone()),
            },
            _ => term.clone(),
        }
    }

    fn replace(&self, term: &Plain, name: &str, value: &Plain) -> Plain {
        match term {
            Name(other) if other == name => value.clone(),
            Lambda(bound, body) if bound != name && body.mentions(name) => {
                let fresh = invent("b");
                let renamed = self.replace(body, bound, &Name(fresh.clone()));
                Lambda(fresh, Box::new(self.replace(&renamed, name, value)))
            }
            Apply(head, argument) => {
                self.replace(head, name, value).apply([self.replace(argument, name, value)])
            }
            _ => term.clone(),
        }
    }

    /// Equality up to alpha, beta and eta, which assigns nothing.
    pub fn equal(&self, left: &Plain, right: &Plain) -> bool {
        let (left, right) = (self.normal(left).frozen(), self.normal(right).frozen());
        Self::default().unify(&left, &right)
    }

    /// Extends this to a most general unifier. The normal forms must be patterns.
    pub fn unify(&mut self, left: &Plain, right: &Plain) -> bool {
        let (left, right) = (self.normal(left), self.normal(right));
        if matches!(left, Lambda(..)) || matches!(right, Lambda(..)) {
            let name = Name(invent("b"));
            return self.unify(&left.apply([name.clone()]), &right.apply([name]));
        }
        match (left.spine(), right.spine()) {
            ((Variable(one), xs), (Variable(other), ys)) if one == other => {
                xs.len() == ys.len() && self.keep_arguments(one, &names(&xs), |at| xs[at] == ys[at])
            }
            ((Variable(variable), xs), _) => self.assign(variable, &names(&xs), &right),
            (_, (Variable(variable), xs)) => self.assign(variable, &names(&xs), &left),
            ((one, xs), (other, ys)) => {
                one == other && xs.len() == ys.len() && xs.iter().zip(ys).all(|(x, y)| self.unify(x, y))
            }
        }
    }

    fn assign(&mut self, variable: &str, parameters: &[String], term: &Plain) -> bool {
        let is_admitted = self.prune(variable, parameters, term);
        if is_admitted {
            self.values.insert(variable.into(), self.normal(term).under(parameters));
        }
        is_admitted
    }

    /// The occurs check and the scope check, which takes forbidden names from other variables.
    fn prune(&mut self, variable: &str, allowed: &[String], term: &Plain) -> bool {
        match self.normal(term).spine() {
            (Lambda(name, body), _) => {
                self.prune(variable, &[allowed, std::slice::from_ref(name)].concat(), body)
            }
            (Variable(other), arguments) => {
                let seen = names(&arguments);
                other != variable && self.keep_arguments(other, &seen, |at| allowed.contains(&seen[at]))
            }
            (Name(name), _) if is_bound(name) && !allowed.contains(name) => false,
            (_, arguments) => arguments.iter().all(|argument| self.prune(variable, allowed, argument)),
        }
    }

    fn keep_arguments(
        &mut self,
        variable: &str,
        parameters: &[String],
        keeps: impl Fn(usize) -> bool,
    ) -> bool {
        let kept: Vec<Plain> =
            (0..parameters.len()).filter(|&at| keeps(at)).map(|at| Name(parameters[at].clone())).collect();
        if kept.len() < parameters.len() {
            self.values.insert(variable.into(), Variable(invent("Pruned")).apply(kept).under(parameters));
        }
        true
    }
}

fn names(arguments: &[&Plain]) -> Vec<String> {
    let name = |(at, argument): (usize, &&Plain)| match argument {
        Name(name) if is_bound(name) && !arguments[..at].contains(argument) => name.clone(),
        _ => panic!("{arguments:?} are not the arguments of a pattern"),
    };
    arguments.iter().enumerate().map(name).collect()
}
