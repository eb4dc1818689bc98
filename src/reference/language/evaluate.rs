//! `is` and the comparisons.

use std::sync::Arc;

use super::call::Call;
use super::fault::{Fault, Outcome, require};
use crate::ir::arith::{self, Comparison, Function, Scalar};
use crate::ir::{Functor, Symbol};
use crate::reference::fold::{Visit, fold};
use crate::reference::terms::Term;

/// Prolog's evaluables that are not functions of their arguments.
const IMPURE: [&str; 4] = ["random", "random_float", "cputime", "realtime"];

enum Head {
    Function(Function),
    /// In Elpi, a constant that is no function stays, with its arguments evaluated.
    Constant(Symbol),
}

impl Call<'_> {
    pub fn evaluate(&self, expression: &Term) -> Outcome<Term> {
        let combine = |head, args| match head {
            Head::Function(function) => self.apply(function, args),
            Head::Constant(constant) => Ok(self.store.app(Term::Const(constant), args)),
        };
        fold(expression.clone(), |term| self.operands(self.resolve(&term)?), combine)
    }

    pub fn compare(&self, comparison: Comparison, left: &Term, right: &Term) -> Outcome {
        let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
        // Elpi also orders constants by their text, and after them names by age.
        let rank = |atom: &Term| match *atom {
            Term::Const(constant) => Some((None, self.bc.name(constant))),
            Term::Name(depth) => Some((Some(depth), "")),
            _ => None,
        };
        require(comparison.holds(match rank(&left).zip(rank(&right)) {
            Some((left, right)) => left.partial_cmp(&right),
            None => arith::compare(self.bc.program.dialect, &scalar(left)?, &scalar(right)?)?,
        }))
    }

    fn operands(&self, term: Term) -> Outcome<Visit<Term, Head, Term>> {
        self.store.budget.tick()?;
        let Some((symbol, args)) = term.rigid() else {
            return match term {
                _ if term.is_unknown() => Err(Fault::Unbound),
                Term::Str(_) if !self.bc.is_elpi() => {
                    self.apply(Function::Identity, vec![term]).map(Visit::Done)
                }
                Term::Int(_) | Term::Big(_) | Term::Float(_) | Term::Str(_) | Term::Name(_) => {
                    Ok(Visit::Done(term))
                }
                _ => Err(Fault::Type("evaluable", term)),
            };
        };
        let name = self.bc.name(symbol);
        let (head, args) = match (Function::named(self.bc.program.dialect, name, args.len()), symbol, args) {
            (Some(function), ..) => (Head::Function(function), args),
            (_, Symbol::CONS, [_, tail]) if !self.bc.is_elpi() && self.resolve(tail)?.is(&Term::NIL) => {
                (Head::Function(Function::Identity), &args[..1])
            }
            _ if self.bc.is_elpi() && symbol != Symbol::CONS => (Head::Constant(symbol), args),
            _ if IMPURE.contains(&name) => return Err(Fault::Unsupported(format!("the function `{name}`"))),
            _ => return Err(Fault::NotEvaluable(Functor::new(symbol, args.len()))),
        };
        Ok(Visit::Parts(head, args.to_vec()))
    }

    fn apply(&self, function: Function, args: Vec<Term>) -> Outcome<Term> {
        let args = args.into_iter().map(scalar).collect::<Outcome<Vec<_>>>()?;
        if let Some(cost) = function.cost(&args) {
            self.store.budget.afford_work(cost)?;
        }
        Ok(self.store.scalar(function.apply(self.bc.program.dialect, &args)?))
    }
}

fn scalar(term: Term) -> Outcome<Scalar> {
    match term {
        Term::Str(text) => Ok(Scalar::Str(Arc::from(&**text))),
        _ => term.number().ok_or(Fault::Type("a number or a string", term)),
    }
}
