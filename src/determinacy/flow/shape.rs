//! What a type promises about determinacy, with all that promises nothing left out.

use std::rc::Rc;

use crate::ir::{Determinism, Mode, Symbol, Type};

/// Deeper parts of a type, and larger instances of a parameter, are not followed.
const MAX_DEPTH: usize = 32;
const MAX_INSTANCE_SIZE: usize = 64;

/// A shape says what is known of a term, or what is asked of it. A term of a promising shape is
/// never an unbound variable, which could later become a relation.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// First-order data, or a relation: nothing is known, and nothing is asked.
    Unknown,
    /// Elpi may take it for a function, but there is no proof. It asks nothing.
    Unsure,
    /// What the items of `[]` are: it fits everywhere.
    Empty,
    Predicate(Rc<Predicate>),
    /// The shape of each parameter of a kind.
    Data(Rc<[Shape]>),
}

/// The arguments of a predicate, or the fields of a constructor.
#[derive(Debug, PartialEq)]
pub struct Predicate {
    pub arguments: Vec<(Mode, Shape)>,
    /// The last argument may come any number of times.
    pub is_variadic: bool,
    pub is_function: bool,
}

impl Shape {
    /// A goal that has at most one answer.
    pub fn function() -> Self {
        Self::predicate(Predicate { arguments: Vec::new(), is_variadic: false, is_function: true })
    }

    pub fn predicate(predicate: Predicate) -> Self {
        let promises = predicate.is_function || predicate.outputs().any(|it| *it != Shape::Unknown);
        if promises { Shape::Predicate(Rc::new(predicate)) } else { Shape::Unknown }
    }

    pub fn data(parameters: Vec<Shape>) -> Self {
        let promises = parameters.iter().any(|it| *it != Shape::Unknown);
        if promises { Shape::Data(parameters.into()) } else { Shape::Unknown }
    }

    /// The shape of a parameter of this kind.
    pub fn parameter(&self, position: usize) -> Shape {
        match self {
            Shape::Data(parameters) => parameters.get(position).cloned().unwrap_or(Shape::Unsure),
            Shape::Predicate(_) => Shape::Unsure,
            _ => self.clone(),
        }
    }

    /// Whether it takes a proof for a term to have this shape.
    pub fn demands(&self) -> bool {
        match self {
            Shape::Unknown | Shape::Unsure | Shape::Empty => false,
            Shape::Predicate(predicate) => predicate.is_function || predicate.outputs().any(Shape::demands),
            Shape::Data(parameters) => parameters.iter().any(Shape::demands),
        }
    }

    /// Whether its terms may count on being given functions.
    pub fn is_trusting(&self) -> bool {
        match self {
            Shape::Unknown | Shape::Unsure | Shape::Empty => false,
            Shape::Predicate(predicate) => predicate
                .arguments
                .iter()
                .any(|(mode, it)| *mode == Mode::Input && it.demands() || it.is_trusting()),
            Shape::Data(parameters) => parameters.iter().any(Shape::is_trusting),
        }
    }

    /// The same claim, without its proof.
    pub fn doubted(&self) -> Shape {
        if *self == Shape::Unknown { Shape::Unknown } else { Shape::Unsure }
    }

    /// A shape that the terms of both have.
    pub fn join(self, other: Shape) -> Shape {
        match (self, other) {
            (Shape::Empty, shape) | (shape, Shape::Empty) => shape,
            (Shape::Unknown, _) | (_, Shape::Unknown) => Shape::Unknown,
            (left, right) if left == right => left,
            (Shape::Data(left), Shape::Data(right)) if left.len() == right.len() => {
                Shape::data(left.iter().zip(right.iter()).map(|(a, b)| a.clone().join(b.clone())).collect())
            }
            _ => Shape::Unsure,
        }
    }

