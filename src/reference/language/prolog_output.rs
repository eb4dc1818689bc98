//! Prolog's output to the standard stream: `write` and its kin, and the plain directives of `format`.

use super::call::Call;
use super::fault::{Fault, Outcome};
use crate::ir::print::PrologStyle;
use crate::ir::{Limit, Symbol};
use crate::reference::terms::Term;

impl Call<'_> {
    /// What the built-in writes; `None` if it is not one of these.
    pub fn prolog_output(&self, name: &str, args: &[Term]) -> Outcome<Option<String>> {
        Ok(Some(match (name, args) {
            ("nl", []) => "\n".into(),
            ("tab", [Term::Int(count @ 0..1000)]) => " ".repeat(*count as usize),
            ("write", [term]) => self.written(term, false)?,
            ("writeln", [term]) => self.written(term, false)? + "\n",
            ("print" | "writeq", [term]) => self.written(term, true)?,
            ("format", [format]) => self.format(format, &Term::NIL)?,
            ("format", [format, args]) => self.format(format, args)?,
            _ => return Ok(None),
        }))
    }

    /// The text of an atom, a string, or a list of codes or characters.
    pub fn text(&self, term: &Term) -> Result<Option<String>, Limit> {
        let letter = |item: &Term| match item {
            Term::Int(code) => char::from_u32(u32::try_from(*code).ok()?),
            Term::Const(atom) => self.bc.name(*atom).parse().ok(),
            _ => None,
        };
        Ok(match self.store.items(&self.with.s, term)? {
            (items, Term::Const(Symbol::NIL)) => items.iter().map(letter).collect(),
            (items, Term::Const(atom)) if items.is_empty() => Some(self.bc.name(atom).into()),
            (items, Term::Str(text)) if items.is_empty() => Some(str::to_owned(&text)),
            _ => None,
        })
    }

    fn written(&self, term: &Term, quoted: bool) -> Result<String, Limit> {
        let style = PrologStyle { quoted, ..PrologStyle::write(&self.bc.program.prolog.notation.operators) };
        self.bc.show_prolog(&self.with.s, term, &style)
    }

    fn format(&self, format: &Term, args: &Term) -> Outcome<String> {
        let unsupported = || Fault::Unsupported("this use of `format`".into());
        let (items, end) = self.store.items(&self.with.s, args)?;
        let mut args = if end.is(&Term::NIL) { items } else { vec![args.clone()] }.into_iter();
        let format = self.text(format)?.ok_or_else(unsupported)?;
        let mut text = String::new();
        let mut letters = format.chars();
        while let Some(letter) = letters.next() {
            match (letter == '~').then(|| letters.next()) {
                None => text.push(letter),
                Some(Some('~')) => text.push('~'),
                Some(Some('n')) => text.push('\n'),
                Some(directive) => text.push_str(&match (directive, args.next().ok_or_else(unsupported)?) {
                    (Some('w'), term)
                    | (Some('d'), term @ (Term::Int(_) | Term::Big(_)))
                    | (Some('a'), term @ (Term::Const(_) | Term::Str(_) | Term::Int(_) | Term::Big(_))) => {
                        self.written(&term, false)?
                    }
                    (Some('q' | 'p'), term) => self.written(&term, true)?,
                    (Some('s'), term) => self.text(&term)?.ok_or_else(unsupported)?,
                    _ => return Err(unsupported()),
                }),
            }
        }
        if args.next().is_some() { Err(unsupported()) } else { Ok(text) }
    }
}
