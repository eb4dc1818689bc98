//! The instructions, each with its meaning.
//!
//! An instruction that branches writes its results only when it goes on to the next one (`Write`:
//! to `done`), and reads all its operands first. So a result may share a register with an operand,
//! or with a value that only the other branch needs.

use std::sync::Arc;

use super::{
    Constant, Exit, Hypothesis, Key, Label, Number, Part, Procedure, Reg, Routine, Slot, SlotUse, Target,
    Template, TracePoint,
};
use crate::ir::arith::{Comparison, Function};
use crate::ir::{Binding, Functor, Rule};

#[derive(Clone, Debug)]
pub enum Instruction {
    // Making terms.
    /// `to := from`
    Move { to: Reg, from: Reg },
    /// `to := value`
    Constant { to: Reg, value: Constant },
    /// `to :=` a new float.
    Float { to: Reg, value: f64 },
    /// `to :=` a new variable that sees every name in scope.
    Variable { to: Reg },
    /// `to :=` a new list cell or structure.
    Construct { to: Reg, key: Key, parts: Vec<Part> },
    /// `to :=` a copy of the template.
    Build { to: Reg, template: Box<Template> },
    /// `to := head arguments`, beta-reduced if `head` is a lambda.
    Apply { to: Reg, head: Reg, arguments: Vec<Reg> },

    // Looking at terms. These bind nothing.
    /// If `term` has this key, `parts :=` its first arguments. A term that could still become
    /// anything goes to `unbound`, any other to `otherwise`.
    Match { term: Reg, key: Key, parts: Vec<Reg>, otherwise: Target, unbound: Target },
    /// Goes to the case for the key of `term`; the other targets are as for `Match`.
    Switch { term: Reg, cases: Vec<(Key, Label)>, otherwise: Target, unbound: Target },
    /// `parts :=` the first arguments of `term`, which a `Switch` has found to have this key.
    Unpack { term: Reg, key: Key, parts: Vec<Reg> },
    /// Tests that `term` is an unbound variable, applied or not; with `frozen`, or stands for one.
    Flexible { term: Reg, frozen: bool, otherwise: Target },
    /// `head, arguments :=` those of a `term` that passed `Flexible`.
    Decompose { term: Reg, head: Reg, arguments: Reg },
    /// Goes to `clash` if the keys of the terms or of their arguments show that they cannot unify.
    QuickCheck { left: Reg, right: Reg, clash: Target },
    /// Tests that the terms do not unify.
    Differ { left: Reg, right: Reg, otherwise: Target },

    // Unifying.
    /// Unifies or matches two terms.
    Unify { left: Reg, right: Reg, binding: Binding, otherwise: Target },
    /// Unifies `term` with a constant.
    UnifyConstant { term: Reg, value: Constant, otherwise: Target },
    /// Unifies `term` with a list cell or structure, which is built only if `term` is unbound.
    UnifyStructure { term: Reg, key: Key, parts: Vec<Part>, occurs_check: bool, otherwise: Target },
    /// If `term` is unbound, binds it to a copy of the template and goes to `done`.
    Write { term: Reg, template: Box<Template>, occurs_check: bool, done: Label, otherwise: Target },
    /// Unifies `arguments` with the head of a rule too large to compile; `body :=` its body.
    Interpret { predicate: Functor, rule: Arc<Rule>, arguments: Vec<Reg>, body: Reg },

    // Computing.
    /// `to :=` the value of the expression in `from`.
    Evaluate { to: Reg, from: Reg },
    /// `to :=` the function of the operands' values.
    Compute { to: Reg, function: Function, operands: Vec<Number> },
    /// Compares two values. With `not_integers`, goes there instead of evaluating anything.
    Compare {
        comparison: Comparison,
        left: Reg,
        right: Number,
        otherwise: Target,
        not_integers: Option<Label>,
    },
    /// Runs a native predicate that has at most one answer.
    Native { predicate: Functor, arguments: Vec<Reg>, otherwise: Target },

