//! Modules, and which predicate a name means in each.
//!
//! A predicate of a module has a symbol of its own ([`Symbols::within`](crate::ir::Symbols::within)), so
//! code and the database know nothing of modules. Those of `user` have the symbols that source text gives.

use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use crate::ir::{Functor, Program, Symbol};
use crate::syntax::prolog::{Notation, Specifier};

#[derive(Clone, Debug, Default)]
pub struct Modules {
    pub declared: HashMap<Symbol, Module>,
    /// What a name means in a module. It leaves out the rules of `user`, which mean themselves.
    pub names: HashMap<(Symbol, Functor), Origin>,
    /// The program's own `meta_predicate` declarations.
    pub passing: HashMap<Functor, Passing>,
    /// The module of each file that has declared one, by the file's identity.
    pub of_file: HashMap<String, Symbol>,
    /// That of the first source, where `main` is looked for if `user` has none.
    pub first: Option<Symbol>,
}

#[derive(Clone, Debug, Default)]
pub struct Module {
    pub exports: Vec<Functor>,
    pub exported_operators: Vec<(i64, Specifier, String)>,
    /// A unit of tests sees all of the module that it stands in.
    pub parent: Option<Symbol>,
    /// As it was when loading last left the module.
    pub notation: Arc<Notation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Own(Functor),
    /// From this module, where it has this name.
    Imported(Symbol, Functor),
}

/// What a predicate does with an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passed {
    Data,
    /// Calls it with so many more arguments.
    Goal(u32),
    /// Calls what follows the `Variable^`s.
    Quantified,
    /// Looks names up in it by itself.
    Names,
}

/// One for each argument; those that are missing are data.
pub type Passing = SmallVec<[Passed; 4]>;

impl Passed {
    /// By the first character of its sign in a `meta_predicate` declaration.
    pub fn of(sign: char) -> Self {
        match sign {
            '^' => Self::Quantified,
            ':' | '/' => Self::Names,
            _ => sign.to_digit(10).map_or(Self::Data, Self::Goal),
        }
    }
}

/// Whether engines know the predicate without the library. It is the same in every module.
pub fn is_control(functor: Functor) -> bool {
    match (functor.name, functor.arity) {
        (Symbol::CUT | Symbol::TRUE | Symbol::FAIL | Symbol::FALSE, 0)
        | (Symbol::NOT_PROVABLE | Symbol::VAR | Symbol::NECK, 1)
        | (Symbol::CALL, 1..)
        | (Symbol::AND | Symbol::COLON, 2..) => true,
        (name, 2) => [
            Symbol::OR,
            Symbol::IF_THEN,
            Symbol::SOFT_IF_THEN,
            Symbol::NECK,
            Symbol::UNIFY,
            Symbol::NOT_UNIFY,
            Symbol::IS,
            Symbol::LESS,
            Symbol::GREATER,
            Symbol::AT_MOST,
            Symbol::AT_LEAST,
            Symbol::NUMERICALLY_EQUAL,
            Symbol::NUMERICALLY_UNEQUAL,
        ]
        .contains(&name),
        _ => false,
    }
}

/// Whether a goal of this module needs no `Module:` to say so. The library resolves its own goals.
pub fn goes_unsaid(module: Symbol) -> bool {
    matches!(module, Symbol::USER | Symbol::SYSTEM)
}

impl Modules {
    /// Whether every name in `user` means itself, and no call there passes its module on.
    #[inline]
    pub fn are_unused(&self) -> bool {
        self.names.is_empty() && self.passing.is_empty()
    }
}

