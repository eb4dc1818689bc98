//! Between terms and Rust's own types.

use std::any::{Any, type_name};
use std::sync::Arc;

use super::{Constant, Convention, Head, Meaning, Term, View};
use crate::embed::Result;

/// A Rust value that a term can be read as. The other direction is `From<T> for Term`.
///
/// | Rust | Elpi | Prolog |
/// |---|---|---|
/// | integers, `f32`, `f64` | `3`, `0.5`; an integer has at most 63 bits | the same, with no bound: see [`Term::integer`] |
/// | `&str`, `String` | `"text"` | the atom `text`; a string if the flag `double_quotes` is `string` |
/// | `bool` | `tt`, `ff` | `true`, `false` |
/// | `Option<T>` | `some X`, `none` | `some(X)`, `none` |
/// | `(A, B)`, and `(A, B, C)` as `(A, (B, C))` | `pr A B` | `A-B` |
/// | `Vec<T>` | `[A, B]` | the same |
/// | `Arc<T>` | an opaque value | the same |
///
/// Both strings and constants can be read as a `String`.
pub trait FromTerm: Sized {
    /// Reads the value. [`Term::mismatch`] makes the error for a term of another shape.
    fn from_term(term: &Term) -> Result<Self>;
}

/// The arguments of a term or a fact: a tuple, an array or a vector of values that become terms.
pub trait IntoArguments {
    /// The terms, in order.
    fn into_arguments(self) -> Vec<Term>;

    /// How many there are, if that is the same for every value of the type.
    #[doc(hidden)]
    fn fixed_length() -> Option<usize>
    where
        Self: Sized,
    {
        None
    }
}

impl<T: Into<Term>> IntoArguments for Vec<T> {
    fn into_arguments(self) -> Vec<Term> {
        self.into_iter().map(Into::into).collect()
    }
}

impl<T: Into<Term>, const N: usize> IntoArguments for [T; N] {
    fn into_arguments(self) -> Vec<Term> {
        self.map(Into::into).into()
    }

    fn fixed_length() -> Option<usize> {
        Some(N)
    }
}

impl IntoArguments for () {
    fn into_arguments(self) -> Vec<Term> {
        Vec::new()
    }

    fn fixed_length() -> Option<usize> {
        Some(0)
    }
}

impl Term {
    fn conventional(convention: Convention, parts: Vec<Term>) -> Self {
        let text = convention.spellings()[0].into();
        Self::new(Head::Constant(Constant { text, meaning: Meaning::Conventional(convention) }), parts)
    }

    /// The parts, if this is what either language has for the convention.
    fn following(&self, convention: Convention) -> Option<&[Term]> {
        match self.view() {
            View::App(name, parts) if convention.spellings().contains(&name) => Some(parts),
            _ => None,
        }
    }

    /// Pairs nested to the right.
    pub(super) fn tuple(items: Vec<Term>) -> Self {
        let pair = |rest, item| Self::conventional(Convention::Pair, vec![item, rest]);
        items.into_iter().rev().reduce(pair).unwrap_or(Self::leaf(Head::Nil))
    }

    /// The `len` items of a [`Self::tuple`].
    pub(in crate::embed) fn tuple_items(&self, len: usize) -> Result<Vec<&Term>> {
        let (mut items, mut rest) = (Vec::with_capacity(len), self);
        for _ in 1..len {
            let Some([first, second]) = rest.following(Convention::Pair) else {
                return Err(self.mismatch(&format!("a tuple of {len} items")));
            };
            items.push(first);
            rest = second;
        }
        items.extend((len > 0).then_some(rest));
        Ok(items)
    }

    /// The items of a list, and then an error if it does not end in `[]`.
    pub(super) fn items(&self) -> impl Iterator<Item = Result<&Term>> {
        let mut rest = Some(self);
        std::iter::from_fn(move || match rest.take()?.view() {
            View::Nil => None,
            View::Cons(item, tail) => {
                rest = Some(tail);
                Some(Ok(item))
            }
            _ => Some(Err(self.mismatch("a list"))),
        })
    }

    pub(in crate::embed) fn text(&self) -> Result<&str> {
        match self.view() {
            View::Str(text) | View::App(text, []) => Ok(text),
            _ => Err(self.mismatch("a string")),
        }
    }

    pub(in crate::embed) fn truth(&self) -> Option<bool> {
        match (self.following(Convention::True), self.following(Convention::False)) {
            (Some([]), _) => Some(true),
            (_, Some([])) => Some(false),
            _ => None,
        }
    }

    pub(super) fn optional(&self) -> Result<Option<&Term>> {
        match self.view() {
            View::App("none", []) => Ok(None),
            View::App("some", [value]) => Ok(Some(value)),
            _ => Err(self.mismatch("`some` or `none`")),
        }
    }
}

