//! What reports call predicates and other code.

use crate::code::Procedure;
use crate::ir::{Functor, Program};
use crate::machine::Image;
use crate::machine::block::ProcedureId;
use crate::source::{Location, Span};

#[derive(Clone, Debug)]
pub struct Name {
    /// `name/arity`, or words in brackets for what is no predicate.
    pub text: String,
    /// The first rule outside the library, or else the declaration there.
    pub place: Option<Location>,
}

impl Name {
    pub fn of_predicate(program: &Program, functor: Functor) -> Self {
        let place = definitions(program, functor).find(|&span| !program.sources.in_library(span));
        Self {
            text: format!("{}/{}", program.qualified_name(functor.name), functor.arity),
            place: place.and_then(|span| program.sources.locate(span)),
        }
    }

    /// Of a procedure, or else of a query.
    pub fn of(image: &Image, owner: Option<ProcedureId>) -> Self {
        let program = &image.program;
        let (text, span) = match owner.map(|id| image.procedure(id)) {
            Some(Procedure::Predicate(functor) | Procedure::Connective(functor)) => {
                return Self::of_predicate(program, functor);
            }
            Some(Procedure::Tabled(functor)) => {
                let name = Self::of_predicate(program, functor);
                return Self { text: format!("(table of {})", name.text), ..name };
            }
            Some(Procedure::Chr { clique, rule, .. }) => {
                let rules = program.cliques.get(clique as usize).map(|it| &it.rules);
                ("(constraint rule)", rules.and_then(|it| it.get(rule as usize)).map(|rule| rule.span))
            }
            Some(Procedure::Goal { .. }) => ("(variable goal)", None),
            Some(_) => ("(machine)", None),
            None => ("(the query)", None),
        };
        Self { text: text.into(), place: span.and_then(|span| program.sources.locate(span)) }
    }

    pub fn with_place(&self) -> String {
        match &self.place {
            Some(Location { file, line, .. }) => format!("{} {file}:{line}", self.text),
            None => self.text.clone(),
        }
    }
}

/// Whether the library defines the predicate, and nothing else does.
pub fn is_built_in(program: &Program, functor: Functor) -> bool {
    let mut spans = definitions(program, functor).peekable();
    spans.peek().is_some() && spans.all(|span| program.sources.in_library(span))
}

/// The places of a predicate's rules, then of its declaration.
fn definitions(program: &Program, functor: Functor) -> impl Iterator<Item = Span> {
    let rules = program.definition(functor).into_iter().flat_map(|it| &it.rules);
    let declaration = program.signatures.get(&functor.name).map(|signature| signature.span);
    rules.map(|rule| rule.span).chain(declaration)
}
