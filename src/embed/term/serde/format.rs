//! A term itself as data, for any format that serde has.

use std::cell::Cell;

use ::serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::MAX_DEPTH;
use crate::embed::term::{Constant, Convention, Head, Meaning, Term, View};
use crate::source::deeper;

/// Formats that number the variants rely on their order, so new ones go last.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Term", rename_all = "snake_case")]
enum Shape {
    Int(i64),
    BigInt(String),
    Float(f64),
    /// A float that JSON has no number for.
    NotFinite(String),
    String(String),
    /// From a Rust string.
    Text(String),
    Bool(bool),
    Pair(Term, Term),
    App(String, Vec<Term>),
    List(Vec<Term>),
    /// One item or more, and a tail that is no list.
    OpenList(Vec<Term>, Term),
    Variable(u64, Vec<Term>),
    Name(u32, Vec<Term>),
    Lambda(u32, Term),
}

/// Runs `work` one level deeper. Serde's traits have no place for the count.
fn within<T, E>(refusal: fn(String) -> E, work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
    struct Level(usize);
    impl Drop for Level {
        fn drop(&mut self) {
            DEPTH.set(self.0);
        }
    }
    let outer = Level(DEPTH.get());
    if outer.0 == MAX_DEPTH {
        return Err(refusal(format!("the term nests more than {MAX_DEPTH} levels deep")));
    }
    DEPTH.set(outer.0 + 1);
    deeper(work)
}

/// In JSON, `f(1, [a])` is `{"app": ["f", [{"int": 1}, {"list": [{"app": ["a", []]}]}]]}`. A term may nest
/// 1,000 levels deep, apart from the length of lists, and may hold no opaque value.
impl Serialize for Term {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let shape = match (self.view(), &self.head) {
            (View::Int(value), _) => Shape::Int(value),
            (View::BigInt(digits), _) => Shape::BigInt(digits.into()),
            (View::Float(value), _) if value.is_finite() => Shape::Float(value),
            (View::Float(value), _) => Shape::NotFinite(value.to_string()),
            (View::Str(text), Head::Text(_)) => Shape::Text(text.into()),
            (View::Str(text), _) => Shape::String(text.into()),
            (View::App(name, parts), Head::Constant(Constant { meaning, .. })) => match (meaning, parts) {
                (Meaning::Conventional(Convention::True), []) => Shape::Bool(true),
                (Meaning::Conventional(Convention::False), []) => Shape::Bool(false),
                (Meaning::Conventional(Convention::Pair), [left, right]) => {
                    Shape::Pair(left.clone(), right.clone())
                }
                _ => Shape::App(name.into(), parts.to_vec()),
            },
            (View::Nil | View::Cons(..), _) => {
                let (mut items, mut rest) = (Vec::new(), self);
                while let View::Cons(item, tail) = rest.view() {
                    items.push(item.clone());
                    rest = tail;
                }
                if matches!(rest.view(), View::Nil) {
                    Shape::List(items)
                } else {
                    Shape::OpenList(items, rest.clone())
                }
            }
            (View::Variable(number, parts), _) => Shape::Variable(number, parts.to_vec()),
            (View::Name(number, parts), _) => Shape::Name(number, parts.to_vec()),
            (View::Lambda(name, body), _) => Shape::Lambda(name, body.clone()),
            _ => return Err(ser::Error::custom("an opaque value cannot be serialized")),
        };
        within(ser::Error::custom, || shape.serialize(serializer))
    }
}

impl<'de> Deserialize<'de> for Term {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match within(de::Error::custom, || Shape::deserialize(deserializer))? {
            Shape::Int(value) => value.into(),
            Shape::BigInt(digits) => {
                Self::integer(&digits).map_err(|_| de::Error::custom("expected decimal digits"))?
            }
            Shape::Float(value) => value.into(),
            Shape::NotFinite(text) => text.parse::<f64>().map_err(de::Error::custom)?.into(),
            Shape::String(text) => Self::string(&text),
            Shape::Text(text) => text.into(),
            Shape::Bool(value) => value.into(),
            Shape::Pair(left, right) => (left, right).into(),
            Shape::App(name, parts) => Self::app(&name, parts),
            Shape::List(items) => Self::list(items),
            Shape::OpenList(items, tail) => {
                items.into_iter().rfold(tail, |rest, item| Self::cons(item, rest))
            }
            Shape::Variable(number, parts) => Self::new(Head::Variable(number), parts),
            Shape::Name(number, parts) => Self::new(Head::Name(number), parts),
            Shape::Lambda(name, body) => Self::lambda(name, body),
        })
    }
}
