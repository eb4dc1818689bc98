//! The files and libraries that directives name.

use std::sync::Arc;

use super::loader::Loader;
use super::refusal;
use super::terms::{atom_text, list_items};
use crate::ir::{Symbols, Term, TermKind};
use crate::source::{Diagnostic, Source, deeper};

/// Libraries of other systems whose usual predicates are always there.
const BUILT_IN_LIBRARIES: &str = "aggregate ansi_term apply apply_macros assoc backcomp basics between debug \
    clpfd clpz dif freeze when error format gensym heaps iso_ext listing lists main option ordsets pairs random readutil \
    solution_sequences statistics strings system terms writef yall";
const CONSTRAINT_LIBRARIES: &str = "atts chr clpb clpq clpr";

pub fn include(loader: &mut Loader<'_>, file: &Term) -> Result<(), Diagnostic> {
    loader.include(find(loader, file)?, file.span)
}

/// Loads a file, or each of a list. What one sets `double_quotes` to ends with it.
pub fn ensure_loaded(loader: &mut Loader<'_>, files: &Term) -> Result<(), Diagnostic> {
    let several = list_items(files).filter(|_| quoted_text(files).is_none());
    for file in several.unwrap_or_else(|| vec![files]) {
        if !accept_library(loader, file)? {
            let double_quotes = loader.program.prolog.notation.double_quotes;
            loader.file_once(find(loader, file)?);
            Arc::make_mut(&mut loader.program.prolog.notation).double_quotes = double_quotes;
        }
    }
    Ok(())
}

/// Accepts `library(Name)`, or says that the term is something else.
pub fn accept_library(loader: &mut Loader<'_>, file: &Term) -> Result<bool, Diagnostic> {
    let Some(name) = library_name(file, &loader.program.symbols) else { return Ok(false) };
    if is_among(&name, CONSTRAINT_LIBRARIES) {
        loader.lacks_operators = true;
        return Err(refusal(format!("the library `{name}` is not supported"), file));
    }
    if is_among(&name, "clpfd clpz") {
        super::clpfd::declare_operators(&mut Arc::make_mut(&mut loader.program.prolog.notation).operators);
    }
    if name == "tabling" {
        return Err(refusal("tabling is not supported", file));
    }
    if !is_among(&name, BUILT_IN_LIBRARIES) {
        let message = format!("there is no library `{name}`, so its predicates may be missing");
        loader.report(Diagnostic::warning(message).at(file.span, ""));
    }
    Ok(true)
}

/// Whether `library(Name)` is built in; `None` for any other term.
pub fn has_library(file: &Term, symbols: &Symbols) -> Option<bool> {
    library_name(file, symbols).map(|name| is_among(&name, BUILT_IN_LIBRARIES))
}

fn library_name(file: &Term, symbols: &Symbols) -> Option<String> {
    match file.as_app()? {
        (library, [name]) if symbols.text(library) == "library" => path(name, symbols),
        _ => None,
    }
}

/// A library is known by the last part of its path.
fn is_among(library: &str, names: &str) -> bool {
    names.split(' ').any(|name| library.rsplit('/').next() == Some(name))
}

fn find(loader: &Loader<'_>, file: &Term) -> Result<Source, Diagnostic> {
    let path = path(file, &loader.program.symbols);
    loader.find(&path.ok_or_else(|| refusal("expected the name of a file", file))?, file.span)
}

/// A file's name: an atom, text in double quotes, or `directory/file`.
fn path(term: &Term, symbols: &Symbols) -> Option<String> {
    match term.as_app() {
        Some((slash, [directory, file])) if symbols.text(slash) == "/" => {
            deeper(|| Some(format!("{}/{}", path(directory, symbols)?, path(file, symbols)?)))
        }
        _ => atom_text(term, symbols).map(String::from).or_else(|| quoted_text(term)),
    }
}

/// The text of a list of codes that is not empty.
fn quoted_text(codes: &Term) -> Option<String> {
    let character = |code: &Term| match code.kind {
        TermKind::Int(code) => char::from_u32(code.try_into().ok()?),
        _ => None,
    };
    list_items(codes).filter(|codes| !codes.is_empty())?.into_iter().map(character).collect()
}
