//! What the reader gives, as `ir` terms.

use crate::ir::{Functor, MAX_ARITY, Symbol, Symbols, Term, TermKind};
use crate::source::{Allowance, Diagnostic, MAX_NESTING, SourceFile, too_deep};
use crate::syntax::prolog::{NodeKind, Number, Reading, SyntaxError};

/// A clause, a directive or a query.
pub struct Sentence {
    pub term: Term,
    /// The name of each variable, by its number.
    pub variables: Vec<Symbol>,
}

/// Takes from the allowance what the term and its rule will need.
pub fn pay_for(reading: &Reading<'_>, file: &SourceFile, allowance: &Allowance) -> Result<(), Diagnostic> {
    /// A rule, with a predicate of its own.
    const BYTES_PER_SENTENCE: usize = 256;
    /// A term with a name of its own, and what a grammar rule adds to it.
    const BYTES_PER_NODE: usize = 256;
    let nodes = &reading.nodes;
    let span = nodes.last().map(|root| file.span(root.place.start, root.place.end)).unwrap_or_default();
    if allowance.spend(BYTES_PER_SENTENCE + BYTES_PER_NODE * nodes.len())
        && allowance.has_room(2 * size_of_val(&**nodes))
    {
        return Ok(());
    }
    allowance.stops_at(span);
    Err(Diagnostic::error("this term is not loaded").at(span, ""))
}

/// Builds the term, with `name` giving the symbol for each atom and functor.
pub fn sentence(
    reading: &Reading<'_>,
    file: &SourceFile,
    symbols: &Symbols,
    mut name: impl FnMut(&str) -> Symbol,
) -> Result<Sentence, Diagnostic> {
    let (mut terms, mut depths) = (Vec::new(), Vec::new());
    for node in &reading.nodes {
        let span = file.span(node.place.start, node.place.end);
        let first = terms.len() - node.kind.arity();
        let depth = 1 + depths.drain(first..).max().unwrap_or(0);
        if depth > MAX_NESTING {
            return Err(too_deep(span));
        }
        let children: Vec<Term> = terms.drain(first..).collect();
        let kind = match &node.kind {
            NodeKind::Var(number) => TermKind::Var(*number),
            NodeKind::Wildcard => TermKind::Wildcard,
            NodeKind::Atom(text) => TermKind::Const(name(text)),
            NodeKind::Number(Number::Int(value)) => TermKind::Int(*value),
            NodeKind::Number(Number::Long(numeral)) => numeral.value().into(),
            NodeKind::Number(Number::Float(value)) => TermKind::Float(*value),
            NodeKind::Str(text) => TermKind::Str(symbols.intern(text)),
            NodeKind::Compound(text, 0) => TermKind::Nullary(name(text)),
            NodeKind::Compound(text, 3..) if text == "," => {
                return Err(Diagnostic::error("`','` cannot have more than two arguments").at(span, ""));
            }
            NodeKind::Compound(text, _) => Term::app(name(text), children, span).into_kind(),
            NodeKind::List(_) => TermKind::List(children),
            NodeKind::Conjunction(_) => TermKind::App(Symbol::AND, children),
        };
        terms.push(Term::new(kind, span));
        depths.push(depth);
    }
    let variables = reading.variables.iter().map(|variable| symbols.intern(variable.name)).collect();
    Ok(Sentence { term: terms.swap_remove(0), variables })
}

pub fn syntax_error(error: SyntaxError, file: &SourceFile) -> Diagnostic {
    let mut diagnostic =
        Diagnostic::error(error.message).at(file.span(error.place.start, error.place.end), "");
    diagnostic.help.extend(error.help.map(String::from));
    diagnostic
}

/// The text of an atom or a string.
pub fn atom_text<'s>(term: &Term, symbols: &'s Symbols) -> Option<&'s str> {
    match term.kind {
        TermKind::Const(name) | TermKind::Str(name) => Some(symbols.text(name)),
        _ => None,
    }
}

/// The predicate that `name/arity` or `name//arity` stands for.
pub fn indicated(indicator: &Term, symbols: &Symbols) -> Option<Functor> {
    let (slash, [name, arity]) = indicator.as_app()? else { return None };
    let (&TermKind::Const(name), &TermKind::Int(arity)) = (&name.kind, &arity.kind) else { return None };
    let arity = match (symbols.text(slash), usize::try_from(arity).ok()?) {
        ("/", arity) => arity,
        ("//", arity) => arity + 2,
        _ => return None,
    };
    (arity <= MAX_ARITY).then(|| Functor::new(name, arity))
}

/// The arguments of a compound, or the items and tail of a list.
pub fn into_children(term: Term) -> Vec<Term> {
    match term.into_kind() {
        TermKind::App(_, children) | TermKind::List(children) => children,
        _ => Vec::new(),
    }
}

/// The goals of a conjunction; any other term is one goal.
pub fn conjuncts(body: Term) -> Vec<Term> {
    if matches!(body.as_app(), Some((Symbol::AND, [_, _, ..]))) { into_children(body) } else { vec![body] }
}

/// The two arguments of `name(left, right)`; any other term is given back.
pub fn into_pair(mut term: Term, name: Symbol) -> Result<(Term, Term), Term> {
    let take = |term: &mut Term| Term::new(std::mem::take(&mut term.kind), term.span);
    match &mut term.kind {
        TermKind::App(head, arguments) if *head == name => match arguments.as_mut_slice() {
            [left, right] => Ok((take(left), take(right))),
            _ => Err(term),
        },
        _ => Err(term),
    }
}

/// The items of a list that ends in `[]`.
pub fn list_items(mut list: &Term) -> Option<Vec<&Term>> {
    let mut items = Vec::new();
    while let TermKind::List(children) = &list.kind {
        items.extend(children);
        list = items.pop()?;
    }
    matches!(list.kind, TermKind::Const(Symbol::NIL)).then_some(items)
}

/// Between goals, `|` is another way to write `;`.
pub fn bar_to_semicolon(goal: &mut Term) {
    if let TermKind::App(name @ Symbol::BAR, sides) = &mut goal.kind
        && sides.len() == 2
    {
        *name = Symbol::OR;
    }
}
