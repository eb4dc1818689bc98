//! Interned names and string literals.

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use hashbrown::HashMap;

/// An interned text: a constant's name, an atom, or the content of a string literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);

impl Symbol {
    pub const fn index(self) -> u32 {
        self.0
    }

    pub const fn from_index(index: u32) -> Self {
        Self(index)
    }
}

/// Declares the symbols that every table starts with, so that code can match on them.
macro_rules! well_known {
    ($($constant:ident = $text:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($constant,)* }
        impl Symbol { $(pub const $constant: Symbol = Symbol(Position::$constant as u32);)* }
        const WELL_KNOWN: &[&str] = &[$($text,)*];
    };
}

well_known! {
    NIL = "[]",
    CONS = "[|]",
    AND = ",",
    OR = ";",
    CUT = "!",
    NECK = ":-",
    TRUE = "true",
    FAIL = "fail",
    FALSE = "false",
    UNIFY = "=",
    IS = "is",
    LESS = "<",
    GREATER = ">",
    AT_MOST = "=<",
    AT_LEAST = ">=",
    VAR = "var",
    MAIN = "main",

    // Elpi
    PI = "pi",
    SIGMA = "sigma",
    IMPLIES = "=>",
    IMPLIES_CUT = "=!=>",
    NOT = "not",
    IF = "if",
    UVAR = "uvar",
    AS = "as",
    DECLARE_CONSTRAINT = "declare_constraint",
    // The key `_` of suspended goals, and the head of a variable that a constraint rule has frozen.
    SHARED_KEY = "_",
    FROZEN = "#frozen",
    // Forms that exist only during elaboration.
    CAST = "(:)",
    TYPED_BINDER = "(:\\)",
    SPILL = "{..}",
    // Constructors that the natives make or read.
    LT = "lt",
    EQ = "eq",
    GT = "gt",
    SOME = "some",
    NONE = "none",
    OK = "ok",
    ERROR = "error",
    PAIR = "pr",
    NODE = "<node>",
    NO_VALUE = "<no value>",
    STD_IN = "std_in",
    STD_OUT = "std_out",
    STD_ERR = "std_err",
    PROCESS = "unix.process",

    // Prolog
    IF_THEN = "->",
    SOFT_IF_THEN = "*->",
    NOT_PROVABLE = "\\+",
    NOT_UNIFY = "\\=",
    NUMERICALLY_EQUAL = "=:=",
    NUMERICALLY_UNEQUAL = "=\\=",
    CALL = "call",
    GRAMMAR_NECK = "-->",
    BAR = "|",
}

/// The symbols of a program, shared with its queries, extensions and solvers. The table only
/// grows, and reading a symbol's text takes no lock.
#[derive(Clone, Debug)]
pub struct Symbols(Arc<Table>);

#[derive(Debug)]
struct Table {
    texts: boxcar::Vec<Arc<str>>,
    by_text: RwLock<HashMap<Arc<str>, Symbol>>,
    /// Lists of characters are common, and these need neither a hash nor the lock.
    by_ascii: [OnceLock<Symbol>; 128],
}

impl Default for Symbols {
    fn default() -> Self {
        let by_ascii = [const { OnceLock::new() }; 128];
        let symbols =
            Self(Arc::new(Table { texts: boxcar::Vec::new(), by_text: RwLock::default(), by_ascii }));
        for text in WELL_KNOWN {
            symbols.intern(text);
        }
        symbols
    }
}

impl Symbols {
    pub fn intern(&self, text: &str) -> Symbol {
        if let [only] = *text.as_bytes() {
            return *self.0.by_ascii[usize::from(only)].get_or_init(|| self.push(text.into()));
        }
        self.find(text).unwrap_or_else(|| {
            let mut by_text = self.0.by_text.write().unwrap_or_else(PoisonError::into_inner);
            let text: Arc<str> = text.into();
            *by_text.entry(text.clone()).or_insert_with(|| self.push(text))
        })
    }

    pub fn find(&self, text: &str) -> Option<Symbol> {
        match *text.as_bytes() {
            [only] => self.0.by_ascii[usize::from(only)].get().copied(),
            _ => self.0.by_text.read().unwrap_or_else(PoisonError::into_inner).get(text).copied(),
        }
    }

    /// A symbol that prints as `text` but that no source text can name: an overload, or a
    /// library's private predicate.
    pub fn unique(&self, text: &str) -> Symbol {
        self.push(text.into())
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        &self.0.texts[symbol.0 as usize]
    }

    /// The text of a symbol that may come from another table.
    pub fn get(&self, symbol: Symbol) -> Option<&str> {
        self.0.texts.get(symbol.0 as usize).map(|text| &**text)
    }

    /// Whether the two are one table.
    pub fn is_shared_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    fn push(&self, text: Arc<str>) -> Symbol {
        Symbol(self.0.texts.push(text) as u32)
    }
}