impl FromTerm for Term {
    fn from_term(term: &Term) -> Result<Self> {
        Ok(term.clone())
    }
}

impl From<&Term> for Term {
    fn from(term: &Term) -> Self {
        term.clone()
    }
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl From<$integer> for Term {
            fn from(value: $integer) -> Self {
                Self::leaf(i64::try_from(value).map_or_else(|_| Head::integer(&value.to_string()), Head::Int))
            }
        }

        impl FromTerm for $integer {
            fn from_term(term: &Term) -> Result<Self> {
                let fitted = match term.view() {
                    View::Int(value) => value.try_into().ok(),
                    View::BigInt(digits) => digits.parse().ok(),
                    _ => return Err(term.mismatch("an integer")),
                };
                fitted.ok_or_else(|| term.mismatch(concat!("an integer that fits ", stringify!($integer))))
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

macro_rules! floats {
    ($($float:ty)*) => {$(
        impl From<$float> for Term {
            fn from(value: $float) -> Self {
                Self::leaf(Head::Float(value.into()))
            }
        }

        impl FromTerm for $float {
            fn from_term(term: &Term) -> Result<Self> {
                match term.view() {
                    View::Float(value) => Ok(value as $float),
                    View::Int(value) => Ok(value as $float),
                    View::BigInt(digits) => digits
                        .parse()
                        .ok()
                        .filter(|value: &$float| value.is_finite())
                        .ok_or_else(|| term.mismatch(concat!("a number that fits ", stringify!($float)))),
                    _ => Err(term.mismatch("a number")),
                }
            }
        }
    )*};
}

floats!(f32 f64);

impl From<&str> for Term {
    fn from(text: &str) -> Self {
        Self::leaf(Head::Text(text.into()))
    }
}

impl From<&String> for Term {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for Term {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl FromTerm for String {
    fn from_term(term: &Term) -> Result<Self> {
        term.text().map(String::from)
    }
}

impl From<bool> for Term {
    fn from(value: bool) -> Self {
        Self::conventional(if value { Convention::True } else { Convention::False }, Vec::new())
    }
}

impl FromTerm for bool {
    fn from_term(term: &Term) -> Result<Self> {
        term.truth().ok_or_else(|| term.mismatch("a boolean"))
    }
}

impl<T: Into<Term>> From<Option<T>> for Term {
    fn from(option: Option<T>) -> Self {
        option.map_or_else(|| Self::constant("none"), |value| Self::app("some", [value]))
    }
}

impl<T: FromTerm> FromTerm for Option<T> {
    fn from_term(term: &Term) -> Result<Self> {
        term.optional()?.map(T::from_term).transpose()
    }
}

impl<T: Into<Term>> From<Vec<T>> for Term {
    fn from(items: Vec<T>) -> Self {
        Self::list(items)
    }
}

impl<T: Into<Term>, const N: usize> From<[T; N]> for Term {
    fn from(items: [T; N]) -> Self {
        Self::list(items)
    }
}

impl<T: Into<Term> + Clone> From<&[T]> for Term {
    fn from(items: &[T]) -> Self {
        Self::list(items.iter().cloned())
    }
}

impl<T: FromTerm> FromTerm for Vec<T> {
    fn from_term(term: &Term) -> Result<Self> {
        term.items().map(|item| item?.get()).collect()
    }
}

impl<T: Any + Send + Sync> From<Arc<T>> for Term {
    fn from(value: Arc<T>) -> Self {
        Self::leaf(Head::Opaque(value))
    }
}

impl<T: Any + Send + Sync> FromTerm for Arc<T> {
    fn from_term(term: &Term) -> Result<Self> {
        let value = if let Head::Opaque(value) = &term.head { value.clone().downcast().ok() } else { None };
        value.ok_or_else(|| term.mismatch(&format!("an opaque `{}`", type_name::<T>())))
    }
}

macro_rules! tuple {
    ($($item:ident $position:tt),*) => {
        impl<$($item: Into<Term>),*> IntoArguments for ($($item,)*) {
            fn into_arguments(self) -> Vec<Term> {
                vec![$(self.$position.into()),*]
            }

            fn fixed_length() -> Option<usize> {
                Some([$($position),*].len())
            }
        }

        impl<$($item: Into<Term>),*> From<($($item,)*)> for Term {
            fn from(tuple: ($($item,)*)) -> Self {
                Self::tuple(tuple.into_arguments())
            }
        }

        impl<$($item: FromTerm),*> FromTerm for ($($item,)*) {
            fn from_term(term: &Term) -> Result<Self> {
                let items = term.tuple_items([$($position),*].len())?;
                Ok(($(items[$position].get::<$item>()?,)*))
            }
        }
    };
}

for_each_arity!(tuple);
