//! Terms as data: what they are known to be, whether they are what is asked, and what a pattern
//! learns from the term it meets.

use super::knowledge::{Fact, Scope, Value};
use super::shape::{Instance, Predicate, Shape, is_container, parameters};
use super::verdict::{Cause, Demand, Level, Verdict};
use super::{Declared, Flow};
use crate::ir::{Mode, Symbol, Term, TermKind, Type};
use crate::source::{Span, deeper};

/// How a pattern meets a term.
#[derive(Clone, Copy, PartialEq)]
pub enum Meeting {
    Matched,
    /// The term may be unbound, and then the pattern's variables stay so.
    Unified,
}

impl<'a> Flow<'a> {
    /// Checks the constructors, rules and constraints inside a term of which nothing is asked. Bound
    /// names are not followed: what they stand for was visited where it is written.
    pub(super) fn visit(&mut self, value: Value<'a>) {
        let Value::Term(term, scope) = value else { return self.lose_sight_of(value) };
        if term.children().is_empty() && term.as_app().is_none() || !self.step() {
            return;
        }
        deeper(|| match &term.kind {
            TermKind::Const(name) | TermKind::App(name, _) if self.is_goal_head(*name) => {
                _ = self.supposing(|flow| flow.run(value, &[]))
            }
            TermKind::Const(name) | TermKind::App(name, _) => {
                self.construct(*name, &self.knowledge.values(term.children(), scope), term.span)
            }
            TermKind::Lambda(body) => {
                let name = self.knowledge.new_variable(term.span, true);
                let scope = self.knowledge.bind(scope, name);
                self.visit_part(body, scope);
            }
            TermKind::Apply(terms) => {
                // The head may be a predicate, which is then called here or later.
                let head = self.knowledge.value(&terms[0], scope);
                if self.is_trusting(head) {
                    self.supposing(|flow| flow.run(value, &[]));
                } else {
                    terms.iter().for_each(|part| self.visit_part(part, scope));
                }
            }
            _ => term.children().iter().for_each(|child| self.visit_part(child, scope)),
        });
    }

    fn visit_part(&mut self, part: &'a Term, scope: Scope) {
        self.lose_sight_of(self.knowledge.value(part, scope));
        self.visit(Value::Term(part, scope));
    }

    /// Whether this is a connective or a declared predicate.
    pub(super) fn is_goal_head(&mut self, name: Symbol) -> bool {
        is_connective(name) || self.declared(name).is_some_and(|it| it.is_predicate)
    }

