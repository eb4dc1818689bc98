//! Edges of the evaluable functions, with the values that Elpi and SWI-Prolog give there.

use super::ArithError::{FloatOverflow, Overflow, Undefined, ZeroDivisor};
use super::Scalar::{Float, Int};
use super::*;

fn text(text: &str) -> Scalar {
    Scalar::Str(text.into())
}

fn evaluate(dialect: Dialect, name: &str, args: &[Scalar]) -> Result<Scalar, ArithError> {
    Function::named(dialect, name, args.len()).expect("the function exists").apply(dialect, args)
}

fn elpi(name: &str, args: &[Scalar]) -> Result<Scalar, ArithError> {
    evaluate(Dialect::Elpi, name, args)
}

fn prolog(name: &str, args: &[Scalar]) -> Result<Scalar, ArithError> {
    evaluate(Dialect::Prolog, name, args)
}

#[test]
fn results_beyond_63_bits_are_big_or_overflow() {
    for (name, x, y) in [
        ("+", MAX_INT, 1),
        ("-", MIN_INT, 1),
        ("*", MAX_INT, MAX_INT),
        ("//", MIN_INT, -1),
        ("/", MIN_INT, -1),
        ("<<", 1, 62),
        ("^", 2, 62),
        ("gcd", MIN_INT, 0),
    ] {
        assert!(matches!(prolog(name, &[Int(x), Int(y)]), Ok(Scalar::Big(_))), "{x} {name} {y}");
    }
    assert_eq!(prolog("<<", &[Int(MIN_INT), Int(MAX_INT)]), Err(ArithError::TooLarge));
    assert_eq!(prolog("^", &[Int(-3), Int(MAX_INT)]), Err(ArithError::TooLarge));
    assert_eq!(elpi("abs", &[Int(MIN_INT)]), Err(Overflow));
    assert_eq!(elpi("floor", &[Float(1e300)]), Err(Overflow));
}

#[test]
fn small_and_big_integers_agree() {
    let edges = [MIN_INT, -(1 << 40), -65, -3, -1, 0, 1, 2, 7, 61, 64, 1 << 40, MAX_INT].map(Int);
    let binary = "+ - * // rem mod div ^ gcd lcm /\\ \\/ xor << >> getbit".split(' ').map(|name| (name, 2));
    let unary = "- abs sign succ \\ msb lsb popcount truncate".split(' ').map(|name| (name, 1));
    for (name, arity) in binary.chain(unary).chain([("powm", 3)]) {
        let function = Function::named(Dialect::Prolog, name, arity).unwrap();
        for (x, y) in edges.iter().flat_map(|x| edges.iter().map(move |y| (x, y))) {
            let args = &[x.clone(), y.clone(), Int(1_000_003)][..arity];
            if let Some(small) = integer::apply(function, args).filter(|it| *it != Err(Overflow)) {
                assert_eq!(big::apply(function, args), Some(small), "{name} {args:?}");
            }
        }
    }
}

#[test]
fn integer_functions_keep_their_signs() {
    for (name, x, y, result) in [
        ("//", -17, 5, -3),
        ("rem", -17, 5, -2),
        ("div", -17, 5, -4),
        ("mod", -17, 5, 3),
        ("mod", 17, -5, -3),
        ("/", -6, 3, -2),
        (">>", -1, 100, -1),
        ("<<", 8, -2, 2),
        ("<<", 0, 1000, 0),
        ("^", -1, -3, -1),
        ("^", 0, 0, 1),
        ("^", -2, 61, MIN_INT / 2),
        ("lcm", 4, -6, 12),
    ] {
        assert_eq!(prolog(name, &[Int(x), Int(y)]), Ok(Int(result)), "{x} {name} {y}");
    }
    assert_eq!(elpi("mod", &[Int(-17), Int(5)]), Ok(Int(-2)));
    assert_eq!(prolog("powm", &[Int(2), Int(10), Int(7)]), Ok(Int(2)));
}

#[test]
fn prolog_refuses_the_floats_that_elpi_keeps() {
    assert_eq!(elpi("/", &[Float(1.0), Float(0.0)]), Ok(Float(f64::INFINITY)));
    assert_eq!(prolog("/", &[Int(1), Float(0.0)]), Err(ZeroDivisor));
    assert_eq!(prolog("/", &[Float(0.0), Int(0)]), Err(Undefined));
    assert_eq!(prolog("**", &[Int(0), Int(-1)]), Err(ZeroDivisor));
    assert_eq!(prolog("*", &[Float(1e308), Int(10)]), Err(FloatOverflow));
    assert_eq!(prolog("sqrt", &[Int(-1)]), Err(Undefined));
}

#[test]
fn only_prolog_mixes_integers_and_floats() {
    assert_eq!(prolog("+", &[Int(1), Float(0.5)]), Ok(Float(1.5)));
    assert_eq!(prolog("/", &[Int(7), Int(2)]), Ok(Float(3.5)));
    assert_eq!(prolog("max", &[Int(2), Float(1.5)]), Ok(Int(2)));
    assert_eq!(prolog("mod", &[Float(2.0), Int(2)]), Err(Float(2.0).is_not("integer")));
    let error = elpi("+", &[Int(1), Float(0.5)]).unwrap_err();
    assert_eq!(error.to_string(), "wrong type of argument: expected integer, found the float 0.5");
    let rounded = Float(MAX_INT as f64);
    assert_eq!(compare(Dialect::Prolog, &Int(MAX_INT), &rounded), Ok(Some(Ordering::Less)));
    assert!(compare(Dialect::Elpi, &Int(1), &rounded).is_err());
}

#[test]
fn strings_convert_as_in_elpi() {
    for (float, written) in [
        (0.25, "0.25"),
        (3.0, "3."),
        (0.0, "0."),
        (1e11, "100000000000."),
        (123456789012345.0, "1.23456789012e+14"),
        (0.00001, "1e-05"),
        (1.0 / 3.0, "0.333333333333"),
        (f64::INFINITY, "inf"),
    ] {
        assert_eq!(elpi("real_to_string", &[Float(float)]), Ok(text(written)));
    }
    for (written, int) in [("0x1F", 31), ("1_000", 1000), ("+3", 3), ("-0b11", -3)] {
        assert_eq!(elpi("string_to_int", &[text(written)]), Ok(Int(int)));
    }
    for written in ["", " 3", "--3", "_1", "9223372036854775807"] {
        assert_eq!(elpi("string_to_int", &[text(written)]), Err(Undefined));
    }
    assert_eq!(elpi("substring", &[text("abc"), Int(3), Int(0)]), Ok(text("")));
    assert_eq!(elpi("substring", &[text("abc"), Int(2), Int(5)]), Err(Undefined));
    assert_eq!(elpi("size", &[text("é")]), Ok(Int(2)));
}
