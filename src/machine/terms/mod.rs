//! Terms in the heap and everything done to them: binding, reduction, unification, copying.
//! Nothing here knows about code, frames or alternatives.

mod admit;
mod build;
mod compare;
mod export;
mod frozen;
mod objects;
mod pattern;
mod reduce;
mod store;
mod substitute;
mod unify;
mod view;

pub use frozen::Frozen;
pub use objects::Object;
pub(super) use reduce::Reduct;
pub(super) use store::{ROOTS, deref};
pub use store::{Root, Store};
pub use view::{Arguments, View};
