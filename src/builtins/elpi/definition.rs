//! Natives with an Elpi signature, and a line of documentation.

use std::sync::Arc;

pub use crate::builtins::registry::Builtin;
use crate::builtins::registry::{Declaration, on_slice};
use crate::heap::{Cell, Run};
use crate::machine::{Machine, Native};

/// A predicate with at most one answer.
pub fn function<const N: usize>(
    signature: &'static str,
    summary: &'static str,
    run: impl Fn(&mut Machine, [Cell; N]) -> Run<bool> + Send + Sync + 'static,
) -> Builtin {
    declared(Declaration { signature, summary }, Some(N), Native::Function(Arc::new(on_slice(run))))
}

/// A predicate that binds nothing and has no effect.
pub fn check<const N: usize>(
    signature: &'static str,
    summary: &'static str,
    run: impl Fn(&mut Machine, [Cell; N]) -> Run<bool> + Send + Sync + 'static,
) -> Builtin {
    declared(Declaration { signature, summary }, Some(N), Native::Check(Arc::new(on_slice(run))))
}

/// A function of any number of arguments.
pub fn variadic(
    signature: &'static str,
    summary: &'static str,
    run: impl Fn(&mut Machine, &[Cell]) -> Run<bool> + Send + Sync + 'static,
) -> Builtin {
    declared(Declaration { signature, summary }, None, Native::Function(Arc::new(run)))
}

fn declared(declaration: Declaration, arity: Option<usize>, native: Native) -> Builtin {
    let name = declaration.signature.split(' ').nth(1).unwrap_or_default().trim_matches(['(', ')']);
    Builtin { name, arity, native, declaration: Some(declaration) }
}