    // Goals: a continuation and a chain of frames.
    /// With `allocate`, pushes a frame of that many slots. Then `first.. := values`.
    Save { allocate: Option<u32>, first: Slot, values: Vec<Reg> },
    /// Moves the arguments to the first registers and enters the procedure.
    Call { procedure: Procedure, arguments: Vec<Reg>, exit: Exit },
    /// Loads registers from the frame. Calls return here, so `live` tells the collector what the
    /// frame holds during the call. In a program with tables, `uses` has those slots that hold no term.
    Resume { live: Vec<Slot>, loads: Vec<(Reg, Slot)>, uses: Box<[(Slot, SlotUse)]> },
    /// Loads registers from the frame.
    Load { loads: Vec<(Reg, Slot)> },
    /// Tells the collector what the frame holds for a following `Try` or `Wake`.
    Describe { live: Vec<Slot> },
    /// Returns to the continuation.
    Proceed { pop_frame: bool },
    /// Solves the goals that bindings have woken, keeping the registers `live`. Unless `exit` is
    /// `Return` a `Proceed` follows, so they can be a last call.
    Wake { live: Vec<Reg>, exit: Exit },

    // Alternatives.
    /// Pushes an alternative that holds the registers `saved` and goes on at a `Trust` or `Retry`.
    Try { alternative: Label, saved: Vec<Reg> },
    /// Restores the state of the newest alternative, and pops it.
    Trust { saved: Vec<Reg> },
    /// `Trust`, then `Try` with the same registers.
    Retry { alternative: Label, saved: Vec<Reg> },
    /// `to :=` the alternatives as they are, or without the newest: what a later cut will keep.
    Mark { to: Reg, without_newest: bool },
    /// Drops the alternatives pushed since `barrier` was marked.
    Cut { barrier: Reg },
    /// Drops the newest alternative.
    Pop,
    /// Disables the alternative that was the newest when `mark` was marked, and keeps the others.
    SoftCut { mark: Reg },
    /// Counts towards the limits, where a search could otherwise go on without a call.
    Tick,
    /// Goes to the newest alternative.
    Fail,
    /// Goes to the label.
    Jump(Label),
    /// Marks a place; it is not executed.
    Label(Label),

    // Names and hypotheses.
    /// `name :=` the next name, and the depth grows by one.
    Enter { name: Reg },
    /// `previous :=` the assumed rules, then assumes one more.
    Assume { previous: Reg, rule: Box<Hypothesis>, captured: Vec<Reg> },
    /// As `Assume`, for the rules in a term; with `cuts`, each ends in a cut.
    AssumeTerm { previous: Reg, rules: Reg, cuts: bool },
    /// The depth shrinks by `names`, and the assumed rules become `hypotheses` again.
    Leave { names: u32, hypotheses: Option<Reg> },

    // Whole procedures.
    /// Tries the hypotheses of the procedure, whose static rules follow. Calls start here only while
    /// each of those has been about a name, so a rigid `argument` that is no name just goes on.
    Consult { argument: Reg },
    /// Is [`Procedure::Goal`].
    Solve { extra: u32, barrier: bool },
    /// Tries the rules that an index picks, for a predicate with too many for a decision tree.
    Lookup { predicate: Functor },
    /// Tries the clauses that the solver's database has for a predicate with no static rules.
    Clauses { predicate: Functor },
    /// Tries the answers of a native predicate that may have many.
    Search { predicate: Functor },
    /// Is [`Procedure::Tabled`].
    Tabled { predicate: Functor },
    /// Is a piece of the machine's own control.
    Routine(Routine),

    // Watching a run. Ordinary code has neither.
    /// Shows something to the machine's observer.
    Observe(TracePoint),
    /// Tells a sampler that this procedure is the one that runs.
    Publish,
}
