//! Cells, arenas and the trail, and everything done to terms. Nothing here knows about code, frames
//! or alternatives.
//!
//! `cell` is the machine word, and `store` allocates and binds in an `arena`. `build` makes terms and
//! `view` looks at them. `unify` is first-order unification. It asks `occurs` whether a variable may
//! take a term, and leaves lambdas and applied variables to `pattern`, which works through `reduce`
//! and `substitute`. `keys` hashes terms and `copy` renames their variables. `export`, `print`,
//! `detached`, `bag` and `interned` take them out of the heap. `collect` marks and slides them, and `atoms` frees
//! the atoms that they no longer name. `suspensions` keeps the terms that wait for a variable, and
//! `attributes` what Prolog attaches to one. `assign` serves the terms that change in place.
//!
//! `sharing` keeps each walk linear in the cells of a term. Work on a term may still be long, so it is
//! held to a `budget`, and may end with a `stop`.

pub mod arena;
mod assign;
mod atoms;
mod attributes;
mod bag;
pub mod big;
mod budget;
mod build;
pub mod cell;
pub mod collect;
mod compare;
mod copy;
mod detached;
mod export;
mod in_place;
pub mod interned;
pub mod keys;
mod long_work;
pub mod numbers;
mod objects;
mod occurs;
mod pattern;
mod print;
mod reduce;
mod residence;
mod sharing;
mod stop;
mod store;
mod substitute;
pub mod suspensions;
mod unify;
mod view;

pub use atoms::Hold;
pub use attributes::{Attached, Attributes};
pub use bag::{Bag, Since};
pub use budget::Charge;
pub use cell::{Cell, MAX_DEPTH, MAX_WIDTH};
pub use detached::Detached;
pub use in_place::{Instance, Part, Values};
pub use objects::Object;
pub use reduce::Reduct;
pub use residence::Residence;
pub use sharing::Entered;
pub use stop::{Fault, Run, Stop};
pub use store::{Heap, ROOTS, Root, deref};
pub use view::{Arguments, View};

/// A walk under lambdas carries `bound_from`: the names from that one on are bound within the term.
/// It has this value until the first lambda.
const OUTSIDE: u32 = u32::MAX;
