//! A ball in words, for `print_message/2` and for when nothing catches it.

use super::registry::Registry;
use super::text::Form;
use crate::ir::print::{self, PrologStyle};
use crate::ir::{Node, NodeId, Program, Value};

/// How much of a term a message shows.
const MAX_DEPTH: usize = 12;

pub fn register(natives: &mut Registry) {
    natives.function("$describe", |machine, [ball, text]| {
        let mut value = Value::default();
        let root = machine.heap.export(ball, &mut value)?;
        let message = describe(&machine.image().program, &value, root);
        Form::Str.unify(machine, text, &message)
    });
}

/// Says what went wrong if the ball is one of the standard's errors, and otherwise shows it.
pub fn describe(program: &Program, value: &Value, ball: NodeId) -> String {
    let terms = Terms { program, value };
    let ("error", &[fault, context]) = terms.split(ball) else {
        return format!("uncaught exception: {}", terms.show(ball));
    };
    let mut message = terms.fault(fault).unwrap_or_else(|| format!("uncaught error: {}", terms.show(fault)));
    if let ("context", &[predicate, note]) = terms.split(context) {
        if let ("/", _) = terms.split(predicate)
            && !message.ends_with(&terms.show(predicate))
        {
            message = format!("{}: {message}", terms.show(predicate));
        }
        if let (note, []) = terms.split(note)
            && !note.is_empty()
        {
            message = format!("{message}: {note}");
        }
    }
    if let (kind @ ("file" | "stream"), &[source, line, column, _]) = terms.split(context)
        && let (&Node::Int(line), &Node::Int(column)) = (&value[line], &value[column])
    {
        let column = column.saturating_add(1);
        message = match kind {
            "file" => format!("{}:{line}:{column}: {message}", terms.split(source).0),
            _ => format!("line {line}, column {column}: {message}"),
        };
    }
    message
}

struct Terms<'a> {
    program: &'a Program,
    value: &'a Value,
}

impl Terms<'_> {
    /// The name and arguments of an atom or a compound; anything else has neither.
    fn split(&self, id: NodeId) -> (&str, &[NodeId]) {
        match self.value[id] {
            Node::Const(name) => (self.program.symbols.text(name), &[]),
            Node::App(name, arguments) => (self.program.symbols.text(name), self.value.args(arguments)),
            _ => ("", &[]),
        }
    }

    fn show(&self, id: NodeId) -> String {
        let operators = &self.program.prolog.notation.operators;
        let style = PrologStyle { max_depth: MAX_DEPTH, spaced: true, ..PrologStyle::writeq(operators) };
        format!(
            "`{}`",
            print::excerpt(|out| print::prolog(out, &self.program.symbols, self.value, id, &style))
        )
    }

    /// An atom such as `static_procedure` as words.
    fn words(&self, id: NodeId) -> String {
        match self.split(id) {
            (name, []) if !name.is_empty() => name.replace('_', " "),
            _ => self.show(id),
        }
    }

    fn fault(&self, fault: NodeId) -> Option<String> {
        let (name, arguments) = self.split(fault);
        let kind = arguments.first().map(|&kind| self.words(kind)).unwrap_or_default();
        let culprit = arguments.last().map(|&culprit| self.show(culprit)).unwrap_or_default();
        Some(match (name, arguments, kind.as_str()) {
            ("instantiation_error", [], _) => "an unbound variable stands where a value is needed".into(),
            ("uninstantiation_error", [_], _) => format!("expected an unbound variable, found {culprit}"),
            ("type_error", [_, _], "evaluable") => {
                format!("type error: {culprit} is not an arithmetic function")
            }
            ("type_error", [_, _], _) => format!("type error: expected {kind}, found {culprit}"),
            ("domain_error", [_, _], _) => format!("domain error: expected {kind}, found {culprit}"),
            ("existence_error", &[_, predicate], "procedure") => {
                format!("unknown procedure {culprit}{}", self.other_arity(predicate).unwrap_or_default())
            }
            ("existence_error", [_, _], "matching rule") => format!("no rule matches {culprit}"),
            ("existence_error", [_, _], "source sink") => format!("there is no file {culprit}"),
            ("existence_error", [_, _], _) => format!("there is no {kind} {culprit}"),
            ("permission_error", &[_, what, _], _) => {
                format!("no permission to {kind} {} {culprit}", self.words(what))
            }
            ("evaluation_error", [_], "zero divisor") => "division by zero".into(),
            ("evaluation_error", [_], "undefined") => "the expression has no value".into(),
            ("evaluation_error" | "format" | "system_error", [_], _) => kind,
            ("syntax_error" | "representation_error" | "resource_error", [_], _) => {
                format!("{}: {kind}", name.replace('_', " "))
            }
            _ => return None,
        })
    }

    /// A hint, if a predicate of the same name takes another number of arguments.
    fn other_arity(&self, predicate: NodeId) -> Option<String> {
        let ("/", &[name, arity]) = self.split(predicate) else { return None };
        let (&Node::Const(name), &Node::Int(arity)) = (&self.value[name], &self.value[arity]) else {
            return None;
        };
        let text = self.program.symbols.text(name);
        let own = self.program.predicates.keys().filter(|it| it.name == name).map(|it| it.arity);
        let of_library = self.program.prolog.library.public_names().filter(|it| it.0 == text).map(|it| it.1);
        let others = own.chain(of_library).filter(|&it| i64::from(it) != arity);
        let arity = others.min_by_key(|&it| (i64::from(it).abs_diff(arity), it))?;
        Some(format!("; there is `{}/{arity}`", print::atom_text(text)))
    }
}
