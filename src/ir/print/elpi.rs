//! Elpi's notation. The work still to do is an explicit stack, so a term may have any depth.

use std::fmt::{self, Write};

use hashbrown::HashMap;

use crate::ir::{Node, NodeId, Symbol, Symbols, Value};
use crate::syntax::elpi::{Fixity, Operator, Operators};

/// The default is what `print` and `term_to_string` write outside any `pi`.
#[derive(Clone, Copy, Debug, Default)]
pub struct ElpiStyle<'a> {
    /// The program's operators, if it may declare its own.
    pub operators: Option<&'a Operators>,
    /// How many `pi` names are in scope: the outermost lambda of the term binds the next one.
    pub names: u32,
    /// Write what reads back as the same term: strings in quotes, and the parentheses that Elpi
    /// leaves out around a binder's body or a conjunction in a list.
    pub quoted: bool,
    /// Names for variables, sorted by number. Any other `Var(n)` is `Xn`.
    pub variable_names: &'a [(u64, String)],
}

/// Writes a term. Stops as soon as `out` refuses, which is how a limit ends the
/// printing of a huge term.
pub fn elpi(
    out: &mut dyn Write,
    symbols: &Symbols,
    value: &Value,
    root: NodeId,
    style: ElpiStyle<'_>,
) -> fmt::Result {
    let whole = Place { weakest: BINDER, followed: false, nesting: 0 };
    let tasks = vec![Task::Term(root, whole)];
    Printer { out, symbols, value, style, tasks, shown_as: HashMap::new() }.run()
}

/// How tightly a form binds. An operator has one more than its level.
type Strength = u16;
const BINDER: Strength = 0;
const CONJUNCTION: Strength = Operator::CONJUNCTION + 1;
const APPLICATION: Strength = 1000;

/// Where a term stands.
#[derive(Clone, Copy)]
struct Place {
    /// The weakest form that needs no parentheses here.
    weakest: Strength,
    /// More text follows, which a trailing binder would swallow if it were read back.
    followed: bool,
    /// The number of nodes above. A path longer than the value has nodes goes round a cycle.
    nesting: usize,
}

impl Place {
    fn inner(self, weakest: Strength, followed: bool) -> Place {
        Place { weakest, followed, nesting: self.nesting + 1 }
    }
}

enum Task<'a> {
    Text(&'a str),
    Term(NodeId, Place),
    /// What follows an item of a list.
    Tail(NodeId, Place),
    /// The entries of one of the library's maps or sets.
    Entries(NodeId, Place),
    /// Leaves a lambda: its name means again what it meant outside.
    Unbind(u32, Option<u32>),
}

struct Printer<'a> {
    out: &'a mut dyn Write,
    symbols: &'a Symbols,
    value: &'a Value,
    style: ElpiStyle<'a>,
    tasks: Vec<Task<'a>>,
    /// The number that each enclosing lambda's name is written with.
    shown_as: HashMap<u32, u32>,
}

