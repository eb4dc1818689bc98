//! The library's place in a program: reading its rules, and which of its predicates a program may
//! define in its own way.

use std::sync::Arc;

use hashbrown::HashSet;

use super::{clauses, indicator, terms};
use crate::ir::{
    Dialect, Entry, Functor, Library, Predicate, Program, Symbol, Symbols, is_control, library_symbol,
};
use crate::source::{Allowance, Diagnostic, SourceFile, Span};
use crate::syntax::prolog::{Notation, Reader};

/// The built-in predicates that no program may change: the standard's, less those such as `once/1`
/// and `sort/2` that older programs define for themselves.
const STANDARD: &str = "==/2 \\==/2 @</2 @>/2 @=</2 @>=/2 =../2 abolish/1 arg/3 asserta/1 assertz/1 atom/1 \
    atom_chars/2 atom_codes/2 atom_concat/3 atom_length/2 atomic/1 bagof/3 catch/3 char_code/2 clause/2 \
    compare/3 compound/1 copy_term/2 current_op/3 current_predicate/1 findall/3 float/1 functor/3 halt/0 \
    halt/1 integer/1 nl/0 nonvar/1 number/1 number_chars/2 number_codes/2 op/3 read/1 read_term/2 retract/1 \
    setof/3 sub_atom/5 throw/1 unify_with_occurs_check/2 write/1 write_canonical/1 write_term/2 writeq/1";

/// A program that has only the library: the `files` by name and text, their index, and the natives.
pub fn library(
    files: &[(&str, &'static str)],
    entries: &'static [Entry],
    natives: HashSet<(&'static str, u32)>,
) -> Program {
    let mut program = Program { dialect: Dialect::Prolog, ..Program::default() };
    let files = files.iter().filter_map(|&(name, text)| program.sources.add(name, text)).collect();
    let symbols = &program.symbols;
    let dynamic = entries.iter().filter(|entry| entry.is_dynamic);
    program.prolog.dynamic =
        dynamic.map(|it| Functor { name: library_symbol(symbols, it.name), arity: it.arity }).collect();
    program.prolog.library = Library::new(symbols.clone(), files, entries, natives, read_entry);
    program
}

/// A test reads every entry, so a fault in one is never met here.
fn read_entry(entry: &Entry, file: &SourceFile, symbols: &Symbols) -> Predicate {
    read_rules(entry, file, symbols).unwrap_or_else(|fault| unreachable!("{}: {fault:?}", entry.name))
}

fn read_rules(entry: &Entry, file: &SourceFile, symbols: &Symbols) -> Result<Predicate, Diagnostic> {
    static NOTATION: std::sync::LazyLock<Notation> = std::sync::LazyLock::new(Notation::default);
    let mut reader = Reader::within(&file.text[..entry.clauses.end], Allowance::default())
        .starting_at(entry.clauses.start);
    let mut predicate = Predicate::default();
    while let Some(reading) = reader.read(&NOTATION).map_err(|error| terms::syntax_error(error, file))? {
        let sentence = terms::sentence(&reading, file, symbols, |text| library_symbol(symbols, text))?;
        let clause = clauses::read(sentence, Symbol::USER, symbols)?;
        if (symbols.text(clause.functor.name), clause.functor.arity) == (entry.name, entry.arity) {
            predicate.rules.push(Arc::new(clause.rule));
        }
    }
    Ok(predicate)
}

/// Refuses a name that no module may define or import.
pub fn check_unprotected(program: &Program, written: Functor, span: Span) -> Result<(), Diagnostic> {
    if !is_protected(written, program) {
        return Ok(());
    }
    let message = format!("`{}` is built in and cannot be changed", indicator(written, program));
    let error = Diagnostic::error(message).at(span, "");
    Err(match written.name {
        Symbol::AND | Symbol::OR => error.help("is a full stop before this meant to be a comma?"),
        _ => error,
    })
}

pub fn is_protected(written: Functor, program: &Program) -> bool {
    let is_standard = || {
        let wanted = format!("{}/{}", program.symbols.text(written.name), written.arity);
        STANDARD.split(' ').any(|it| it == wanted)
    };
    is_control(written) || (program.prolog.library.contains(&written) && is_standard())
}