    /// A field that is declared a function is one in every term, which lets patterns rely on it.
    pub(super) fn construct(&mut self, name: Symbol, args: &[Value<'a>], span: Span) {
        let declared = self.declared(name);
        for (position, arg) in args.iter().enumerate() {
            let verdict = self.fit_for_good(*arg, field(declared.as_deref().map(|it| &it.general), position));
            self.require(verdict, Demand::Field(name));
        }
        if declared
            .is_some_and(|it| it.general.arguments.iter().skip(args.len()).any(|field| field.1.demands()))
        {
            self.require(Verdict::blame(span, Cause::Unapplied), Demand::Field(name));
        }
    }

    /// Whether a term is what `expected` asks for. It is visited on the way.
    pub(super) fn fit(&mut self, value: Value<'a>, expected: &Shape) -> Verdict {
        if !expected.demands() {
            self.visit(value);
            return Verdict::PROVED;
        }
        if !self.step() {
            return Verdict::blame(value.span(), Cause::TooIntricate);
        }
        self.supposing(|flow| match (expected, value) {
            (_, Value::Term(Term { kind: TermKind::Wildcard, span }, _)) => {
                Verdict::blame(*span, Cause::Wildcard)
            }
            (Shape::Predicate(expected), _) => flow.fit_predicate(value, expected),
            (_, Value::Variable(variable, span)) => flow.fit_variable(variable, expected, span),
            // One goal may stand for a list of goals.
            (_, Value::Term(term, _)) if term.as_app().is_some_and(|it| flow.is_goal_head(it.0)) => {
                flow.fit(value, &expected.parameter(0))
            }
            (_, Value::Term(term, scope)) => flow.fit_container(term, scope, expected),
        })
    }

    /// A predicate fits if, run on the inputs that `expected` allows, it does what that promises.
    fn fit_predicate(&mut self, value: Value<'a>, expected: &Predicate) -> Verdict {
        let args = self.arguments_for(expected, value.span());
        let ran = self.run(value, &args);
        let outputs = args.iter().zip(&expected.arguments).filter(|(_, (mode, _))| *mode == Mode::Output);
        let own = if expected.is_function { ran } else { Verdict::PROVED };
        outputs.fold(own, |before, (arg, (_, shape))| before.and(self.fit(*arg, shape)))
    }

    /// The shapes of a predicate's arguments once it has run on the inputs that `expected` allows.
    pub(super) fn results(&mut self, value: Value<'a>, expected: &Predicate) -> Vec<Shape> {
        let args = self.arguments_for(expected, value.span());
        self.run(value, &args);
        args.into_iter().map(|arg| self.shape_of(arg)).collect()
    }

    fn arguments_for(&mut self, expected: &Predicate, span: Span) -> Vec<Value<'a>> {
        let shape =
            |(mode, shape): &(Mode, Shape)| if *mode == Mode::Input { shape.clone() } else { Shape::Unknown };
        expected.arguments.iter().map(|argument| self.variable_of_shape(shape(argument), span)).collect()
    }

    /// Each fact about a variable is true, so the best of them decides.
    fn fit_variable(&mut self, variable: usize, expected: &Shape, span: Span) -> Verdict {
        let facts = self.knowledge.consult(variable);
        let verdicts = facts.iter().map(|fact| match (fact.term, &fact.shape, expected) {
            (Some(term), ..) => self.fit(term, expected),
            (_, Shape::Data(_) | Shape::Empty, Shape::Data(parameters)) => {
                parameters.iter().enumerate().fold(Verdict::PROVED, |before, (position, expected)| {
                    let item = self.variable_of_shape(fact.shape.parameter(position), span);
                    before.and(self.fit(item, expected))
                })
            }
            _ => Verdict::blame(span, Cause::Unsure),
        });
        verdicts.min_by_key(|it| it.level).unwrap_or(Verdict::blame(span, Cause::Variable))
    }

    /// A list or a constructed term fits if its parts do.
    fn fit_container(&mut self, term: &'a Term, scope: Scope, expected: &Shape) -> Verdict {
        let args = self.knowledge.values(term.children(), scope);
        let declared = term.as_app().and_then(|(name, _)| Some((name, self.declared(name)?)));
        let fields: Vec<Shape> = match (&term.kind, declared) {
            (TermKind::Const(Symbol::NIL), _) => Vec::new(),
            (TermKind::List(_), _) => list_fields(args.len(), expected).collect(),
            (TermKind::App(Symbol::AS, _), _) => vec![expected.clone(), Shape::Unknown],
            (_, Some((name, declared))) => {
                if declared.general.arguments.iter().any(|it| it.1.demands()) {
                    self.construct(name, &args, term.span);
                }
                let fields = fields_within(&declared, expected);
                (0..args.len()).map(|position| field(Some(&fields), position).clone()).collect()
            }
            _ => {
                self.visit(Value::Term(term, scope));
                return Verdict::blame(term.span, Cause::Unsure);
            }
        };
        args.iter()
            .zip(&fields)
            .fold(Verdict::PROVED, |before, (arg, field)| before.and(self.fit(*arg, field)))
    }

