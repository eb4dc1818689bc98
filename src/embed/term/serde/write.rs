//! From a Rust value to a term.

use serde::{Serialize, Serializer, ser};

use super::{descend, failure, snake_case};
use crate::embed::{Error, Result, Term};

#[derive(Clone, Copy)]
pub struct Writer {
    pub depth: usize,
}

/// A compound value whose parts are still coming.
pub struct Parts {
    writer: Writer,
    shape: Shape,
    parts: Vec<Term>,
}

enum Shape {
    List,
    Tuple,
    /// Keys and values in turn.
    Map,
    App(&'static str),
}

impl Writer {
    fn inner(self, value: &(impl Serialize + ?Sized)) -> Result<Term> {
        descend(self.depth, |depth| value.serialize(Writer { depth }))
    }

    fn open(self, shape: Shape) -> Result<Parts> {
        Ok(Parts { writer: self, shape, parts: Vec::new() })
    }
}

macro_rules! by_conversion {
    ($($method:ident $type:ty,)*) => {$(
        fn $method(self, value: $type) -> Result<Term> {
            Ok(value.into())
        }
    )*};
}

impl Serializer for Writer {
    type Ok = Term;
    type Error = Error;
    type SerializeSeq = Parts;
    type SerializeTuple = Parts;
    type SerializeTupleStruct = Parts;
    type SerializeTupleVariant = Parts;
    type SerializeMap = Parts;
    type SerializeStruct = Parts;
    type SerializeStructVariant = Parts;

    by_conversion! {
        serialize_bool bool, serialize_str &str, serialize_bytes &[u8], serialize_f32 f32, serialize_f64 f64,
        serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64, serialize_i128 i128,
        serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64, serialize_u128 u128,
    }

    fn serialize_char(self, value: char) -> Result<Term> {
        Ok(value.to_string().into())
    }

    fn serialize_none(self) -> Result<Term> {
        Ok(None::<Term>.into())
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Term> {
        Ok(Some(self.inner(value)?).into())
    }

    fn serialize_unit(self) -> Result<Term> {
        Ok(Term::tuple(Vec::new()))
    }

    fn serialize_unit_struct(self, name: &'static str) -> Result<Term> {
        Ok(Term::constant(&snake_case(name)))
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Result<Term> {
        self.serialize_unit_struct(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Result<Term> {
        self.inner(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<Term> {
        Ok(Term::app(&snake_case(variant), [self.inner(value)?]))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Parts> {
        self.open(Shape::List)
    }

    fn serialize_tuple(self, _: usize) -> Result<Parts> {
        self.open(Shape::Tuple)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Parts> {
        self.open(Shape::Map)
    }

    fn serialize_tuple_struct(self, name: &'static str, _: usize) -> Result<Parts> {
        self.open(Shape::App(name))
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Parts> {
        self.open(Shape::App(name))
    }

    fn serialize_tuple_variant(self, _: &'static str, _: u32, name: &'static str, _: usize) -> Result<Parts> {
        self.open(Shape::App(name))
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Result<Parts> {
        self.open(Shape::App(name))
    }
}

impl Parts {
    fn push(&mut self, value: &(impl Serialize + ?Sized)) -> Result<()> {
        self.parts.push(self.writer.inner(value)?);
        Ok(())
    }

    fn close(self) -> Term {
        match self.shape {
            Shape::List => Term::list(self.parts),
            Shape::Tuple => Term::tuple(self.parts),
            Shape::Map => Term::list(self.parts.chunks(2).map(|entry| Term::tuple(entry.to_vec()))),
            Shape::App(name) => Term::app(&snake_case(name), self.parts),
        }
    }
}

/// Serde has a trait for each kind of compound, and here they all work alike.
macro_rules! compounds {
    ($($trait:ident { $($method:ident($($field:ty)?))* $(, $skip:ident)? })*) => {$(
        impl ser::$trait for Parts {
            type Ok = Term;
            type Error = Error;

            $(fn $method<T: Serialize + ?Sized>(&mut self, $(_: $field,)? value: &T) -> Result<()> {
                self.push(value)
            })*

            $(fn $skip(&mut self, field: &'static str) -> Result<()> {
                Err(failure(format_args!("the field `{field}` cannot be left out: arguments go by position")))
            })?

            fn end(self) -> Result<Term> {
                Ok(self.close())
            }
        }
    )*};
}

compounds! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeMap { serialize_key() serialize_value() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeStruct { serialize_field(&'static str), skip_field }
    SerializeStructVariant { serialize_field(&'static str), skip_field }
}
