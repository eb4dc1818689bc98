//! `op/3` as a declaration.

use std::sync::Arc;

use super::loader::Loader;
use super::modules::unqualified;
use super::refusal;
use super::terms::{atom_text, list_items};
use crate::ir::{Symbol, Term, TermKind, goes_unsaid};
use crate::source::Diagnostic;
use crate::syntax::prolog::Specifier;

type Definition = (i64, Specifier, String);

impl Loader<'_> {
    /// What `op(Priority, Specifier, Names)` defines; `None` for any other term.
    pub fn operators(&self, term: &Term) -> Result<Option<Vec<Definition>>, Diagnostic> {
        let symbols = &self.program.symbols;
        let Some((_, [priority, specifier, names])) = term.as_app().filter(|it| symbols.text(it.0) == "op")
        else {
            return Ok(None);
        };
        let TermKind::Int(priority) = priority.kind else {
            return Err(refusal("an operator's priority must be an integer", priority));
        };
        let expected =
            || refusal("expected one of `xfx`, `xfy`, `yfx`, `fx`, `fy`, `xf` and `yf`", specifier);
        let specifier = atom_text(specifier, symbols).and_then(Specifier::named).ok_or_else(expected)?;
        let names = unqualified(self.module, names).1;
        let definition = |name: &Term| {
            let text =
                atom_text(name, symbols).ok_or_else(|| refusal("an operator must be an atom", name))?;
            Ok((priority, specifier, text.into()))
        };
        list_items(names)
            .unwrap_or_else(|| vec![names])
            .into_iter()
            .map(definition)
            .collect::<Result<_, _>>()
            .map(Some)
    }

    /// Those of `user` hold in the current module too.
    pub fn define_operators(
        &mut self,
        module: Symbol,
        definitions: &[Definition],
        place: &Term,
    ) -> Result<(), Diagnostic> {
        let parts = &mut self.program.prolog;
        let of_user = parts.modules.declared.get_mut(&Symbol::USER);
        let of_user = of_user.filter(|_| goes_unsaid(module) && self.module != Symbol::USER);
        for notation in of_user.map(|it| &mut it.notation).into_iter().chain([&mut parts.notation]) {
            for (priority, specifier, name) in definitions {
                let defined = Arc::make_mut(notation).operators.define(*priority, *specifier, name);
                defined.map_err(|error| refusal(error.to_string(), place))?;
            }
        }
        Ok(())
    }
}
