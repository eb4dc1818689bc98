//! Interned names and string literals.

/// An interned text: a constant's name, an atom, or the content of a string literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);

const LEASED: u32 = 1 << 31;

impl Symbol {
    pub const fn index(self) -> u32 {
        self.0
    }

    pub const fn from_index(index: u32) -> Self {
        Self(index)
    }

    /// Whether it was first made by a running program, and so may be freed.
    #[inline(always)]
    pub const fn may_be_leased(self) -> bool {
        self.0 & LEASED != 0
    }

    pub(super) fn in_slot(slot: usize) -> Option<Self> {
        (slot < LEASED as usize).then_some(Self(slot as u32 | LEASED))
    }

    pub(super) const fn slot(self) -> usize {
        (self.0 & !LEASED) as usize
    }
}

/// Declares the symbols that every table starts with, so that code can match on them.
macro_rules! well_known {
    ($($constant:ident = $text:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($constant,)* }
        impl Symbol { $(pub const $constant: Symbol = Symbol(Position::$constant as u32);)* }
        pub(super) const WELL_KNOWN: &[&str] = &[$($text,)*];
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
    MINUS = "-",
    COLON = ":",
    CARET = "^",
    USER = "user",
    SYSTEM = "system",
    STREAM = "$stream",
    DETERMINISTIC = "$",
    ATTRIBUTE = "att",
    INF = "inf",
    SUP = "sup",
}