impl<'a> Printer<'a> {
    fn run(mut self) -> fmt::Result {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Text(text) => self.out.write_str(text)?,
                Task::Term(_, place) | Task::Tail(_, place) | Task::Entries(_, place)
                    if place.nesting > self.value.node_count() =>
                {
                    self.out.write_str("...")?;
                }
                Task::Term(id, place) => self.term(id, place)?,
                Task::Tail(id, place) => self.tail(id, place)?,
                Task::Entries(id, place) => self.entries(id, place),
                Task::Unbind(name, outer) => {
                    self.style.names -= 1;
                    match outer {
                        Some(shown) => self.shown_as.insert(name, shown),
                        None => self.shown_as.remove(&name),
                    };
                }
            }
        }
        Ok(())
    }

    fn term(&mut self, id: NodeId, place: Place) -> fmt::Result {
        let (symbols, value) = (self.symbols, self.value);
        match &value[id] {
            Node::Var(number) => match self.style.variable_names.binary_search_by_key(number, |it| it.0) {
                Ok(position) => self.out.write_str(&self.style.variable_names[position].1),
                Err(_) => write!(self.out, "X{number}"),
            },
            Node::Name(name) => write!(self.out, "c{}", self.shown_as.get(name).unwrap_or(name)),
            Node::Const(Symbol::NODE) | Node::App(Symbol::NODE, _) => {
                self.tasks.extend([Task::Text(" }}"), Task::Entries(id, place)]);
                self.out.write_str("{{ ")
            }
            Node::Const(Symbol::CONS) => self.out.write_str("::"),
            Node::Const(constant) => self.out.write_str(symbols.text(*constant)),
            Node::Int(int) => write!(self.out, "{int}"),
            Node::Big(digits) => self.out.write_str(digits),
            Node::Float(float) if float.is_nan() => self.out.write_str("nan"),
            Node::Float(float) => write!(self.out, "{float:.6}"),
            Node::Str(text) if self.style.quoted => write_quoted(self.out, text),
            Node::Str(text) => self.out.write_str(text),
            Node::Opaque(kind, number) => write!(self.out, "<{}:{number}>", symbols.text(*kind)),
            Node::Cons(head, tail) => {
                self.tasks.push(Task::Text("]"));
                self.item(*head, *tail, place);
                self.out.write_char('[')
            }
            Node::App(..) if self.as_pi(id).is_some() => self.quantified(id, place),
            Node::App(head, args) => self.constant_applied(*head, value.args(*args), place),
            Node::Apply(head, args) => {
                self.application(Task::Term(*head, place.inner(APPLICATION, false)), value.args(*args), place)
            }
            Node::Lambda(name, body) => {
                self.open(place.weakest > BINDER, place)?;
                self.bind(*name)?;
                self.binder_body(*body, place)
            }
        }
    }

    /// Writes the name that a binder binds, which is in scope for the tasks pushed after this.
    fn bind(&mut self, name: u32) -> fmt::Result {
        let shown = self.style.names;
        self.style.names += 1;
        self.tasks.push(Task::Unbind(name, self.shown_as.insert(name, shown)));
        write!(self.out, "c{shown} ")
    }

    fn binder_body(&mut self, body: NodeId, place: Place) -> fmt::Result {
        self.tasks.push(Task::Term(body, place.inner(BINDER, false)));
        self.out.write_str("\\ ")
    }

    /// The name and the body of `pi x\ body`.
    fn as_pi(&self, id: NodeId) -> Option<(u32, NodeId)> {
        let Node::App(Symbol::PI, args) = self.value[id] else { return None };
        let &[binder] = self.value.args(args) else { return None };
        if let Node::Lambda(name, body) = self.value[binder] { Some((name, body)) } else { None }
    }

    /// Writes nested `pi`s as one: `pi c0 c1 \ body`.
    fn quantified(&mut self, mut id: NodeId, mut place: Place) -> fmt::Result {
        self.open(APPLICATION < place.weakest || self.style.quoted && place.followed, place)?;
        self.out.write_str("pi ")?;
        while let Some((name, body)) = self.as_pi(id).filter(|_| place.nesting <= self.value.node_count()) {
            self.bind(name)?;
            (id, place) = (body, place.inner(BINDER, false));
        }
        self.binder_body(id, place)
    }

    /// Opens a parenthesis if asked to, and gives the place of what stands inside.
    fn open(&mut self, parenthesis: bool, place: Place) -> Result<Place, fmt::Error> {
        if parenthesis {
            self.out.write_char('(')?;
            self.tasks.push(Task::Text(")"));
        }
        Ok(Place { followed: place.followed && !parenthesis, ..place })
    }

    /// Plans an item of a list, and what follows it.
    fn item(&mut self, head: NodeId, tail: NodeId, place: Place) {
        let followed = !matches!(self.value[tail], Node::Const(Symbol::NIL));
        let place = place.inner(CONJUNCTION + Strength::from(self.style.quoted), followed);
        self.tasks.extend([Task::Tail(tail, place), Task::Term(head, place)]);
    }

    fn tail(&mut self, id: NodeId, place: Place) -> fmt::Result {
        match self.value[id] {
            Node::Const(Symbol::NIL) => Ok(()),
            Node::Cons(head, tail) => {
                self.item(head, tail, place);
                self.out.write_str(", ")
            }
            _ => {
                self.tasks.push(Task::Term(id, Place { followed: false, ..place }));
                self.out.write_str(" | ")
            }
        }
    }

    fn entries(&mut self, tree: NodeId, place: Place) {
        let Node::App(Symbol::NODE, fields) = self.value[tree] else { return };
        let &[_measures, key, value, left, right] = self.value.args(fields) else { return };
        let place = place.inner(BINDER, false);
        self.tasks.extend([Task::Entries(right, place), Task::Text("; ")]);
        if !matches!(self.value[value], Node::Const(Symbol::NO_VALUE)) {
            self.tasks.extend([Task::Term(value, place), Task::Text(" -> ")]);
        }
        self.tasks.extend([Task::Term(key, place), Task::Entries(left, place)]);
    }

    fn constant_applied(&mut self, head: Symbol, args: &[NodeId], place: Place) -> fmt::Result {
        let name = if head == Symbol::CONS { "::" } else { self.symbols.text(head) };
        let operator = self.style.operators.map_or_else(|| Operator::standard(name), |all| all.get(name));
        let Some(Operator { fixity, level }) = operator.filter(|it| match it.fixity {
            Fixity::Prefix | Fixity::Postfix => args.len() == 1,
            _ => args.len() == 2 || (head == Symbol::AND && args.len() > 2),
        }) else {
            return self.application(Task::Text(name), args, place);
        };
        let strength = level + 1;
        let place = self.open(strength < place.weakest, place)?;
        let operand =
            |same_allowed: bool, followed| place.inner(strength + Strength::from(!same_allowed), followed);
        let last = args[args.len() - 1];
        let others = &args[..args.len() - 1];
        match fixity {
            Fixity::Prefix => {
                self.tasks.extend([
                    Task::Term(last, operand(true, place.followed)),
                    Task::Text(" "),
                    Task::Text(name),
                ]);
            }
            Fixity::Postfix => {
                self.tasks.extend([Task::Text(name), Task::Text(" "), Task::Term(last, operand(true, true))]);
            }
            _ => self.tasks.push(Task::Term(last, operand(fixity == Fixity::InfixRight, place.followed))),
        }
        for &left in others.iter().rev() {
            let left = Task::Term(left, operand(fixity == Fixity::InfixLeft, true));
            self.tasks.extend([Task::Text(" "), Task::Text(name), Task::Text(" "), left]);
        }
        Ok(())
    }

    fn application(&mut self, head: Task<'a>, args: &[NodeId], place: Place) -> fmt::Result {
        let place = self.open(APPLICATION < place.weakest, place)?;
        // A lambda needs no parentheses as the last argument.
        let mut may_trail = !(self.style.quoted && place.followed);
        for &arg in args.iter().rev() {
            let trails = std::mem::take(&mut may_trail) && matches!(self.value[arg], Node::Lambda(..));
            let weakest = if trails { BINDER } else { APPLICATION + 1 };
            self.tasks.extend([Task::Term(arg, place.inner(weakest, false)), Task::Text(" ")]);
        }
        self.tasks.push(head);
        Ok(())
    }
}

