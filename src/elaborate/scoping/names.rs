//! What a constant's name stands for under `namespace`, `shorten` and `local`.

use hashbrown::{HashMap, HashSet};

use super::Scoped;
use super::budget::Budget;
use crate::elaborate::outline::{Entry, Section};
use crate::ir::{Program, Symbol};
use crate::source::deeper;
use crate::syntax::elpi::{Block, Expr, ExprKind, Item, Operator};

/// Terms and types have separate names.
#[derive(Clone, Copy)]
pub enum Sort {
    Term,
    Type,
}

/// The names that one file or block gives a new meaning.
#[derive(Default)]
struct Scope {
    /// By [`Sort`].
    renamed: [HashMap<Box<str>, Symbol>; 2],
    /// The enclosing namespaces, each followed by a dot.
    prefix: String,
}

pub struct Scopes<'a> {
    program: &'a Program,
    /// Outermost first.
    open: Vec<Scope>,
}

impl<'a> Scopes<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, open: Vec::new() }
    }

    /// Opens the scope of a section, even if the `budget` does not reach.
    pub fn enter(&mut self, section: &Section<'_>, budget: &mut Budget) -> Scoped<()> {
        let prefix = self.open.last().map(|outer| outer.prefix.clone()).unwrap_or_default();
        let mut scope = Scope { prefix, ..Scope::default() };
        let mut paid = Ok(());
        if let Some(Block::Namespace(name)) = section.block {
            scope.prefix.extend([name, "."]);
            definitions(section, "", &mut HashSet::new(), &mut |sort, name| {
                let renamed = &mut scope.renamed[sort as usize];
                if paid.is_ok() && !renamed.contains_key(name) {
                    let full_name = format!("{}{name}", scope.prefix);
                    paid = budget.name(&full_name, section.opened);
                    renamed.insert(name.into(), self.program.symbols.intern(&full_name));
                }
            });
        }
        for entry in &section.entries {
            if let Entry::Item(Item::Declaration(declaration)) = entry {
                let private = declaration.names.iter().filter(|_| declaration.local);
                let unique = private.map(|name| (name.text.into(), self.program.symbols.unique(name.text)));
                scope.renamed[Sort::Term as usize].extend(unique);
            }
        }
        self.open.push(scope);
        paid
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    /// Holds until the end of the current file or block.
    pub fn shorten(&mut self, pairs: &[(&str, &str)]) {
        for &(short, long) in pairs {
            for sort in [Sort::Term, Sort::Type] {
                let symbol = self.resolve(sort, long);
                if let Some(scope) = self.open.last_mut() {
                    scope.renamed[sort as usize].insert(short.into(), symbol);
                }
            }
        }
    }

    /// Whether the language or the program has a constant of this name.
    pub fn knows(&self, name: &str) -> bool {
        // `::` is interned under another text.
        name == "::" || self.renamed(Sort::Term, name).or_else(|| self.program.symbols.find(name)).is_some()
    }

    /// A leading dot names what is outside every namespace.
    pub fn resolve(&self, sort: Sort, name: &str) -> Symbol {
        self.renamed(sort, name).unwrap_or_else(|| match (sort, name.strip_prefix('.').unwrap_or(name)) {
            (Sort::Term, "nil") => Symbol::NIL,
            (Sort::Term, "::") => Symbol::CONS,
            (Sort::Term, "cons") if !self.program.elpi_operators.is_taken("cons") => Symbol::CONS,
            (Sort::Term, "&") if self.is_standard("&") => Symbol::AND,
            (Sort::Term, "==>") if self.is_standard("==>") => Symbol::IMPLIES,
            (_, name) => self.program.symbols.intern(name),
        })
    }

    /// A program that gives a connective's synonym another fixity means a constant of its own by it.
    fn is_standard(&self, name: &str) -> bool {
        self.program.elpi_operators.get(name) == Operator::standard(name)
    }

    fn renamed(&self, sort: Sort, name: &str) -> Option<Symbol> {
        self.open.iter().rev().find_map(|scope| scope.renamed[sort as usize].get(name).copied())
    }
}

/// Finds what a section declares or has rules for. Those of inner namespaces come with their prefix,
/// and a name that has been `shortened` means something defined elsewhere.
fn definitions<'a>(
    section: &Section<'a>,
    prefix: &str,
    shortened: &mut HashSet<&'a str>,
    found: &mut dyn FnMut(Sort, &str),
) {
    let mut added = Vec::new();
    for entry in &section.entries {
        let mut define = |sort, name: &str| {
            if !shortened.contains(name) && !name.starts_with('.') {
                found(sort, &format!("{prefix}{name}"));
            }
        };
        match entry {
            Entry::Item(Item::Clause { term, .. }) => heads(term).for_each(|name| define(Sort::Term, name)),
            Entry::Item(Item::Declaration(declaration)) => {
                declaration.names.iter().for_each(|it| define(Sort::Term, it.text))
            }
            Entry::Item(Item::Mode { name, .. }) => define(Sort::Term, name.text),
            Entry::Item(Item::Kinds { names, .. }) => names.iter().for_each(|it| define(Sort::Type, it.text)),
            Entry::Item(Item::Abbreviation { name, .. }) => define(Sort::Type, name.text),
            Entry::Item(Item::Shorten(pairs)) => {
                added.extend(pairs.iter().map(|it| it.0).filter(|it| shortened.insert(it)))
            }
            Entry::Item(_) => {}
            Entry::Section(inner) => deeper(|| match inner.block {
                Some(Block::Namespace(name)) => {
                    definitions(inner, &format!("{prefix}{name}."), &mut HashSet::new(), found)
                }
                _ => definitions(inner, prefix, shortened, found),
            }),
        }
    }
    for name in added {
        shortened.remove(name);
    }
}

/// The predicates that a clause has rules for.
fn heads<'a>(clause: &Expr<'a>) -> impl Iterator<Item = &'a str> {
    let mut pending = vec![*clause];
    std::iter::from_fn(move || {
        loop {
            let clause = pending.pop()?;
            match (clause.kind, clause.as_call()) {
                (ExprKind::Conjunction(clauses), _) => pending.extend(clauses),
                (ExprKind::Lambda(binder), _) => pending.push(binder.body),
                (_, Some((":-", [inner, _]) | ("=>" | "==>", [_, inner]) | ("pi", [inner]))) => {
                    pending.push(*inner)
                }
                (_, Some((name, _))) => return Some(name),
                (_, None) => {}
            }
        }
    })
}
