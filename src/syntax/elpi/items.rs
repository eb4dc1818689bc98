//! The items of a file: rules with their attributes, blocks and directives.

use super::lexer::{self, TokenKind};
use super::parser::Parsed;
use super::{
    Attribute, AttributeKind, Binder, Block, ChrRule, Expr, ExprKind, FileKind, Fixity, Item, Name, Parser,
    Sequent,
};
use crate::source::{Diagnostic, Span};

/// The most text that the long names of one `shorten` may take.
const MAX_SHORTENED_BYTES: usize = 1 << 20;

impl<'a> Parser<'a> {
    /// One item, or `None` after one that has no effect.
    pub(super) fn item(&mut self) -> Parsed<Option<Item<'a>>> {
        let first = self.span();
        match (self.token.kind, self.text()) {
            (TokenKind::CloseBrace, _) => return Ok(Some(Item::Close(self.take().span))),
            (TokenKind::OpenBrace, _) | (_, "namespace" | "constraint") => {
                let block = self.block()?;
                self.expect(TokenKind::OpenBrace, "`{`")?;
                return Ok(Some(Item::Open(block, self.since(first))));
            }
            (_, "end") if self.attempt(Self::end_of_module).is_some() => return Ok(None),
            _ => {}
        }
        let attributes = self.repeated(Self::starts_attribute, Self::attribute)?;
        let item = match self.token.kind {
            TokenKind::Keyword => self.keyword_item(attributes)?,
            _ if self.text() == "func" => self.keyword_item(attributes)?,
            _ => Some(self.clause_or_declaration(attributes)?),
        };
        let takes_attributes =
            matches!(item, Some(Item::Clause { .. } | Item::ChrRule(_) | Item::Declaration(_)));
        // Newer Elpi marks the kinds of built-in data as external, to no effect.
        let stray = attributes
            .iter()
            .find(|it| !matches!((it.kind, item), (AttributeKind::External, Some(Item::Kinds { .. }))));
        if let Some(stray) = stray.filter(|_| !takes_attributes) {
            return Err(Diagnostic::error("this item takes no attributes").at(stray.span, "").into());
        }
        self.expect(TokenKind::FullStop, "a full stop")?;
        Ok(item)
    }

    fn keyword_item(&mut self, attributes: &'a [Attribute<'a>]) -> Parsed<Option<Item<'a>>> {
        let before = self.taken;
        let keyword = self.take();
        let item = match keyword.text {
            "type" | "symbol" | "symb" | "pred" | "func" | "local" | "exportdef" | "useonly" => {
                self.declaration(keyword, attributes)
            }
            "localkind" if self.attempt(Self::bare_names).is_some() => return Ok(None),
            "kind" | "localkind" => self.kinds(),
            "data" => self.data(),
            "typeabbrev" => self.abbreviation(),
            "mode" => self.mode(),
            "infix" => self.fixity(Fixity::Infix),
            "infixl" => self.fixity(Fixity::InfixLeft),
            "infixr" => self.fixity(Fixity::InfixRight),
            "prefix" | "prefixr" => self.fixity(Fixity::Prefix),
            "postfix" | "postfixl" => self.fixity(Fixity::Postfix),
            "accumulate" => self.accumulate(FileKind::Any),
            "import" => self.accumulate(FileKind::Module),
            "accum_sig" | "use_sig" => self.accumulate(FileKind::Signature),
            "macro" => self.macro_definition(keyword.span),
            "shorten" => self.shorten(),
            "rule" => self.chr_rule(attributes, keyword.span),
            // Read, but of no effect.
            "closed" => return self.declaration(keyword, attributes).map(|_| None),
            "module" | "sig" => {
                self.is_module = true;
                return self.declared_name().map(|_| None);
            }
            _ => {
                self.go_to(before);
                Err(self.unexpected("a rule or a declaration"))
            }
        };
        item.map(Some)
    }

    /// Some words are keywords in one generation of Elpi and names in another. They start a
    /// declaration if the item reads as one, and a rule if not.
    fn clause_or_declaration(&mut self, attributes: &'a [Attribute<'a>]) -> Parsed<Item<'a>> {
        let may_declare = match self.text() {
            "mode" | "symbol" => true,
            // `data tm.` and `symb a tm.` are also good facts.
            word @ ("data" | "symb") => !self.is_used_as_name(word),
            _ => false,
        };
        let declaration = |parser: &mut Self| {
            parser
                .keyword_item(attributes)
                .ok()
                .flatten()
                .filter(|_| parser.token.kind == TokenKind::FullStop)
        };
        match may_declare.then(|| self.attempt(declaration)).flatten() {
            Some(declaration) => Ok(declaration),
            None => self.clause(attributes),
        }
    }

    fn clause(&mut self, mut attributes: &'a [Attribute<'a>]) -> Parsed<Item<'a>> {
        let (term, arrow) = self.rule()?;
        if let Some(span) =
            arrow.filter(|_| !attributes.iter().any(|it| matches!(it.kind, AttributeKind::Autospill)))
        {
            let implied = Attribute { kind: AttributeKind::Autospill, span };
            attributes = self.arena.alloc_slice_copy(&[attributes, &[implied]].concat());
        }
        Ok(Item::Clause { attributes, term })
    }

    /// Whether `word` stands anywhere in this file but at the start of an item.
    fn is_used_as_name(&mut self, word: &'a str) -> bool {
        if let Some(&known) = self.used_as_name.get(word) {
            return known;
        }
        let mut previous = ".";
        let used =
            lexer::tokens(&self.file.text, &self.operators).map(|token| self.text_of(token)).any(|text| {
                let starts_item = matches!(
                    std::mem::replace(&mut previous, text),
                    "." | "{" | "}" | "builtin" | "external"
                );
                text == word && !starts_item
            });
        self.used_as_name.insert(word, used);
        used
    }

    /// Teyjus's `end`, as the last word of a file. Outside a module `end.` is a fact.
    fn end_of_module(&mut self) -> Option<()> {
        self.advance();
        if self.is_module {
            self.eat(TokenKind::FullStop);
        }
        (self.token.kind == TokenKind::End).then_some(())
    }

    /// Names with nothing after them but the full stop.
    fn bare_names(&mut self) -> Option<()> {
        self.separated(Self::declared_name).ok()?;
        (self.token.kind == TokenKind::FullStop).then_some(())
    }

    fn block(&mut self) -> Parsed<Block<'a>> {
        if self.eat_text("namespace") {
            return Ok(Block::Namespace(self.expect(TokenKind::Name, "a name")?.text));
        }
        if !self.eat_text("constraint") {
            return Ok(Block::Plain);
        }
        let another = |parser: &Self| matches!(parser.token.kind, TokenKind::Name | TokenKind::OpenParen);
        let names = self.repeated(another, Self::declared_name)?;
        Ok(match self.eat_text("?-") {
            true => {
                Block::Constraint { context: names, members: self.repeated(another, Self::declared_name)? }
            }
            false => Block::Constraint { context: &[], members: names },
        })
    }

    fn starts_attribute(&self) -> bool {
        match self.text() {
            ":" | "external" => true,
            "builtin" => {
                matches!(
                    self.text_of(self.after(self.token)),
                    "pred" | "func" | "type" | "symbol" | "symb" | "data" | "kind"
                )
            }
            _ => false,
        }
    }

    fn attribute(&mut self) -> Parsed<Attribute<'a>> {
        let first = self.span();
        self.eat(TokenKind::Colon);
        let before = self.taken;
        let kind = match self.take().text {
            "name" => AttributeKind::Name(self.string()?),
            "before" => AttributeKind::Before(self.string()?),
            "after" => AttributeKind::After(self.string()?),
            "replace" => AttributeKind::Replace(self.string()?),
            "remove" => AttributeKind::Remove(self.string()?),
            "if" => AttributeKind::If(self.string()?),
            "untyped" => AttributeKind::Untyped,
            "autospill" => AttributeKind::Autospill,
            "external" | "builtin" => AttributeKind::External,
            "functional" => AttributeKind::Functional,
            "nooc" => AttributeKind::NoOccursCheck,
            "table" => AttributeKind::Table,
            "index" => self.index()?,
            _ => {
                self.go_to(before);
                return Err(self.unexpected("an attribute such as `name`, `before`, `if` or `index`"));
            }
        };
        Ok(Attribute { kind, span: self.since(first) })
    }

    fn index(&mut self) -> Parsed<AttributeKind<'a>> {
        let opened = self.expect(TokenKind::OpenParen, "`(`")?.span;
        let depths = self.repeated(
            |parser| parser.token.kind == TokenKind::Int || parser.text() == "_",
            |parser| if parser.eat_text("_") { Ok(0) } else { parser.integer() },
        )?;
        self.close(")", opened)?;
        let method = (self.token.kind == TokenKind::Str).then(|| self.string()).transpose()?;
        Ok(AttributeKind::Index(depths, method))
    }

    fn accumulate(&mut self, kind: FileKind) -> Parsed<Item<'a>> {
        let paths = self.separated(|parser| match parser.token.kind {
            TokenKind::Str => Ok(Name { span: parser.span(), text: parser.string()? }),
            _ => parser.expect(TokenKind::Name, "a file's name"),
        })?;
        Ok(Item::Accumulate { kind, paths })
    }

    /// After `macro`: `@name Parameters :- body`.
    fn macro_definition(&mut self, first: Span) -> Parsed<Item<'a>> {
        if !self.text().starts_with('@') {
            return Err(self.unexpected("a macro's name, which starts with `@`"));
        }
        let name = self.take();
        let parameters = self.parameters()?;
        if !self.eat_text(":-") {
            return Err(self.unexpected("a parameter or `:-`"));
        }
        let body = parameters.iter().rfold(self.term()?, |body, parameter| Expr {
            kind: ExprKind::Lambda(self.arena.alloc(Binder { name: parameter.text, ty: None, body })),
            span: parameter.span.to(body.span),
        });
        Ok(Item::Macro { name, body: self.arena.alloc(body), span: self.since(first) })
    }

    /// After `shorten`: `a.{ b, c.{ d } }` makes `b` stand for `a.b`, and `d` for `a.c.d`.
    fn shorten(&mut self) -> Parsed<Item<'a>> {
        let prefix = self.expect(TokenKind::Name, "a namespace")?;
        let (mut pairs, mut room) = (Vec::new(), MAX_SHORTENED_BYTES);
        self.shortened(prefix.text, &mut pairs, &mut room)?;
        Ok(Item::Shorten(self.arena.alloc_slice_copy(&pairs)))
    }

    /// Reads `.{ names }` after `prefix`. `room` is how many more bytes the long names may take.
    fn shortened(
        &mut self,
        prefix: &str,
        pairs: &mut Vec<(&'a str, &'a str)>,
        room: &mut usize,
    ) -> Parsed<()> {
        self.expect(TokenKind::FullStop, "`.{`")?;
        let opened = self.expect(TokenKind::OpenBrace, "`.{` and the names to shorten")?.span;
        self.separated(|parser| {
            let short = match parser.token.kind {
                TokenKind::OpenParen => parser.declared_name()?,
                _ => parser.expect(TokenKind::Name, "a name, or an operator in parentheses")?,
            };
            let too_long =
                || Diagnostic::error("this `shorten` spells out more than 1 MiB of names").at(short.span, "");
            *room = room.checked_sub(prefix.len() + short.text.len()).ok_or_else(too_long)?;
            let long = parser.arena.alloc_str(&format!("{prefix}.{}", short.text));
            if parser.token.kind == TokenKind::FullStop {
                return parser.nested(|parser| parser.shortened(long, pairs, room));
            }
            pairs.push((short.text, long));
            Ok(())
        })?;
        self.close("}", opened)
    }

    /// After `rule`: `kept \ removed | guard <=> new_goal`, each part optional.
    fn chr_rule(&mut self, attributes: &'a [Attribute<'a>], first: Span) -> Parsed<Item<'a>> {
        let kept = self.repeated(Self::starts_argument, Self::sequent)?;
        let removed = if self.eat(TokenKind::Backslash) {
            self.repeated(Self::starts_argument, Self::sequent)?
        } else {
            &[]
        };
        let guard = self.eat(TokenKind::Bar).then(|| self.term()).transpose()?;
        let new_goal = self.eat(TokenKind::Rewrite).then(|| self.sequent()).transpose()?;
        let span = self.since(first);
        Ok(Item::ChrRule(self.arena.alloc(ChrRule { attributes, kept, removed, guard, new_goal, span })))
    }

    fn sequent(&mut self) -> Parsed<Sequent<'a>> {
        let opened = self.span();
        let (names, rest) = if self.eat(TokenKind::OpenParen) {
            let first = self.term()?;
            let (names, rest) =
                if self.eat(TokenKind::Scope) { (Some(first), self.term()?) } else { (None, first) };
            (names, self.finish_parenthesis(rest, opened)?)
        } else {
            (None, self.argument()?)
        };
        Ok(match rest.as_call() {
            Some(("?-", &[context, goal])) => Sequent { names, context: Some(context), goal },
            _ => Sequent { names, context: None, goal: rest },
        })
    }
}
