//! Terms in Prolog's notation: `write`, `writeq`, `write_canonical` and `write_term`.

use std::borrow::Cow;
use std::fmt::{self, Write};

use crate::ir::{Node, NodeId, Symbol, Symbols, Value};
use crate::syntax::prolog::{Fixity, Operator, Operators, is_alphanumeric, is_symbolic, starts_name};

/// Room for this many spares most terms any growing.
const USUAL_NODES: usize = 32;

/// The options of `write_term/2`.
#[derive(Clone, Copy, Debug)]
pub struct PrologStyle<'a> {
    pub operators: &'a Operators,
    pub quoted: bool,
    pub ignore_ops: bool,
    /// Writes `'$VAR'(1)` as `B`.
    pub number_vars: bool,
    /// Puts a space after each comma between arguments or items.
    pub spaced: bool,
    /// Below this depth, and after this many items, terms are `...`.
    pub max_depth: usize,
    /// The highest priority that the term may have without brackets.
    pub priority: u16,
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
            spaced: false,
            max_depth: usize::MAX,
            priority: Operator::MAX_PRIORITY,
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
    let tokens = Tokens { out, last: ' ', after_prefix: "" };
    let pending = Vec::with_capacity(USUAL_NODES);
    let open = vec![false; USUAL_NODES];
    let mut printer = Printer { tokens, symbols, value, style, pending, open };
    printer.term(root, style.priority, 1)?;
    while let Some(task) = printer.pending.pop() {
        printer.perform(task)?;
    }
    Ok(())
}

/// The shortest spelling that reads back as the same float.
pub fn float_text(value: f64) -> String {
    if value.is_nan() {
        return "1.5NaN".into();
    }
    if value.is_infinite() {
        return format!("{:?}Inf", value.signum());
    }
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        return format!("{value:?}");
    }
    let text = format!("{value:e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let fraction = if digits.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with('-') { "" } else { "+" };
    format!("{digits}{fraction}e{sign}{exponent}")
}

/// An atom as `writeq` spells it.
pub fn atom_text(name: &str) -> Cow<'_, str> {
    let is_word = name.starts_with(starts_name) && name.chars().all(is_alphanumeric);
    let is_sign = !matches!(name, "" | ".") && !name.starts_with("/*") && name.chars().all(is_symbolic);
    if is_word || is_sign || matches!(name, "[]" | "{}" | "!" | ";") {
        name.into()
    } else {
        quote(name, '\'').into()
    }
}

/// The name that `numbervars` gives to a number: `A` to `Z`, then `A1`.
pub fn variable_name(number: u64) -> String {
    let letter = char::from(b'A' + (number % 26) as u8);
    if number < 26 { letter.into() } else { format!("{letter}{}", number / 26) }
}

fn quote(text: &str, quote: char) -> String {
    let mut quoted = String::from(quote);
    for c in text.chars() {
        match "\x07\x08\t\n\x0b\x0c\r".find(c) {
            Some(index) => quoted.extend(['\\', char::from(b"abtnvfr"[index])]),
            None if c == quote || c == '\\' => quoted.extend(['\\', c]),
            None if c.is_control() => quoted.push_str(&format!("\\x{:X}\\", c as u32)),
            None => quoted.push(c),
        }
    }
    quoted.push(quote);
    quoted
}

/// Writes tokens, with a space only where two would otherwise read as something else.
struct Tokens<'a> {
    out: &'a mut dyn Write,
    last: char,
    /// What may not touch the prefix operator just written.
    after_prefix: &'static str,
}

impl Tokens<'_> {
    fn would_join(&self, token: &str) -> bool {
        let Some(first) = token.chars().next() else { return false };
        let last = self.last;
        (is_alphanumeric(last) && is_alphanumeric(first))
            || (is_symbolic(last) && is_symbolic(first))
            || (first == '\'' && (last == '\'' || last.is_ascii_digit()))
            || self.after_prefix.contains(first)
    }

    fn put(&mut self, token: &str) -> fmt::Result {
        if self.would_join(token) {
            self.out.write_char(' ')?;
        }
        self.after_prefix = "";
        self.last = token.chars().next_back().unwrap_or(self.last);
        self.out.write_str(token)
    }
}

