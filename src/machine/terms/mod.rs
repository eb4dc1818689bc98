//! Terms in the heap and everything done to them: binding, reduction, unification, copying.
//! Nothing here knows about code, frames or alternatives.
//!
//! `store` is the heap and the trail, `build` makes terms and `view` looks at them. `unify` is
//! first-order unification. It asks `admit` whether a variable may take a term, and leaves lambdas and
//! applied variables to `pattern`, which works through `reduce` and `substitute`. `export` and
//! `detached` take terms out of the heap.

mod admit;
mod build;
mod compare;
mod detached;
mod export;
mod long_work;
mod objects;
mod pattern;
mod reduce;
mod store;
mod substitute;
mod unify;
mod view;

pub use detached::Detached;
pub use objects::Object;
pub(super) use reduce::Reduct;
pub(super) use store::{ROOTS, deref};
pub use store::{Root, Store};
pub use view::{Arguments, View};

/// A walk under lambdas carries `bound_from`: the names from that one on are bound within the term.
/// It has this value until the first lambda.
const OUTSIDE: u32 = u32::MAX;