fn write_quoted(out: &mut dyn Write, text: &str) -> fmt::Result {
    out.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' | '\\' | '\n' | '\t' | '\r' => write!(out, "{}", character.escape_default())?,
            '\u{8}' => out.write_str("\\b")?,
            _ => out.write_char(character)?,
        }
    }
    out.write_char('"')
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Builds a value from postfix words: `f/2` applies, `\3` binds name 3, `#3` is that name.
    fn show(postfix: &str, style: ElpiStyle<'_>) -> String {
        let symbols = Symbols::default();
        let mut value = Value::default();
        let mut stack = Vec::new();
        for word in postfix.split(' ') {
            let node = match (word.split_at(1), word.rsplit_once('/')) {
                (("#", name), _) => Node::Name(name.parse().unwrap()),
                (("\\", name), _) => Node::Lambda(name.parse().unwrap(), stack.pop().unwrap()),
                (("\"", text), _) => Node::Str(text.into()),
                (("X", number), _) => Node::Var(number.parse().unwrap()),
                (_, Some(("::", _))) => Node::Cons(stack.remove(stack.len() - 2), stack.pop().unwrap()),
                (_, Some((head, arity))) => {
                    let args = stack.split_off(stack.len() - arity.parse::<usize>().unwrap());
                    Node::App(symbols.intern(head), value.push_args(args))
                }
                _ => Node::Const(symbols.intern(word)),
            };
            stack.push(value.push(node));
        }
        let mut text = String::new();
        elpi(&mut text, &symbols, &value, stack[0], style).unwrap();
        text
    }

    #[test]
    fn parentheses_are_those_of_elpi() {
        for (postfix, printed) in [
            ("a b -/2 c -/2", "a - b - c"),
            ("a b c -/2 -/2", "a - (b - c)"),
            ("a b =/2 c =/2", "(a = b) = c"),
            ("a b ;/2 c d ,/3", "(a ; b) , c , d"),
            ("a abs/1 ~/1 ~/1 f/1", "f (~ ~ abs a)"),
            ("a b +/2 ?!/1", "(a + b) ?!"),
            ("a mod/1 mod g/2", "g (mod a) mod"),
            ("a b ,/2 a b ;/2 X0 ::/2 ::/2", "[a , b, (a ; b) | X0]"),
            ("#0 \\0 #0 \\0 g/2", "g (c0 \\ c0) c0 \\ c0"),
            ("#0 \\0 f/1 #0 \\0 =/2", "f c0 \\ c0 = (c0 \\ c0)"),
            ("#0 #1 p/2 \\1 pi/1 \\0 pi/1 f/1", "f (pi c0 c1 \\ p c0 c1)"),
        ] {
            assert_eq!(show(postfix, ElpiStyle::default()), printed);
        }
    }

    #[test]
    fn bound_names_are_numbered_by_depth() {
        let style = ElpiStyle { names: 2, ..ElpiStyle::default() };
        assert_eq!(show("#1 #1 \\1 #1 #7 g/4 \\7", style), "c2 \\ g c1 (c3 \\ c3) c1 c2");
    }

    #[test]
    fn quoted_text_reads_back() {
        let style = ElpiStyle { quoted: true, ..ElpiStyle::default() };
        assert_eq!(show("\"a\"\n a b ,/2 [] ::/2 ::/2", style), r#"["a\"\n", (a , b)]"#);
        assert_eq!(show("#0 \\0 f/1 #0 \\0 f/1 =/2", style), "f (c0 \\ c0) = f c0 \\ c0");
    }

    #[test]
    fn depth_and_cycles_do_no_harm() {
        let deep = show(&format!("z{}", " s/1".repeat(200_000)), ElpiStyle::default());
        assert_eq!(deep.len(), "s z".len() + "s ()".len() * 199_999);

        let symbols = Symbols::default();
        let mut value = Value::default();
        let mut text = String::new();
        let args = value.push_args([NodeId(0)]);
        let root = value.push(Node::App(symbols.intern("s"), args));
        elpi(&mut text, &symbols, &value, root, ElpiStyle::default()).unwrap();
        assert_eq!(text, "s (s ...)");
    }
}
