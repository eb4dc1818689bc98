//! Tokens to terms, by operator precedence.

use std::borrow::Cow;
use std::ops::Range;

use hashbrown::HashMap;

use super::lexer::{Lexer, Token, TokenKind};
use super::literals::unclosed_quote;
use super::mistakes::Surprise;
use super::notation::COMMA;
use super::{
    DoubleQuotes, Fixity, Node, NodeKind, Notation, Number, Operator, Reading, SyntaxError, Variable,
};
use crate::source::{Allowance, MAX_NESTING, deeper};

type Parsed<T = ()> = Result<T, SyntaxError>;

/// Reads the clauses of a text one at a time, since each may change the notation of the next.
pub struct Reader<'t> {
    lexer: Lexer<'t>,
    allowance: Allowance,
}

impl<'t> Reader<'t> {
    #[cfg(test)]
    pub fn new(text: &'t str) -> Self {
        Self::within(text, Allowance::default())
    }

    /// A term that takes more than the allowance has room for is an error.
    pub fn within(text: &'t str, allowance: Allowance) -> Self {
        Self { lexer: Lexer::new(text), allowance }
    }

    pub fn starting_at(mut self, offset: usize) -> Self {
        self.lexer.at = offset;
        self
    }

    /// The next clause, or `None` at the end. After an error the reader stands at the clause after.
    pub fn read(&mut self, notation: &Notation) -> Parsed<Option<Reading<'t>>> {
        let mut parser = Parser::new(self.lexer.clone(), notation, &self.allowance);
        let clause = parser.clause(FullStop::Required).map_err(|fault| parser.blame_quote(fault));
        match clause {
            Ok(_) => self.lexer = parser.lexer,
            Err(_) if self.allowance.passed().is_some() => self.lexer.at = self.lexer.text.len(),
            Err(_) => self.lexer.skip_clause(),
        }
        clause
    }

    /// Reads a text that is one term, with or without a full stop.
    pub fn read_whole(self, notation: &Notation) -> Parsed<Reading<'t>> {
        let mut parser = Parser::new(self.lexer, notation, &self.allowance);
        let term = parser
            .clause(FullStop::Optional)
            .map_err(|fault| parser.blame_quote(fault))?
            .ok_or_else(|| parser.expected("a term"))?;
        match parser.lexer.token()? {
            Token { kind: TokenKind::EndOfText, .. } => Ok(term),
            Token { place, .. } => Err(SyntaxError::new("nothing may follow the full stop", place)),
        }
    }
}

#[cfg(test)]
pub fn read_whole<'t>(text: &'t str, notation: &Notation) -> Parsed<Reading<'t>> {
    Reader::new(text).read_whole(notation)
}

/// Reads a text that is one number, as `number_codes/2` does.
pub fn read_number(text: &str) -> Option<Number> {
    let mut lexer = Lexer::new(text.trim_start());
    let negative = !lexer.eat("+") && lexer.eat("-");
    lexer.peek().filter(char::is_ascii_digit)?;
    let magnitude = lexer.number().ok()?;
    lexer.rest().is_empty().then(|| if negative { magnitude.negated() } else { magnitude })
}

/// Where a term stands. Among arguments any operator may go without brackets, as most systems
/// allow, but a comma or a bar ends the term.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Free,
    /// After a comma of a conjunction, which is read in a loop however long it is.
    Conjunct,
    Argument,
    /// In a list, where a bar ends it too.
    Item,
}

#[derive(Clone, Copy, PartialEq)]
enum FullStop {
    Required,
    Optional,
}

struct Parser<'t, 'n> {
    lexer: Lexer<'t>,
    notation: &'n Notation,
    allowance: &'n Allowance,
    /// The first token that is not yet part of a node.
    token: Token<'t>,
    /// Where the token before it ends.
    end: usize,
    depth: usize,
    reading: Reading<'t>,
    variables: HashMap<&'t str, u32>,
}

impl<'t, 'n> Parser<'t, 'n> {
    fn new(mut lexer: Lexer<'t>, notation: &'n Notation, allowance: &'n Allowance) -> Self {
        lexer.long_quote = None;
        let token = Token { kind: TokenKind::EndOfText, place: 0..0 };
        Self {
            lexer,
            notation,
            allowance,
            token,
            end: 0,
            depth: 0,
            reading: Reading::default(),
            variables: HashMap::new(),
        }
    }

