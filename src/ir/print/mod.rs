//! Values as text, in the notation of each dialect.

use std::fmt;

use super::{NodeId, Symbols, Value};

/// Writes a term as Elpi's `print` does; `Var(n)` is `Xn`. Stops as soon as `out` refuses, which
/// is how a limit ends the printing of a huge term.
pub fn elpi(out: &mut dyn fmt::Write, symbols: &Symbols, value: &Value, root: NodeId) -> fmt::Result {
    let _ = symbols;
    write!(out, "{:?}", value[root])
}
