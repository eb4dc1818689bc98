//! Elpi's arithmetic: integers, floats and strings never mix, and floats follow IEEE 754.

use std::cmp::Ordering;

use super::Scalar::{Float, Int, Str};
use super::{ArithError, Function, Scalar, integer};
use crate::source::raw;

pub fn apply(function: Function, args: &[Scalar]) -> Result<Scalar, ArithError> {
    if let Some(result) = integer::apply(function, args) {
        return result;
    }
    let result = match (function, args) {
        (Function::ToFloat, [Int(int)]) => Some(Ok(Float(*int as f64))),
        (Function::FloatToString, [Float(float)]) => Some(Ok(Str(twelve_digits(*float).into()))),
        (_, &[Float(x)]) => {
            integer::round(function, x).or_else(|| function.on_floats(&[x]).map(Float).map(Ok))
        }
        (_, &[Float(x), Float(y)]) => function.on_floats(&[x, y]).map(Float).map(Ok),
        _ => on_strings(function, args),
    };
    result.unwrap_or_else(|| Err(wrong_type(function, args)))
}

pub fn compare(left: &Scalar, right: &Scalar) -> Result<Option<Ordering>, ArithError> {
    match (left, right) {
        (Int(x), Int(y)) => Ok(x.partial_cmp(y)),
        (Float(x), Float(y)) => Ok(x.partial_cmp(y)),
        (Str(x), Str(y)) => Ok(x.partial_cmp(y)),
        _ => Err(right.is_not(left.type_name())),
    }
}

/// `None` if the types are wrong. Sizes and offsets are in bytes.
fn on_strings(function: Function, args: &[Scalar]) -> Option<Result<Scalar, ArithError>> {
    let result = match (function, args) {
        (Function::Concatenate, [Str(left), Str(right)]) => Some(Str([&**left, right].concat().into())),
        (Function::Size, [Str(text)]) => Some(Int(raw::bytes(text).len() as i64)),
        (Function::Substring, [Str(text), Int(start), Int(length)]) => substring(text, *start, *length),
        (Function::CharOfCode, [Int(code)]) => {
            u8::try_from(*code).ok().map(|code| Str(char::from(code).to_string().into()))
        }
        (Function::CodeOfChar, [Str(text)]) => {
            text.parse::<char>().ok().map(|only| Int(raw::byte(only).map_or(only as i64, i64::from)))
        }
        (Function::ParseInt, [Str(text)]) => parse_int(text),
        (Function::ParseFloat, [Str(text)]) => text.replace('_', "").parse().ok().map(Float),
        (Function::IntToString, [Int(int)]) => Some(Str(int.to_string().into())),
        _ => return None,
    };
    Some(result.ok_or(ArithError::Undefined))
}

fn substring(text: &str, start: i64, length: i64) -> Option<Scalar> {
    let (_, rest) = raw::split_at(text, usize::try_from(start).ok()?)?;
    Some(Str(raw::split_at(rest, usize::try_from(length).ok()?)?.0.into()))
}

/// Reads a sign, a radix prefix, and digits that underscores may separate.
fn parse_int(text: &str) -> Option<Scalar> {
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (16, digits),
        Some(("0o" | "0O", digits)) => (8, digits),
        Some(("0b" | "0B", digits)) => (2, digits),
        _ => (10, unsigned),
    };
    digits.chars().next()?.to_digit(radix)?;
    integer::fit(sign * i128::from_str_radix(&digits.replace('_', ""), radix).ok()?).ok()
}

/// C's `%.12g`, with a point added to what would look like an integer.
fn twelve_digits(float: f64) -> String {
    let scientific = format!("{float:.11e}");
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific.to_lowercase() };
    match exponent.parse::<i32>().unwrap_or_default() {
        exponent @ -4..11 => format!("{float:.*}", (11 - exponent) as usize).trim_end_matches('0').into(),
        11 => format!("{float:.0}."),
        exponent => format!("{}e{exponent:+03}", mantissa.trim_end_matches('0').trim_end_matches('.')),
    }
}

/// Names the first argument that is not of the type that the function takes there.
fn wrong_type(function: Function, args: &[Scalar]) -> ArithError {
    use Function::*;
    let expected = |position| match (function, &args[0]) {
        (Substring, _) if position > 0 => "integer",
        (Quotient | Remainder | ToFloat | CharOfCode | IntToString, _) => "integer",
        (Concatenate | Size | Substring | CodeOfChar | ParseInt | ParseFloat, _) => "string",
        (Add | Subtract | Multiply | Min | Max | Negate | Abs, Str(_)) => "number",
        (Add | Subtract | Multiply | Min | Max, Int(_)) => "integer",
        _ => "float",
    };
    let wrong = args.iter().enumerate().find(|(position, arg)| arg.type_name() != expected(*position));
    wrong.map_or(ArithError::Undefined, |(position, arg)| arg.is_not(expected(position)))
}
