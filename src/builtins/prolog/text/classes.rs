//! The classes of characters.

use super::character;
use crate::builtins::prolog::arguments::keyword;
use crate::builtins::prolog::registry::Registry;
use crate::heap::{Cell, Run};
use crate::machine::Machine;
use crate::syntax::prolog::{is_alphanumeric, is_symbolic, starts_name};

pub fn register(natives: &mut Registry) {
    natives.function("$has_class", has_class);
}

/// `'$has_class'(+Character, +Class)`, for the classes of `char_type/2` that have no argument.
fn has_class(machine: &mut Machine, [term, class]: [Cell; 2]) -> Run<bool> {
    let c = character(machine, term)?;
    keyword(machine, class, "char_type", |class| {
        Some(match class {
            "alnum" => c.is_alphanumeric(),
            "alpha" => c.is_alphabetic(),
            "csym" | "prolog_identifier_continue" => is_alphanumeric(c),
            "csymf" => c.is_alphabetic() || c == '_',
            "prolog_atom_start" => starts_name(c),
            "prolog_var_start" => c.is_uppercase() || c == '_',
            "prolog_symbol" => is_symbolic(c),
            "ascii" => c.is_ascii(),
            "digit" => c.is_ascii_digit(),
            "space" => c.is_whitespace(),
            "white" => c == ' ' || c == '\t',
            "cntrl" => c.is_control(),
            "graph" => !c.is_whitespace() && !c.is_control(),
            "print" => !c.is_control(),
            "punct" => c.is_ascii_punctuation(),
            "upper" => c.is_uppercase(),
            "lower" => c.is_lowercase(),
            "end_of_line" => c == '\n' || c == '\r',
            "newline" => c == '\n',
            "period" => ".!?".contains(c),
            "quote" => "'\"`".contains(c),
            "paren" => "()[]{}".contains(c),
            "end_of_file" => false,
            _ => return None,
        })
    })
}
