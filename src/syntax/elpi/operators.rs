//! Elpi's operators, which come in families named by their first characters, and the fixities that
//! a program declares in Teyjus's way.

use std::sync::Arc;

use hashbrown::HashMap;

/// Where an operator stands and how a chain of its kind groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    /// Infix, and a chain needs parentheses.
    Infix,
    InfixLeft,
    InfixRight,
    Prefix,
    Postfix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operator {
    pub fixity: Fixity,
    /// A higher level binds tighter, and application tighter than all. The scale is Teyjus's.
    pub level: u16,
}

impl Operator {
    /// The level of `,`.
    pub const CONJUNCTION: u16 = 110;
    /// The highest level that a program may declare.
    pub const MAX_DECLARED: u16 = 255;
    /// How far the lexer looks ahead for a declared operator that belongs to no family.
    pub const MAX_LENGTH: usize = 32;

    /// The operator that Elpi takes `name` for, without any declaration.
    pub fn standard(name: &str) -> Option<Self> {
        use Fixity::{Infix, InfixLeft, InfixRight, Postfix, Prefix};
        let (fixity, level) = match name.as_bytes() {
            b":-" | b"?-" => (Infix, 0),
            b";" => (InfixRight, 100),
            b"==>" | b"=!=>" => (InfixRight, 105),
            b"," | b"&" => (InfixRight, Self::CONJUNCTION),
            b"->" => (InfixRight, 115),
            b"=>" => (InfixRight, 129),
            b"=" | b"==" | b"=<" | b"is" | [b'<' | b'>', ..] => (Infix, 130),
            [b'i' | b'r' | b's', b'<' | b'>'] => (Infix, 130),
            [b'i' | b'r' | b's', b'=', b'<'] | [b'i' | b'r' | b's', b'>', b'='] => (Infix, 130),
            b"::" => (InfixRight, 140),
            [b'\'', .., b'\''] | [b'`', .., b'`'] => return None,
            [b'\'', ..] => (Infix, 145),
            b"-" | [b'^' | b'+', ..] | [b'i' | b'r' | b's', b'+' | b'-'] => (InfixLeft, 150),
            b"/" | b"div" | b"mod" | [b'*', ..] | [b'i' | b'r' | b's', b'*'] => (InfixLeft, 160),
            [b'-', b'-', ..] => (InfixRight, 170),
            [b'`', ..] => (Infix, 175),
            [b'=', b'=', ..] => (InfixRight, 180),
            [b'|', b'|', ..] => (InfixRight, 185),
            [b'&', b'&', ..] => (InfixRight, 190),
            [b'#', ..] => (InfixLeft, 195),
            [b'~', ..] | [b'i' | b'r', b'~'] => (Prefix, Self::MAX_DECLARED + 1),
            [b'?', ..] => (Postfix, Self::MAX_DECLARED + 2),
            _ => return None,
        };
        Some(Self { fixity, level })
    }
}

/// Whether Elpi gives `name` a meaning and Teyjus does not, so that a module may declare it.
pub(super) fn is_reserved_by_elpi_only(name: &str) -> bool {
    match name {
        "as" | "cons" | "constraint" | "external" | "macro" | "namespace" | "pred" | "rule" | "shorten" => {
            true
        }
        ":-" | ";" | "&" | "->" | "=>" | "=" | "<" | ">" | "=<" | ">=" | "is" | "::" => false,
        "+" | "-" | "^" | "*" | "/" | "div" | "mod" | "~" => false,
        _ => Operator::standard(name).is_some(),
    }
}

/// The operators of a program: the standard ones, and those it declares.
#[derive(Clone, Debug, Default)]
pub struct Operators {
    /// `None` for a name that the program has taken for itself and given no fixity.
    declared: Arc<HashMap<Box<str>, Option<Operator>>>,
}

impl Operators {
    pub fn get(&self, name: &str) -> Option<Operator> {
        self.declared.get(name).copied().unwrap_or_else(|| Operator::standard(name))
    }

    pub fn declared(&self, name: &str) -> Option<Operator> {
        *self.declared.get(name)?
    }

    /// Whether the program has made an ordinary name of a keyword, an operator, `cons` or `real`.
    pub fn is_taken(&self, name: &str) -> bool {
        self.declared.get(name) == Some(&None)
    }

    /// Becomes `current`, at no cost if it already is.
    pub(super) fn follow(&mut self, current: &Self) {
        if !Arc::ptr_eq(&self.declared, &current.declared) {
            self.clone_from(current);
        }
    }

    pub fn declare(&mut self, name: &str, operator: Operator) {
        Arc::make_mut(&mut self.declared).insert(name.into(), Some(operator));
    }

    pub(super) fn take(&mut self, name: &str) {
        Arc::make_mut(&mut self.declared).entry(name.into()).or_insert(None);
    }
}
