//! Type inference for a small language, with the syntax in Rust and the rules in Elpi:
//! `cargo run --example type_checker`.

use std::fmt;

use lopper::{FromTerm, Program, Result, Term, View};

/// The language's binders are Elpi's, so the rules need no environment and no substitution.
const RULES: &str = r"
    kind expr type.
    type num int -> expr.
    type add, call expr -> expr -> expr.
    type fun (expr -> expr) -> expr.

    kind ty type.
    type number ty.
    type arrow ty -> ty -> ty.

    pred of i:expr, o:ty.
    of (num _) number.
    of (add A B) number :- of A number, of B number.
    of (call F A) Result :- of F (arrow Parameter Result), of A Parameter.
    of (fun Body) (arrow Parameter Result) :- pi x\ of x Parameter => of (Body x) Result.
";

enum Expr {
    Num(i64),
    Var(&'static str),
    Add(&'static Expr, &'static Expr),
    Call(&'static Expr, &'static Expr),
    Fun(&'static str, &'static Expr),
}

impl Expr {
    /// `scope` has the parameters around the expression, outermost first. A free variable gives
    /// `None`.
    fn to_term(&self, scope: &[&str]) -> Option<Term> {
        Some(match *self {
            Expr::Num(value) => Term::app("num", [value]),
            Expr::Var(name) => Term::name(scope.iter().rposition(|bound| *bound == name)? as u32),
            Expr::Add(left, right) => Term::app("add", [left.to_term(scope)?, right.to_term(scope)?]),
            Expr::Call(left, right) => Term::app("call", [left.to_term(scope)?, right.to_term(scope)?]),
            Expr::Fun(parameter, body) => {
                let body = body.to_term(&[scope, &[parameter]].concat())?;
                Term::app("fun", [Term::lambda(scope.len() as u32, body)])
            }
        })
    }
}

enum Type {
    Number,
    Unknown(u64),
    Arrow(Box<Type>, Box<Type>),
}

impl FromTerm for Type {
    fn from_term(term: &Term) -> Result<Self> {
        match term.view() {
            View::App("number", []) => Ok(Type::Number),
            View::App("arrow", [from, to]) => Ok(Type::Arrow(Box::new(from.get()?), Box::new(to.get()?))),
            View::Variable(number, []) => Ok(Type::Unknown(number)),
            _ => Err(term.mismatch("a type")),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Number => write!(f, "number"),
            Type::Unknown(number) => write!(f, "t{number}"),
            Type::Arrow(from, to) if matches!(**from, Type::Arrow(..)) => write!(f, "({from}) -> {to}"),
            Type::Arrow(from, to) => write!(f, "{from} -> {to}"),
        }
    }
}

fn main() -> Result<()> {
    use Expr::{Add, Call, Fun, Num, Var};
    let samples = [
        ("successor", Fun("n", &Add(&Var("n"), &Num(1)))),
        ("twice", Fun("f", &Fun("x", &Call(&Var("f"), &Call(&Var("f"), &Var("x")))))),
        ("self-application", Fun("x", &Call(&Var("x"), &Var("x")))),
        ("typo", Fun("x", &Var("y"))),
    ];

    let program = Program::builder().source("typing.elpi", RULES).build()?;
    let infer = program.query("of Expr Type")?;
    let mut solver = program.solver();
    for (name, expr) in samples {
        let Some(term) = expr.to_term(&[]) else {
            println!("{name} has a free variable");
            continue;
        };
        match solver.solve(&infer).bind("Expr", term).first()? {
            Some(answer) => println!("{name} : {}", answer.get::<Type>("Type")?),
            None => println!("{name} has no type"),
        }
    }
    Ok(())
}
