//! Object terms as a host builds and reads them, and their printed form.

use std::fmt;
use std::sync::Arc;

use crate::source::deeper;

/// The name of a constant, a binder or a variable.
pub type Name = Arc<str>;

/// The constant that is written between its two arguments.
pub(super) const ARROW: &str = "->";

/// How the name starts that the reader gives to a `_`. No text can spell it.
pub(super) const ANONYMOUS: &str = "?";

/// An untyped term of the object language. It is cheap to clone. `Display` writes what `FromStr`
/// reads: `x\ f (G x) a`, where a capital starts a variable. `a -> b` is the constant `->` applied to both.
#[derive(Clone)]
pub struct Term(Arc<Node>);

/// Gives up its parts on a stack that can grow, since an answer may be of any depth.
struct Node(Shape);

/// The top of a [`Term`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Shape {
    /// What the nearest abstraction of this name binds; without one, a constant.
    Name(Name),
    /// A unification variable. Its value cannot mention the names bound around it.
    Variable(Name),
    /// An abstraction.
    Lambda(Name, Term),
    /// A term applied to one argument or more.
    Apply(Term, Vec<Term>),
    /// A variable of a compiled term, with the names that it sees. It is shown as `F[x, y]`, and
    /// means the variable applied to them.
    Scoped(Name, Vec<Term>),
}

impl Term {
    /// A constant, or a name that an enclosing [`lambda`](Self::lambda) binds.
    pub fn name(name: impl Into<Name>) -> Self {
        Shape::Name(name.into()).into()
    }

    /// A unification variable.
    pub fn variable(name: impl Into<Name>) -> Self {
        Shape::Variable(name.into()).into()
    }

    /// The abstraction of `name` in `body`.
    pub fn lambda(name: impl Into<Name>, body: Term) -> Self {
        Shape::Lambda(name.into(), body).into()
    }

    /// This term applied to the arguments, if there are any.
    pub fn apply(self, arguments: impl IntoIterator<Item = Term>) -> Self {
        let arguments = Vec::from_iter(arguments);
        if arguments.is_empty() { self } else { Shape::Apply(self, arguments).into() }
    }

    /// What the term is at its top.
    pub fn shape(&self) -> &Shape {
        &self.0.0
    }

    fn is_arrow(&self) -> bool {
        let Shape::Apply(head, sides) = self.shape() else { return false };
        sides.len() == 2 && matches!(head.shape(), Shape::Name(name) if &**name == ARROW)
    }

    fn write_operand(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.shape() {
            Shape::Lambda(..) | Shape::Apply(..) => write!(f, "({self})"),
            _ => write!(f, "{self}"),
        }
    }
}

impl From<Shape> for Term {
    fn from(shape: Shape) -> Self {
        Self(Arc::new(Node(shape)))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if !matches!(self.0, Shape::Name(_) | Shape::Variable(_)) {
            deeper(|| self.0 = Shape::Name(Name::default()));
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        deeper(|| match self.shape() {
            Shape::Name(name) if &**name == ARROW => write!(f, "({ARROW})"),
            Shape::Name(name) | Shape::Variable(name) => f.write_str(name),
            Shape::Apply(_, sides) if self.is_arrow() => match sides[0].shape() {
                Shape::Apply(..) if !sides[0].is_arrow() => write!(f, "{} {ARROW} {}", sides[0], sides[1]),
                _ => sides[0].write_operand(f).and_then(|()| write!(f, " {ARROW} {}", sides[1])),
            },
            Shape::Lambda(name, body) => write!(f, "{name}\\ {body}"),
            Shape::Apply(head, arguments) => {
                head.write_operand(f)?;
                arguments.iter().try_for_each(|argument| f.write_str(" ").and(argument.write_operand(f)))
            }
            Shape::Scoped(name, scope) => {
                write!(f, "{name}[")?;
                for (position, seen) in scope.iter().enumerate() {
                    write!(f, "{}{seen}", if position == 0 { "" } else { ", " })?;
                }
                f.write_str("]")
            }
        })
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Two terms that are to be equal up to alpha, beta and eta.
#[derive(Clone, Debug)]
pub struct Equation {
    /// The left side.
    pub left: Term,
    /// The right side.
    pub right: Term,
}

impl fmt::Display for Equation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.left, self.right)
    }
}
