//! The reader for Elpi. [`Parser`] hands out one item at a time, because an item may accumulate a
//! file or declare an operator that changes how the next one reads.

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
