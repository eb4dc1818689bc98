//! The parser's state, its movement over tokens, and its recovery from errors.

use bumpalo::Bump;
use hashbrown::HashMap;

use super::lexer::{self, Token, TokenKind};
use super::operators::is_reserved_by_elpi_only;
use super::{Expr, Item, Name, Operators};
use crate::source::{Allowance, Diagnostic, MAX_ERRORS, MAX_NESTING, SourceFile, Span, deeper, too_deep};

pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

/// What a token may take as part of a syntax tree.
const BYTES_PER_TOKEN: usize = 96;

pub struct Parser<'a> {
    pub(super) file: &'a SourceFile,
    pub(super) arena: &'a Bump,
    pub(super) operators: Operators,
    /// The next token, not yet taken.
    pub(super) token: Token,
    /// Where the last token taken ends.
    pub(super) taken: usize,
    /// The parts of the terms that are being read; a finished run moves to the arena.
    pub(super) parts: Vec<Expr<'a>>,
    /// For the words that may or may not be keywords, whether this file uses them as names.
    pub(super) used_as_name: HashMap<&'a str, bool>,
    /// The file has a `module` or `sig` header.
    pub(super) is_module: bool,
    /// The text is a query, which may be about a module.
    is_query: bool,
    /// Those of the item at hand, and how many more the file may get.
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) warnings_left: usize,
    /// The applications that were written as `f(a, b)`, which Elpi reads with one argument.
    pub prolog_calls: Vec<Span>,
    depth: usize,
    /// When it is spent, the file seems to end.
    pub allowance: Allowance,
}

impl<'a> Parser<'a> {
    pub fn new(file: &'a SourceFile, arena: &'a Bump) -> Self {
        Self {
            file,
            arena,
            operators: Operators::default(),
            token: Token { kind: TokenKind::End, start: 0, end: 0 },
            taken: 0,
            parts: Vec::new(),
            used_as_name: HashMap::new(),
            is_module: false,
            is_query: false,
            warnings: Vec::new(),
            warnings_left: MAX_ERRORS,
            prolog_calls: Vec::new(),
            depth: 0,
            allowance: Allowance::default(),
        }
    }

