//! Reading object terms and equations.

use hashbrown::HashMap;

use super::lexer::{END, Read, Token, tokens};
use super::term::{ANONYMOUS, ARROW};
use super::{Equation, Name, Term};
use crate::source::{Diagnostic, MAX_NESTING, SourceFile, deeper};

pub fn read_term(file: &SourceFile) -> Read<Term> {
    let mut reader = Reader::new(file)?;
    let term = reader.delimited_term()?;
    reader.expect(END, "the end of the term")?;
    Ok(term)
}

/// `left = right ; ...`
pub fn read_equations(file: &SourceFile) -> Read<Vec<Equation>> {
    let mut reader = Reader::new(file)?;
    let mut equations = Vec::new();
    loop {
        let left = reader.delimited_term()?;
        reader.expect("=", "`=`")?;
        equations.push(Equation { left, right: reader.delimited_term()? });
        if !reader.accept(";") || reader.peek().text == END {
            reader.expect(END, "`;` or the end of the equations")?;
            return Ok(equations);
        }
    }
}

pub(super) struct Reader<'a> {
    /// In reverse order. The first, which marks the end, is never taken.
    tokens: Vec<Token<'a>>,
    nesting: usize,
    /// What each word means under the binders around this place, innermost last.
    bound: HashMap<&'a str, Vec<Term>>,
    /// Every capitalised word that was read outside a binder of its name.
    pub free: Vec<Token<'a>>,
    /// Whether `forall` is a keyword.
    pub has_quantifiers: bool,
    /// Whether an arrow here belongs to a term. Among the arguments of a class it ends them.
    takes_arrows: bool,
}

impl<'a> Reader<'a> {
    pub fn new(file: &'a SourceFile) -> Read<Self> {
        let mut tokens = tokens(file)?;
        tokens.reverse();
        Ok(Self {
            tokens,
            nesting: 0,
            bound: HashMap::new(),
            free: Vec::new(),
            has_quantifiers: false,
            takes_arrows: false,
        })
    }

    pub fn peek(&self) -> Token<'a> {
        self.tokens[self.tokens.len() - 1]
    }

    fn advance(&mut self) {
        if self.tokens.len() > 1 {
            self.tokens.pop();
        }
    }

    pub fn accept(&mut self, text: &str) -> bool {
        let is_next = self.peek().text == text;
        if is_next {
            self.advance();
        }
        is_next
    }

    pub fn expect(&mut self, text: &str, description: &str) -> Read<()> {
        if self.accept(text) { Ok(()) } else { Err(self.peek().unexpected(description)) }
    }

    pub fn word(&mut self, description: &str) -> Read<Token<'a>> {
        let token = self.peek();
        if !token.is_word() || self.is_quantifier(token) {
            return Err(token.unexpected(description));
        }
        self.advance();
        Ok(token)
    }

    /// Every word up to the next sign.
    pub fn words(&mut self) -> Read<Vec<&'a str>> {
        let mut words = Vec::new();
        while self.peek().is_word() {
            words.push(self.word("a name")?.text);
        }
        Ok(words)
    }

    /// The names after a `forall`.
    pub fn binders(&mut self) -> Read<Vec<&'a str>> {
        let first = self.word("a name to quantify over")?.text;
        Ok([vec![first], self.words()?].concat())
    }

    fn is_quantifier(&self, token: Token) -> bool {
        self.has_quantifiers && token.text == "forall"
    }

    /// Reads something that will stand `levels` deeper in the result.
    pub fn nested<T>(&mut self, levels: usize, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.nesting += levels;
        if self.nesting > MAX_NESTING {
            let message = format!("this nests more than {MAX_NESTING} levels deep");
            return Err(Box::new(
                Diagnostic::error(message).at(self.peek().span, "the limit is reached here"),
            ));
        }
        let result = deeper(|| read(self));
        self.nesting -= levels;
        result
    }

    /// Reads the scope of binders, each of which gives a word its meaning.
    pub fn binding<T>(
        &mut self,
        binders: Vec<(&'a str, Term)>,
        read: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        for (word, meaning) in &binders {
            self.bound.entry(word).or_default().push(meaning.clone());
        }
        let result = self.nested(binders.len(), read);
        for (word, _) in binders {
            self.bound.entry(word).or_default().pop();
        }
        result
    }

    /// A term that a sign other than an arrow will end.
    pub fn delimited_term(&mut self) -> Read<Term> {
        let outer = std::mem::replace(&mut self.takes_arrows, true);
        let term = self.term();
        self.takes_arrows = outer;
        term
    }

    fn term(&mut self) -> Read<Term> {
        let term = self.operand()?.apply(self.operands()?);
        if !(self.takes_arrows && self.accept(ARROW)) {
            return Ok(term);
        }
        Ok(Term::name(ARROW).apply([term, self.nested(1, Self::term)?]))
    }

    pub fn operands(&mut self) -> Read<Vec<Term>> {
        let mut operands = Vec::new();
        while self.peek().is_word() || self.peek().text == "(" {
            operands.push(self.operand()?);
        }
        Ok(operands)
    }

    fn operand(&mut self) -> Read<Term> {
        if self.peek().text == "(" {
            return self.parenthesised(|reader| match reader.accept(ARROW) {
                true => Ok(Term::name(ARROW)),
                false => reader.delimited_term(),
            });
        }
        if self.has_quantifiers && self.accept("forall") {
            return self.quantified();
        }
        let word = self.word("a term")?;
        if self.accept("\\") {
            let body = self.binding(vec![(word.text, Term::name(word.text))], Self::term)?;
            return Ok(Term::lambda(word.text, body));
        }
        Ok(match self.bound.get(word.text).and_then(|meanings| meanings.last()) {
            Some(meaning) => meaning.clone(),
            None if word.text == "_" && self.has_quantifiers => Term::variable(self.unique(ANONYMOUS)),
            None if word.text == "_" => {
                let error = Diagnostic::error("there is no anonymous variable here").at(word.span, "");
                return Err(Box::new(error.help("give it a name that starts with a capital")));
            }
            None if word.text.starts_with(char::is_uppercase) && !word.text.contains('.') => {
                self.free.push(word);
                Term::variable(word.text)
            }
            None => Term::name(word.text),
        })
    }

    pub fn parenthesised<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let opening = self.peek().span;
        self.advance();
        let inside = self.nested(1, read)?;
        self.expect(")", "`)`").map_err(|error| error.at(opening, "to close this"))?;
        Ok(inside)
    }

    /// `forall x : T, body` is `all T (x\ body)`.
    fn quantified(&mut self) -> Read<Term> {
        let binders = self.binders()?;
        self.expect(":", "`:` and the domain, as in `forall x : nat, p x`")?;
        let domain = self.nested(1, Self::delimited_term)?;
        self.expect(",", "`,`")?;
        // A later binder's domain stands under the earlier ones, which must not capture its names.
        let names: Vec<Name> = binders.iter().map(|word| self.unique(word)).collect();
        let meanings = binders.into_iter().zip(names.iter().cloned().map(Term::name)).collect();
        let body = self.binding(meanings, Self::term)?;
        let quantify = |body, name| Term::name("all").apply([domain.clone(), Term::lambda(name, body)]);
        Ok(names.into_iter().rfold(body, quantify))
    }

    /// A name for a binder at this place, which no text can spell and no binder elsewhere has.
    pub fn unique(&self, word: &str) -> Name {
        format!("{word}#{}", self.tokens.len()).into()
    }
}