    /// What a term is known to be. It is visited on the way.
    pub(super) fn shape_of(&mut self, value: Value<'a>) -> Shape {
        let (term, scope) = match value {
            Value::Variable(variable, _) => {
                self.lose_sight_of(value);
                return self.shape_of_variable(variable);
            }
            Value::Term(term, scope) => (term, scope),
        };
        if !self.step() {
            return Shape::Unsure;
        }
        deeper(|| match (&term.kind, term.as_app()) {
            (TermKind::Int(_) | TermKind::Big(_) | TermKind::Float(_) | TermKind::Str(_), _) => {
                Shape::Unknown
            }
            (TermKind::Const(Symbol::NIL), _) => Shape::data(vec![Shape::Empty]),
            (TermKind::List(terms), _) => {
                let mut item = Shape::Empty;
                for (position, term) in terms.iter().enumerate() {
                    let shape = self.shape_of(self.knowledge.value(term, scope));
                    item = item.join(if position + 1 < terms.len() { shape } else { shape.parameter(0) });
                }
                Shape::data(vec![item])
            }
            (_, Some((name, args))) if self.is_goal_head(name) => self.shape_of_call(value, name, args.len()),
            (_, Some((name, args))) => {
                self.shape_of_construction(name, &self.knowledge.values(args, scope), term.span)
            }
            _ => {
                self.visit(value);
                Shape::Unsure
            }
        })
    }

    fn shape_of_variable(&self, variable: usize) -> Shape {
        let shapes = self.knowledge.facts(variable).iter().map(|it| &it.shape);
        match shapes.max_by_key(|shape| (shape.demands(), **shape != Shape::Unknown)) {
            None if self.knowledge.is_pliable(variable) => Shape::Unsure,
            best => best.cloned().unwrap_or(Shape::Unknown),
        }
    }

    /// What a predicate is once it has been `given` so many arguments.
    fn shape_of_call(&mut self, value: Value<'a>, name: Symbol, given: usize) -> Shape {
        let rest = match self.declared(name).filter(|_| !is_connective(name)) {
            Some(declared) => Shape::predicate(declared.own.after(given)),
            None => Shape::function(),
        };
        match self.fit_for_good(value, &rest).level {
            Level::Proved => rest,
            Level::Doubtful => Shape::Unsure,
            Level::Refused => Shape::Unknown,
        }
    }

    fn shape_of_construction(&mut self, name: Symbol, args: &[Value<'a>], span: Span) -> Shape {
        let Some(declared) = self.declared(name).filter(|it| it.is_polymorphic) else {
            self.construct(name, args, span);
            return Shape::Unknown;
        };
        let mut instance = Instance::all(Shape::Empty);
        let mut unchecked = args.to_vec();
        for (arg, (_, ty)) in unchecked.iter_mut().zip(declared.ty.arguments()) {
            self.admit(arg, ty, &mut instance);
        }
        self.construct(name, &unchecked, span);
        let is_complete = declared.general.arguments.len() == args.len() && !declared.general.is_variadic;
        let result = declared.ty.result();
        if is_complete && is_container(result) { instance.shape(result) } else { Shape::Unsure }
    }

    /// Lets an argument tell what the parameters in its type stand for. If that settles the argument,
    /// it is replaced by one that fits everywhere, so as not to be looked into twice.
    pub(super) fn admit(&mut self, arg: &mut Value<'a>, ty: &Type, instance: &mut Instance) {
        if is_container(ty) {
            instance.admit(ty, &self.shape_of(*arg));
            *arg = self.variable_of_shape(Shape::Empty, arg.span());
        } else {
            instance.admit_unseen(ty);
        }
    }

    /// A stand-in for a term of which just the shape is known.
    fn variable_of_shape(&mut self, shape: Shape, span: Span) -> Value<'a> {
        let variable = self.knowledge.new_variable(span, false);
        self.learn(variable, &shape, Meeting::Matched);
        variable
    }