    pub fn file(&self) -> &'a SourceFile {
        self.file
    }

    /// Makes the next item the one that starts at `span`.
    pub fn seek(&mut self, span: Span) {
        self.taken = (span.start - self.file.base) as usize;
    }

    /// The next item, or an error after which reading can go on; `None` at the end of the file.
    /// What the item declares of `operators` is added to them.
    pub fn next_item(
        &mut self,
        operators: &mut Operators,
        warnings: &mut Vec<Diagnostic>,
    ) -> Option<Parsed<Item<'a>>> {
        self.operators.follow(operators);
        self.go_to(self.taken);
        while self.token.kind != TokenKind::End {
            let start = self.token.start;
            match self.item() {
                Ok(None) => {}
                Ok(Some(item)) => {
                    warnings.append(&mut self.warnings);
                    self.note_operators(&item, operators);
                    return Some(Ok(item));
                }
                Err(error) => {
                    self.recover(start);
                    return Some(Err(error));
                }
            }
        }
        None
    }

    /// Lets go of the shared table until the next item, which spares a copy when it is changed.
    fn release_operators(&mut self) {
        self.operators = Operators::default();
    }

    /// Records the fixities that an item declares, and the reserved names that it takes for itself.
    fn note_operators(&mut self, item: &Item<'a>, operators: &mut Operators) {
        match *item {
            Item::Fixity { names, operator } => {
                self.release_operators();
                names.iter().for_each(|name| operators.declare(name.text, operator));
            }
            Item::Kinds { names, .. } if names.iter().any(|name| name.text == "real") => {
                operators.take("real")
            }
            Item::Abbreviation { name: Name { text: "real", .. }, .. } => operators.take("real"),
            // From here on, a head with an arrow is a rule for it.
            Item::Declaration(declaration) if declaration.declares_predicate("->") => {
                self.release_operators();
                operators.get("->").into_iter().for_each(|arrow| operators.declare("->", arrow));
            }
            // An operator in parentheses is written for Elpi, and stays an operator.
            Item::Declaration(declaration) if self.is_module => {
                self.release_operators();
                let is_bare = |name: &&Name<'_>| !self.is_at(")", (name.span.end - self.file.base) as usize);
                let taken = declaration
                    .names
                    .iter()
                    .filter(is_bare)
                    .filter(|name| is_reserved_by_elpi_only(name.text));
                taken.for_each(|name| operators.take(name.text));
            }
            _ => {}
        }
    }

    /// The whole file as one goal, with or without a full stop.
    pub fn goal(&mut self, operators: &Operators, warnings: &mut Vec<Diagnostic>) -> Parsed<Expr<'a>> {
        self.operators.follow(operators);
        self.is_query = true;
        self.go_to(0);
        self.eat_text("?-");
        let goal = self.term()?;
        self.eat(TokenKind::FullStop);
        self.expect(TokenKind::End, "the end of the goal")?;
        warnings.append(&mut self.warnings);
        Ok(goal)
    }

    /// Skips the rest of the item that began at `start`: to its full stop, or to a line that begins
    /// with a keyword or `}`.
    fn recover(&mut self, start: usize) {
        self.parts.clear();
        self.warnings.clear();
        loop {
            let fresh = self.token.start > start && self.starts_line();
            match self.token.kind {
                TokenKind::End => return self.advance(),
                TokenKind::FullStop if !self.is_at("{", self.token.end) => return self.advance(),
                TokenKind::Keyword | TokenKind::CloseBrace if fresh => return,
                _ => self.advance(),
            }
        }
    }

    pub(super) fn starts_line(&self) -> bool {
        self.file.text[..self.token.start].ends_with('\n')
    }

    /// Whether the file has `text` at `offset`.
    pub(super) fn is_at(&self, text: &str, offset: usize) -> bool {
        self.file.text[offset..].starts_with(text)
    }

    /// Makes the next token the first one from `offset` on.
    pub(super) fn go_to(&mut self, offset: usize) {
        self.taken = offset;
        self.token = lexer::token(&self.file.text, offset, &self.operators);
        if !self.allowance.spend(BYTES_PER_TOKEN) && self.allowance.stops_at(self.span()) {
            let end = self.file.text.len();
            self.token = Token { kind: TokenKind::End, start: end, end };
        } else if (self.is_module || self.is_query)
            && self.token.kind == TokenKind::Keyword
            && self.operators.is_taken(self.text())
        {
            self.token.kind = TokenKind::Name;
        }
    }

    pub(super) fn advance(&mut self) {
        self.go_to(self.token.end);
    }

    /// The token after `token`.
    pub(super) fn after(&self, token: Token) -> Token {
        lexer::token(&self.file.text, token.end, &self.operators)
    }

    pub(super) fn text_of(&self, token: Token) -> &'a str {
        &self.file.text[token.start..token.end]
    }

    pub(super) fn text(&self) -> &'a str {
        self.text_of(self.token)
    }

    pub(super) fn span(&self) -> Span {
        self.file.span(self.token.start, self.token.end)
    }

    /// From the start of `first` to the end of the last token taken.
    pub(super) fn since(&self, first: Span) -> Span {
        first.to(self.file.span(self.taken, self.taken))
    }

    /// Takes the next token, whatever it is.
    pub(super) fn take(&mut self) -> Name<'a> {
        let name = Name { text: self.text(), span: self.span() };
        self.advance();
        name
    }

    pub(super) fn eat(&mut self, kind: TokenKind) -> bool {
        (self.token.kind == kind).then(|| self.advance()).is_some()
    }

    pub(super) fn eat_text(&mut self, text: &str) -> bool {
        (self.text() == text).then(|| self.advance()).is_some()
    }

    pub(super) fn expect(&mut self, kind: TokenKind, expected: &str) -> Parsed<Name<'a>> {
        if self.token.kind == kind { Ok(self.take()) } else { Err(self.unexpected(expected)) }
    }

    /// Takes the bracket that closes the one at `opened`.
    pub(super) fn close(&mut self, bracket: &str, opened: Span) -> Parsed<()> {
        if self.eat_text(bracket) {
            return Ok(());
        }
        Err(self.unexpected(&format!("`{bracket}`")).at(opened, "opened here").into())
    }

    /// Reads with `part`, or reads nothing if that fails.
    pub(super) fn attempt<T>(&mut self, part: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = (self.token, self.taken);
        part(self).or_else(|| {
            (self.token, self.taken) = before;
            None
        })
    }

    /// One `part` or more, with commas between them.
    pub(super) fn separated<T: Copy>(
        &mut self,
        mut part: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<&'a [T]> {
        let mut parts = bumpalo::vec![in self.arena; part(self)?];
        while self.eat(TokenKind::Comma) {
            parts.push(part(self)?);
        }
        Ok(parts.into_bump_slice())
    }

    /// A `part` for as long as `another` sees one coming.
    pub(super) fn repeated<T: Copy>(
        &mut self,
        another: impl Fn(&Self) -> bool,
        mut part: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<&'a [T]> {
        let mut parts = bumpalo::vec![in self.arena];
        while another(self) {
            parts.push(part(self)?);
        }
        Ok(parts.into_bump_slice())
    }

    /// Reads one level further in.
    pub(super) fn nested<T>(&mut self, part: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(too_deep(self.span()).into());
        }
        self.depth += 1;
        let result = deeper(|| part(self));
        self.depth -= 1;
        result
    }

    /// The content of a string literal.
    pub(super) fn string(&mut self) -> Parsed<&'a str> {
        let literal = self.expect(TokenKind::Str, "a string")?.text;
        let content = &literal[1..literal.len() - 1];
        let is_plain = !content.bytes().any(|byte| matches!(byte, b'\\' | b'"'));
        Ok(if is_plain { content } else { self.arena.alloc_str(&lexer::unescape(content)) })
    }

    /// Too large a literal saturates, for a later pass to refuse.
    pub(super) fn integer(&mut self) -> Parsed<i64> {
        Ok(self.expect(TokenKind::Int, "an integer")?.text.parse().unwrap_or(i64::MAX))
    }
}
