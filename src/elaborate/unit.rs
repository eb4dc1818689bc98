//! What one load adds to a program, once names are resolved and macros expanded.
//!
//! A program grows by units: the library first, then the user's sources, then each extension. The
//! passes on types and spills rewrite a unit in place, and linking adds it to the program.
//!
//! Until then its terms may hold three reserved forms, where `n` indexes [`Unit::annotations`]:
//!
//! | Source | Term |
//! |---|---|
//! | `(t : ty)` | `App(CAST, [t, Int(n)])` |
//! | `x : ty\ t` | `App(TYPED_BINDER, [Lambda(t), Int(n)])` |
//! | `{t}` | `App(SPILL, [t])` |

use crate::ir::{Clique, Mode, Rule, Signature, Symbol, Type};
use crate::source::Span;

/// Types in a unit are as written: an abbreviation is a [`Type::Data`] like a kind, and so are
/// `int`, `float` and `string`. Nothing has checked that they exist.
#[derive(Debug, Default)]
pub struct Unit {
    /// Library code, which is trusted and earns no warnings.
    pub library: bool,
    pub kinds: Vec<Kind>,
    pub abbreviations: Vec<Abbreviation>,
    /// In the order written. Several for one name are repeats or overloads.
    pub declarations: Vec<Declaration>,
    pub modes: Vec<ModeDeclaration>,
    /// In the order written, without those that `:if` leaves out. Linking grafts them.
    pub clauses: Vec<Clause>,
    /// One for each `constraint` block; linking merges them.
    pub cliques: Vec<Clique>,
    pub annotations: Vec<Annotation>,
}

/// `kind name type -> .. -> type.`
#[derive(Clone, Debug)]
pub struct Kind {
    pub name: Symbol,
    pub arity: usize,
    pub span: Span,
}

/// `typeabbrev (name parameters) body.`
#[derive(Clone, Debug)]
pub struct Abbreviation {
    pub name: Symbol,
    pub parameters: Vec<Symbol>,
    pub body: Type,
    pub span: Span,
}

/// A `type`, `symbol`, `pred` or `func` declaration of one name.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: Symbol,
    pub signature: Signature,
    /// It holds a type written `A -> prop`, by which older programs mean a predicate of any modes.
    pub leaves_modes_open: bool,
}

/// Elpi 1's `mode (name i o).`, which gives modes to a `type` declaration or stands alone.
#[derive(Clone, Debug)]
pub struct ModeDeclaration {
    pub name: Symbol,
    pub modes: Vec<Mode>,
    pub span: Span,
}

/// The type of a cast or of a typed binder.
#[derive(Clone, Debug)]
pub struct Annotation {
    pub ty: Type,
    pub span: Span,
}

/// A rule and the predicate it is for. Linking takes the arity from the rule's arguments.
#[derive(Debug)]
pub struct Clause {
    pub predicate: Symbol,
    /// The head, with its arguments.
    pub head_span: Span,
    pub rule: Rule,
    /// Marked `:untyped`.
    pub untyped: bool,
    /// Marked `:autospill`, or written with an arrow in its head.
    pub autospills: bool,
    /// Its `:name`.
    pub name: Option<Symbol>,
    pub placement: Placement,
}

/// Where a rule goes. A symbol is the `:name` of a rule in this unit or an earlier one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Placement {
    /// After all that was written before it.
    #[default]
    Last,
    Before(Symbol),
    After(Symbol),
    Replace(Symbol),
    /// The named rule goes, and this one only says of which predicate it is.
    Remove(Symbol),
}
