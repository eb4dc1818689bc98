//! From a term to a Rust value.

use serde::de::value::{MapDeserializer, SeqDeserializer, StrDeserializer};
use serde::de::{DeserializeSeed, EnumAccess, IntoDeserializer, VariantAccess, Visitor};
use serde::{Deserializer, forward_to_deserialize_any};

use super::{descend, snake_case};
use crate::embed::{Error, Result, Term, View};

#[derive(Clone, Copy)]
pub struct Reader<'t> {
    pub term: &'t Term,
    pub depth: usize,
}

/// A term, and the name that Rust has for its constant.
struct Variant<'t> {
    reader: Reader<'t>,
    name: &'static str,
}

impl<'t> Reader<'t> {
    fn inner<T>(self, term: &'t Term, read: impl FnOnce(Self) -> Result<T>) -> Result<T> {
        descend(self.depth, |depth| read(Reader { term, depth }))
    }

    fn sequence<V: Visitor<'t>>(
        self,
        items: impl IntoIterator<Item = &'t Term>,
        visitor: V,
    ) -> Result<V::Value> {
        descend(self.depth, |depth| {
            SeqDeserializer::new(items.into_iter().map(|term| Reader { term, depth }))
                .deserialize_any(visitor)
        })
    }

    /// The arguments of the constant for the Rust name, which must have `count` of them.
    fn arguments(self, name: &str, count: usize) -> Result<&'t [Term]> {
        let name = snake_case(name);
        match self.term.view() {
            View::App(head, arguments) if head == name && arguments.len() == count => Ok(arguments),
            _ => Err(self.term.mismatch(&format!("`{name}` with {count} arguments"))),
        }
    }
}

impl<'t> Deserializer<'t> for Reader<'t> {
    type Error = Error;

    forward_to_deserialize_any! {
        <W: Visitor<'t>> i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string identifier bytes byte_buf seq
    }

    fn deserialize_any<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value> {
        match self.term.view() {
            View::Int(value) => visitor.visit_i64(value),
            View::BigInt(digits) => match (digits.parse(), digits.parse(), digits.parse()) {
                (Ok(value), _, _) => visitor.visit_u64(value),
                (_, Ok(value), _) => visitor.visit_i128(value),
                (_, _, Ok(value)) => visitor.visit_u128(value),
                _ => Err(self.term.mismatch("an integer of at most 128 bits")),
            },
            View::Float(value) => visitor.visit_f64(value),
            View::Str(text) | View::App(text, []) => visitor.visit_borrowed_str(text),
            View::Nil | View::Cons(..) => {
                self.sequence(self.term.items().collect::<Result<Vec<_>>>()?, visitor)
            }
            _ => Err(self.term.mismatch(&(&visitor as &dyn serde::de::Expected).to_string())),
        }
    }

    fn deserialize_bool<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bool(self.term.get()?)
    }

    fn deserialize_option<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value> {
        match self.term.optional()? {
            Some(term) => self.inner(term, |reader| visitor.visit_some(reader)),
            None => visitor.visit_none(),
        }
    }

    fn deserialize_unit<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value> {
        if let View::Nil = self.term.view() { visitor.visit_unit() } else { Err(self.term.mismatch("`[]`")) }
    }

    fn deserialize_ignored_any<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'t>>(self, name: &'static str, visitor: V) -> Result<V::Value> {
        self.arguments(name, 0).and_then(|_| visitor.visit_unit())
    }

    fn deserialize_newtype_struct<V: Visitor<'t>>(self, _: &'static str, visitor: V) -> Result<V::Value> {
        self.inner(self.term, |reader| visitor.visit_newtype_struct(reader))
    }

    fn deserialize_tuple<V: Visitor<'t>>(self, len: usize, visitor: V) -> Result<V::Value> {
        self.sequence(self.term.tuple_items(len)?, visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'t>>(
        self,
        name: &'static str,
        len: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.sequence(self.arguments(name, len)?, visitor)
    }

    fn deserialize_struct<V: Visitor<'t>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_tuple_struct(name, fields.len(), visitor)
    }

    fn deserialize_map<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value> {
        let entries = self.term.items().map(|entry| entry?.tuple_items(2)).collect::<Result<Vec<_>>>()?;
        descend(self.depth, |depth| {
            let reader = |term| Reader { term, depth };
            MapDeserializer::new(entries.iter().map(|entry| (reader(entry[0]), reader(entry[1]))))
                .deserialize_any(visitor)
        })
    }

    fn deserialize_enum<V: Visitor<'t>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let is_head =
            |variant: &&&str| matches!(self.term.view(), View::App(head, _) if head == snake_case(variant));
        let variant =
            variants.iter().find(is_head).ok_or_else(|| self.term.mismatch(&format!("a `{name}`")))?;
        visitor.visit_enum(Variant { reader: self, name: variant })
    }
}

impl<'t> IntoDeserializer<'t, Error> for Reader<'t> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'t> EnumAccess<'t> for Variant<'t> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'t>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((seed.deserialize(StrDeserializer::<Error>::new(self.name))?, self))
    }
}

impl<'t> VariantAccess<'t> for Variant<'t> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        self.reader.arguments(self.name, 0).map(drop)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'t>>(self, seed: S) -> Result<S::Value> {
        self.reader.inner(&self.reader.arguments(self.name, 1)?[0], |reader| seed.deserialize(reader))
    }

    fn tuple_variant<V: Visitor<'t>>(self, len: usize, visitor: V) -> Result<V::Value> {
        self.reader.deserialize_tuple_struct(self.name, len, visitor)
    }

    fn struct_variant<V: Visitor<'t>>(self, fields: &'static [&'static str], visitor: V) -> Result<V::Value> {
        self.tuple_variant(fields.len(), visitor)
    }
}
