//! Terms that a host builds and inspects. Nothing here recurses, so a term may have any depth.

mod binders;
mod convert;
mod lower;
mod parse;
mod row;
#[cfg(feature = "serde")]
mod serde;
mod traverse;
mod value;

use std::any::Any;
use std::sync::Arc;

pub use convert::{FromTerm, IntoArguments};
pub(super) use lower::{Importer, RuleWriter, Vocabulary};
pub(super) use row::RowWriter;
pub(super) use value::Exported;

use binders::FIRST_FRESH;

use super::{Error, ErrorKind, Result};
use crate::ir::Symbol;
use crate::ir::print::excerpt;

/// Any term of either language, apart from any program or solver. It is immutable and cheap to
/// clone. `Display` writes it as Elpi does, or with `{:#}` as Prolog does.
///
/// Rust values become terms with `into`, and come back with [`get`](Self::get); [`FromTerm`] has
/// the table.
///
/// ```
/// use lopper::{Term, View};
///
/// let twice = Term::lambda(0, Term::app("plus", [Term::name(0), Term::name(0)]));
/// assert_eq!(twice.to_string(), r"c0 \ plus c0 c0");
///
/// let point = Term::app("point", (3, vec!["a", "b"]));
/// let View::App("point", [x, tags]) = point.view() else { panic!() };
/// assert_eq!((x.get::<i64>()?, tags.get::<Vec<String>>()?.len()), (3, 2));
/// # Ok::<(), lopper::Error>(())
/// ```
#[derive(Clone)]
pub struct Term {
    head: Head,
    /// Never empty.
    parts: Option<Arc<[Term]>>,
}

#[derive(Clone)]
enum Head {
    Int(i64),
    /// An integer that is no `i64`, in decimal.
    BigInt(Arc<str>),
    Float(f64),
    Str(Arc<str>),
    /// A Rust string: a string too, but an atom in a Prolog program that writes no strings.
    Text(Arc<str>),
    Constant(Constant),
    Nil,
    Cons,
    Variable(u64),
    Name(u32),
    /// A name that no lambda of the term binds: that of a `pi`, or a fresh one.
    Free(u64),
    Lambda(u32),
    Opaque(Arc<dyn Any + Send + Sync>),
}

impl Head {
    /// The number under which a free name is seen.
    fn shown(number: u64) -> u32 {
        if number < FIRST_FRESH { number as u32 } else { (number | FIRST_FRESH) as u32 }
    }

    /// The text must have no plus sign and no leading zero.
    fn integer(decimal: &str) -> Self {
        decimal.parse().map_or_else(|_| Head::BigInt(decimal.into()), Head::Int)
    }
}

#[derive(Clone)]
struct Constant {
    text: Arc<str>,
    meaning: Meaning,
}

/// How to find a constant among the symbols of a program.
#[derive(Clone, Copy)]
enum Meaning {
    ByText,
    /// It came from a program, where its text may be overloaded or private.
    Symbol(Symbol),
    /// It came from a Rust value that each language spells in its own way.
    Conventional(Convention),
}

#[derive(Clone, Copy)]
enum Convention {
    True,
    False,
    Pair,
}

impl Convention {
    /// In Elpi, and in Prolog.
    fn spellings(self) -> [&'static str; 2] {
        match self {
            Convention::True => ["tt", "true"],
            Convention::False => ["ff", "false"],
            Convention::Pair => ["pr", "-"],
        }
    }
}

