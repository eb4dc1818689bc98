//! Terms seen one constructor at a time.

use crate::code::{Constant, Key, MAX_PARTS};
use crate::ir::{Functor, Symbol, Term, TermKind};

/// A term with more nodes than this is copied from a template, not taken apart by instructions.
const MAX_SMALL_NODES: usize = 64;

/// A term, or the rest of a list: one term is itself, several are items and then a tail.
#[derive(Clone, Copy, Debug)]
pub struct Pattern<'a>(&'a [Term]);

impl<'a> Pattern<'a> {
    pub fn of(term: &'a Term) -> Self {
        match &term.kind {
            TermKind::List(terms) => Self(terms),
            _ => Self(std::slice::from_ref(term)),
        }
    }

    /// The term's kind; `None` for a list cell.
    pub fn kind(self) -> Option<&'a TermKind> {
        if let [term] = self.0 { Some(&term.kind) } else { None }
    }

    pub fn terms(self) -> &'a [Term] {
        self.0
    }

    pub fn variable(self) -> Option<u32> {
        if let Some(TermKind::Var(number)) = self.kind() { Some(*number) } else { None }
    }

    pub fn is_wildcard(self) -> bool {
        matches!(self.kind(), Some(TermKind::Wildcard))
    }

    pub fn constant(self) -> Option<Constant> {
        match *self.kind()? {
            TermKind::Const(symbol) => Some(Constant::Symbol(symbol)),
            TermKind::Nullary(name) => Some(Constant::Nullary(name)),
            TermKind::Int(value) => Some(Constant::Int(value)),
            TermKind::Str(text) => Some(Constant::Str(text)),
            _ => None,
        }
    }

    /// The outermost constructor, if instructions can test for it. `uvar` and `as` have none.
    pub fn key(self) -> Option<Key> {
        match self.kind() {
            None => Some(Key::List),
            Some(_) if self.is_uvar() || self.alias().is_some() => None,
            Some(TermKind::App(name, args)) if args.len() <= MAX_PARTS => {
                Some(Key::Struct(Functor::new(*name, args.len())))
            }
            Some(_) => self.constant().map(Key::Constant),
        }
    }

    /// The key, unless the term is a conjunction of three goals or more, which Prolog builds as pairs.
    pub fn prolog_key(self) -> Option<Key> {
        self.key().filter(|key| !matches!(key, Key::Struct(Functor { name: Symbol::AND, arity: 3.. })))
    }

    /// The arguments of a list cell or of a constant's application.
    pub fn parts(self) -> impl DoubleEndedIterator<Item = Pattern<'a>> + Clone {
        let (arguments, tail) = match self.0 {
            [Term { kind: TermKind::App(_, args), .. }] => (&args[..], None),
            [] | [_] => (&[][..], None),
            [_, tail] => (&self.0[..1], Some(Pattern::of(tail))),
            _ => (&self.0[..1], Some(Pattern(&self.0[1..]))),
        };
        arguments.iter().map(Pattern::of).chain(tail)
    }

    /// Whether the two have different keys at some place, at most `depth` structures down.
    pub fn clashes(self, other: Pattern, depth: u32) -> bool {
        self.key().zip(other.key()).is_some_and(|(own, theirs)| {
            own != theirs
                || depth > 0
                    && self.parts().zip(other.parts()).any(|(own, theirs)| own.clashes(theirs, depth - 1))
        })
    }

    /// `uvar`, `uvar Head` or `uvar Head Arguments`.
    pub fn is_uvar(self) -> bool {
        matches!(self.0, [term] if matches!(term.as_app(), Some((Symbol::UVAR, [] | [_] | [_, _]))))
    }

    /// The two sides of `pattern as Name`.
    pub fn alias(self) -> Option<[Pattern<'a>; 2]> {
        match self.kind()? {
            TermKind::App(Symbol::AS, sides) if sides.len() == 2 => {
                Some([Pattern::of(&sides[0]), Pattern::of(&sides[1])])
            }
            _ => None,
        }
    }

    pub fn without_alias(mut self) -> Self {
        while let Some([pattern, _]) = self.alias() {
            self = pattern;
        }
        self
    }

    pub fn subterms(self) -> impl Iterator<Item = &'a Term> {
        self.0.iter().flat_map(Term::subterms)
    }

    pub fn variables(self) -> impl Iterator<Item = u32> {
        self.subterms().filter_map(|term| Pattern::of(term).variable())
    }

    pub fn has_alias(self) -> bool {
        self.subterms().any(|term| Pattern::of(term).alias().is_some())
    }

    pub fn is_small(self) -> bool {
        self.subterms().nth(MAX_SMALL_NODES).is_none()
    }
}
