//! Terms, by precedence climbing.

use super::lexer::TokenKind;
use super::parser::Parsed;
use super::{Binder, Expr, ExprKind, Fixity, Name, Operator, Parser, TypeExpr};
use crate::source::{Diagnostic, Span};

const COMMA: Operator = Operator { fixity: Fixity::InfixRight, level: Operator::CONJUNCTION };

/// What a comma means here.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Comma {
    Conjoins,
    EndsItem,
}

impl<'a> Parser<'a> {
    pub(super) fn term(&mut self) -> Parsed<Expr<'a>> {
        self.term_above(0, Comma::Conjoins)
    }

    /// A clause, and the place of the arrow if its head is `name Inputs -> Outputs`.
    pub(super) fn rule(&mut self) -> Parsed<(Expr<'a>, Option<Span>)> {
        self.nested(|parser| {
            let is_named = parser.token.kind == TokenKind::Name
                && !parser.text().starts_with(|it: char| it.is_ascii_uppercase() || it == '_');
            let mut head = parser.operand(Comma::Conjoins)?;
            // A program may have a predicate `->` of its own.
            let has_arrow = is_named && parser.text() == "->" && parser.operators.declared("->").is_none();
            let arrow = has_arrow.then(|| parser.take().span);
            if has_arrow {
                head = parser.with_outputs(head)?;
            }
            Ok((parser.operations(head, 0, Comma::Conjoins)?, arrow))
        })
    }

    /// Adds the arguments after the arrow of a head to those before it.
    fn with_outputs(&mut self, inputs: Expr<'a>) -> Parsed<Expr<'a>> {
        let mark = self.parts.len();
        match inputs.kind {
            ExprKind::Apply(parts) => self.parts.extend(parts),
            _ => self.parts.push(inputs),
        }
        let head = self.finish_application(mark)?;
        if self.token.kind != TokenKind::FullStop && self.text() != ":-" {
            let help =
                "each output after `->` is an argument: put parentheses around one that has an operator";
            return Err(self.unexpected("an output, `:-` or a full stop").help(help).into());
        }
        Ok(head)
    }

    /// A term whose operators are all of level `floor` or higher.
    fn term_above(&mut self, floor: u16, comma: Comma) -> Parsed<Expr<'a>> {
        self.nested(|parser| {
            let first = parser.operand(comma)?;
            parser.operations(first, floor, comma)
        })
    }

    /// The rest of such a term, after its first operand.
    fn operations(&mut self, mut left: Expr<'a>, floor: u16, comma: Comma) -> Parsed<Expr<'a>> {
        while let Some(operator) = self.operator_ahead(comma).filter(|&it| self.left_level(it) >= floor) {
            left = self.operation(left, operator, comma)?;
        }
        Ok(left)
    }

    fn operator_ahead(&self, comma: Comma) -> Option<Operator> {
        match self.token.kind {
            TokenKind::Comma if comma == Comma::Conjoins => Some(COMMA),
            TokenKind::Operator(operator) if operator.fixity != Fixity::Prefix => Some(operator),
            _ => None,
        }
    }

    /// The long arrows bind tighter than `,` on their left and looser on their right.
    fn left_level(&self, operator: Operator) -> u16 {
        let is_long_arrow =
            matches!(self.text(), "==>" | "=!=>") && Operator::standard(self.text()) == Some(operator);
        if is_long_arrow { Operator::CONJUNCTION + 1 } else { operator.level }
    }

    /// Reads an operator that follows `left`, and its other operand if it has one.
    fn operation(&mut self, left: Expr<'a>, operator: Operator, comma: Comma) -> Parsed<Expr<'a>> {
        match (self.text(), operator.fixity) {
            ("," | "&", _) if operator == COMMA => {
                return self.chain(left, operator, comma, ExprKind::Conjunction);
            }
            ("::", Fixity::InfixRight) => return self.chain(left, operator, comma, ExprKind::List),
            _ => {}
        }
        let head = Expr::from(self.take());
        let right = match operator.fixity {
            Fixity::Prefix | Fixity::Postfix => return Ok(self.apply(&[head, left], left.span)),
            Fixity::InfixRight => self.term_above(operator.level, comma)?,
            Fixity::InfixLeft | Fixity::Infix => self.term_above(operator.level + 1, comma)?,
        };
        if operator.fixity == Fixity::Infix && self.operator_ahead(comma) == Some(operator) {
            let error =
                Diagnostic::error("these operators cannot be chained").at(self.span(), "").at(head.span, "");
            let help = if operator.level == 0 {
                "a full stop may be missing between two rules"
            } else {
                "add parentheses"
            };
            return Err(error.help(help).into());
        }
        Ok(self.apply(&[head, left, right], left.span))
    }

    /// A run of `,` or of `::`, read flat since it may have any length.
    fn chain(
        &mut self,
        first: Expr<'a>,
        operator: Operator,
        comma: Comma,
        build: fn(&'a [Expr<'a>]) -> ExprKind<'a>,
    ) -> Parsed<Expr<'a>> {
        let is_list = self.text() == "::";
        let (mark, mut last) = (self.parts.len(), first);
        self.parts.push(first);
        while self.operator_ahead(comma) == Some(operator)
            && matches!((self.text(), is_list), ("::", true) | ("," | "&", false))
        {
            if !is_list {
                self.warn_of_short_implication(last);
            }
            self.advance();
            last = self.term_above(operator.level + 1, comma)?;
            self.parts.push(last);
        }
        Ok(Expr { kind: build(self.parts_since(mark)), span: self.since(first.span) })
    }

    /// In `a => b, c` the hypothesis does not reach `c`, which is seldom what was meant.
    fn warn_of_short_implication(&mut self, conjunct: Expr<'a>) {
        let Some(("=>", [_, goal])) = conjunct.as_call() else { return };
        let is_enclosed =
            goal.span.end < conjunct.span.end || self.is_at("(", (goal.span.start - self.file.base) as usize);
        if !is_enclosed && !self.is_module && self.warnings_left > 0 {
            self.warnings_left -= 1;
            let warning = Diagnostic::warning("the hypothesis of `=>` holds only up to the next comma")
                .at(conjunct.span, "")
                .help("`a => b, c` means `(a => b), c`: write that, or `a ==> b, c` to assume `a` for both");
            self.warnings.push(warning);
        }
    }

    fn operand(&mut self, comma: Comma) -> Parsed<Expr<'a>> {
        match self.token.kind {
            TokenKind::Operator(Operator { fixity: Fixity::Prefix, level }) => {
                let head = Expr::from(self.take());
                let operand = self.term_above(level, comma)?;
                Ok(self.apply(&[head, operand], head.span))
            }
            TokenKind::Name | TokenKind::OpenParen => self.application(),
            _ => self.argument(),
        }
    }

    /// A head with its arguments, the last of which may be a lambda; or a lambda alone.
    fn application(&mut self) -> Parsed<Expr<'a>> {
        let head = self.argument()?;
        let touches_parenthesis = self.token.kind == TokenKind::OpenParen && self.token.start == self.taken;
        let mark = self.parts.len();
        self.parts.push(head);
        let application = self.finish_application(mark)?;
        if touches_parenthesis
            && matches!(application.kind, ExprKind::Apply([_, Expr { kind: ExprKind::Conjunction(_), .. }]))
        {
            self.prolog_calls.push(application.span);
        }
        Ok(application)
    }

    /// Reads the other arguments of the application whose parts start at `mark`.
    fn finish_application(&mut self, mark: usize) -> Parsed<Expr<'a>> {
        let first = self.parts[mark].span;
        while self.starts_argument() {
            let argument = self.argument()?;
            self.parts.push(argument);
        }
        if matches!(self.token.kind, TokenKind::Backslash | TokenKind::Colon) {
            self.binders(mark)?;
        }
        if self.parts.len() == mark + 1 {
            return Ok(self.parts.remove(mark));
        }
        Ok(Expr { kind: ExprKind::Apply(self.parts_since(mark)), span: self.since(first) })
    }

    /// If `\` or `: type\` follows, makes a lambda of the last part of the application that starts at `mark`.
    /// `pi` and `sigma` bind all their arguments.
    fn binders(&mut self, mark: usize) -> Parsed<()> {
        let head = self.parts[mark];
        let quantifies = matches!(head.kind, ExprKind::Name("pi" | "sigma")) && self.parts.len() > mark + 1;
        let first = if quantifies { mark + 1 } else { self.parts.len() - 1 };
        let names: Option<Vec<_>> = self.parts[first..].iter().map(Expr::as_name).collect();
        let Some(names) = names else { return Ok(()) };
        // `X \= Y` is Prolog, not a lambda.
        if self.token.kind == TokenKind::Backslash && self.is_at("=", self.token.end) {
            return Err(self.unexpected("an operator"));
        }
        let Some(ty) = self.attempt(Self::binder_type) else { return Ok(()) };
        let mut body = self.term()?;
        for (index, name) in names.iter().enumerate().rev() {
            let binder = self.arena.alloc(Binder { name: name.text, ty, body });
            body = Expr { kind: ExprKind::Lambda(binder), span: self.since(name.span) };
            if index > 0 {
                body = self.apply(&[head, body], name.span);
            }
        }
        self.parts.truncate(first);
        self.parts.push(body);
        Ok(())
    }

    /// `\` or `: type\`. Without the `\`, the colon is that of a cast.
    fn binder_type(&mut self) -> Option<Option<&'a TypeExpr<'a>>> {
        let ty =
            if self.eat(TokenKind::Colon) { Some(&*self.arena.alloc(self.type_expr().ok()?)) } else { None };
        self.eat(TokenKind::Backslash).then_some(ty)
    }

    pub(super) fn starts_argument(&self) -> bool {
        use TokenKind::{Float, Int, Name, OpenBrace, OpenBracket, OpenParen, Str};
        matches!(self.token.kind, Name | Int | Float | Str | OpenParen | OpenBracket | OpenBrace)
    }

    /// A term that needs no parentheses as an argument.
    pub(super) fn argument(&mut self) -> Parsed<Expr<'a>> {
        let first = self.span();
        let kind = match self.token.kind {
            TokenKind::Name => ExprKind::Name(self.take().text),
            TokenKind::Int => ExprKind::Int(self.integer()?),
            TokenKind::Float => ExprKind::Float(self.take().text.parse().unwrap_or(f64::INFINITY)),
            TokenKind::Str => ExprKind::Str(self.string()?),
            TokenKind::OpenBracket => self.list()?,
            TokenKind::OpenBrace => {
                self.advance();
                let call = self.term()?;
                self.close("}", first)?;
                ExprKind::Spill(self.arena.alloc(call))
            }
            TokenKind::OpenParen => match self.enclosed_operator() {
                Some(operator) => ExprKind::Name(operator.text),
                None => {
                    self.advance();
                    let inner = self.term()?;
                    return self.finish_parenthesis(inner, first);
                }
            },
            _ => return Err(self.unexpected("a term")),
        };
        Ok(Expr { kind, span: self.since(first) })
    }

    /// `(+)`, which names the operator.
    pub(super) fn enclosed_operator(&mut self) -> Option<Name<'a>> {
        self.attempt(|parser| {
            parser.advance();
            let is_operator = matches!(parser.token.kind, TokenKind::Operator(_) | TokenKind::Comma);
            let name = (is_operator || parser.text() == "as").then(|| parser.take())?;
            parser.eat(TokenKind::CloseParen).then_some(name)
        })
    }

    /// What may follow a term in parentheses: `as Name` or `: type`, and then `)`.
    pub(super) fn finish_parenthesis(&mut self, inner: Expr<'a>, opened: Span) -> Parsed<Expr<'a>> {
        let kind = if self.text() == "as" {
            let parts = [self.take().into(), inner, self.term()?];
            self.apply(&parts, opened).kind
        } else if self.eat(TokenKind::Colon) {
            ExprKind::Cast(self.arena.alloc(inner), self.arena.alloc(self.type_expr()?))
        } else {
            inner.kind
        };
        self.close(")", opened)?;
        Ok(Expr { kind, span: self.since(opened) })
    }

    fn list(&mut self) -> Parsed<ExprKind<'a>> {
        let (opened, mark) = (self.take().span, self.parts.len());
        while !matches!(self.token.kind, TokenKind::CloseBracket | TokenKind::Bar) {
            let item = self.term_above(0, Comma::EndsItem)?;
            self.parts.push(item);
            if !self.eat(TokenKind::Comma) {
                break;
            }
        }
        let tail = match self.eat(TokenKind::Bar) {
            true => self.term_above(0, Comma::EndsItem)?,
            false => Expr { kind: ExprKind::Nil, span: self.span() },
        };
        self.close("]", opened)?;
        if self.parts.len() == mark {
            return Ok(tail.kind);
        }
        self.parts.push(tail);
        Ok(ExprKind::List(self.parts_since(mark)))
    }

    fn apply(&self, parts: &[Expr<'a>], first: Span) -> Expr<'a> {
        Expr { kind: ExprKind::Apply(self.arena.alloc_slice_copy(parts)), span: self.since(first) }
    }

    /// Moves the parts from `mark` on to the arena.
    fn parts_since(&mut self, mark: usize) -> &'a [Expr<'a>] {
        let parts = self.arena.alloc_slice_copy(&self.parts[mark..]);
        self.parts.truncate(mark);
        parts
    }
}
