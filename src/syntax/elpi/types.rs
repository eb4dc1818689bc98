//! Types, and the argument lists of `pred` and `func`.

use super::lexer::TokenKind;
use super::parser::Parsed;
use super::{Flow, Name, Parser, TypeExpr, TypeKind};
use crate::source::{Diagnostic, Span};

impl<'a> Parser<'a> {
    pub(super) fn type_expr(&mut self) -> Parsed<TypeExpr<'a>> {
        self.nested(|parser| {
            let from = parser.applied_type()?;
            if !parser.eat_text("->") {
                return Ok(from);
            }
            let kind = TypeKind::Arrow(parser.arena.alloc(from), parser.arena.alloc(parser.type_expr()?));
            Ok(TypeExpr { kind, span: parser.since(from.span) })
        })
    }

    /// A type with no arrow outside parentheses.
    fn applied_type(&mut self) -> Parsed<TypeExpr<'a>> {
        if self.token.kind != TokenKind::Name {
            return self.closed_type();
        }
        let name = self.type_name()?;
        let args = self.repeated(Self::starts_type, Self::closed_type)?;
        Ok(TypeExpr { kind: TypeKind::Named(name.text, args), span: self.since(name.span) })
    }

    /// Teyjus calls its floats `real`.
    fn type_name(&mut self) -> Parsed<Name<'a>> {
        let name = self.expect(TokenKind::Name, "a type")?;
        let is_float = self.is_module && name.text == "real" && !self.operators.is_taken("real");
        Ok(if is_float { Name { text: "float", ..name } } else { name })
    }

    pub(super) fn starts_type(&self) -> bool {
        matches!(self.token.kind, TokenKind::Name | TokenKind::OpenParen) && !self.starts_moded_argument()
    }

    fn closed_type(&mut self) -> Parsed<TypeExpr<'a>> {
        let first = self.span();
        if !self.eat(TokenKind::OpenParen) {
            return Ok(TypeExpr { kind: TypeKind::Named(self.type_name()?.text, &[]), span: first });
        }
        let inner = if matches!(self.text(), "pred" | "func") {
            let functional = self.take().text == "func";
            self.nested(|parser| parser.predicate_type(functional, first))?
        } else {
            self.type_expr()?
        };
        self.close(")", first)?;
        Ok(TypeExpr { kind: inner.kind, span: self.since(first) })
    }

    /// `i:a, o:b` or `a, b -> c, d`, and then `..` if the last argument repeats.
    pub(super) fn predicate_type(&mut self, functional: bool, first: Span) -> Parsed<TypeExpr<'a>> {
        let args = if self.starts_moded_argument() {
            self.repeated(Self::starts_moded_argument, Self::moded_argument)?
        } else {
            let inputs = self.arguments(Flow::In)?;
            let outputs = if self.eat_text("->") { self.arguments(Flow::Out)? } else { &[] };
            self.arena.alloc_slice_copy(&[inputs, outputs].concat())
        };
        if self.token.kind == TokenKind::Dots && args.is_empty() {
            return Err(Diagnostic::error("`..` needs an argument to repeat").at(self.span(), "").into());
        }
        let variadic = self.eat(TokenKind::Dots);
        Ok(TypeExpr { kind: TypeKind::Predicate { functional, args, variadic }, span: self.since(first) })
    }

    fn arguments(&mut self, flow: Flow) -> Parsed<&'a [(Flow, TypeExpr<'a>)]> {
        if self.starts_type() { self.separated(|parser| Ok((flow, parser.applied_type()?))) } else { Ok(&[]) }
    }

    fn starts_moded_argument(&self) -> bool {
        matches!(self.text(), "i" | "o") && self.after(self.token).kind == TokenKind::Colon
    }

    /// `i:type`, with the comma that may separate it from the next.
    fn moded_argument(&mut self) -> Parsed<(Flow, TypeExpr<'a>)> {
        let flow = self.flow()?;
        self.advance();
        let ty = self.type_expr()?;
        if self.eat(TokenKind::Comma) && !self.starts_moded_argument() {
            return Err(self.unexpected("`i:` or `o:`"));
        }
        Ok((flow, ty))
    }

    pub(super) fn flow(&mut self) -> Parsed<Flow> {
        let flow = match self.text() {
            "i" => Flow::In,
            "o" => Flow::Out,
            _ => return Err(self.unexpected("`i` or `o`")),
        };
        self.advance();
        Ok(flow)
    }
}
