//! Definite clause grammars: `head --> body` as a rule over two more arguments, the input before
//! and after.

use super::clauses::conjunction;
use super::terms::{bar_to_semicolon, conjuncts, into_children, into_pair, list_items};
use crate::ir::{Symbol, Symbols, Term, TermKind, library_symbol};
use crate::source::{Diagnostic, Span, deeper};

/// Gives the head and body of the rule, and adds the variables that it needs.
pub fn translate(
    head: Term,
    body: Term,
    variables: &mut Vec<Symbol>,
    symbols: &Symbols,
) -> Result<(Term, Term), Diagnostic> {
    let mut grammar = Grammar { variables, symbols, unnamed: symbols.intern("_") };
    let (mut head, pushback) =
        into_pair(head, Symbol::AND).map_or_else(|head| (head, None), |(a, b)| (a, Some(b)));
    let (before, after) = (grammar.fresh(), grammar.fresh());
    let (span, mut goals) = (body.span, Vec::new());
    match pushback {
        None => grammar.body(body, before, after, &mut goals)?,
        Some(pushback) => {
            let rest = grammar.fresh();
            grammar.body(body, before, rest, &mut goals)?;
            goals.push(grammar.terminals(&pushback, after, rest)?);
        }
    }
    let module = head.as_qualified().is_some().then(|| head.strip_module(Symbol::USER));
    let mut head = non_terminal(head, before, after)?;
    if let Some(terminals) = take_leading_terminals(&mut goals, before)
        && let [.., input, _] = head.children_mut()
    {
        *input = terminals;
    }
    module.into_iter().for_each(|module| head.qualify(module));
    Ok((head, conjunction(goals, span)))
}

/// Terminals that start a rule move to its head, where they tell it from its neighbours.
fn take_leading_terminals(goals: &mut Vec<Term>, before: u32) -> Option<Term> {
    let is_input = |term: &Term| matches!(term.kind, TermKind::Var(number) if number == before);
    let (Symbol::UNIFY, [input, _]) = goals.first()?.as_app()? else { return None };
    let uses = goals.iter().flat_map(Term::subterms).filter(|term| is_input(term)).count();
    if is_input(input) && uses == 1 { into_children(goals.remove(0)).pop() } else { None }
}

/// A position in the input is the number of the variable that holds the rest of it.
struct Grammar<'a> {
    variables: &'a mut Vec<Symbol>,
    symbols: &'a Symbols,
    unnamed: Symbol,
}

