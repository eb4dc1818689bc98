//! Whether a term is what is asked of it, who is to blame if not, and how to say so.

use crate::ir::{Program, Symbol};
use crate::source::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Proved,
    /// Elpi accepts it, but there is no proof.
    Doubtful,
    Refused,
}

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    /// A predicate that is not declared a function.
    Relation(Symbol),
    /// A variable of which nothing promises a function.
    Variable,
    Wildcard,
    /// A constant that asks for a function is used without that argument.
    Unapplied,
    /// A term that Elpi may take for a function, without a proof.
    Unsure,
    /// The rule has used up its steps.
    TooIntricate,
    /// A predicate that counts on being given functions goes where nothing sees to that.
    Unwatched,
}

#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    pub level: Level,
    cause: Cause,
    pub culprit: Span,
    /// The innermost call that the culprit is a wrong input of, and its predicate if that is named.
    wrong_call: Option<(Span, Option<Symbol>)>,
}

impl Verdict {
    pub const PROVED: Self =
        Self { level: Level::Proved, cause: Cause::Unsure, culprit: Span::NOWHERE, wrong_call: None };

    pub fn blame(culprit: Span, cause: Cause) -> Self {
        let level = match cause {
            Cause::Relation(_) | Cause::Variable => Level::Refused,
            Cause::Wildcard | Cause::Unapplied | Cause::Unsure | Cause::TooIntricate | Cause::Unwatched => {
                Level::Doubtful
            }
        };
        Self { level, cause, culprit, wrong_call: None }
    }

    /// The verdict on two things that must both hold.
    pub fn and(self, other: Self) -> Self {
        if other.level > self.level { other } else { self }
    }

    pub fn as_input_of(mut self, call: Span, predicate: Option<Symbol>) -> Self {
        self.wrong_call.get_or_insert((call, predicate));
        self
    }
}

/// Why a function is asked for.
#[derive(Clone, Copy)]
pub enum Demand {
    Body(Symbol),
    Output(Symbol),
    Field(Symbol),
    Constraint,
    NewGoal,
    /// The callee, if it is named, may store or suspend what it is given as a function.
    Kept(Option<Symbol>),
}

impl Demand {
    pub fn message(self, verdict: Verdict, program: &Program) -> Diagnostic {
        let text = |symbol| program.symbols.text(symbol);
        let signature = |symbol| program.signatures.get(&symbol).map_or(Span::NOWHERE, |it| it.span);
        let claim = match self {
            Demand::Body(name) => format!("`{}` is a function", text(name)),
            Demand::Output(name) => format!("`{}` returns a function", text(name)),
            Demand::Field(name) => format!("`{}` holds a function", text(name)),
            Demand::Constraint => "a suspended goal is a function".into(),
            Demand::NewGoal => "the new goal of a constraint rule is a function".into(),
            Demand::Kept(Some(name)) => {
                format!("what `{}` stores, suspends or assumes is a function", text(name))
            }
            Demand::Kept(None) => "this predicate is given functions only".into(),
        };
        let mut message = Diagnostic::error(match (verdict.level, verdict.cause) {
            (Level::Refused, Cause::Relation(relation)) => {
                format!("{claim}, but `{}` is a relation", text(relation))
            }
            (Level::Refused, _) => format!("{claim}, but this variable may be a relation"),
            _ => format!("cannot prove that {claim}"),
        });
        message = message.at(
            verdict.culprit,
            match verdict.cause {
                Cause::Relation(_) => "this may have several answers",
                Cause::Variable => "no signature or earlier goal makes this a function",
                Cause::Wildcard => "this is unbound, and may later become a relation",
                Cause::Unsure => "this may be a relation, or be unbound and become one",
                Cause::Unapplied => "this lacks an argument, and may be given a relation elsewhere",
                Cause::TooIntricate => "the analysis gave up here",
                Cause::Unwatched => "from here on it may be given a relation",
            },
        );
        if let Some((call, callee)) = verdict.wrong_call {
            let name = callee.map_or("this call".into(), |callee| format!("`{}`", text(callee)));
            message = message.at(call, format!("{name} keeps its promise only if it is given a function"));
        }
        if let Cause::Relation(relation) = verdict.cause {
            message = match program.signatures.get(&relation) {
                Some(declared) => message.at(declared.span, "this signature makes it a relation"),
                None => {
                    message.help(format!("`{}` has no signature, which makes it a relation", text(relation)))
                }
            };
        }
        match self {
            Demand::Body(name) => message
                .at(signature(name), "declared as a function here")
                .help("a cut after this goal, as in `goal, !`, would keep its first answer only"),
            Demand::Output(name) | Demand::Field(name) => message
                .at(signature(name), "the function is promised here")
                .help(r"a lambda that ends in a cut, as in `(x\ goal x, !)`, is a function"),
            Demand::Kept(_) => message
                .help("a later cut does not take back a relation that has been kept as a function")
                .help(r"a lambda that ends in a cut, as in `(x\ goal x, !)`, is a function"),
            Demand::Constraint | Demand::NewGoal => {
                message.help("`std.once goal` is a function that keeps the first answer of `goal`")
            }
        }
    }
}
