//! A native predicate together with its signature and its documentation.

use std::sync::Arc;

use crate::heap::{Cell, Run};
use crate::ir::{Functor, Symbol};
use crate::machine::{Machine, Native, Natives};

pub struct Builtin {
    /// A declaration such as `func calc A -> A`: a keyword, the name, and the types.
    signature: &'static str,
    /// One line, for the reference page.
    summary: &'static str,
    /// `None` if it is variadic.
    arity: Option<usize>,
    native: Native,
}

/// A predicate with at most one answer.
pub fn function<const N: usize>(
    signature: &'static str,
    summary: &'static str,
    run: impl Fn(&mut Machine, [Cell; N]) -> Run<bool> + Send + Sync + 'static,
) -> Builtin {
    Builtin { signature, summary, arity: Some(N), native: Native::Function(Arc::new(on_slice(run))) }
}

/// A predicate that binds nothing and has no effect.
pub fn check<const N: usize>(
    signature: &'static str,
    summary: &'static str,
    run: impl Fn(&mut Machine, [Cell; N]) -> Run<bool> + Send + Sync + 'static,
) -> Builtin {
    Builtin { signature, summary, arity: Some(N), native: Native::Check(Arc::new(on_slice(run))) }
}

/// A function of any number of arguments.
pub fn variadic(
    signature: &'static str,
    summary: &'static str,
    run: impl Fn(&mut Machine, &[Cell]) -> Run<bool> + Send + Sync + 'static,
) -> Builtin {
    Builtin { signature, summary, arity: None, native: Native::Function(Arc::new(run)) }
}

/// The machine passes a slice, which has as many cells as the arity that the native is installed at.
fn on_slice<const N: usize>(
    run: impl Fn(&mut Machine, [Cell; N]) -> Run<bool>,
) -> impl Fn(&mut Machine, &[Cell]) -> Run<bool> {
    move |machine, cells| run(machine, std::array::from_fn(|at| cells[at]))
}

impl Builtin {
    pub(super) fn name(&self) -> &'static str {
        self.signature.split(' ').nth(1).unwrap_or_default().trim_matches(['(', ')'])
    }

    pub(super) fn declare(&self, text: &mut String) {
        text.extend(["\n%% ", self.summary, "\nexternal ", self.signature, " .\n"]);
    }

    pub(super) fn install(&self, name: Symbol, natives: &mut Natives) {
        match self.arity {
            Some(arity) => natives.insert(Functor::new(name, arity), self.native.clone()),
            None => natives.insert_variadic(name, self.native.clone()),
        }
    }
}
