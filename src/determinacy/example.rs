//! A goal that two heads both accept, to show in a message.

use super::pattern::{Cell, Key, aligned};
use crate::ir::print::{self, ElpiStyle};
use crate::ir::{Mode, Node, NodeId, Symbol, Symbols, Value};
use crate::source::deeper;

/// The most cells of an example goal that a message shows.
const MAX_SHOWN: usize = 200;

/// A goal that two overlapping heads both accept, as text.
pub fn common_goal(name: Symbol, modes: &[Mode], left: &[Cell], right: &[Cell], symbols: &Symbols) -> String {
    let mut keys = Vec::new();
    for (here, there) in aligned(left, right) {
        let says_less = here[0].key.is_wild() || here[0].key == Key::Lambda && !there[0].key.is_wild();
        let shown = if here[0].key == there[0].key {
            &here[..1]
        } else if says_less {
            there
        } else {
            here
        };
        keys.extend(shown.iter().map(|cell| cell.key));
    }
    let mut example = Example { keys: keys.into_iter().take(MAX_SHOWN), value: Value::default(), symbols };
    let argument = |mode: &Mode| if *mode == Mode::Input { example.next(0) } else { example.word("_") };
    let args = modes.iter().take(MAX_SHOWN).map(argument).collect();
    let goal = example.apply(name, args);
    let mut text = String::new();
    // Writing to a string cannot fail.
    let _ = print::elpi(
        &mut text,
        symbols,
        &example.value,
        goal,
        ElpiStyle { quoted: true, ..Default::default() },
    );
    text
}

/// Builds terms from the keys of a pattern.
struct Example<'a, Keys> {
    keys: Keys,
    value: Value,
    symbols: &'a Symbols,
}

impl<Keys: Iterator<Item = Key>> Example<'_, Keys> {
    /// The next term, which stands under so many `lambdas`.
    fn next(&mut self, lambdas: u32) -> NodeId {
        let Some(key) = self.keys.next() else { return self.word("...") };
        let (head, arity) = match key {
            Key::Anything | Key::Variable(_) | Key::Captured => return self.word("_"),
            Key::Unbound => return self.word("X"),
            Key::Int(value) => return self.value.push(Node::Int(value)),
            Key::Float(bits) => return self.value.push(Node::Float(f64::from_bits(bits))),
            Key::Str(text) => return self.value.push(Node::Str(self.symbols.text(text).into())),
            Key::Lambda => {
                let body = deeper(|| self.next(lambdas + 1));
                return self.value.push(Node::Lambda(lambdas, body));
            }
            Key::Const(symbol, arity) => (symbol, arity),
            Key::Name(_, arity) => (self.symbols.intern("x"), arity),
            Key::Bound(index, arity) => (self.symbols.intern(&format!("c{}", lambdas - 1 - index)), arity),
        };
        let args = (0..arity).take(MAX_SHOWN).map(|_| deeper(|| self.next(lambdas))).collect();
        self.apply(head, args)
    }

    fn apply(&mut self, head: Symbol, args: Vec<NodeId>) -> NodeId {
        let node = match (head, &args[..]) {
            (_, []) => Node::Const(head),
            (Symbol::CONS, [first, rest]) => Node::Cons(*first, *rest),
            _ => Node::App(head, self.value.push_args(args)),
        };
        self.value.push(node)
    }

    fn word(&mut self, text: &str) -> NodeId {
        self.value.push(Node::Const(self.symbols.intern(text)))
    }
}