impl Program {
    /// The predicate that a call in `module` means: its own or an import, or else the library's, or else
    /// that of `user`. Failing all those it is the module's own, which may yet be asserted.
    pub fn resolve(&self, module: Symbol, written: Functor) -> Functor {
        let modules = &self.prolog.modules;
        let parent = |module: &Symbol| modules.declared.get(module)?.parent;
        for scope in std::iter::successors(Some(module), parent) {
            if let Some(found) = self.named_in(scope, written) {
                return found;
            } else if scope == Symbol::USER {
                return written;
            }
        }
        let of_user = || {
            let is_defined = self.predicates.contains_key(&written) || module == Symbol::SYSTEM;
            self.named_in(Symbol::USER, written).or(is_defined.then_some(written))
        };
        self.prolog.library.find(written).or_else(of_user).unwrap_or_else(|| self.own(module, written))
    }

    /// The predicate that `assertz/1` in `module` adds to, which is never that of another by default.
    pub fn resolve_for_change(&self, module: Symbol, written: Functor) -> Functor {
        if goes_unsaid(module) {
            return self.resolve(Symbol::USER, written);
        }
        let found = self.named_in(module, written).or_else(|| self.prolog.library.find(written));
        found.unwrap_or_else(|| self.own(module, written))
    }

    /// The predicate that the module's own rules for a name belong to.
    pub fn own(&self, module: Symbol, written: Functor) -> Functor {
        Functor { name: self.symbols.within(module, written.name), ..written }
    }

    /// What the module defines or imports under a name. One that is resolved already means itself.
    fn named_in(&self, module: Symbol, written: Functor) -> Option<Functor> {
        if is_control(written) || self.symbols.home(written.name).0 != Symbol::USER {
            return Some(written);
        }
        let Modules { names, declared, .. } = &self.prolog.modules;
        let mut origin = *names.get(&(module, written))?;
        // Modules may pass on to each other a name that none of them defines.
        for _ in 0..=declared.len() {
            match origin {
                Origin::Own(predicate) => return Some(predicate),
                Origin::Imported(from, name) => {
                    let undefined = || self.prolog.library.find(name).unwrap_or_else(|| self.own(from, name));
                    origin = names.get(&(from, name)).copied().unwrap_or_else(|| Origin::Own(undefined()));
                }
            }
        }
        None
    }

    /// Which arguments of a resolved predicate are goals.
    pub fn passing(&self, predicate: Functor) -> Passing {
        match (predicate.name, predicate.arity) {
            (Symbol::AND, count @ 2..)
            | (Symbol::OR | Symbol::IF_THEN | Symbol::SOFT_IF_THEN, count @ 2)
            | (Symbol::NOT_PROVABLE, count @ 1) => smallvec![Passed::Goal(0); count as usize],
            (Symbol::CALL, count @ 1..) => smallvec![Passed::Goal(count - 1)],
            _ => self.prolog.modules.passing.get(&predicate).cloned().unwrap_or_else(|| {
                let signs = self.prolog.library.entry(predicate).map_or("", |entry| entry.passing);
                signs.chars().map(Passed::of).collect()
            }),
        }
    }

    /// Whether a call from `module` gives its goals to the predicate as `Module:Goal`. Within `user` it
    /// does so only for a predicate whose rules take them in that form.
    pub fn qualifies(&self, module: Symbol, predicate: Functor) -> bool {
        let Some(passing) = self.prolog.modules.passing.get(&predicate) else { return !goes_unsaid(module) };
        let mut rules = self.predicates.get(&predicate).into_iter().flat_map(|it| &it.rules);
        !goes_unsaid(module)
            || self.symbols.home(predicate.name).0 != Symbol::USER
            || rules.any(|rule| {
                rule.args.iter().zip(passing).any(|(argument, &passed)| {
                    passed != Passed::Data && matches!(argument.as_app(), Some((Symbol::COLON, [_, _])))
                })
            })
    }

    /// `name`, or `module:name`.
    pub fn qualified_name(&self, name: Symbol) -> String {
        match self.symbols.home(name) {
            (module, _) if goes_unsaid(module) => self.symbols.text(name).into(),
            (module, _) => format!("{}:{}", self.symbols.text(module), self.symbols.text(name)),
        }
    }
}
