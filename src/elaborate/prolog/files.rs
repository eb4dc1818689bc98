//! The files and libraries that directives name.

use std::path::Path;
use std::sync::Arc;

use super::loader::Loader;
use super::refusal;
use super::terms::{Sentence, atom_text, list_items};
use crate::ir::{Node, Symbol, Symbols, Term, TermKind};
use crate::source::{Diagnostic, Source, deeper};

/// Libraries of other systems whose usual predicates are always there.
const BUILT_IN_LIBRARIES: &str = "aggregate ansi_term apply apply_macros arithmetic assoc backcomp basics between debug \
    error format gensym heaps iso_ext listing lists main option ordsets pairs plunit random readutil \
    solution_sequences statistics strings system tables tabling terms writef yall \
    charsio codesio csv date dcg_basics edinburgh filesex hashtable high_order nb_set occurs pio pprint pure_input rbtrees \
    readln time ugraphs varnumbers clpfd clpz dif freeze when";
const CONSTRAINT_LIBRARIES: &str = "atts chr clpb clpq clpr";

/// What is left out for good, and its libraries. These are known by the first part of their path.
const REFUSED_LIBRARIES: [(&str, &str); 4] = [
    ("threads", "thread thread_pool threadutil threads"),
    ("dicts", "dicts"),
    ("graphics", "pce pce_util pce_report tabular autowin find_file help_message toolbar"),
    ("network access", "http socket ssl pengines www_browser redis stomp"),
];

/// These lie under `http`, but have nothing to do with the network.
const TEXT_FORMATS: &str = "html_write json json_convert";

pub fn include(loader: &mut Loader<'_>, file: &Term) -> Result<(), Diagnostic> {
    let source = find_by_alias(loader, file)?.map_or_else(|| find(loader, file), Ok)?;
    loader.include(source, file.span)
}

/// Loads a file, or each of a list, and imports what it exports or what the `choice` says. What it sets
/// `double_quotes` to ends with it.
pub fn use_files(
    loader: &mut Loader<'_>,
    files: &Term,
    choice: Option<&Term>,
    passes_on: bool,
) -> Result<(), Diagnostic> {
    let several = list_items(files).filter(|_| quoted_text(files).is_none());
    for file in several.unwrap_or_else(|| vec![files]) {
        let source = match find_by_alias(loader, file)?.map_or_else(|| find(loader, file), Ok) {
            Err(_) if accept_library(loader, file)? => {
                rename_from_library(loader, choice, file)?;
                continue;
            }
            found => found?,
        };
        let double_quotes = loader.program.prolog.notation.double_quotes;
        let module = loader.file_once(source);
        Arc::make_mut(&mut loader.program.prolog.notation).double_quotes = double_quotes;
        module.into_iter().try_for_each(|module| loader.import(module, choice, passes_on, file))?;
    }
    Ok(())
}

/// All of the library is there already, but not under other names.
fn rename_from_library(
    loader: &mut Loader<'_>,
    choice: Option<&Term>,
    place: &Term,
) -> Result<(), Diagnostic> {
    let names = choice.and_then(|choice| loader.choose(Vec::new(), &mut Vec::new(), choice).ok());
    let mut renamed = names.into_iter().flatten().filter(|(there, here)| there != here);
    renamed.try_for_each(|(there, here)| loader.import_name(Symbol::SYSTEM, there, here, place))
}

/// Loads the `.plt` beside the file that the directive stands in, if there is one.
pub fn load_tests(loader: &mut Loader<'_>, directive: &Term) {
    let name = loader.program.sources.file_of(directive.span).map_or("", |file| &file.name);
    let tests = Path::new(name).with_extension("plt");
    if let Some(Ok(source)) = tests.file_name().map(|it| loader.find(&it.to_string_lossy(), directive.span)) {
        loader.file_once(source);
    }
}

/// Accepts `library(Name)`, or says that the term is something else.
fn accept_library(loader: &mut Loader<'_>, file: &Term) -> Result<bool, Diagnostic> {
    let Some(name) = library_name(file, &loader.program.symbols) else { return Ok(false) };
    if is_among(&name, CONSTRAINT_LIBRARIES) {
        loader.lacks_operators = true;
        return Err(refusal(format!("the library `{name}` is not supported"), file));
    }
    if is_among(&name, "clpfd clpz") {
        loader.define_operators(loader.module, &super::clpfd::operators(), file)?;
    }
    let is_its = |names: &str| names.split(' ').any(|it| name.split('/').next() == Some(it));
    if let Some((feature, _)) = REFUSED_LIBRARIES.iter().find(|(_, names)| is_its(names))
        && !has_library(&name)
        && !is_among(&name, TEXT_FORMATS)
    {
        // The program may never call it, and is stopped if it does.
        let message = format!("`{name}` needs {feature}, which lopper does not have");
        loader.report(Diagnostic::warning(message).at(file.span, ""));
    } else if !is_among(&name, BUILT_IN_LIBRARIES) {
        let message = format!("there is no library `{name}`, so its predicates may be missing");
        loader.report(Diagnostic::warning(message).at(file.span, ""));
    }
    Ok(true)
}

pub fn has_library(name: &str) -> bool {
    is_among(name, BUILT_IN_LIBRARIES)
}

/// `exists_source/1`
pub fn exists(loader: &Loader<'_>, file: &Term) -> bool {
    library_name(file, &loader.program.symbols).is_some_and(|name| has_library(&name))
        || find(loader, file).is_ok()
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

/// `Alias(Name)`, in the first of the program's own `file_search_path/2` directories that has it.
fn find_by_alias(loader: &mut Loader<'_>, file: &Term) -> Result<Option<Source>, Diagnostic> {
    if !loader.has_search_path
        || !matches!(file.as_app(), Some((_, [_])))
        || file.subterms().any(|it| matches!(it.kind, TermKind::Var(_)))
        || library_name(file, &loader.program.symbols).is_some_and(|name| has_library(&name))
    {
        return Ok(None);
    }
    let arguments = vec![file.clone(), Term::new(TermKind::Var(0), file.span)];
    let term = loader.library_goal("$spelled_paths", arguments, file.span);
    let Some((value, mut list)) = loader.rehearse(Sentence { term, variables: vec![Symbol::NIL] })? else {
        return Ok(None);
    };
    while let Node::Cons(first, rest) = value[list] {
        if let Node::Str(path) = &value[first]
            && let Ok(source) = loader.find(path, file.span)
        {
            return Ok(Some(source));
        }
        list = rest;
    }
    Ok(None)
}

fn find(loader: &Loader<'_>, file: &Term) -> Result<Source, Diagnostic> {
    let symbols = &loader.program.symbols;
    // A library that is not built in may be a file of the program's.
    let path = library_name(file, symbols).filter(|name| !has_library(name)).or_else(|| path(file, symbols));
    let fault = || match file.as_app() {
        Some((_, [_])) => refusal("no directory of `file_search_path/2` has this file", file),
        _ => refusal("expected the name of a file", file),
    };
    loader.find(&path.ok_or_else(fault)?, file.span)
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