impl Grammar<'_> {
    fn fresh(&mut self) -> u32 {
        self.variables.push(self.unnamed);
        self.variables.len() as u32 - 1
    }

    /// Adds the goals that parse `body` between the two positions.
    fn body(
        &mut self,
        body: Term,
        mut before: u32,
        after: u32,
        goals: &mut Vec<Term>,
    ) -> Result<(), Diagnostic> {
        let span = body.span;
        let mut items = conjuncts(body).into_iter();
        while let Some(item) = items.next() {
            if self.is_test(&item) {
                goals.push(deeper(|| self.test(item, before))?);
            } else {
                let next = if items.len() == 0 { after } else { self.fresh() };
                deeper(|| self.consumer(item, before, next, goals))?;
                before = next;
            }
        }
        // Only now, so that the rule commits before it looks at its output.
        goals.extend((before != after).then(|| unify(variable(before, span), variable(after, span))));
        Ok(())
    }

    fn branch(&mut self, body: Term, before: u32, after: u32) -> Result<Term, Diagnostic> {
        let (span, mut goals) = (body.span, Vec::new());
        self.body(body, before, after, &mut goals)?;
        Ok(conjunction(goals, span))
    }

    /// Whether an item consumes no input: `!`, `{Goal}` or `\+ Body`.
    fn is_test(&self, item: &Term) -> bool {
        let functor = item.as_app().map(|(name, arguments)| (self.symbols.text(name), arguments.len()));
        matches!(functor, Some(("!", 0) | ("{}" | "\\+", 1)))
    }

    /// The goal for an item that [`Self::is_test`] accepts.
    fn test(&mut self, item: Term, at: u32) -> Result<Term, Diagnostic> {
        let span = item.span;
        Ok(match item.as_app() {
            Some((Symbol::CUT, _)) => item,
            Some((Symbol::NOT_PROVABLE, _)) => {
                let ignored = self.fresh();
                let goal = self.branch(into_children(item).remove(0), at, ignored)?;
                Term::app(Symbol::NOT_PROVABLE, vec![goal], span)
            }
            _ => into_children(item).remove(0),
        })
    }

    /// Adds the goals for any other item.
    fn consumer(
        &mut self,
        mut item: Term,
        before: u32,
        after: u32,
        goals: &mut Vec<Term>,
    ) -> Result<(), Diagnostic> {
        let span = item.span;
        bar_to_semicolon(&mut item);
        let goal = match &item.kind {
            TermKind::App(Symbol::AND, items) if items.len() > 1 => {
                return self.body(item, before, after, goals);
            }
            TermKind::Const(Symbol::NIL) | TermKind::List(_) | TermKind::Str(_) => {
                self.terminals(&item, before, after)?
            }
            TermKind::Var(_) | TermKind::Wildcard => {
                non_terminal(Term::app(self.symbols.intern("phrase"), vec![item], span), before, after)?
            }
            TermKind::App(Symbol::COLON, sides) if sides.len() == 2 => {
                let mut sides = into_children(item);
                let goal = self.branch(sides.remove(1), before, after)?;
                Term::app(Symbol::COLON, vec![sides.remove(0), goal], span)
            }
            &TermKind::App(name @ (Symbol::OR | Symbol::IF_THEN | Symbol::SOFT_IF_THEN), _) => {
                match into_pair(item, name) {
                    Ok((left, right)) => {
                        // Both sides of `;` span the whole; the sides of an arrow follow each other.
                        let middle = if name == Symbol::OR { None } else { Some(self.fresh()) };
                        let left = self.branch(left, before, middle.unwrap_or(after))?;
                        let right = self.branch(right, middle.unwrap_or(before), after)?;
                        Term::app(name, vec![left, right], span)
                    }
                    Err(item) => non_terminal(item, before, after)?,
                }
            }
            _ => non_terminal(item, before, after)?,
        };
        goals.push(goal);
        Ok(())
    }

    /// `Before = [terminals | After]`
    fn terminals(&self, list: &Term, before: u32, after: u32) -> Result<Term, Diagnostic> {
        let span = list.span;
        let mut items: Vec<Term> = match (&list.kind, list_items(list)) {
            (TermKind::Str(text), _) => {
                self.symbols.text(*text).chars().map(|c| Term::new(TermKind::Int(c as i64), span)).collect()
            }
            (_, Some(items)) => items.into_iter().cloned().collect(),
            (_, None) if is_open(list) => {
                let arguments = vec![list.clone(), variable(after, span), variable(before, span)];
                return Ok(Term::app(library_symbol(self.symbols, "$terminals"), arguments, span));
            }
            (_, None) => {
                return Err(Diagnostic::error("terminals must be a list that ends in `[]`").at(span, ""));
            }
        };
        items.push(variable(after, span));
        let input = if items.len() == 1 { items.remove(0) } else { Term::new(TermKind::List(items), span) };
        Ok(unify(variable(before, span), input))
    }
}

/// Whether a list ends in a variable, so that its terminals are known only when the rule runs.
fn is_open(mut list: &Term) -> bool {
    while let (TermKind::List(_), [.., tail]) = (&list.kind, list.children()) {
        list = tail;
    }
    matches!(list.kind, TermKind::Var(_) | TermKind::Wildcard)
}

fn non_terminal(term: Term, before: u32, after: u32) -> Result<Term, Diagnostic> {
    let span = term.span;
    let Some((name, _)) = term.as_app().filter(|(name, _)| *name != Symbol::AND) else {
        return Err(Diagnostic::error("a non-terminal must be an atom or a compound").at(span, ""));
    };
    let mut arguments = into_children(term);
    arguments.extend([variable(before, span), variable(after, span)]);
    Ok(Term::app(name, arguments, span))
}

fn variable(number: u32, span: Span) -> Term {
    Term::new(TermKind::Var(number), span)
}

fn unify(left: Term, right: Term) -> Term {
    let span = left.span;
    Term::app(Symbol::UNIFY, vec![left, right], span)
}