    fn clause(&mut self, full_stop: FullStop) -> Parsed<Option<Reading<'t>>> {
        self.advance()?;
        if self.token.kind == TokenKind::EndOfText {
            return Ok(None);
        }
        self.term(Operator::MAX_PRIORITY, Position::Free)?;
        match self.token.kind {
            TokenKind::Stop => {}
            TokenKind::EndOfText if full_stop == FullStop::Optional => {}
            _ => return Err(self.expected_after_term("a full stop")),
        }
        Ok(Some(std::mem::take(&mut self.reading)))
    }

    /// In a clause with a fault, a quote that runs over a line's end is the likely cause.
    fn blame_quote(&self, fault: SyntaxError) -> SyntaxError {
        self.lexer.long_quote.filter(|_| self.allowance.passed().is_none()).map_or(fault, unclosed_quote)
    }

    /// Moves on, and gives the token that was current.
    fn advance(&mut self) -> Parsed<TokenKind<'t>> {
        let passed = std::mem::replace(&mut self.token, self.lexer.token()?);
        self.end = passed.place.end;
        if let TokenKind::Number(Number::Long(numeral)) = &passed.kind
            && !self.allowance.has_time_for(numeral.time())
        {
            return Err(SyntaxError::new("a limit was reached within this term", passed.place));
        }
        self.test_room().map(|()| passed.kind)
    }

    /// Tests that the term so far is within the allowance.
    #[inline]
    fn test_room(&self) -> Parsed {
        // A vector that doubles is there three times for a moment.
        let nodes = 3 * size_of::<Node>() * self.reading.nodes.len();
        let variables = 3 * 2 * size_of::<Variable>() * self.variables.len();
        if self.allowance.has_room(nodes + variables) {
            return Ok(());
        }
        Err(SyntaxError::new("a limit was reached within this term", self.token.place.clone()))
    }

    fn eat(&mut self, punctuation: char) -> Parsed<bool> {
        let found = self.token.kind == TokenKind::Punctuation(punctuation);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn close(&mut self, bracket: char, alternatives: &str) -> Parsed {
        if self.eat(bracket)? { Ok(()) } else { Err(self.expected_after_term(alternatives)) }
    }

    fn emit(&mut self, kind: NodeKind<'t>, start: usize) {
        self.reading.nodes.push(Node { kind, place: start..self.end });
    }

    /// Whether nothing parts the current token from the one before.
    fn is_attached(&self) -> bool {
        self.token.place.start == self.end
    }

    fn opens_arguments(&self) -> bool {
        self.token.kind == TokenKind::Punctuation('(') && self.is_attached()
    }

    /// Reads a term whose priority is at most `max`.
    fn term(&mut self, max: u16, position: Position) -> Parsed {
        if self.depth == MAX_NESTING {
            let message = format!("this term nests more than {MAX_NESTING} levels deep");
            return Err(SyntaxError::new(message, self.token.place.clone()));
        }
        self.depth += 1;
        deeper(|| {
            let start = self.token.place.start;
            let mut priority = self.primary(max, position)?;
            while let Some(extended) = self.operation(start, priority, max, position)? {
                priority = extended;
            }
            Ok(())
        })?;
        self.depth -= 1;
        Ok(())
    }

    /// Makes the term just read, of priority `left`, the operand of an operator that follows it.
    /// Gives the priority of the whole, or `None` if no operator that fits follows.
    fn operation(&mut self, start: usize, left: u16, max: u16, position: Position) -> Parsed<Option<u16>> {
        let fits = |operator: &Operator| operator.priority <= max && left <= operator.left();
        let operators = &self.notation.operators;
        let (name, infix) = match &self.token.kind {
            TokenKind::Name(name) | TokenKind::QuotedName(name) => {
                let infix = operators.get(name, Fixity::Infix);
                (name.clone(), infix.or_else(|| operators.in_reserve(name, Fixity::Infix)))
            }
            TokenKind::Punctuation(',') if position == Position::Free && fits(&COMMA) => {
                return self.conjunction(start).map(Some);
            }
            TokenKind::Punctuation('|') if matches!(position, Position::Free | Position::Argument) => {
                ("|".into(), operators.get("|", Fixity::Infix))
            }
            _ => return Ok(None),
        };
        // A name that is both is infix before an operand, even if only a term further out has room for that.
        let postfix = operators
            .get(&name, Fixity::Postfix)
            .filter(|_| infix.is_none() || !self.operand_follows_token());
        let (operator, arity) = match (infix.filter(fits), postfix.filter(fits)) {
            (Some(infix), None) => (infix, 2),
            (_, Some(postfix)) => (postfix, 1),
            (None, None) => return Ok(None),
        };
        self.advance()?;
        if arity == 2 {
            self.term(operator.right(), position)?;
        }
        self.emit(NodeKind::Compound(name, arity), start);
        Ok(Some(operator.priority))
    }

    fn conjunction(&mut self, start: usize) -> Parsed<u16> {
        let mut count = 1;
        while self.eat(',')? {
            self.term(COMMA.right(), Position::Conjunct)?;
            count += 1;
        }
        self.emit(NodeKind::Conjunction(count), start);
        Ok(COMMA.priority)
    }

    /// Reads up to the first infix or postfix operator, and gives the priority of what it read.
    fn primary(&mut self, max: u16, position: Position) -> Parsed<u16> {
        if !self.token.kind.starts_term() {
            return Err(self.expected("a term"));
        }
        let place = self.token.place.clone();
        let start = place.start;
        match self.advance()? {
            TokenKind::Number(magnitude) => self.emit(NodeKind::Number(magnitude), start),
            TokenKind::Variable(name) => self.variable(name, place)?,
            TokenKind::DoubleQuoted(text) => self.text(text, self.notation.double_quotes, start)?,
            TokenKind::BackQuoted(text) => self.text(text, DoubleQuotes::Codes, start)?,
            TokenKind::Name(name) => match &self.token.kind {
                TokenKind::Number(magnitude) if name == "-" && self.is_attached() => {
                    let number = magnitude.clone().negated();
                    self.advance()?;
                    self.emit(NodeKind::Number(number), start);
                }
                _ => return self.named(name, start, max, position),
            },
            TokenKind::QuotedName(name) => return self.named(name, start, max, position),
            TokenKind::Punctuation('[') if self.eat(']')? => {
                return self.named("[]".into(), start, max, position);
            }
            TokenKind::Punctuation('{') if self.eat('}')? => {
                return self.named("{}".into(), start, max, position);
            }
            TokenKind::Punctuation('[') => self.list(start)?,
            TokenKind::Punctuation('{') => {
                self.term(Operator::MAX_PRIORITY, Position::Free)?;
                self.close('}', "`}`")?;
                self.emit(NodeKind::Compound("{}".into(), 1), start);
            }
            // Of the tokens that start a term, only `(` is left.
            _ => {
                self.term(Operator::MAX_PRIORITY, Position::Free)?;
                self.close(')', "`)`")?;
            }
        }
        Ok(0)
    }

    fn variable(&mut self, name: &'t str, place: Range<usize>) -> Parsed {
        if self.opens_arguments() {
            return Err(SyntaxError::new("a variable cannot take arguments", place)
                .help("a name starts with a small letter; to call a variable, write `call(F, X)`"));
        }
        let start = place.start;
        let mut kind = NodeKind::Wildcard;
        if name != "_" {
            let variables = &mut self.reading.variables;
            let number = *self.variables.entry(name).or_insert_with(|| {
                variables.push(Variable { name, first_place: place, occurrences: 0 });
                variables.len() as u32 - 1
            });
            variables[number as usize].occurrences += 1;
            kind = NodeKind::Var(number);
        }
        self.emit(kind, start);
        Ok(())
    }

    fn text(&mut self, text: Cow<'t, str>, meaning: DoubleQuotes, start: usize) -> Parsed {
        let item: fn(char) -> NodeKind<'t> = match meaning {
            DoubleQuotes::Atom | DoubleQuotes::String => {
                self.emit(
                    if meaning == DoubleQuotes::Atom { NodeKind::Atom(text) } else { NodeKind::Str(text) },
                    start,
                );
                return Ok(());
            }
            DoubleQuotes::Codes => |c| NodeKind::Number(Number::Int(c as i64)),
            DoubleQuotes::Chars => |c| NodeKind::Atom(c.to_string().into()),
        };
        for character in text.chars() {
            self.test_room()?;
            self.emit(item(character), start);
        }
        self.emit(NodeKind::Atom("[]".into()), start);
        if !text.is_empty() {
            self.emit(NodeKind::List(text.chars().count() + 1), start);
        }
        Ok(())
    }

    /// A term that starts with a name: a compound, a prefix operation or an atom.
    fn named(&mut self, name: Cow<'t, str>, start: usize, max: u16, position: Position) -> Parsed<u16> {
        if self.opens_arguments() {
            self.advance()?;
            let arity = if self.token.kind == TokenKind::Punctuation(')') {
                0
            } else {
                self.arguments(Position::Argument)?
            };
            self.close(')', "`,` or `)`")?;
            let is_pair = arity == 2 && name == ".";
            self.emit(if is_pair { NodeKind::List(2) } else { NodeKind::Compound(name, arity) }, start);
        } else if let Some(prefix) = self.prefix_operator(&name) {
            // `X = \+ a` is common, though the operator's priority is too high for its place.
            self.term(prefix.right().min(max), position)?;
            self.emit(NodeKind::Compound(name, 1), start);
            return Ok(prefix.priority.min(max));
        } else {
            self.emit(NodeKind::Atom(name), start);
        }
        Ok(0)
    }

    /// What a name is, if the current token begins its operand.
    #[inline]
    fn prefix_operator(&self, name: &str) -> Option<Operator> {
        let operators = &self.notation.operators;
        match (operators.get(name, Fixity::Prefix), &self.token.kind) {
            (_, token) if !token.starts_term() => None,
            (Some(prefix), _) => self.token_is_operand().then_some(prefix),
            (None, TokenKind::Name(next) | TokenKind::QuotedName(next))
                if operators.get(next, Fixity::Infix).or(operators.get(next, Fixity::Postfix)).is_some() =>
            {
                None
            }
            (None, _) => operators.in_reserve(name, Fixity::Prefix),
        }
    }

    fn arguments(&mut self, position: Position) -> Parsed<usize> {
        let mut count = 0;
        while count == 0 || self.eat(',')? {
            self.term(Operator::MAX_PRIORITY, position)?;
            count += 1;
        }
        Ok(count)
    }

    fn list(&mut self, start: usize) -> Parsed {
        let items = self.arguments(Position::Item)?;
        if self.eat('|')? {
            self.term(Operator::MAX_PRIORITY, Position::Item)?;
            self.close(']', "`]`")?;
        } else {
            self.close(']', "`,`, `|` or `]`")?;
            self.emit(NodeKind::Atom("[]".into()), self.end - 1);
        }
        self.emit(NodeKind::List(items + 1), start);
        Ok(())
    }

    /// Whether a name can only be an operator that wants an operand to its left. The lexer stands after it.
    fn wants_left_operand(&self, token: &TokenKind<'_>, lexer: &Lexer<'_>) -> bool {
        let (TokenKind::Name(name) | TokenKind::QuotedName(name)) = token else { return false };
        let operators = &self.notation.operators;
        let begins_term =
            lexer.peek().is_some_and(|next| next == '(' || next.is_ascii_digit() && name == "-");
        !begins_term && operators.contains(name) && operators.get(name, Fixity::Prefix).is_none()
    }

    /// After a prefix operator, tells `- a` and `\+ =(a, b)` from `- = a` and `f(-)`.
    fn token_is_operand(&self) -> bool {
        !(self.wants_left_operand(&self.token.kind, &self.lexer) && self.operand_follows_token())
    }

    /// Whether the token after the current one starts an operand.
    fn operand_follows_token(&self) -> bool {
        let mut ahead = self.lexer.clone();
        ahead
            .token()
            .is_ok_and(|next| next.kind.starts_term() && !self.wants_left_operand(&next.kind, &ahead))
    }

    fn surprise(&self) -> Surprise<'_> {
        Surprise { text: self.lexer.text, token: &self.token, previous_end: self.end }
    }

    fn expected(&self, what: &str) -> SyntaxError {
        self.surprise().expected(what)
    }

    fn expected_after_term(&self, what: &str) -> SyntaxError {
        self.surprise().expected_after_term(what, &self.notation.operators)
    }
}
