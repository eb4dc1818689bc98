//! Declaring the predicates whose facts change, and making their first version.

use std::sync::Arc;

use hashbrown::HashMap;

use super::rows::Rows;
use super::term::RowWriter;
use super::{Error, ErrorKind, Result, Term};
use crate::elaborate::prolog::claim;
use crate::ir::{self, Determinism, Dialect, Functor, MAX_ARITY, Mode, Rule, Symbol, TermKind};
use crate::machine::facts::{Change, Node, Relation, Relations, Row};
use crate::source::{Diagnostic, Source, Span, deeper};

/// What [`Builder::changing`](super::Builder::changing) was given.
pub(super) struct Signature(pub String);

/// The changing predicates of a program.
#[derive(Clone, Default)]
pub(super) struct Changing {
    pub relations: Relations,
    by_name: HashMap<String, Vec<(Functor, Arc<Relation>)>>,
    /// It is there once the program is built.
    writer: Option<Arc<RowWriter>>,
}

impl Signature {
    /// The declaration, to be loaded with an Elpi program's own sources. `number` makes its name unique.
    pub fn declaration(&self, number: usize) -> Source {
        Source::new(format!("<changing predicate {number}>"), format!("{}.", self.text()))
    }

    /// Finds what the [`Self::declaration`] in the file of this name has declared.
    pub fn find_in_elpi(&self, program: &mut ir::Program, file: &str) -> Result<Functor, Diagnostic> {
        let is_here = |span| program.sources.file_of(span).is_some_and(|it| it.name == file);
        let mut declared = program.signatures.iter_mut().filter(|(_, signature)| is_here(signature.span));
        let (Some((&name, signature)), None) = (declared.next(), declared.next()) else {
            return Err(self.refusal("must declare one predicate, which is new", Span::NOWHERE));
        };
        let arity = signature.ty.modes().take(MAX_ARITY + 1).count();
        let fault = match signature.ty.determinism() {
            None => "does not declare a predicate".into(),
            Some(Determinism::Function) => "promises one answer, and facts may give many: use `pred`".into(),
            _ if arity > MAX_ARITY => format!("must have a fixed number of arguments, at most {MAX_ARITY}"),
            Some(Determinism::Relation) => {
                // From here on its answers come from the host.
                signature.external = true;
                return Ok(Functor::new(name, arity));
            }
        };
        Err(self.refusal(&fault, signature.span))
    }

    /// Reads `name/arity`.
    pub fn find_in_prolog(&self, program: &mut ir::Program) -> Result<Functor, Diagnostic> {
        let parts = self.text().rsplit_once('/').and_then(|(name, arity)| {
            let (name, arity) = (name.trim(), arity.trim().parse().ok().filter(|&it| it <= MAX_ARITY)?);
            (ir::print::atom_text(name) == name).then(|| Functor::new(program.symbols.intern(name), arity))
        });
        let predicate =
            parts.ok_or_else(|| self.refusal("is not of the form `name/arity`", Span::NOWHERE))?;
        claim(program, predicate, Span::NOWHERE)?;
        let parts = &mut program.prolog;
        parts.dynamic.remove(&predicate);
        parts.changed_by_directives.remove(&predicate);
        parts.arrivals.remove(&predicate);
        Ok(predicate)
    }

    fn text(&self) -> &str {
        self.0.trim().trim_end_matches('.')
    }

    fn refusal(&self, fault: &str, span: Span) -> Diagnostic {
        Diagnostic::error(format!("the changing predicate `{}` {fault}", self.0)).at(span, "")
    }
}

impl Changing {
    /// Moves the facts that the program has for a predicate into the store.
    pub fn declare(&mut self, program: &mut ir::Program, predicate: Functor) -> Result<(), Diagnostic> {
        let name = program.symbols.text(predicate.name);
        let namesakes = self.by_name.entry_ref(name).or_default();
        if namesakes.iter().any(|(other, _)| other.arity == predicate.arity) {
            return Err(Diagnostic::error(format!("`{name}` is declared as changing twice")));
        }
        let modes: Box<[Mode]> = program.modes(predicate).into();
        let relation = self.relations.add(predicate, modes);
        namesakes.push((predicate, relation.clone()));
        let rules = program.predicates.remove(&predicate).unwrap_or_default();
        let changes = rules.rules.iter().map(|rule| Ok(relation.change(row_of(program, rule)?, true)));
        self.relations.store.commit(&changes.collect::<Result<Vec<_>, _>>()?);
        Ok(())
    }

    /// Follows the program's last declaration.
    pub fn learn_types(&mut self, program: &ir::Program, checks_types: bool) {
        self.writer = Some(Arc::new(RowWriter::new(program, checks_types)));
    }

