//! What instructions refer to.

use super::{Code, REGISTERS};
use crate::ir::{Functor, Program, Symbol, Term};
use crate::source::Span;

/// A register. A call overwrites them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(pub u32);

impl Reg {
    /// No instruction names the last register, so a call can break a cycle of moves with it.
    pub const SPARE: Reg = Reg(REGISTERS as u32 - 1);
}

/// A cell of the current frame. It is written once on any path, since an alternative may still
/// need what it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot(pub u32);

/// What a slot holds, if that is no term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlotUse {
    /// The barrier of a cut.
    Cut,
    /// That of a negation or a condition.
    Condition,
    /// The mark of a soft cut.
    SoftCut,
    /// The rules that were assumed before a `=>`.
    Hypotheses,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// Where a test goes when it fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// To the newest alternative.
    Backtrack,
    /// To a label, with every variable as it was before the instruction.
    Label(Label),
}

/// A term that fits in one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Int(i64),
    Symbol(Symbol),
    Str(Symbol),
    Nullary(Symbol),
}

/// The outermost constructor of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Constant(Constant),
    List,
    Struct(Functor),
}

impl Key {
    pub fn arity(self) -> usize {
        match self {
            Key::Constant(_) => 0,
            Key::List => 2,
            Key::Struct(functor) => functor.arity as usize,
        }
    }
}

/// An argument of a structure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The term in the register.
    Read(Reg),
    /// A variable seen for the first time, which the register receives.
    Fresh(Reg),
    Constant(Constant),
}

/// An operand of arithmetic. A register may hold any expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Reg(Reg),
    Int(i64),
}

/// Something that can be called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Procedure {
    Predicate(Functor),
    /// What the calls of a tabled predicate enter instead. It calls the predicate to fill a table.
    Tabled(Functor),
    /// A predicate that is a name made by `pi`. The name comes before its `arity` arguments.
    Named {
        arity: u32,
    },
    /// Solves a goal given as a term. It takes `extra` arguments for the goal, the goal, and with
    /// `barrier` the alternatives that a cut in the goal keeps; without, the cut is local.
    Goal {
        extra: u32,
        barrier: bool,
    },
    /// A connective met in such a goal. It takes the connective's arguments, then the barrier.
    Connective(Functor),
    /// Matches the patterns of a constraint handling rule, runs its guard and returns its new goal.
    Chr {
        clique: u32,
        rule: u32,
        arity: u32,
    },
    /// Succeeds, so that the continuation finds its argument in the first register.
    Return,
    /// Is never called: it holds each [`Routine`] in turn, then a `Wake` and a `Proceed`.
    Routines,
}

impl Procedure {
    /// What a call of the predicate enters.
    pub fn for_calls(program: &Program, predicate: Functor) -> Self {
        if program.tabled.contains_key(&predicate) {
            Self::Tabled(predicate)
        } else {
            Self::Predicate(predicate)
        }
    }

    pub fn arity(self) -> usize {
        (match self {
            Procedure::Predicate(functor) | Procedure::Tabled(functor) => functor.arity,
            Procedure::Named { arity } => arity + 1,
            Procedure::Goal { extra, barrier } => extra + 1 + u32::from(barrier),
            Procedure::Connective(functor) => functor.arity + 1,
            Procedure::Chr { arity, .. } => arity,
            Procedure::Return => 1,
            Procedure::Routines => 0,
        }) as usize
    }
}

/// Code that no rule compiles to, but that the machine returns or backtracks to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routine {
    /// The continuation of a query.
    Succeeded,
    /// The first alternative.
    Exhausted,
    /// Enters the procedure that a call was about to, after a poll if one is due.
    Enter,
    /// The alternative for the hypotheses that are left.
    RetryHypotheses,
    /// For the rules that a `Lookup` has left.
    RetryLookup,
    /// For the clauses of the database that a goal has left.
    RetryClauses,
    /// For the answers that a `Search` has left.
    RetrySearch,
    /// An alternative that a soft cut has disabled.
    Disabled,
    /// The continuation of woken goals.
    Awake,
    /// That of a woken goal which others follow.
    NextTask,
    /// That of a constraint handling rule's procedure.
    RuleFired,
    /// The alternative below such a procedure.
    RuleMissed,
    /// Stands in for each alternative that an observer has seen.
    RetryObserved,
    /// Leaves the back end, so that it can be entered under other native frames.
    Restack,
    /// The continuation of the rules that fill a table.
    AddAnswer,
    /// The alternative below them.
    CompleteTable,
    /// That for the answers of a table that a call has left.
    RetryAnswers,
    /// The continuation of the goals that combine an answer with an older one.
    Joined,
}

impl Routine {
    /// In the order of their declaration.
    pub const ALL: [Routine; 18] = {
        use Routine::*;
        [
            Succeeded,
            Exhausted,
            Enter,
            RetryHypotheses,
            RetryLookup,
            RetryClauses,
            RetrySearch,
            Disabled,
            Awake,
            NextTask,
            RuleFired,
            RuleMissed,
            RetryObserved,
            Restack,
            AddAnswer,
            CompleteTable,
            RetryAnswers,
            Joined,
        ]
    };
}

/// What becomes of the caller during a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// It goes on at the next instruction, a `Resume`.
    Return,
    /// It is finished, and has no frame.
    Tail,
    /// It is finished, and gives up its frame first.
    PopFrame,
}

/// What an `Observe` shows to a tracer or a profiler.
#[derive(Clone, Debug)]
pub enum TracePoint {
    /// A `Call` follows, which has a place if the user wrote it. It `is_direct` if it names its
    /// predicate.
    Calling {
        place: Option<Span>,
        is_direct: bool,
    },
    /// A call has come back to this frame.
    Returned,
    /// A `Native` follows.
    Native {
        place: Span,
        predicate: Functor,
        arguments: Vec<Reg>,
    },
    NativeEnded {
        succeeded: bool,
    },
    /// Alternatives are about to be dropped.
    Cutting,
    /// A cut has run, even if it needed no instruction.
    Cut {
        place: Span,
    },
}

/// A rule written to the left of `=>`, compiled ahead of time.
#[derive(Clone, Debug)]
pub struct Hypothesis {
    pub predicate: Functor,
    pub key: HypothesisKey,
    /// Takes the goal's arguments, the captured variables, then the barrier for its cuts.
    pub code: Code,
    /// The rule as constraints show it; `Var(n)` is the captured variable `n`.
    pub term: Term,
}

/// What is known, ahead of time, of the argument by which a hypothesis is indexed.
#[derive(Clone, Copy, Debug)]
pub enum HypothesisKey {
    Unknown,
    Is(Key),
    Captured(u32),
}
