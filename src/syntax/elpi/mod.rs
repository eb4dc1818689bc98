//! The reader for Elpi. [`Parser`] hands out one item at a time, because an item may accumulate a
//! file or declare an operator that changes how the next one reads.
//!
//! [`lexer`] finds a token, after [`layout`] has skipped what lies before it. [`parser`] moves over the
//! tokens, and the grammar is in [`items`], [`declarations`], [`types`] and [`terms`]. They build a
//! [`tree`], or else one of the messages of [`errors`].

mod declarations;
mod errors;
mod items;
mod layout;
mod lexer;
mod operators;
mod parser;
mod terms;
mod tree;
mod types;

pub use lexer::clause_end;
pub use operators::{Fixity, Operator, Operators};
pub use parser::Parser;
pub use tree::{
    Attribute, AttributeKind, Binder, Block, ChrRule, Declaration, Expr, ExprKind, FileKind, Flow, Item,
    Name, Sequent, TypeExpr, TypeKind,
};
