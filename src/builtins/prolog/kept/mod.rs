//! Terms that outlive backtracking: the bags of `findall/3`, and global variables.

mod bags;
mod globals;

use super::registry::Registry;
use crate::builtins::bags::Kept;

pub fn register(natives: &mut Registry) {
    bags::register(natives);
    globals::register(natives);
}