/// The outermost constructor of a [`Term`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum View<'t> {
    /// An integer that fits in 64 bits.
    Int(i64),
    /// Any other integer, which only Prolog has: its decimal digits, after `-` if it is negative.
    BigInt(&'t str),
    /// A float.
    Float(f64),
    /// A string.
    Str(&'t str),
    /// A constant, which Prolog calls an atom, and its arguments if it has any.
    App(&'t str, &'t [Term]),
    /// The empty list.
    Nil,
    /// The first item of a list, and the rest.
    Cons(&'t Term, &'t Term),
    /// An unbound variable by its number, and what it is applied to.
    Variable(u64, &'t [Term]),
    /// A name that a lambda or a `pi` binds, and what it is applied to.
    Name(u32, &'t [Term]),
    /// The name that a lambda binds, and its body.
    Lambda(u32, &'t Term),
    /// A value of the host or of the library, which programs cannot look into.
    Opaque(&'t (dyn Any + Send + Sync)),
}

impl Term {
    /// A string in either language. It is not the atom that `into` gives most Prolog programs, and does not
    /// unify with it.
    pub fn string(text: &str) -> Self {
        Self::leaf(Head::Str(text.into()))
    }

    /// An integer of any size, from its decimal digits after an optional sign. Elpi refuses one
    /// beyond 63 bits when it reaches the program.
    ///
    /// ```
    /// use lopper::{Term, View};
    ///
    /// assert_eq!(Term::integer("-42")?.get::<i32>()?, -42);
    /// assert!(matches!(Term::integer("18446744073709551616")?.view(), View::BigInt("18446744073709551616")));
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn integer(decimal: &str) -> Result<Self> {
        let digits = decimal.strip_prefix(['-', '+']).unwrap_or(decimal);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Self::string(decimal).mismatch("the digits of an integer"));
        }
        let sign = if decimal.starts_with('-') { "-" } else { "" };
        let digits = &digits[digits.find(|digit| digit != '0').unwrap_or(digits.len() - 1)..];
        Ok(Self::leaf(Head::integer(&[sign, digits].concat())))
    }

    /// A constant, which Prolog calls an atom.
    pub fn constant(name: &str) -> Self {
        Self::app(name, ())
    }

    /// A constant applied to arguments.
    pub fn app(name: &str, arguments: impl IntoArguments) -> Self {
        let constant = Constant { text: name.into(), meaning: Meaning::ByText };
        Self::new(Head::Constant(constant), arguments.into_arguments())
    }

    /// A list.
    pub fn list(items: impl IntoIterator<Item: Into<Term>>) -> Self {
        let items: Vec<Term> = items.into_iter().map(Into::into).collect();
        items.into_iter().rfold(Self::leaf(Head::Nil), |rest, item| Self::cons(item, rest))
    }

    /// An item before the rest of a list.
    pub fn cons(item: impl Into<Term>, rest: impl Into<Term>) -> Self {
        Self { head: Head::Cons, parts: Some(Arc::new([item.into(), rest.into()])) }
    }

    /// An unbound variable. Equal numbers are the same variable among the inputs of one query,
    /// within one fact, and among the inputs and outputs of one call of a host predicate.
    pub fn variable(number: u64) -> Self {
        Self::leaf(Head::Variable(number))
    }

    /// The lambda that binds [`Term::name`]`(name)` in `body`. Names grow inwards: number the
    /// outermost lambda 0 and each other by how many are around it. It never binds a name that the program has
    /// given the host. [`Term::binder`] needs no numbers.
    pub fn lambda(name: u32, body: impl Into<Term>) -> Self {
        Self { head: Head::Lambda(name), parts: Some(Arc::new([body.into()])) }
    }

    /// The name that the nearest lambda of this number binds.
    pub fn name(number: u32) -> Self {
        Self::leaf(Head::Name(number))
    }

    /// This term with more arguments. Only a constant, a variable or a name can take them.
    pub fn apply(&self, arguments: impl IntoArguments) -> Result<Self> {
        match self.head {
            Head::Constant(_) | Head::Variable(_) | Head::Name(_) | Head::Free(_) => {
                Ok(Self::new(self.head.clone(), [self.parts(), &arguments.into_arguments()].concat()))
            }
            _ => Err(self.mismatch("a constant, a variable or a name")),
        }
    }

    /// The constant, variable or name that this term [applies](Self::apply) to its arguments. Any other term
    /// is its own head.
    pub fn head(&self) -> Self {
        match self.head {
            Head::Cons | Head::Lambda(_) => self.clone(),
            _ => Self::leaf(self.head.clone()),
        }
    }

    /// Its outermost constructor.
    pub fn view(&self) -> View<'_> {
        let parts = self.parts();
        match &self.head {
            Head::Int(value) => View::Int(*value),
            Head::BigInt(digits) => View::BigInt(digits),
            Head::Float(value) => View::Float(*value),
            Head::Str(text) | Head::Text(text) => View::Str(text),
            Head::Constant(constant) => View::App(&constant.text, parts),
            Head::Nil => View::Nil,
            Head::Cons => View::Cons(&parts[0], &parts[1]),
            Head::Variable(number) => View::Variable(*number, parts),
            Head::Name(number) => View::Name(*number, parts),
            Head::Free(number) => View::Name(Head::shown(*number), parts),
            Head::Lambda(name) => View::Lambda(*name, &parts[0]),
            Head::Opaque(value) => View::Opaque(&**value),
        }
    }

    /// Converts it to a Rust value.
    pub fn get<T: FromTerm>(&self) -> Result<T> {
        T::from_term(self)
    }

    /// The error for a term that is not what was `expected`, such as "a colour".
    pub fn mismatch(&self, expected: &str) -> Error {
        let found = excerpt(|out| write!(out, "{self}"));
        Error::new(ErrorKind::Conversion, format!("expected {expected}, found `{found}`"))
    }

    fn leaf(head: Head) -> Self {
        Self { head, parts: None }
    }

    fn new(head: Head, parts: Vec<Term>) -> Self {
        Self { head, parts: (!parts.is_empty()).then(|| parts.into()) }
    }

    fn parts(&self) -> &[Term] {
        self.parts.as_deref().unwrap_or_default()
    }
}
