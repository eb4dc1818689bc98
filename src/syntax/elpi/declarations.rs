//! The items that declare names: their kinds, types, modes and fixities.

use super::lexer::{self, TokenKind};
use super::operators::is_reserved_by_elpi_only;
use super::parser::Parsed;
use super::{Attribute, Declaration, Fixity, Item, Name, Operator, Parser, TypeExpr};
use crate::source::Diagnostic;

impl<'a> Parser<'a> {
    /// A name where it is declared. An operator may go without its parentheses, as in Teyjus.
    pub(super) fn declared_name(&mut self) -> Parsed<Name<'a>> {
        let opened = self.span();
        match self.token.kind {
            TokenKind::OpenParen => {
                self.advance();
                let name = match self.token.kind {
                    TokenKind::Comma => self.take(),
                    TokenKind::Keyword if self.text() == "as" => self.take(),
                    TokenKind::OpenBracket if self.is_at("[]", self.token.start) => {
                        self.token.end += 1;
                        self.take()
                    }
                    _ => self.bare_name()?,
                };
                self.close(")", opened)?;
                Ok(name)
            }
            _ => self.bare_name(),
        }
    }

    fn bare_name(&mut self) -> Parsed<Name<'a>> {
        match self.token.kind {
            TokenKind::Name | TokenKind::Operator(_) | TokenKind::Rewrite => {}
            TokenKind::Keyword if self.is_module && is_reserved_by_elpi_only(self.text()) => {}
            TokenKind::Invalid(_) if self.text() == "$" => {}
            _ => return Err(self.unexpected("a name")),
        }
        self.token.end += lexer::word_length(&self.file.text[self.token.end..]);
        Ok(self.take())
    }

    /// After `kind` or `localkind`.
    pub(super) fn kinds(&mut self) -> Parsed<Item<'a>> {
        let names = self.separated(Self::declared_name)?;
        Ok(Item::Kinds { names, arity: self.kind_arity()? })
    }

    /// `type -> .. -> type`, whose end may be in parentheses.
    fn kind_arity(&mut self) -> Parsed<usize> {
        let (mut arity, mut opened) = (0, Vec::new());
        loop {
            while self.token.kind == TokenKind::OpenParen {
                opened.push(self.take().span);
            }
            if !self.eat_text("type") {
                let help = "write `kind tm type.`, or `kind tree type -> type.` for one with a parameter";
                return Err(self.unexpected("`type`").help(help).into());
            }
            if !self.eat_text("->") {
                opened.into_iter().rev().try_for_each(|opened| self.close(")", opened))?;
                return Ok(arity);
            }
            arity += 1;
        }
    }

    /// After `data`: `data list A` is `kind list type -> type`.
    pub(super) fn data(&mut self) -> Parsed<Item<'a>> {
        let names = self.separated(|parser| parser.expect(TokenKind::Name, "a name"))?;
        let is_parameter = |parser: &Self| {
            parser.text().starts_with(|first: char| first.is_ascii_uppercase() || first == '_')
        };
        Ok(Item::Kinds { names, arity: self.repeated(is_parameter, |parser| Ok(parser.take()))?.len() })
    }

    /// After `typeabbrev`.
    pub(super) fn abbreviation(&mut self) -> Parsed<Item<'a>> {
        let opened = self.span();
        let has_parameters = self.eat(TokenKind::OpenParen);
        let name = self.expect(TokenKind::Name, "a name")?;
        let parameters = if has_parameters { self.parameters()? } else { &[] };
        if has_parameters {
            self.close(")", opened)?;
        }
        Ok(Item::Abbreviation { name, parameters, body: self.arena.alloc(self.type_expr()?) })
    }

    pub(super) fn parameters(&mut self) -> Parsed<&'a [Name<'a>]> {
        self.repeated(|parser| parser.token.kind == TokenKind::Name, |parser| Ok(parser.take()))
    }

    /// After a keyword that gives names a type.
    pub(super) fn declaration(
        &mut self,
        keyword: Name<'a>,
        attributes: &'a [Attribute<'a>],
    ) -> Parsed<Item<'a>> {
        let (names, ty) = match keyword.text {
            "pred" | "func" => {
                let names = self.arena.alloc_slice_copy(&[self.declared_name()?]);
                (&*names, Some(self.predicate_type(keyword.text == "func", keyword.span)?))
            }
            "type" => (self.separated(Self::declared_name)?, Some(self.type_expr()?)),
            "symbol" | "symb" => (self.separated(Self::declared_name)?, Some(self.symbol_type()?)),
            _ => (
                self.separated(Self::declared_name)?,
                self.starts_type().then(|| self.type_expr()).transpose()?,
            ),
        };
        let local = keyword.text == "local";
        let span = self.since(keyword.span);
        Ok(Item::Declaration(self.arena.alloc(Declaration { attributes, names, ty, local, span })))
    }

    /// `: type = "variant"`. The variant picks one of the host's overloads in Elpi; here the type does.
    fn symbol_type(&mut self) -> Parsed<TypeExpr<'a>> {
        self.eat(TokenKind::Colon);
        let ty = self.type_expr()?;
        if self.eat_text("=") {
            self.string()?;
        }
        Ok(ty)
    }

    /// After `mode`: `(name i o)`.
    pub(super) fn mode(&mut self) -> Parsed<Item<'a>> {
        let opened = self.expect(TokenKind::OpenParen, "`(`")?.span;
        let name = self.declared_name()?;
        let flows = self.repeated(|parser| parser.token.kind == TokenKind::Name, Self::flow)?;
        self.close(")", opened)?;
        Ok(Item::Mode { name, flows })
    }

    /// After `infix` or one of its family.
    pub(super) fn fixity(&mut self, fixity: Fixity) -> Parsed<Item<'a>> {
        let names = self.separated(Self::declared_name)?;
        let place = self.span();
        match u16::try_from(self.integer()?) {
            Ok(level @ ..=Operator::MAX_DECLARED) => {
                Ok(Item::Fixity { names, operator: Operator { fixity, level } })
            }
            _ => {
                let message = format!("a precedence must be between 0 and {}", Operator::MAX_DECLARED);
                Err(Diagnostic::error(message).at(place, "").into())
            }
        }
    }
}
