//! The operators that `library(clpfd)` exports.

use crate::syntax::prolog::Specifier;

/// Each with its priority, its specifier, and the names that share those.
pub const CLPFD_OPERATORS: [(i64, &str, &str); 10] = [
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

pub fn operators() -> Vec<(i64, Specifier, String)> {
    let definitions = CLPFD_OPERATORS.into_iter().flat_map(|(priority, specifier, names)| {
        names.split(' ').filter_map(move |name| Some((priority, Specifier::named(specifier)?, name.into())))
    });
    definitions.collect()
}
