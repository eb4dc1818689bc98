//! The errors for a token that the parser did not expect, with a guess at what was meant.

use super::lexer::{Token, TokenKind, is_alphanumeric, is_symbolic, starts_name};
use super::{Fixity, Operators, SyntaxError};

/// How much of a token a message quotes.
const MOST_CHARACTERS: usize = 40;

/// A token that does not fit, in its text.
pub struct Surprise<'a> {
    pub text: &'a str,
    pub token: &'a Token<'a>,
    /// Where the token before it ends.
    pub previous_end: usize,
}

impl Surprise<'_> {
    pub fn expected(&self, what: &str) -> SyntaxError {
        let place = self.token.place.clone();
        let end = self.previous_end;
        match self.token.kind {
            TokenKind::EndOfText => SyntaxError::new(format!("expected {what}, but the text ends"), end..end),
            TokenKind::Stop => SyntaxError::new(format!("expected {what}, but the clause ends"), place),
            _ => {
                let found: String = self.text[place.clone()].chars().take(MOST_CHARACTERS).collect();
                SyntaxError::new(format!("expected {what}, found `{found}`"), place)
            }
        }
    }

    /// The error for a token that can neither continue nor end the term before it.
    pub fn expected_after_term(&self, what: &str, operators: &Operators) -> SyntaxError {
        match &self.token.kind {
            _ if self.is_in_dict() => SyntaxError::new("dicts are not supported", self.token.place.clone())
                .help("`Tag{..}` and `Dict.key` are SWI-Prolog's own; use pairs, or `library(assoc)`"),
            TokenKind::Name(name) if operators.get(name, Fixity::Infix).is_some() => {
                let message = format!("the priority of `{name}` clashes with that of the operator before it");
                SyntaxError::new(message, self.token.place.clone())
                    .help("add brackets to say which operator applies first")
            }
            token if token.starts_term() => {
                SyntaxError { help: self.guess(), ..self.expected(&format!("an operator or {what}")) }
            }
            _ => self.expected(what),
        }
    }

    /// Whether the token is the `{` of `tag{..}` or the `.` of `Dict.key`.
    fn is_in_dict(&self) -> bool {
        let before = &self.text[..self.token.place.start];
        let word = &before[before.trim_end_matches(is_alphanumeric).len()..];
        let is_variable = word.starts_with(|c: char| c == '_' || c.is_uppercase());
        match &self.token.kind {
            TokenKind::Punctuation('{') => is_variable || word.starts_with(starts_name),
            TokenKind::Name(name) => {
                name == "." && is_variable && self.text[self.token.place.end..].starts_with(is_alphanumeric)
            }
            _ => false,
        }
    }

    /// Why one term may have come to follow another.
    fn guess(&self) -> Option<&'static str> {
        let before = &self.text[..self.previous_end];
        let after = &self.text[self.token.place.end..];
        let on_new_line = self.text[self.previous_end..self.token.place.start].contains('\n');
        let after_name = before[before.trim_end_matches(is_alphanumeric).len()..].starts_with(starts_name);
        Some(match &self.token.kind {
            _ if on_new_line => "is a comma or a full stop missing from the line before?",
            TokenKind::Punctuation('(') if after_name => {
                "write no space between a name and its `(`, unless this is Elpi, whose files end in `.elpi`"
            }
            TokenKind::Name(name) if name.starts_with('#') || name == "in" || name == "ins" => {
                "constraints such as `#=` and `in` need `:- use_module(library(clpfd)).` before them"
            }
            TokenKind::Name(name) if name == "." => "a space or a new line must follow a full stop",
            TokenKind::Name(name) if name == "<=" || name == "!" && after.starts_with('=') => {
                "Prolog writes `=<` for `<=`, and `\\=` or `=\\=` for `!=`"
            }
            TokenKind::Name(name) if name.starts_with(is_symbolic) && name != "\\" => {
                "an operator must be declared first, with `:- op(Priority, Specifier, Name).`"
            }
            _ if after_name => {
                "this looks like Elpi, whose files end in `.elpi`; Prolog writes `f(a, b)` for `f a b`"
            }
            _ => return None,
        })
    }
}
