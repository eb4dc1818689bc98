//! The ways in which a call goes wrong, and their wording in each dialect.

use std::io;

use super::{Atom, Backchainer};
use crate::ir::arith::ArithError;
use crate::ir::{Functor, Limit};
use crate::reference::Stop;
use crate::reference::terms::{Failure, Subst, Term};

pub type Outcome<T = ()> = Result<T, Fault>;

pub enum Fault {
    /// No error: the goal is false.
    Fails,
    /// The goal is false with the occurs check, and makes a cyclic term without it.
    Cycle,
    OutsidePattern(Term, Term),
    Unbound,
    /// The name of the type that was expected, and what was found.
    Type(&'static str, Term),
    NotEvaluable(Functor),
    Arithmetic(ArithError),
    UnknownProcedure(Functor),
    Throw(Term),
    Unsupported(String),
    Stop(Stop),
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Clash => Fault::Fails,
            Failure::Cycle => Fault::Cycle,
            Failure::OutsidePattern(left, right) => Fault::OutsidePattern(left, right),
            Failure::Limit(limit) => limit.into(),
        }
    }
}

impl From<Limit> for Fault {
    fn from(limit: Limit) -> Self {
        Fault::Stop(limit.into())
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Fault::Stop(error.into())
    }
}

impl From<ArithError> for Fault {
    fn from(error: ArithError) -> Self {
        Fault::Arithmetic(error)
    }
}

pub fn require(condition: bool) -> Outcome {
    if condition { Ok(()) } else { Err(Fault::Fails) }
}

impl Backchainer<'_> {
    /// The term that Prolog throws for a fault; the fault itself if it cannot be caught.
    pub(super) fn ball(&self, fault: Fault) -> Outcome<Term> {
        let atom = |name| self.term(name, []);
        let indicator = |of: Functor| self.term("/", [Term::Const(of.name), Term::Int(of.arity.into())]);
        let type_error = |expected, found| self.term("type_error", [atom(expected), found]);
        let evaluation_error = |kind| self.term("evaluation_error", [atom(kind)]);
        let formal = match fault {
            Fault::Throw(ball) => return Ok(ball),
            Fault::Unbound => atom("instantiation_error"),
            Fault::Type(expected, found) => type_error(expected, found),
            Fault::NotEvaluable(functor) => type_error("evaluable", indicator(functor)),
            Fault::UnknownProcedure(it) => self.term("existence_error", [atom("procedure"), indicator(it)]),
            Fault::Arithmetic(error) => match error {
                ArithError::Overflow => evaluation_error("int_overflow"),
                ArithError::FloatOverflow => evaluation_error("float_overflow"),
                ArithError::ZeroDivisor => evaluation_error("zero_divisor"),
                ArithError::Undefined => evaluation_error("undefined"),
                ArithError::Type { expected, found } => type_error(expected, self.store.scalar(found)),
                ArithError::Domain { domain, found } => {
                    self.term("domain_error", [atom(domain), self.store.scalar(found)])
                }
                ArithError::TooLarge => self.term("resource_error", [atom("memory")]),
            },
            other => return Err(other),
        };
        Ok(self.term("error", [formal, self.store.variable(0)]))
    }

    /// What ends the run when nothing handles a fault of this atom; `None` for a plain failure.
    pub(super) fn stop(&self, fault: Fault, atom: &Atom, s: &Subst) -> Result<Option<Stop>, Limit> {
        let show = |term: &Term| self.show(s, term, atom.context.depth);
        let message = match fault {
            Fault::Fails => return Ok(None),
            Fault::Cycle if self.is_elpi() || self.program.prolog.occurs_check => return Ok(None),
            Fault::Cycle => return self.stop(cyclic(), atom, s),
            Fault::Stop(stop) => return Ok(Some(stop)),
            Fault::Unsupported(what) => return Ok(Some(Stop::Unsupported(what, atom.span))),
            Fault::OutsidePattern(left, right) => {
                return Ok(Some(Stop::OutsidePattern(show(&left)?, show(&right)?, atom.span)));
            }
            Fault::Unbound => "a variable is unbound where a value is needed".into(),
            Fault::Type(expected, found) => format!("expected {expected}, found `{}`", show(&found)?),
            Fault::NotEvaluable(functor) => format!("{} cannot be evaluated", self.indicator(functor)),
            Fault::Arithmetic(error) => error.to_string(),
            Fault::UnknownProcedure(functor) => format!("unknown procedure {}", self.indicator(functor)),
            Fault::Throw(ball) => format!("uncaught exception: {}", show(&ball)?),
        };
        Ok(Some(Stop::Error(message, atom.span)))
    }

    pub(super) fn indicator(&self, functor: Functor) -> String {
        format!("`{}/{}`", self.name(functor.name), functor.arity)
    }
}

pub fn cyclic() -> Fault {
    Fault::Unsupported("cyclic terms".into())
}
