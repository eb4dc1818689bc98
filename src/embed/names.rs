//! What an editor or a REPL asks about a program.

use super::Program;
use crate::ir::{Dialect, Functor, Symbol, goes_unsaid};
use crate::syntax::{elpi, prolog};

impl Program {
    /// The names of its predicates, the library's among them, in order and each once.
    pub fn predicate_names(&self) -> Vec<&str> {
        let program = self.ir();
        let declared =
            program.signatures.iter().filter(|(_, signature)| signature.ty.determinism().is_some());
        let symbols = declared.map(|(&name, _)| name).chain(self.functors().map(|functor| functor.name));
        let mut names: Vec<_> =
            symbols.filter(|&name| self.is_public(name)).map(|name| program.symbols.text(name)).collect();
        names.extend(program.prolog.library.public_names().map(|(name, _)| name));
        names.sort_unstable();
        names.dedup();
        names
    }

    /// What is known of a name: its declarations as Elpi would write them or, where there are none,
    /// `name/arity` for each of its predicates.
    pub fn signatures(&self, name: &str) -> Vec<String> {
        let symbols = &self.ir().symbols;
        let is_named = |symbol| symbols.text(symbol) == name && self.is_public(symbol);
        let mut declared: Vec<_> =
            self.ir().signatures.iter().filter(|(symbol, _)| is_named(**symbol)).collect();
        if !declared.is_empty() {
            declared.sort_unstable_by_key(|(symbol, _)| **symbol);
            return declared.iter().map(|(_, it)| it.ty.declaration(name, symbols) + ".").collect();
        }
        let mut arities: Vec<_> = self.functors().filter(|it| is_named(it.name)).map(|it| it.arity).collect();
        arities.extend(self.ir().prolog.library.public_names().filter(|it| it.0 == name).map(|it| it.1));
        arities.sort_unstable();
        arities.dedup();
        arities.iter().map(|arity| format!("{name}/{arity}")).collect()
    }

    /// Where the first goal of `text` ends, if its full stop is there: the offset after that.
    pub fn goal_end(&self, text: &str) -> Option<usize> {
        match self.ir().dialect {
            Dialect::Elpi => elpi::clause_end(text, &self.ir().elpi_operators),
            Dialect::Prolog => prolog::clause_end(text),
        }
    }

    fn functors(&self) -> impl Iterator<Item = &Functor> {
        let program = self.ir();
        let hosts = self.0.front.hosts.iter().map(|(functor, _)| functor);
        let imports = program.prolog.modules.names.keys().filter(|it| it.0 == Symbol::USER).map(|it| &it.1);
        program.predicates.keys().chain(imports).chain(hosts)
    }

    /// Whether source text can name the symbol: it is interned, overloads one that is, or is a module's.
    fn is_public(&self, symbol: Symbol) -> bool {
        let program = self.ir();
        let interned = program.symbols.find(program.symbols.text(symbol));
        interned.is_some_and(|interned| interned == symbol || program.signatures.contains_key(&interned))
            || !goes_unsaid(program.symbols.home(symbol).0)
    }
}