    /// The changing predicate that the rows are for, if there is one.
    pub fn owner_of(&self, rows: &Rows) -> Option<Functor> {
        self.find(&rows.predicate, rows.arity()?).map(|&(predicate, _)| predicate)
    }

    pub fn add(&self, program: &ir::Program, rows: Rows) -> Result<(), Diagnostic> {
        let changes = rows.rows.into_iter().zip(1..).map(|(row, number)| {
            self.change(program, &rows.predicate, &row, true).map_err(|error| {
                Diagnostic::error(format!("{} (row {number})", error.diagnostics()[0].message()))
            })
        });
        self.relations.store.commit(&changes.collect::<Result<Vec<_>, _>>()?);
        Ok(())
    }

    fn find(&self, name: &str, arity: usize) -> Option<&(Functor, Arc<Relation>)> {
        self.by_name.get(name)?.iter().find(|(predicate, _)| predicate.arity as usize == arity)
    }

    pub fn change(&self, program: &ir::Program, name: &str, row: &[Term], inserts: bool) -> Result<Change> {
        let (Some((predicate, relation)), Some(writer)) = (self.find(name, row.len()), &self.writer) else {
            return Err(unknown(name, row.len()));
        };
        let row = writer
            .write(program, predicate.name, row)
            .map_err(|fault| Error::new(ErrorKind::Conversion, format!("in a fact of `{name}`: {fault}")))?;
        Ok(relation.change(row, inserts))
    }
}

pub(super) fn unknown(name: &str, arity: usize) -> Error {
    let message =
        format!("`{name}/{arity}` is not a changing predicate: declare it with `Builder::changing`");
    Error::new(ErrorKind::Misuse, message)
}

/// For a later definition of a changing predicate.
pub(super) fn redefinition(program: &ir::Program, predicate: Functor) -> Diagnostic {
    let name = program.symbols.text(predicate.name);
    Diagnostic::error(format!("`{name}` is a changing predicate already"))
        .help("change it through `Program::facts`")
}

fn row_of(program: &ir::Program, rule: &Rule) -> Result<Row, Diagnostic> {
    if !rule.body.is_empty() {
        let error = Diagnostic::error("a changing predicate can have only facts").at(rule.span, "");
        return Err(error.help("put the rule in another predicate, which calls this one"));
    }
    let mut row = Row::default();
    rule.args.iter().try_for_each(|argument| write(program, argument, &mut row))?;
    Ok(row)
}

fn write(program: &ir::Program, term: &ir::Term, row: &mut Row) -> Result<(), Diagnostic> {
    let is_elpi = program.dialect == Dialect::Elpi;
    let named = |name, count| {
        if is_elpi { Node::Constant(name, count) } else { Node::Atom(program.symbols.text(name), count) }
    };
    let not_ground = || Diagnostic::error("a changing fact cannot have a variable").at(term.span, "");
    let mut parts = term.children();
    // What pairs each part with the rest, if the parts nest to the right.
    let mut joint = None;
    match &term.kind {
        TermKind::Var(_) | TermKind::Wildcard => return Err(not_ground()),
        TermKind::Const(Symbol::UVAR) | TermKind::App(Symbol::UVAR | Symbol::AS, _) if is_elpi => {
            return Err(not_ground());
        }
        TermKind::Nullary(_) => {
            let fault =
                "a changing fact cannot have a compound with no arguments, since no host could name it";
            return Err(Diagnostic::error(fault).at(term.span, ""));
        }
        TermKind::Int(value) => row.push(Node::Int(*value)),
        TermKind::Big(value) => row.push(Node::Big(&value.to_string())),
        TermKind::Float(value) => row.push(Node::Float(*value)),
        TermKind::Str(text) => row.push(Node::Str(program.symbols.text(*text))),
        TermKind::List(_) => joint = Some(Symbol::CONS),
        TermKind::App(Symbol::AND, _) if !is_elpi && parts.len() > 2 => joint = Some(Symbol::AND),
        TermKind::Const(name) | TermKind::App(name, _) => row.push(named(*name, parts.len())),
        TermKind::Lambda(_) => row.push(Node::Lambda),
        TermKind::Bound(level) => row.push(Node::Name(*level, 0)),
        TermKind::Apply(terms) => {
            let TermKind::Bound(level) = terms[0].kind else { return Err(not_ground()) };
            parts = &terms[1..];
            row.push(Node::Name(level, parts.len()));
        }
    }
    for (position, part) in parts.iter().enumerate() {
        if let Some(joint) = joint.filter(|_| position + 1 < parts.len()) {
            row.push(named(joint, 2));
        }
        deeper(|| write(program, part, row))?;
    }
    Ok(())
}
