//! Terms in Prolog's notation: `write`, `writeq`, `write_canonical` and `write_term`.

use std::fmt::{self, Write};

use super::terms::{Nodes, Shape, Terms};
use super::tokens::{Tokens, float_text, variable_name};
use crate::ir::{NodeId, Symbol, Symbols, Value};
use crate::syntax::prolog::{Fixity, Operator, Operators};

/// Room for this many spares most terms any growing.
const USUAL_TASKS: usize = 16;

/// The options of `write_term/2`.
#[derive(Clone, Copy, Debug)]
pub struct PrologStyle<'a> {
    pub operators: &'a Operators,
    pub quoted: bool,
    pub ignore_ops: bool,
    /// Writes `'$VAR'(1)` as `B`.
    pub number_vars: bool,
    /// Writes `'$VAR'(_, Name)`, whose first argument is unbound, as the name.
    pub marked_names: bool,
    /// Puts a space after each comma between arguments or items.
    pub spaced: bool,
    /// Below this depth, and after this many items, terms are `...`.
    pub max_depth: usize,
    /// The highest priority that the term may have without brackets.
    pub priority: u16,
    /// The term will stand beside an operator.
    pub is_operand: bool,
    /// Names for variables, sorted by number. Any other `Var(n)` is `_Gn`.
    pub variable_names: &'a [(u64, String)],
}

impl<'a> PrologStyle<'a> {
    pub fn write(operators: &'a Operators) -> Self {
        Self {
            operators,
            quoted: false,
            ignore_ops: false,
            number_vars: true,
            marked_names: false,
            spaced: false,
            max_depth: usize::MAX,
            priority: Operator::MAX_PRIORITY,
            is_operand: false,
            variable_names: &[],
        }
    }

    pub fn writeq(operators: &'a Operators) -> Self {
        Self { quoted: true, ..Self::write(operators) }
    }

    /// For the right side of `X = ..` in an answer, just below the priority of `=`.
    pub fn answer(operators: &'a Operators) -> Self {
        Self { spaced: true, priority: 699, ..Self::writeq(operators) }
    }
}

/// Writes a term. Where a cyclic term meets itself again it is `...`. Stops as soon as `out`
/// refuses, which is how a limit ends the printing of a huge term.
pub fn prolog(
    out: &mut dyn Write,
    symbols: &Symbols,
    value: &Value,
    root: NodeId,
    style: &PrologStyle<'_>,
) -> fmt::Result {
    prolog_terms(out, symbols, Nodes { value, open: Vec::new() }, root, style)
}

/// As [`prolog`], for terms in any form.
pub fn prolog_terms<'a, T: Terms<'a>>(
    out: impl Write,
    symbols: &'a Symbols,
    terms: T,
    root: T::Term,
    style: &'a PrologStyle<'a>,
) -> fmt::Result {
    let pending = Vec::with_capacity(USUAL_TASKS);
    let mut printer = Printer { tokens: Tokens::new(out), symbols, terms, style, pending };
    let mut next = Some(Place { is_operand: style.is_operand, ..Place::operand(root, style.priority, 1) });
    loop {
        next = match next {
            Some(place) => printer.begin(place)?,
            None if printer.pending.is_empty() => return Ok(()),
            None => printer.go_on()?,
        };
    }
}

/// How many terms enclose this one, and how many items come before it, from 1.
type Depth = usize;

/// A term that is to be written.
struct Place<Term> {
    term: Term,
    /// The highest that it may have without brackets.
    priority: u16,
    depth: Depth,
    /// Beside an operator, an atom that is itself one needs brackets.
    is_operand: bool,
    /// The priority of the operator that takes it as its left operand, or else more than any has.
    next_priority: u16,
}

impl<Term> Place<Term> {
    fn argument(term: Term, depth: Depth) -> Self {
        Self { is_operand: false, ..Self::operand(term, Operator::ARGUMENT_PRIORITY, depth) }
    }

    fn operand(term: Term, priority: u16, depth: Depth) -> Self {
        Self { term, priority, depth, is_operand: true, next_priority: u16::MAX }
    }

