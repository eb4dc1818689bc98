//! Declarations and the types in them.

use std::sync::Arc;

use super::names::Sort;
use super::{Scoped, Scoper, attributes};
use crate::elaborate::unit::{Abbreviation, Declaration, Kind, ModeDeclaration};
use crate::ir::{Determinism, MAX_ARITY, Mode, Signature, Type};
use crate::source::{Diagnostic, deeper};
use crate::syntax::elpi::{self as syntax, Flow, Name, TypeExpr, TypeKind};

/// How deep a written type may nest. Each argument of a predicate is one level.
const MAX_TYPE_DEPTH: usize = MAX_ARITY + 100;

impl Scoper<'_> {
    pub(super) fn declaration(&mut self, declaration: &syntax::Declaration<'_>) -> Scoped<()> {
        let Some(mut written) = declaration.ty else { return Ok(()) };
        let is_predicate = matches!(written.kind, TypeKind::Predicate { .. });
        let attributes = attributes::of_declaration(declaration.attributes, is_predicate)?;
        if let TypeKind::Predicate { functional, .. } = &mut written.kind {
            *functional |= attributes.functional;
        }
        let signature = Signature {
            ty: self.ty(&written)?,
            span: declaration.span,
            // In a program's own text the word says only that some host might supply the predicate.
            external: attributes.external
                && (self.unit.library || self.program.sources.is_supplied(declaration.span)),
            occurs_check: !attributes.no_occurs_check,
            is_tabled: attributes.is_tabled,
            index_hint: attributes.index_hint,
        };
        let leaves_modes_open = has_arrow_to_prop(&written);
        for name in declaration.names {
            self.budget.item();
            self.budget.spend(0, name.span)?;
            let name = self.scopes.resolve(Sort::Term, name.text);
            self.unit.declarations.push(Declaration {
                name,
                signature: signature.clone(),
                leaves_modes_open,
            });
        }
        Ok(())
    }

    pub(super) fn kinds(&mut self, names: &[Name<'_>], arity: usize) {
        for name in names {
            self.budget.item();
            self.unit.kinds.push(Kind {
                name: self.scopes.resolve(Sort::Type, name.text),
                arity,
                span: name.span,
            });
        }
    }

    pub(super) fn abbreviation(
        &mut self,
        name: &Name<'_>,
        parameters: &[Name<'_>],
        body: &TypeExpr<'_>,
    ) -> Scoped<()> {
        if let Some(constant) = parameters.iter().find(|parameter| !is_type_variable(parameter.text)) {
            let error = Diagnostic::error("the parameter of a type starts with a capital letter");
            return Err(error.at(constant.span, "").into());
        }
        let abbreviation = Abbreviation {
            name: self.scopes.resolve(Sort::Type, name.text),
            parameters: parameters
                .iter()
                .map(|parameter| self.program.symbols.intern(parameter.text))
                .collect(),
            body: self.ty(body)?,
            span: name.span.to(body.span),
        };
        self.unit.abbreviations.push(abbreviation);
        Ok(())
    }

    pub(super) fn mode(&mut self, name: &Name<'_>, flows: &[Flow]) {
        let modes = flows.iter().copied().map(mode).collect();
        self.unit.modes.push(ModeDeclaration {
            name: self.scopes.resolve(Sort::Term, name.text),
            modes,
            span: name.span,
        });
    }

    pub(super) fn ty(&mut self, written: &TypeExpr<'_>) -> Scoped<Type> {
        self.type_at(written, 0)
    }

    fn type_at(&mut self, written: &TypeExpr<'_>, depth: usize) -> Scoped<Type> {
        self.budget.spend(1, written.span)?;
        if depth > MAX_TYPE_DEPTH {
            let error = Diagnostic::error(format!("this type nests more than {MAX_TYPE_DEPTH} levels deep"));
            return Err(error
                .at(written.span, "the limit is reached here")
                .help("each argument is a level")
                .into());
        }
        let mut inner = |written, levels| deeper(|| self.type_at(written, depth + levels));
        Ok(match written.kind {
            TypeKind::Named("prop" | "o", []) => Type::Prop(Determinism::Relation),
            TypeKind::Named("fprop", []) => Type::Prop(Determinism::Function),
            TypeKind::Named("any" | "_", []) => Type::Any,
            TypeKind::Named("variadic", [each, result]) => {
                Type::Variadic(Mode::Output, inner(each, 1)?.into(), inner(result, 1)?.into())
            }
            TypeKind::Named(name, []) if is_type_variable(name) => {
                Type::Parameter(self.program.symbols.intern(name))
            }
            TypeKind::Named(name, args) => {
                let args = args.iter().map(|arg| inner(arg, 1)).collect::<Scoped<_>>()?;
                Type::Data(self.scopes.resolve(Sort::Type, name), args)
            }
            TypeKind::Arrow(from, to) => {
                Type::Arrow(Mode::Output, inner(from, 1)?.into(), inner(to, 1)?.into())
            }
            TypeKind::Predicate { functional, args, variadic } => {
                let mut ty =
                    Type::Prop(if functional { Determinism::Function } else { Determinism::Relation });
                for (index, (flow, arg)) in args.iter().enumerate().rev() {
                    let arrow =
                        if variadic && index + 1 == args.len() { Type::Variadic } else { Type::Arrow };
                    ty = arrow(mode(*flow), Arc::new(inner(arg, index + 1)?), Arc::new(ty));
                }
                ty
            }
        })
    }
}

fn has_arrow_to_prop(written: &TypeExpr<'_>) -> bool {
    deeper(|| match written.kind {
        TypeKind::Named(_, args) => args.iter().any(has_arrow_to_prop),
        TypeKind::Arrow(from, to) => {
            matches!(to.kind, TypeKind::Named("prop" | "o", []))
                || has_arrow_to_prop(from)
                || has_arrow_to_prop(to)
        }
        TypeKind::Predicate { args, .. } => args.iter().any(|(_, arg)| has_arrow_to_prop(arg)),
    })
}

fn is_type_variable(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase() || first == '_')
}

fn mode(flow: Flow) -> Mode {
    match flow {
        Flow::In => Mode::Input,
        Flow::Out => Mode::Output,
    }
}