    /// Whether it has fewer parts than `budget`, from which they are taken.
    fn is_within(&self, budget: &mut usize) -> bool {
        *budget = budget.saturating_sub(1);
        *budget > 0
            && match self {
                Shape::Predicate(predicate) => predicate.arguments.iter().all(|it| it.1.is_within(budget)),
                Shape::Data(parameters) => parameters.iter().all(|it| it.is_within(budget)),
                _ => true,
            }
    }
}

impl Predicate {
    pub fn argument(&self, position: usize) -> Option<&(Mode, Shape)> {
        self.arguments.get(position).or(self.arguments.last().filter(|_| self.is_variadic))
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Shape> {
        self.arguments.iter().filter(|it| it.0 == Mode::Output).map(|it| &it.1)
    }

    /// The positions of the inputs that must be functions, or hold some.
    pub fn demanding_inputs(&self) -> impl Iterator<Item = usize> {
        let arguments = self.arguments.iter().enumerate();
        arguments
            .filter(|(_, (mode, shape))| *mode == Mode::Input && shape.demands())
            .map(|(position, _)| position)
    }

    /// What is left of it in a call that is wrong at these positions: no promise, and its other inputs.
    pub fn wrongly_called(&self, wrong: &[usize]) -> Predicate {
        let arguments = self.arguments.iter().enumerate().map(|(position, (mode, shape))| {
            (
                *mode,
                if *mode == Mode::Input && !wrong.contains(&position) {
                    shape.clone()
                } else {
                    Shape::Unknown
                },
            )
        });
        Predicate { arguments: arguments.collect(), is_function: false, ..*self }
    }

    /// What is left of it once it has some arguments.
    pub fn after(&self, given: usize) -> Predicate {
        let fixed = self.arguments.len() - usize::from(self.is_variadic);
        let arguments = self.arguments[given.min(fixed)..fixed].to_vec();
        Predicate { arguments, is_variadic: false, is_function: self.is_function }
    }
}

/// The shapes that the parameters of a signature stand for.
#[derive(Clone, PartialEq)]
pub struct Instance {
    parameters: Vec<(Symbol, Shape)>,
    /// The shape of the parameters that are not listed.
    others: Shape,
}

impl Instance {
    pub fn all(shape: Shape) -> Self {
        Self { parameters: Vec::new(), others: shape }
    }

    /// The instance in which these parameters stand for functions, and the others for anything.
    pub fn of_functions(parameters: &[Symbol]) -> Self {
        Self {
            parameters: parameters.iter().map(|name| (*name, Shape::function())).collect(),
            others: Shape::Unknown,
        }
    }

    /// The parameters that stand for something that takes a proof.
    pub fn demanding(&self) -> Vec<Symbol> {
        self.parameters.iter().filter(|it| it.1.demands()).map(|it| it.0).collect()
    }

    pub fn has(&self, parameter: Symbol) -> bool {
        self.parameters.iter().any(|it| it.0 == parameter)
    }

    /// Leaves the other parameters with no more than an unproved claim.
    pub fn trust_only(&mut self, trusted: &[Symbol]) {
        self.parameters.iter_mut().filter(|it| !trusted.contains(&it.0)).for_each(|it| it.1 = it.1.doubted());
    }

    /// Takes in that a term of this shape is passed at this type.
    pub fn admit(&mut self, ty: &Type, shape: &Shape) {
        self.admit_at(ty, shape, 0);
    }

    fn admit_at(&mut self, ty: &Type, shape: &Shape, depth: usize) {
        match ty {
            Type::Parameter(name) => {
                let shape =
                    if shape.is_within(&mut { MAX_INSTANCE_SIZE }) { shape.clone() } else { Shape::Unsure };
                match self.parameters.iter_mut().find(|it| it.0 == *name) {
                    Some((_, known)) => *known = std::mem::replace(known, Shape::Unknown).join(shape),
                    None => self.parameters.push((*name, shape)),
                }
            }
            Type::Data(_, arguments) if depth < MAX_DEPTH => {
                for (position, argument) in arguments.iter().enumerate() {
                    self.admit_at(argument, &shape.parameter(position), depth + 1);
                }
            }
            _ => {}
        }
    }