    fn left_of(operator: Operator, term: Term, depth: Depth) -> Self {
        Self { next_priority: operator.priority, ..Self::operand(term, operator.left(), depth) }
    }

    /// Whether an operation may stand here without brackets. Its right operand, if it has one, must not
    /// be able to take in the next operator.
    #[inline(always)]
    fn admits(&self, operator: Operator) -> bool {
        operator.priority <= self.priority && operator.right() < self.next_priority
    }
}

/// What is left to write.
enum Task<'a, T: Terms<'a>> {
    /// The arguments after the first.
    Arguments(T::Arguments, Depth),
    /// What follows an item of a list.
    Tail(T::Term, Depth),
    /// An operator and its right operand.
    Infix(&'a str, Place<T::Term>),
    Postfix(&'a str),
    Close(u8),
    /// The compound is no longer being written.
    Leave(T::Term),
}

/// Each step writes some tokens, and gives the term that comes straight after them.
type Step<Term> = Result<Option<Place<Term>>, fmt::Error>;

struct Printer<'a, T: Terms<'a>, Out> {
    tokens: Tokens<Out>,
    symbols: &'a Symbols,
    terms: T,
    style: &'a PrologStyle<'a>,
    pending: Vec<Task<'a, T>>,
}

impl<'a, T: Terms<'a>, Out: Write> Printer<'a, T, Out> {
    #[inline(always)]
    fn go_on(&mut self) -> Step<T::Term> {
        if let Some(Task::Arguments(arguments, depth)) = self.pending.last_mut()
            && let Some(next) = arguments.next().map(|next| Place::argument(next, *depth))
        {
            return self.comma().map(|()| Some(next));
        }
        let Some(task) = self.pending.pop() else { return Ok(None) };
        match task {
            Task::Arguments(..) => self.tokens.mark(b')')?,
            Task::Tail(tail, depth) => return self.tail(tail, depth),
            Task::Infix(name, right) => return self.infix(name).map(|()| Some(right)),
            Task::Postfix(name) => self.atom(name)?,
            Task::Close(bracket) => self.tokens.mark(bracket)?,
            Task::Leave(compound) => self.terms.leave(compound),
        }
        Ok(None)
    }

    #[inline(always)]
    fn enter(&mut self, compound: T::Term) -> Result<bool, fmt::Error> {
        let is_new = self.terms.enter(compound)?;
        if is_new && T::TRACKS_CYCLES {
            self.pending.push(Task::Leave(compound));
        }
        Ok(is_new)
    }

    #[inline(always)]
    fn begin(&mut self, place: Place<T::Term>) -> Step<T::Term> {
        let Place { term, depth, is_operand, .. } = place;
        match self.terms.shape(term) {
            Shape::Const(name) if is_operand && self.style.operators.contains(self.symbols.text(name)) => {
                self.tokens.mark(b'(')?;
                self.atom(self.symbols.text(name))?;
                self.tokens.mark(b')')
            }
            _ if depth > self.style.max_depth => self.tokens.put("..."),
            Shape::Var(number) => self.variable(number),
            Shape::Const(name) => self.atom(self.symbols.text(name)),
            Shape::Int(value) => self.tokens.put(itoa::Buffer::new().format(value)),
            Shape::Big(digits) => self.tokens.put(digits),
            Shape::Float(value) => self.tokens.put(&float_text(value)),
            Shape::Str(text) if self.style.quoted => self.tokens.quoted(text, '"').map(drop),
            Shape::Str(text) => self.tokens.put(text),
            Shape::Opaque(kind, number) => {
                self.tokens.put(&format!("<{}>({number})", self.symbols.text(kind)))
            }
            Shape::Other => self.terms.write_other(&mut self.tokens.out, self.symbols, term),
            _ if !self.enter(term)? => self.tokens.put("..."),
            Shape::Cons(head, tail) => {
                self.pending.push(Task::Tail(tail, depth + 2));
                return self.tokens.mark(b'[').map(|()| Some(Place::argument(head, depth + 1)));
            }
            Shape::App(name, arguments) => {
                return self.compound(self.symbols.text(name), arguments, &place);
            }
        }?;
        Ok(None)
    }

    fn variable(&mut self, number: u64) -> fmt::Result {
        let names = self.style.variable_names;
        match names.binary_search_by_key(&number, |(number, _)| *number) {
            Ok(index) => self.tokens.put(&names[index].1),
            Err(_) => self.tokens.put(&format!("_G{number}")),
        }
    }

    fn atom(&mut self, name: &str) -> fmt::Result {
        self.tokens.atom(name, self.style.quoted).map(drop)
    }

    #[inline(always)]
    fn comma(&mut self) -> fmt::Result {
        self.tokens.mark(b',')?;
        if self.style.spaced { self.tokens.mark(b' ') } else { Ok(()) }
    }

    /// An operator that needs a space before it gets one after it too.
    fn infix(&mut self, name: &str) -> fmt::Result {
        match name {
            "," => self.comma(),
            "|" => self.tokens.mark(b'|'),
            _ if self.tokens.atom(name, self.style.quoted)? => self.tokens.mark(b' '),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn tail(&mut self, list: T::Term, depth: Depth) -> Step<T::Term> {
        match self.terms.shape(list) {
            Shape::Const(Symbol::NIL) => self.tokens.mark(b']').map(|()| None),
            Shape::Cons(head, tail) if depth <= self.style.max_depth && self.enter(list)? => {
                self.pending.push(Task::Tail(tail, depth + 1));
                self.comma().map(|()| Some(Place::argument(head, depth)))
            }
            _ => {
                self.pending.push(Task::Close(b']'));
                self.tokens.mark(b'|').map(|()| Some(Place::argument(list, depth)))
            }
        }
    }

    #[inline(always)]
    fn compound(
        &mut self,
        name: &'a str,
        mut arguments: T::Arguments,
        place: &Place<T::Term>,
    ) -> Step<T::Term> {
        let depth = place.depth + 1;
        let Some(first) = arguments.next() else {
            self.pending.push(Task::Close(b')'));
            return self.atom(name).and_then(|()| self.tokens.mark(b'(')).map(|()| None);
        };
        let operators = Some(self.style.operators).filter(|_| !self.style.ignore_ops);
        match arguments.len() {
            0 if name == "{}" => {
                self.pending.push(Task::Close(b'}'));
                let inner = Place { priority: Operator::MAX_PRIORITY, ..Place::argument(first, depth) };
                return self.tokens.mark(b'{').map(|()| Some(inner));
            }
            0 if name == "$VAR" && self.style.number_vars => match self.terms.shape(first) {
                Shape::Int(number @ 0..) => {
                    return self.tokens.put(&variable_name(number as u64)).map(|()| None);
                }
                Shape::Const(name)
                    if self.symbols.text(name).starts_with(|c: char| c == '_' || c.is_uppercase()) =>
                {
                    return self.tokens.put(self.symbols.text(name)).map(|()| None);
                }
                _ => {}
            },
            0 if self.style.operators.contains(name) => {
                if let Some(prefix) = operators.and_then(|it| it.get(name, Fixity::Prefix)) {
                    self.bracket(prefix, place)?;
                    self.atom(name)?;
                    self.tokens.end_prefix(name == "-");
                    return Ok(Some(Place::operand(first, prefix.right(), depth)));
                }
                // One that is infix too would take what follows it for an operand.
                let postfix = operators.filter(|it| it.get(name, Fixity::Infix).is_none());
                if let Some(postfix) = postfix.and_then(|it| it.get(name, Fixity::Postfix)) {
                    self.bracket(postfix, place)?;
                    self.pending.push(Task::Postfix(name));
                    return Ok(Some(Place::left_of(postfix, first, depth)));
                }
            }
            1 if self.style.marked_names
                && name == "$VAR"
                && matches!(self.terms.shape(first), Shape::Var(_)) =>
            {
                if let Some(Shape::Const(name)) = arguments.clone().next().map(|it| self.terms.shape(it)) {
                    return self.tokens.put(self.symbols.text(name)).map(|()| None);
                }
            }
            1 => {
                if let Some((infix, second)) =
                    operators.and_then(|it| it.get(name, Fixity::Infix)).zip(arguments.clone().next())
                {
                    self.bracket(infix, place)?;
                    self.pending.push(Task::Infix(name, Place::operand(second, infix.right(), depth)));
                    return Ok(Some(Place::left_of(infix, first, depth)));
                }
            }
            _ => {}
        }
        self.pending.push(Task::Arguments(arguments, depth));
        self.atom(name)?;
        self.tokens.mark(b'(').map(|()| Some(Place::argument(first, depth)))
    }

    /// Opens a bracket around an operation that its place does not admit.
    #[inline(always)]
    fn bracket(&mut self, operator: Operator, place: &Place<T::Term>) -> fmt::Result {
        if place.admits(operator) {
            return Ok(());
        }
        self.pending.push(Task::Close(b')'));
        self.tokens.mark(b'(')
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Node;
    use crate::syntax::prolog::{NodeKind, Notation, Number, read_whole};

    fn rewrite(text: &str, adjust: impl FnOnce(&mut PrologStyle<'_>)) -> String {
        let notation = Notation::default();
        let symbols = Symbols::default();
        let (mut value, mut stack) = (Value::default(), Vec::new());
        for node in read_whole(text, &notation).unwrap().nodes {
            let node = match node.kind {
                NodeKind::Atom(name) => Node::Const(symbols.intern(&name)),
                NodeKind::Number(Number::Int(value)) => Node::Int(value),
                NodeKind::Number(Number::Float(value)) => Node::Float(value),
                NodeKind::Compound(name, arity) => {
                    Node::App(symbols.intern(&name), value.push_args(stack.split_off(stack.len() - arity)))
                }
                NodeKind::Conjunction(2) => {
                    Node::App(Symbol::AND, value.push_args(stack.split_off(stack.len() - 2)))
                }
                NodeKind::List(count) => {
                    let items = stack.split_off(stack.len() - count).into_iter().rev();
                    stack.extend(items.reduce(|tail, head| value.push(Node::Cons(head, tail))));
                    continue;
                }
                _ => Node::Var(7),
            };
            stack.push(value.push(node));
        }
        let mut style = PrologStyle::writeq(&notation.operators);
        let mut out = String::new();
        adjust(&mut style);
        prolog(&mut out, &symbols, &value, stack[0], &style).unwrap();
        out
    }

    #[test]
    fn writeq_gives_back_what_was_read() {
        for text in [
            "(1+2)*3-(4-5)- -1",
            "f(- 1,-a,- -a,- (a+b),\\+ (a,b),(- 2)^2,- (-),[-],(a:-b))",
            "a mod b is f(x)rem c",
            "a:-b,c;d->e",
            "['A b',[],'',',','|','.','/*','a\\'\\n\\x1B\\',é,{a,b}|_G7]",
            "f(1.0,-0.0,0.0001,1.0e-5,1.5e+15,1.0Inf)",
        ] {
            assert_eq!(rewrite(text, |_| {}), text);
        }
    }

    #[test]
    fn options_change_the_text() {
        assert_eq!(rewrite("f('A b', '$VAR'(27))", |style| style.quoted = false), "f(A b,B1)");
        assert_eq!(rewrite("[1 + 2, (a, b)]", |style| style.ignore_ops = true), "[+(1,2),','(a,b)]");
        assert_eq!(rewrite("[1, f(2, 3)]", |style| style.spaced = true), "[1, f(2, 3)]");
        assert_eq!(rewrite("[1, f(g(2)), 3, 4]", |style| style.max_depth = 4), "[1,f(g(...)),3|...]");
    }

    #[test]
    fn a_cycle_ends() {
        let (mut value, mut out) = (Value::default(), String::new());
        let list = value.push(Node::Int(0));
        value.set(list, Node::Cons(list, list));
        prolog(&mut out, &Symbols::default(), &value, list, &PrologStyle::write(&Operators::default()))
            .unwrap();
        assert_eq!(out, "[...|...]");
    }
}
