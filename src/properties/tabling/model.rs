//! What a random program means: a least fixed point over claims without variables, found by trying every value
//! for each variable until nothing changes. It has no unification, and no search that could loop.

use std::collections::{BTreeSet, HashMap};

use super::program::{Atom, CONSTANTS, Goal, Program, Rule, Sort, Term};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Value {
    Constant(usize),
    Name(usize),
    Identity,
    AlwaysConstant(usize),
    AlwaysName(usize),
}

type Fact = (usize, Vec<Value>);

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Context {
    names: usize,
    /// Each head, and its premise.
    assumed: BTreeSet<(Fact, Option<Fact>)>,
}

pub struct Model<'p> {
    program: &'p Program,
    /// Each claim that has come up, and whether it is known to hold.
    claims: HashMap<(Context, Fact), bool>,
    /// By layer, the claims that may still come to hold.
    open: Vec<Vec<(Context, Fact)>>,
}

impl<'p> Model<'p> {
    pub fn new(program: &'p Program) -> Self {
        let layers = program.predicates.iter().map(|it| it.layer + 1).max().unwrap_or(0);
        Self { program, claims: HashMap::new(), open: vec![Vec::new(); layers] }
    }

    /// The numbers of the constants for which a query holds.
    pub fn answers(&mut self, query: &Rule) -> BTreeSet<[usize; 2]> {
        let pairs = (0..CONSTANTS).flat_map(|first| (0..CONSTANTS).map(move |second| [first, second]));
        let above_all = self.open.len();
        pairs
            .filter(|pair| self.gives(query, &pair.map(Value::Constant), &Context::default(), above_all))
            .collect()
    }

    /// Whether a claim holds: for good if it is of a lower layer than its user, and else as far as is known.
    fn holds(&mut self, context: &Context, fact: Fact, user: usize) -> bool {
        let (layer, claim) = (self.program.predicates[fact.0].layer, without_unused_names(context, fact));
        if !self.claims.contains_key(&claim) {
            self.claims.insert(claim.clone(), false);
            self.open[layer].push(claim.clone());
        }
        if layer < user {
            self.settle(layer);
        }
        self.claims[&claim]
    }

    fn settle(&mut self, layer: usize) {
        let (program, mut has_changed) = (self.program, true);
        while std::mem::take(&mut has_changed) {
            let mut next = 0;
            while let Some(claim) = self.open[layer].get(next).cloned() {
                let (context, fact) = &claim;
                let mut assumed = context.assumed.iter().filter(|(head, _)| head == fact);
                let mut rules = program.predicates[fact.0].rules.iter();
                if !self.claims[&claim]
                    && (assumed
                        .any(|(_, premise)| premise.clone().is_none_or(|it| self.holds(context, it, layer)))
                        || rules.any(|rule| self.gives(rule, &fact.1, context, layer)))
                {
                    self.claims.insert(claim, true);
                    has_changed = true;
                }
                next += 1;
            }
        }
        self.open[layer].clear();
    }

    fn gives(&mut self, rule: &Rule, head: &[Value], context: &Context, layer: usize) -> bool {
        let choices = rule.sorts.iter().fold(vec![Vec::new()], |choices, &sort| {
            let extend =
                |known: Vec<Value>| values(sort, context).map(move |it| [&known[..], &[it]].concat());
            choices.into_iter().flat_map(extend).collect()
        });
        choices.into_iter().any(|values| {
            rule.head.iter().map(|it| value(it, &values)).eq(head.iter().copied())
                && self.is_true(&rule.body, &values, context, layer)
        })
    }

    fn is_true(&mut self, goal: &Goal, known: &[Value], context: &Context, layer: usize) -> bool {
        match goal {
            Goal::Call(atom) => self.holds(context, fact(atom, known), layer),
            Goal::Equal(left, right) => value(left, known) == value(right, known),
            Goal::All(goals) => goals.iter().all(|it| self.is_true(it, known, context, layer)),
            Goal::Either(goals) => goals.iter().any(|it| self.is_true(it, known, context, layer)),
            Goal::If(condition, branches) => {
                let mut variables = condition.arguments.iter().filter_map(Term::variable);
                variables.all(|it| matches!(known[it], Value::Constant(_))) && {
                    let fails = !self.holds(context, fact(condition, known), layer);
                    self.is_true(&branches[usize::from(fails)], known, context, layer)
                }
            }
            Goal::Wrapped(_, goal) => self.is_true(goal, known, context, layer),
            Goal::Pi(_, goal) => {
                let inner = Context { names: context.names + 1, ..context.clone() };
                self.is_true(goal, &[known, &[Value::Name(context.names)]].concat(), &inner, layer)
            }
            Goal::Sigma(_, goal) => values(Sort::Term, context)
                .any(|it| self.is_true(goal, &[known, &[it]].concat(), context, layer)),
            Goal::Assume { head, premise, goal, .. } => {
                let mut inner = context.clone();
                inner.assumed.insert((fact(head, known), premise.as_ref().map(|it| fact(it, known))));
                self.is_true(goal, known, &inner, layer)
            }
        }
    }
}

fn values(sort: Sort, context: &Context) -> impl Iterator<Item = Value> + use<> {
    let terms = (0..CONSTANTS).map(Value::Constant).chain((0..context.names).map(Value::Name));
    let identity = (sort == Sort::Function).then_some(Value::Identity);
    terms.map(move |it| if sort == Sort::Term { it } else { always(it) }).chain(identity)
}

fn always(value: Value) -> Value {
    match value {
        Value::Constant(number) => Value::AlwaysConstant(number),
        Value::Name(number) => Value::AlwaysName(number),
        _ => unreachable!("a function gives a term"),
    }
}

fn value(term: &Term, known: &[Value]) -> Value {
    match *term {
        Term::Constant(number) => Value::Constant(number),
        Term::Variable(number) => known[number],
        Term::Applied(function, name) => match known[function] {
            Value::AlwaysConstant(number) => Value::Constant(number),
            Value::AlwaysName(number) => Value::Name(number),
            _ => known[name],
        },
        Term::Identity => Value::Identity,
        Term::Always(ref result) => always(value(result, known)),
    }
}

fn fact(atom: &Atom, known: &[Value]) -> Fact {
    (atom.predicate, atom.arguments.iter().map(|it| value(it, known)).collect())
}

/// A proof could use a constant wherever it uses a name that the claim does not mention. Without such names
/// there are finitely many claims.
fn without_unused_names(context: &Context, fact: Fact) -> (Context, Fact) {
    let facts = context.assumed.iter().map(|(head, _)| head).chain([&fact]);
    let name =
        |value: &Value| if let Value::Name(it) | Value::AlwaysName(it) = *value { Some(it) } else { None };
    let used = BTreeSet::from_iter(facts.flat_map(|(_, values)| values).filter_map(name));
    let renamed = |(predicate, values): &Fact| {
        let rename = |&value| match value {
            Value::Name(name) => Value::Name(used.range(..name).count()),
            Value::AlwaysName(name) => Value::AlwaysName(used.range(..name).count()),
            other => other,
        };
        (*predicate, values.iter().map(rename).collect())
    };
    let assumed = context.assumed.iter().map(|(head, premise)| (renamed(head), premise.clone())).collect();
    (Context { names: used.len(), assumed }, renamed(&fact))
}
