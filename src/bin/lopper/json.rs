//! What `--json` writes: one object on each line.

use std::fmt::{self, Display, Formatter};
use std::io::{self, LineWriter, Write};
use std::time::Duration;

use lopper::{Diagnostic, Location, Port, Severity, Term, TraceStep, View};
use serde_json::{Map, Value, json};

use crate::streams::Output;

pub fn diagnostic(diagnostic: &Diagnostic) -> Value {
    let place = |at: &Location| json!({ "line": at.line, "column": at.column });
    let labels = diagnostic.labels().map(|label| {
        let (start, end) = (place(&label.start), place(&label.end));
        json!({ "file": label.start.file, "start": start, "end": end, "text": label.text })
    });
    json!({
        "severity": if diagnostic.severity() == Severity::Warning { "warning" } else { "error" },
        "message": diagnostic.message(),
        "labels": Vec::from_iter(labels),
        "help": diagnostic.help(),
    })
}

pub fn location(at: &Location) -> Value {
    json!({ "file": at.file, "line": at.line, "column": at.column })
}

pub fn trace_step(step: &TraceStep) -> Value {
    let place = step.place.map(location);
    let mut fields =
        json!({ "port": step.port.name(), "depth": step.depth, "goal": step.goal, "place": place });
    if let Port::Cut(alternatives) = step.port {
        fields["alternatives"] = alternatives.into();
    }
    json!({ "trace": fields })
}

pub fn statistics(counts: &[(&str, u64)], time: Duration) -> Value {
    let counts = counts.iter().map(|&(name, count)| (name.replace(' ', "_"), count.into()));
    json!({ "statistics": Map::from_iter(counts.chain([("seconds".into(), time.as_secs_f64().into())])) })
}

/// A stream whose lines become objects on standard error, under this key.
pub fn text_stream(key: &'static str) -> Output {
    Output::to(LineWriter::new(TextStream(key)))
}

struct TextStream(&'static str);

impl Write for TextStream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let line = format!("{}\n", json!({ self.0: String::from_utf8_lossy(bytes) }));
        io::stderr().write_all(line.as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Written without serde, which would recurse as deep as the terms go.
pub struct Answer<'a>(pub &'a lopper::Answer<'a>);

impl Display for Answer<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(r#"{"bindings":{"#)?;
        for (position, name) in self.0.query().variables().enumerate() {
            write!(f, "{}{}:", comma(position), Value::from(name))?;
            match self.0.get::<Term>(name) {
                Ok(term) => write_tasks(f, vec![Task::Term(&term)])?,
                Err(_) => f.write_str(r#"{"cyclic":true}"#)?,
            }
        }
        f.write_str(r#"},"suspended":["#)?;
        for (position, it) in self.0.suspended().unwrap_or_default().iter().enumerate() {
            write!(f, r#"{}{{"names":{},"goal":"#, comma(position), it.names)?;
            let mut tasks = vec![Task::Text("}")];
            push_array(&mut tasks, r#","context":["#, it.context.iter());
            push_array(&mut tasks, r#","keys":["#, it.keys.iter());
            tasks.push(Task::Term(&it.goal));
            write_tasks(f, tasks)?;
        }
        f.write_str("]}")
    }
}

enum Task<'t> {
    Text(&'static str),
    Term(&'t Term),
}

fn comma(position: usize) -> &'static str {
    if position == 0 { "" } else { "," }
}

/// `opening` ends with the array's bracket.
fn push_array<'t>(tasks: &mut Vec<Task<'t>>, opening: &'static str, items: impl Iterator<Item = &'t Term>) {
    let start = tasks.len();
    tasks.push(Task::Text(opening));
    tasks.extend(
        items.enumerate().flat_map(|(position, item)| [Task::Text(comma(position)), Task::Term(item)]),
    );
    tasks.push(Task::Text("]"));
    tasks[start..].reverse();
}

/// Performs the tasks from the last to the first.
fn write_tasks(f: &mut Formatter<'_>, mut tasks: Vec<Task<'_>>) -> fmt::Result {
    while let Some(task) = tasks.pop() {
        match task {
            Task::Text(text) => f.write_str(text)?,
            Task::Term(term) => write_term(f, term, &mut tasks)?,
        }
    }
    Ok(())
}

/// Writes the start of a term, and leaves the rest as tasks.
fn write_term<'t>(f: &mut Formatter<'_>, term: &'t Term, tasks: &mut Vec<Task<'t>>) -> fmt::Result {
    let (key, head, arguments) = match term.view() {
        View::Int(value) => return write!(f, "{value}"),
        View::BigInt(digits) => return f.write_str(digits),
        View::Float(value) if value.is_finite() => return write!(f, "{}", Value::from(value)),
        View::Float(value) => return write!(f, r#"{{"float":"{value}"}}"#),
        View::Str(text) => return write!(f, "{}", Value::from(text)),
        View::Nil | View::Cons(..) => {
            push_list(tasks, term);
            return Ok(());
        }
        View::Lambda(name, body) => {
            tasks.extend([Task::Text("}"), Task::Term(body)]);
            return write!(f, r#"{{"lambda":{name},"body":"#);
        }
        View::App(name, arguments) => ("functor", Value::from(name), arguments),
        View::Variable(number, arguments) => ("variable", number.into(), arguments),
        View::Name(number, arguments) => ("name", number.into(), arguments),
        _ => return f.write_str(r#"{"opaque":true}"#),
    };
    tasks.push(Task::Text("}"));
    push_array(tasks, r#","args":["#, arguments.iter());
    write!(f, r#"{{"{key}":{head}"#)
}

fn push_list<'t>(tasks: &mut Vec<Task<'t>>, mut rest: &'t Term) {
    let mut items = Vec::new();
    while let View::Cons(item, tail) = rest.view() {
        items.push(item);
        rest = tail;
    }
    if let View::Nil = rest.view() {
        return push_array(tasks, "[", items.into_iter());
    }
    tasks.extend([Task::Text("}"), Task::Term(rest), Task::Text(r#","tail":"#)]);
    push_array(tasks, r#"{"items":["#, items.into_iter());
}