/// The highest priority that a term may have in its place without brackets.
type Priority = u16;
/// How many terms enclose this one, and how many items come before it, from 1.
type Depth = usize;

/// What is left to write.
enum Task<'a> {
    Term(NodeId, Priority, Depth),
    /// A term beside an operator, where an atom that is itself an operator needs brackets.
    Operand(NodeId, Priority, Depth),
    /// The arguments after the first.
    Arguments(&'a [NodeId], Depth),
    /// What follows an item of a list.
    Tail(NodeId, Depth),
    Infix(Symbol),
    Atom(Symbol),
    Token(&'static str),
    /// The node is no longer being written.
    Leave(NodeId),
}

struct Printer<'a, 'o> {
    tokens: Tokens<'o>,
    symbols: &'a Symbols,
    value: &'a Value,
    style: &'a PrologStyle<'a>,
    pending: Vec<Task<'a>>,
    /// For each node, whether the one being written lies within it.
    open: Vec<bool>,
}

impl<'a> Printer<'a, '_> {
    fn perform(&mut self, task: Task<'a>) -> fmt::Result {
        match task {
            Task::Term(id, priority, depth) => self.term(id, priority, depth),
            Task::Operand(id, priority, depth) => match self.value[id] {
                Node::Const(name) if self.style.operators.contains(self.symbols.text(name)) => {
                    self.pending.extend([Task::Token(")"), Task::Atom(name)]);
                    self.tokens.put("(")
                }
                _ => self.term(id, priority, depth),
            },
            Task::Arguments([], _) => self.tokens.put(")"),
            Task::Arguments(arguments, depth) => {
                self.push_arguments(arguments, depth);
                self.comma()
            }
            Task::Tail(id, depth) => self.tail(id, depth),
            Task::Infix(name) => self.infix(name),
            Task::Atom(name) => self.atom(name),
            Task::Token(token) => self.tokens.put(token),
            Task::Leave(id) => {
                self.open[id.0 as usize] = false;
                Ok(())
            }
        }
    }

    /// Marks a node as being written, unless it already is.
    fn enter(&mut self, id: NodeId) -> bool {
        let index = id.0 as usize;
        self.open.resize(self.open.len().max(index + 1), false);
        let is_new = !std::mem::replace(&mut self.open[index], true);
        self.pending.extend(is_new.then_some(Task::Leave(id)));
        is_new
    }

    fn term(&mut self, id: NodeId, priority: Priority, depth: Depth) -> fmt::Result {
        match self.value[id] {
            _ if depth > self.style.max_depth => self.tokens.put("..."),
            Node::Var(number) => self.variable(number),
            Node::Const(name) => self.atom(name),
            Node::Int(value) => self.tokens.put(&value.to_string()),
            Node::Float(value) => self.tokens.put(&float_text(value)),
            Node::Str(ref text) if self.style.quoted => self.tokens.put(&quote(text, '"')),
            Node::Str(ref text) => self.tokens.put(text),
            Node::Opaque(kind, number) => {
                self.tokens.put(&format!("<{}>({number})", self.symbols.text(kind)))
            }
            // Only a host can hand a Prolog program a term with binders.
            Node::Name(_) | Node::Apply(..) | Node::Lambda(..) => {
                super::elpi(self.tokens.out, self.symbols, self.value, id, super::ElpiStyle::default())
            }
            _ if !self.enter(id) => self.tokens.put("..."),
            Node::Cons(head, tail) => {
                self.push_item(head, tail, depth + 1);
                self.tokens.put("[")
            }
            Node::App(name, arguments) => {
                self.compound(name, self.value.args(arguments), priority, depth + 1)
            }
        }
    }

    fn variable(&mut self, number: u64) -> fmt::Result {
        let names = self.style.variable_names;
        match names.binary_search_by_key(&number, |(number, _)| *number) {
            Ok(index) => self.tokens.put(&names[index].1),
            Err(_) => self.tokens.put(&format!("_G{number}")),
        }
    }

    fn spelling(&self, name: Symbol) -> Cow<'a, str> {
        let text = self.symbols.text(name);
        if self.style.quoted { atom_text(text) } else { text.into() }
    }

    fn atom(&mut self, name: Symbol) -> fmt::Result {
        self.tokens.put(&self.spelling(name))
    }

    fn comma(&mut self) -> fmt::Result {
        self.tokens.put(if self.style.spaced { ", " } else { "," })
    }

    fn infix(&mut self, name: Symbol) -> fmt::Result {
        let spelling = match self.symbols.text(name) {
            "," => return self.comma(),
            "|" => "|".into(),
            _ => self.spelling(name),
        };
        let is_spaced = self.tokens.would_join(&spelling);
        self.tokens.put(&spelling)?;
        self.tokens.put(if is_spaced { " " } else { "" })
    }

    fn push_item(&mut self, item: NodeId, tail: NodeId, depth: Depth) {
        self.pending
            .extend([Task::Tail(tail, depth + 1), Task::Term(item, Operator::ARGUMENT_PRIORITY, depth)]);
    }

    fn tail(&mut self, id: NodeId, depth: Depth) -> fmt::Result {
        match self.value[id] {
            Node::Const(Symbol::NIL) => self.tokens.put("]"),
            Node::Cons(head, tail) if depth <= self.style.max_depth && self.enter(id) => {
                self.push_item(head, tail, depth);
                self.comma()
            }
            _ => {
                self.pending.extend([Task::Token("]"), Task::Term(id, Operator::ARGUMENT_PRIORITY, depth)]);
                self.tokens.put("|")
            }
        }
    }

    fn push_arguments(&mut self, arguments: &'a [NodeId], depth: Depth) {
        self.pending.push(Task::Arguments(&arguments[1..], depth));
        self.pending.push(Task::Term(arguments[0], Operator::ARGUMENT_PRIORITY, depth));
    }

    fn compound(
        &mut self,
        name: Symbol,
        arguments: &'a [NodeId],
        priority: Priority,
        depth: Depth,
    ) -> fmt::Result {
        let text = self.symbols.text(name);
        let operator = |fixity| self.style.operators.get(text, fixity).filter(|_| !self.style.ignore_ops);
        match *arguments {
            [inner] if text == "{}" => {
                self.pending.extend([Task::Token("}"), Task::Term(inner, Operator::MAX_PRIORITY, depth)]);
                return self.tokens.put("{");
            }
            [number] if text == "$VAR" && self.style.number_vars => match self.value[number] {
                Node::Int(number @ 0..) => return self.tokens.put(&variable_name(number as u64)),
                Node::Const(name)
                    if self.symbols.text(name).starts_with(|c: char| c == '_' || c.is_uppercase()) =>
                {
                    return self.tokens.put(self.symbols.text(name));
                }
                _ => {}
            },
            [operand] => {
                if let Some(prefix) = operator(Fixity::Prefix) {
                    self.bracket(prefix, priority)?;
                    self.pending.push(Task::Operand(operand, prefix.right(), depth));
                    self.atom(name)?;
                    // `-(a)` would be a compound, and `-1` a number.
                    self.tokens.after_prefix = if text == "-" { "({0123456789" } else { "({" };
                    return Ok(());
                }
                if let Some(postfix) = operator(Fixity::Postfix) {
                    self.bracket(postfix, priority)?;
                    self.pending.extend([Task::Atom(name), Task::Operand(operand, postfix.left(), depth)]);
                    return Ok(());
                }
            }
            [left, right] => {
                if let Some(infix) = operator(Fixity::Infix) {
                    self.bracket(infix, priority)?;
                    self.pending.push(Task::Operand(right, infix.right(), depth));
                    self.pending.extend([Task::Infix(name), Task::Operand(left, infix.left(), depth)]);
                    return Ok(());
                }
            }
            _ => {}
        }
        self.push_arguments(arguments, depth);
        self.atom(name)?;
        self.tokens.put("(")
    }

    /// Opens a bracket around an operation whose priority is too high for its place.
    fn bracket(&mut self, operator: Operator, priority: Priority) -> fmt::Result {
        if operator.priority <= priority {
            return Ok(());
        }
        self.pending.push(Task::Token(")"));
        self.tokens.put("(")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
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
