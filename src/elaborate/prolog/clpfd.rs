//! The operators that `library(clpfd)` exports.

use crate::syntax::prolog::{Operators, Specifier};

const OPERATORS: [(i64, &str, &str); 10] = [
    (760, "yfx", "#<==>"),
    (750, "xfy", "#==>"),
    (750, "yfx", "#<=="),
    (740, "yfx", "#\\/"),
    (730, "yfx", "#\\"),
    (720, "yfx", "#/\\"),
    (710, "fy", "#\\"),
    (700, "xfx", "#= #\\= #< #> #=< #>= in ins in_set"),
    (450, "xfx", ".."),
    (150, "fx", "#"),
];

/// One that clashes with a postfix operator of the program's is left out.
pub fn declare_operators(operators: &mut Operators) {
    for (priority, specifier, names) in OPERATORS {
        for (name, specifier) in names.split(' ').zip(Specifier::named(specifier).into_iter().cycle()) {
            _ = operators.define(priority, specifier, name);
        }
    }
}
