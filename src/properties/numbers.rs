//! Compiled arithmetic against `ir::arith`, on every pair of some hard numbers.
//!
//! The code differs by which operands are constants, so each pair goes through all three forms.

use super::agreement::backends;
use super::load;
use crate::Term;
use crate::ir::Dialect;
use crate::ir::arith::{self, BigInt, Function, MAX_INT, MIN_INT, Scalar};

const INTEGERS: [i64; 13] =
    [MIN_INT, -(1 << 31) - 1, -7, -2, -1, 0, 1, 2, 61, 64, 1 << 31, (1 << 53) + 1, MAX_INT];
const FLOATS: [f64; 2] = [-2.5, (1u64 << 53) as f64];

const FORMS: [&str; 3] = ["two variables", "a constant on the left", "a constant on the right"];

/// `body` computes `Result` from two operands, and `expected` gives its value, or `None` for an error.
fn check_pairs(body: impl Fn(&str, &str) -> String, expected: impl Fn(&Scalar, &Scalar) -> Option<Scalar>) {
    let numbers: Vec<_> = INTEGERS.into_iter().map(Scalar::Int).chain(FLOATS.map(Scalar::Float)).collect();
    let each = |rule: &dyn Fn(usize, &str) -> String| -> String {
        numbers.iter().enumerate().map(|(position, number)| rule(position, &format!("({number})"))).collect()
    };
    let program = [
        each(&|position, number| format!("operand({position}, {number}).\n")),
        format!("form(0, _, X, _, Y, Result) :- {}.\n", body("X", "Y")),
        each(&|position, number| format!("form(1, {position}, _, _, Y, Result) :- {}.\n", body(number, "Y"))),
        each(&|position, number| format!("form(2, _, X, {position}, _, Result) :- {}.\n", body("X", number))),
        "result(Result) :- operand(I, X), operand(J, Y), between(0, 2, Form),
            catch(form(Form, I, X, J, Y, Result), error(_, _), Result = error)."
            .into(),
    ];
    let query = load(Dialect::Prolog, &program.concat(), "findall(_Each, result(_Each), Results)").unwrap();
    for backend in backends() {
        let mut solver = query.program().solver().with_backend(backend);
        let results: Vec<Term> = solver.solve(&query).first().unwrap().unwrap().get("Results").unwrap();
        let integer = |term: &Term| term.get::<i128>().map(|int| BigInt::from(int).into());
        let mut results = results.iter().map(|it| integer(it).or_else(|_| it.get().map(Scalar::Float)).ok());
        for (left, right) in numbers.iter().flat_map(|left| numbers.iter().map(move |right| (left, right))) {
            for form in FORMS {
                let goal = || body(&left.to_string(), &right.to_string());
                assert_eq!(
                    results.next(),
                    Some(expected(left, right)),
                    "{}, with {form}, on {backend:?}",
                    goal()
                );
            }
        }
    }
}

#[test]
fn functions_give_what_the_general_arithmetic_gives() {
    let binary = "+ - * / // rem mod div min max /\\ \\/ xor << >>".split(' ').map(|name| (name, 2));
    for (name, arity) in binary.chain([("-", 1), ("abs", 1), ("\\", 1)]) {
        let function = Function::named(Dialect::Prolog, name, arity).unwrap();
        // A long shift to the left would reach the memory limit.
        let leftwards = i64::from(name == "<<") - i64::from(name == ">>");
        check_pairs(
            |left, right| {
                let call = format!("{name}({})", [left, right][..arity].join(", "));
                format!("({leftwards} * {right} > 64 -> Result = error ; Result is {call})")
            },
            |left, right| match right {
                Scalar::Int(by) if leftwards * by > 64 => None,
                _ => function.apply(Dialect::Prolog, &[left.clone(), right.clone()][..arity]).ok(),
            },
        );
    }
}

#[test]
fn comparisons_give_what_the_general_arithmetic_gives() {
    use std::cmp::Ordering as O;
    let holds = [O::is_lt, O::is_le, O::is_gt, O::is_ge, O::is_eq, O::is_ne];
    for (name, holds) in ["<", "=<", ">", ">=", "=:=", "=\\="].into_iter().zip(holds) {
        check_pairs(
            |left, right| format!("({left} {name} {right} -> Result = 1 ; Result = 0)"),
            |left, right| {
                Some(Scalar::Int(holds(arith::compare(Dialect::Prolog, left, right).ok()??).into()))
            },
        );
    }
}
