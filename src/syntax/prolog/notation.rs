//! What a program may change about how it is read: operators, and the meaning of `"text"`.

use hashbrown::HashMap;

#[derive(Clone, Debug, Default)]
pub struct Notation {
    pub operators: Operators,
    pub double_quotes: DoubleQuotes,
}

/// The values of the flag `double_quotes`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DoubleQuotes {
    #[default]
    Codes,
    Chars,
    Atom,
    String,
}

impl DoubleQuotes {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Codes, Self::Chars, Self::Atom, Self::String].into_iter().find(|it| it.name() == name)
    }

    pub fn name(self) -> &'static str {
        ["codes", "chars", "atom", "string"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Prefix,
    Infix,
    Postfix,
}

/// `f` is the operator, `x` an operand of lower priority and `y` one of at most the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Specifier {
    Fx,
    Fy,
    Xfx,
    Xfy,
    Yfx,
    Xf,
    Yf,
}

use Specifier::{Fx, Fy, Xf, Xfx, Xfy, Yf, Yfx};

impl Specifier {
    pub fn named(name: &str) -> Option<Self> {
        [Fx, Fy, Xfx, Xfy, Yfx, Xf, Yf].into_iter().find(|it| it.name() == name)
    }

    pub fn name(self) -> &'static str {
        ["fx", "fy", "xfx", "xfy", "yfx", "xf", "yf"][self as usize]
    }

    fn fixity(self) -> Fixity {
        match self {
            Fx | Fy => Fixity::Prefix,
            Xfx | Xfy | Yfx => Fixity::Infix,
            Xf | Yf => Fixity::Postfix,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Operator {
    pub priority: u16,
    pub specifier: Specifier,
}

impl Operator {
    /// The priority of a whole clause, which no operator exceeds.
    pub const MAX_PRIORITY: u16 = 1200;
    /// The highest priority that an argument or a list item has without brackets.
    pub const ARGUMENT_PRIORITY: u16 = 999;

    /// The highest priority of the operand to the left.
    pub fn left(self) -> u16 {
        self.priority - u16::from(!matches!(self.specifier, Yfx | Yf))
    }

    /// The highest priority of the operand to the right.
    pub fn right(self) -> u16 {
        self.priority - u16::from(!matches!(self.specifier, Xfy | Fy))
    }
}

pub const COMMA: Operator = Operator { priority: 1000, specifier: Xfy };

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum OperatorError {
    #[error("an operator's priority is from 0 to 1200")]
    Priority,
    #[error("the comma cannot be redefined")]
    Comma,
    #[error("`[]` and `{{}}` cannot be operators, and `|` only an infix one of priority over 1000")]
    Reserved,
}

/// Those of one name, by [`Fixity`].
type Definitions = [Option<Operator>; 3];

#[derive(Clone, Debug)]
pub struct Operators {
    by_name: HashMap<Box<str>, Definitions>,
    /// By the first byte of a name. It spares most look-ups a hash.
    initials: Box<[Initial; 256]>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Initial {
    /// Of the name that has no other byte.
    alone: Definitions,
    /// A bit for each length that a name has, modulo 32.
    lengths: u32,
}

const INITIAL: &[(u16, Specifier, &str)] = &[
    (1200, Xfx, ":- --> =>"),
    (1200, Fx, ":- ?-"),
    (1150, Fx, "dynamic discontiguous initialization meta_predicate multifile public table thread_local"),
    (1105, Xfy, "|"),
    (1100, Xfy, ";"),
    (1050, Xfy, "-> *->"),
    (1000, Xfy, ","),
    (900, Fy, "\\+"),
    (800, Xfx, ":="),
    (700, Xfx, "= \\= == \\== @< @> @=< @>= =.. is =:= =\\= < > =< >= =@= \\=@= as"),
    (600, Xfy, ":"),
    (500, Yfx, "+ - /\\ \\/"),
    (400, Yfx, "* / // rem mod div xor << >>"),
    (200, Xfx, "**"),
    (200, Xfy, "^"),
    (200, Fy, "- + \\"),
];

/// SWI-Prolog's other operators. They are read where the text would otherwise be an error, so that a
/// program may use these names as it uses any atom.
const RESERVE: &[(u16, Specifier, &str)] = &[
    (1200, Xfx, "==>"),
    (1150, Fx, "module_transparent thread_initialization volatile"),
    (900, Fy, "tnot"),
    (700, Xfx, ":< >:<"),
    (400, Yfx, "divmod rdiv tdiv"),
    (1, Fx, "$"),
];

#[inline]
fn initial_of(name: &str) -> usize {
    name.bytes().next().map_or(0, usize::from)
}

impl Default for Operators {
    fn default() -> Self {
        let mut operators = Self { by_name: HashMap::new(), initials: Box::new([Initial::default(); 256]) };
        for &(priority, specifier, names) in INITIAL {
            names.split(' ').for_each(|name| operators.set(priority, specifier, name));
        }
        operators
    }
}

impl Operators {
    /// Does what `op/3` does for one name; the priority 0 removes the operator.
    pub fn define(&mut self, priority: i64, specifier: Specifier, name: &str) -> Result<(), OperatorError> {
        let priority = u16::try_from(priority).ok().filter(|&it| it <= Operator::MAX_PRIORITY);
        let priority = priority.ok_or(OperatorError::Priority)?;
        let fit_for_bar = specifier.fixity() == Fixity::Infix && !(1..=COMMA.priority).contains(&priority);
        match name {
            "," => return Err(OperatorError::Comma),
            "[]" | "{}" => return Err(OperatorError::Reserved),
            "|" if !fit_for_bar => return Err(OperatorError::Reserved),
            _ => self.set(priority, specifier, name),
        }
        Ok(())
    }

    fn set(&mut self, priority: u16, specifier: Specifier, name: &str) {
        let definition = (priority > 0).then_some(Operator { priority, specifier });
        let definitions = self.by_name.entry(name.into()).or_default();
        definitions[specifier.fixity() as usize] = definition;
        let initial = &mut self.initials[initial_of(name)];
        initial.lengths |= 1 << (name.len() % 32);
        if name.len() == 1 {
            initial.alone = *definitions;
        }
    }

    #[inline]
    fn definitions(&self, name: &str) -> Option<&Definitions> {
        let initial = &self.initials[initial_of(name)];
        match name.len() {
            1 => Some(&initial.alone),
            length if initial.lengths >> (length % 32) & 1 == 0 => None,
            _ => self.by_name.get(name),
        }
    }

    #[inline]
    pub fn get(&self, name: &str, fixity: Fixity) -> Option<Operator> {
        self.definitions(name)?[fixity as usize]
    }

    #[inline]
    pub fn contains(&self, name: &str) -> bool {
        self.definitions(name).is_some_and(|definitions| definitions.iter().any(Option::is_some))
    }

    /// What a name that is no operator may be read as, if nothing else fits.
    #[cold]
    pub fn in_reserve(&self, name: &str, fixity: Fixity) -> Option<Operator> {
        let &(priority, specifier, _) =
            RESERVE.iter().find(|(.., names)| names.split(' ').any(|it| it == name))?;
        (specifier.fixity() == fixity && !self.contains(name)).then_some(Operator { priority, specifier })
    }

    /// Every definition, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Operator)> {
        self.by_name
            .iter()
            .flat_map(|(name, definitions)| definitions.iter().flatten().map(|&it| (&**name, it)))
    }
}