    /// Takes in that a term of this type is passed, and may supply anything at the parameters that
    /// it holds or returns.
    pub fn admit_unseen(&mut self, ty: &Type) {
        let mut pending = vec![(ty, Mode::Output)];
        while let Some((ty, flow)) = pending.pop() {
            match ty {
                Type::Parameter(_) if flow == Mode::Output => self.admit(ty, &Shape::Unsure),
                Type::Data(_, arguments) => pending.extend(arguments.iter().map(|it| (it, flow))),
                Type::Arrow(mode, argument, result) | Type::Variadic(mode, argument, result) => {
                    let reversed = if flow == Mode::Input { Mode::Output } else { Mode::Input };
                    pending.extend([
                        (&**result, flow),
                        (argument, if *mode == Mode::Input { reversed } else { flow }),
                    ]);
                }
                _ => {}
            }
        }
    }

    pub fn shape(&self, ty: &Type) -> Shape {
        self.shape_at(ty, 0)
    }

    fn shape_at(&self, ty: &Type, depth: usize) -> Shape {
        match ty {
            _ if depth >= MAX_DEPTH => Shape::Unsure,
            Type::Any => Shape::Unknown,
            Type::Parameter(name) => {
                self.parameters.iter().find(|it| it.0 == *name).map_or(&self.others, |it| &it.1).clone()
            }
            Type::Data(_, arguments) => {
                Shape::data(arguments.iter().map(|it| self.shape_at(it, depth + 1)).collect())
            }
            _ if ty.determinism().is_some() => Shape::predicate(self.predicate_at(ty, depth)),
            // What a lambda makes of its argument is not followed.
            _ => self.shape_at(ty.result(), depth + 1).doubted(),
        }
    }

    /// The arguments of a predicate or of a constructor.
    pub fn predicate(&self, ty: &Type) -> Predicate {
        self.predicate_at(ty, 0)
    }

    fn predicate_at(&self, ty: &Type, depth: usize) -> Predicate {
        let arguments: Vec<_> =
            ty.arguments().map(|(mode, ty)| (mode, self.shape_at(ty, depth + 1))).collect();
        let is_function = ty.determinism() == Some(Determinism::Function);
        Predicate { arguments, is_variadic: ty.is_variadic(), is_function }
    }
}

/// Whether a type is made of kinds and parameters alone: it then asks nothing of its own, and tells
/// what its parameters stand for.
pub fn is_container(ty: &Type) -> bool {
    fn is_container_at(ty: &Type, depth: usize) -> bool {
        match ty {
            Type::Parameter(_) => true,
            Type::Data(_, arguments) => {
                depth < MAX_DEPTH && arguments.iter().all(|it| is_container_at(it, depth + 1))
            }
            _ => false,
        }
    }
    is_container_at(ty, 0)
}

/// Whether this is the type of a predicate that takes and returns containers only, and returns something
/// of a parameter's type.
pub fn is_supplier(ty: &Type) -> bool {
    ty.determinism().is_some()
        && !ty.is_variadic()
        && ty.arguments().all(|(_, argument)| is_container(argument))
        && ty
            .arguments()
            .any(|(mode, argument)| mode == Mode::Output && parameters(argument).next().is_some())
}

/// The parameters that occur in a type, with repeats.
pub fn parameters(ty: &Type) -> impl Iterator<Item = Symbol> {
    let mut pending = vec![ty];
    std::iter::from_fn(move || {
        loop {
            match pending.pop()? {
                Type::Parameter(name) => return Some(*name),
                Type::Data(_, arguments) => pending.extend(arguments.iter()),
                Type::Arrow(_, argument, result) | Type::Variadic(_, argument, result) => {
                    pending.extend([&**argument, result]);
                }
                Type::Any | Type::Prop(_) => {}
            }
        }
    })
}