    /// Takes in that `pattern` has met a term of this shape.
    pub(super) fn learn(&mut self, pattern: Value<'a>, shape: &Shape, meeting: Meeting) {
        let (term, mut scope) = match pattern {
            Value::Variable(variable, _) => {
                return self.knowledge.learn(variable, Fact { shape: shape.clone(), term: None });
            }
            Value::Term(term, scope) => (term, scope),
        };
        let parts = term.children();
        if parts.is_empty() || !self.step() {
            return;
        }
        let shapes = match &term.kind {
            TermKind::List(_) => list_fields(parts.len(), shape).collect(),
            TermKind::App(Symbol::AS, _) => vec![shape.clone(); parts.len()],
            TermKind::App(name, _)
                if meeting == Meeting::Unified && *shape == Shape::Unknown && self.is_goal_head(*name) =>
            {
                return;
            }
            TermKind::App(name, _) if is_connective(*name) => vec![Shape::Unsure; parts.len()],
            TermKind::App(name, _) => self.argument_shapes(*name, parts.len(), shape, meeting),
            TermKind::Lambda(_) => {
                let name = self.knowledge.new_variable(term.span, false);
                scope = self.knowledge.bind(scope, name);
                vec![shape.doubted()]
            }
            _ => vec![shape.doubted()],
        };
        for (part, shape) in parts.iter().zip(&shapes) {
            deeper(|| self.learn(self.knowledge.value(part, scope), shape, meeting));
        }
    }

    /// What the arguments of a constant are, given what the whole term is.
    fn argument_shapes(&mut self, name: Symbol, count: usize, whole: &Shape, meeting: Meeting) -> Vec<Shape> {
        let Some(declared) = self.declared(name) else { return Vec::new() };
        if declared.is_predicate {
            return inputs_of_function(&declared, count, whole);
        }
        let fields = fields_within(&declared, whole);
        let shape = |position| match meeting {
            Meeting::Unified if field(Some(&declared.general), position).demands() => Shape::Unsure,
            _ => field(Some(&fields), position).clone(),
        };
        (0..count).map(shape).collect()
    }
}

/// A call is proved a function only from its inputs, so one that is a function has the right ones.
fn inputs_of_function(declared: &Declared, given: usize, call: &Shape) -> Vec<Shape> {
    let mut instance = Instance::all(Shape::Unsure);
    let mut is_proved = false;
    if let Shape::Predicate(rest) = call {
        for ((_, ty), (_, shape)) in declared.ty.arguments().skip(given).zip(&rest.arguments) {
            instance.admit(ty, shape);
        }
        is_proved = rest.is_function
            && instance.demanding().is_empty()
            && parameters(declared.ty).all(|it| instance.has(it));
    }
    let shape = |(mode, shape): &(Mode, Shape)| match mode {
        Mode::Input if is_proved => shape.clone(),
        Mode::Input => shape.doubted(),
        Mode::Output => Shape::Unknown,
    };
    declared.own.arguments.iter().take(given).map(shape).collect()
}

/// The fields of a constructor in a term of this shape.
fn fields_within(declared: &Declared, whole: &Shape) -> Predicate {
    let mut instance = Instance::all(Shape::Unsure);
    instance.admit(declared.ty.result(), whole);
    instance.predicate(declared.ty)
}

fn field(fields: Option<&Predicate>, position: usize) -> &Shape {
    fields.and_then(|it| it.argument(position)).map_or(&Shape::Unknown, |it| &it.1)
}

/// The shapes of the items of a list and then of its tail.
fn list_fields(count: usize, list: &Shape) -> impl Iterator<Item = Shape> {
    std::iter::repeat_n(list.parameter(0), count - 1).chain([list.clone()])
}

fn is_connective(name: Symbol) -> bool {
    matches!(
        name,
        Symbol::AND
            | Symbol::CUT
            | Symbol::NECK
            | Symbol::PI
            | Symbol::SIGMA
            | Symbol::IMPLIES
            | Symbol::IMPLIES_CUT
    )
}
