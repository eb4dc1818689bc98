//! The predicates that every Prolog program has. Their rules stay text until something calls them.
//!
//! A library predicate has the symbol that source text gives for its name, unless it is *hidden*: then
//! its symbol is in the module `system`. Those whose names start with `$` and a small letter are always
//! hidden, and any other is once the program has *claimed* its name for a predicate of its own.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use hashbrown::HashSet;

use crate::ir::{Functor, Predicate, Symbol, Symbols, Term};
use crate::source::SourceFile;

/// What the build script has found of one predicate in the library's text.
#[derive(Debug)]
pub struct Entry {
    pub name: &'static str,
    pub arity: u32,
    pub file: usize,
    /// From its first clause to its last.
    pub clauses: Range<usize>,
    /// The signs of its `meta_predicate` declaration, a character each.
    pub passing: &'static str,
    pub is_dynamic: bool,
}

/// Reads the rules of an entry.
pub type ReadEntry = fn(&Entry, &SourceFile, &Symbols) -> Predicate;

/// Empty in an Elpi program.
#[derive(Clone, Debug, Default)]
pub struct Library {
    shelf: Option<Arc<Shelf>>,
    claimed: HashSet<Functor>,
}

/// What a program shares with its extensions.
#[derive(Debug)]
struct Shelf {
    symbols: Symbols,
    files: Vec<Arc<SourceFile>>,
    /// In the order of their names and arities.
    entries: &'static [Entry],
    definitions: Box<[OnceLock<Arc<Predicate>>]>,
    natives: HashSet<(&'static str, u32)>,
    read: ReadEntry,
}

impl Shelf {
    fn position(&self, key: (&str, u32)) -> Option<usize> {
        self.entries.binary_search_by_key(&key, |it| (it.name, it.arity)).ok()
    }

    fn has(&self, key: (&str, u32)) -> bool {
        self.position(key).is_some() || self.natives.contains(&key)
    }
}

fn is_private(name: &str) -> bool {
    name.strip_prefix('$').is_some_and(|rest| rest.starts_with(char::is_lowercase))
}

/// The symbol for a name in the library's text.
pub fn library_symbol(symbols: &Symbols, name: &str) -> Symbol {
    let public = symbols.intern(name);
    if is_private(name) { symbols.within(Symbol::SYSTEM, public) } else { public }
}

impl Library {
    pub fn new(
        symbols: Symbols,
        files: Vec<Arc<SourceFile>>,
        entries: &'static [Entry],
        natives: HashSet<(&'static str, u32)>,
        read: ReadEntry,
    ) -> Self {
        let definitions = entries.iter().map(|_| OnceLock::new()).collect();
        let shelf = Shelf { symbols, files, entries, definitions, natives, read };
        Self { shelf: Some(Arc::new(shelf)), claimed: HashSet::new() }
    }

    /// The name and arity under which the library would have the predicate that has this symbol now.
    fn key(&self, predicate: Functor) -> Option<(&Shelf, (&str, u32))> {
        let shelf = self.shelf.as_deref()?;
        let (module, name) = shelf.symbols.home(predicate.name);
        let text = shelf.symbols.text(name);
        let is_hidden = is_private(text) || self.claimed.contains(&Functor { name, ..predicate });
        let home = if is_hidden { Symbol::SYSTEM } else { Symbol::USER };
        (module == home).then_some((shelf, (text, predicate.arity)))
    }

    /// Whether the library gives the predicate, natively or by rules.
    pub fn contains(&self, predicate: &Functor) -> bool {
        self.key(*predicate).is_some_and(|(shelf, key)| shelf.has(key))
    }

    pub fn entry(&self, predicate: Functor) -> Option<&'static Entry> {
        let (shelf, key) = self.key(predicate)?;
        shelf.entries.get(shelf.position(key)?)
    }

    /// The predicate's rules, unless it is a native.
    pub fn definition(&self, predicate: Functor) -> Option<&Arc<Predicate>> {
        let (shelf, key) = self.key(predicate).filter(|(shelf, key)| !shelf.natives.contains(key))?;
        let position = shelf.position(key)?;
        let entry = &shelf.entries[position];
        let read = || Arc::new((shelf.read)(entry, &shelf.files[entry.file], &shelf.symbols));
        Some(shelf.definitions[position].get_or_init(read))
    }

    /// The library's predicate for a name that a program has written, claimed or not.
    pub fn find(&self, written: Functor) -> Option<Functor> {
        if !self.claimed.contains(&written) {
            return self.contains(&written).then_some(written);
        }
        let symbols = &self.shelf.as_ref()?.symbols;
        Some(Functor { name: symbols.within(Symbol::SYSTEM, written.name), ..written })
    }

    /// Hides the predicate, if the library has it.
    pub fn claim(&mut self, written: Functor) {
        if self.contains(&written) {
            self.claimed.insert(written);
        }
    }

    /// Whether the predicate has rules that no other library predicate relies on.
    pub fn is_dispensable(&self, predicate: Functor) -> bool {
        let (Some(shelf), Some(own)) = (&self.shelf, self.entry(predicate)) else { return false };
        // A closure has fewer arguments.
        let may_call = |term: &Term| {
            term.as_app()
                .is_some_and(|(name, given)| name == predicate.name && given.len() <= own.arity as usize)
        };
        let relies = |entry: &Entry| {
            let file = &shelf.files[entry.file];
            !std::ptr::eq(entry, own)
                && file.text[entry.clauses.clone()].contains(own.name)
                && (shelf.read)(entry, file, &shelf.symbols)
                    .rules
                    .iter()
                    .any(|rule| rule.body.iter().flat_map(Term::subterms).any(may_call))
        };
        self.definition(predicate).is_some() && !shelf.entries.iter().any(relies)
    }

    pub fn claimed(&self) -> &HashSet<Functor> {
        &self.claimed
    }

    /// The name and arity of all that a program can call, in no order and some twice.
    pub fn public_names(&self) -> impl Iterator<Item = (&'static str, u32)> {
        let all = self.shelf.iter().flat_map(|shelf| {
            shelf.entries.iter().map(|it| (it.name, it.arity)).chain(shelf.natives.iter().copied())
        });
        all.filter(|(name, _)| !is_private(name))
    }
}
