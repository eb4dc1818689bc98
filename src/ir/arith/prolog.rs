//! Prolog's arithmetic: integers have no bound and turn into floats as needed, and a computed float
//! must be finite.

use std::cmp::Ordering;

use super::Scalar::{Big, Float, Int, Str};
use super::{ArithError, BigInt, Function, Scalar, big, integer};

pub fn apply(function: Function, args: &[Scalar]) -> Result<Scalar, ArithError> {
    match integer::apply(function, args) {
        None | Some(Err(ArithError::Overflow)) => {}
        Some(result) => return result,
    }
    if args.iter().any(|arg| matches!(arg, Str(_))) {
        return apply(function, &args.iter().map(number).collect::<Result<Vec<_>, _>>()?);
    }
    match (function, args) {
        (Function::Divide, [Int(_) | Big(_), Int(0)]) => Err(ArithError::ZeroDivisor),
        (Function::Divide, [Int(x), Int(y)]) if x % y == 0 => Ok(BigInt::from(x / y).into()),
        (Function::Divide, [Int(_), Int(_)]) => in_floats(function, args),
        (Function::Min, [x, y]) => extreme(x, y, Ordering::Less),
        (Function::Max, [x, y]) => extreme(x, y, Ordering::Greater),
        (Function::Compare, [x, y]) => Ok(Int(compare(x, y)?.ok_or(ArithError::Undefined)? as i64)),
        (_, [Float(x)]) => integer::whole(function, *x).map_or_else(|| in_floats(function, args), exactly),
        (_, [Float(_), ..] | [_, Float(_)]) => in_floats(function, args),
        _ => big::apply(function, args).unwrap_or_else(|| in_floats(function, args)),
    }
}

/// A whole float as an integer.
fn exactly(whole: f64) -> Result<Scalar, ArithError> {
    match integer::fit(whole as i128) {
        Ok(small) if !whole.is_nan() => Ok(small),
        _ => BigInt::try_from(whole).map(Scalar::from).map_err(|_| ArithError::Undefined),
    }
}

pub fn compare(left: &Scalar, right: &Scalar) -> Result<Option<Ordering>, ArithError> {
    Ok(match (left, right) {
        (Int(x), Int(y)) => x.partial_cmp(y),
        (Big(x), Big(y)) => x.partial_cmp(y),
        (Float(x), Float(y)) => x.partial_cmp(y),
        (Big(x), Int(_)) => x.partial_cmp(&BigInt::ZERO),
        (Int(x), Float(y)) => compare_exactly(*x, *y),
        (Big(x), Float(y)) => big::compare_with_float(x, *y),
        (Int(_), Big(_)) | (Float(_), Int(_) | Big(_)) => compare(right, left)?.map(Ordering::reverse),
        _ => return compare(&number(left)?, &number(right)?),
    })
}

/// Many integers round to one float, so a tie among floats is broken among integers.
fn compare_exactly(int: i64, float: f64) -> Option<Ordering> {
    Some((int as f64).partial_cmp(&float)?.then(int.cmp(&(float as i64))))
}

/// The standard order of two numbers: by value, and a float before the integer that equals it.
pub fn standard_order(left: &Scalar, right: &Scalar) -> Ordering {
    let by_value = compare(left, right).ok().flatten();
    match (left, right) {
        (Float(x), Float(y)) => x.total_cmp(y),
        (Float(x), _) => by_value.unwrap_or_else(|| x.total_cmp(&0.0)).then(Ordering::Less),
        (_, Float(y)) => by_value.unwrap_or_else(|| 0f64.total_cmp(y)).then(Ordering::Greater),
        _ => by_value.unwrap_or(Ordering::Equal),
    }
}

/// A string of one character stands for its code.
fn number(arg: &Scalar) -> Result<Scalar, ArithError> {
    match arg {
        Str(text) => text.parse::<char>().map(|only| Int(only as i64)).map_err(|_| arg.is_not("evaluable")),
        _ => Ok(arg.clone()),
    }
}

/// The one that is on the wanted side of the other. A tie goes to the float.
fn extreme(x: &Scalar, y: &Scalar, wanted: Ordering) -> Result<Scalar, ArithError> {
    let first = match compare(x, y)? {
        Some(Ordering::Equal) => matches!(x, Float(_)),
        Some(order) => order == wanted,
        None => matches!(x, Float(x) if x.is_nan()),
    };
    Ok(if first { x } else { y }.clone())
}

fn in_floats(function: Function, args: &[Scalar]) -> Result<Scalar, ArithError> {
    use Function::*;
    let mut floats = [0.0; integer::MAX_ARGS];
    for (float, arg) in floats.iter_mut().zip(args) {
        match arg {
            Int(int) => *float = *int as f64,
            Big(int) => {
                *float = Some(big::nearest_float(int))
                    .filter(|it| it.is_finite())
                    .ok_or(ArithError::FloatOverflow)?
            }
            Float(given) => *float = *given,
            Str(_) => return Err(arg.is_not("evaluable")),
        }
    }
    let Some(result) = floats.get(..args.len()).and_then(|floats| function.on_floats(floats)) else {
        let float = args.iter().find(|arg| matches!(arg, Float(_)));
        return Err(float.map_or(ArithError::Undefined, |float| float.is_not("integer")));
    };
    match (function, floats) {
        _ if result.is_finite() => Ok(Float(result)),
        (Infinity | NotANumber | Identity | ToFloat | Negate | Abs | CopySign, _) => Ok(Float(result)),
        _ if result.is_nan() => Err(ArithError::Undefined),
        (Divide, [_, 0.0, _]) | (Power, [0.0, ..]) => Err(ArithError::ZeroDivisor),
        _ => Err(ArithError::FloatOverflow),
    }
}
