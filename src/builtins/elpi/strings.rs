//! Joining strings, and matching, replacing and splitting them.

use std::fmt::Write;

use regex::Captures;

use super::arguments::{give_string, give_strings, string, string_cell};
use super::definition::{Builtin, check, function};
use super::expressions::{Anchor, compiled};
use crate::builtins::text::bounded_text;
use crate::heap::{Cell, Run};
use crate::machine::Machine;

pub fn builtins() -> Vec<Builtin> {
    vec![
        function(
            "func std.string.concat string, list string -> string",
            "Joins strings, with the first between them.",
            concatenate,
        ),
        check(
            "func rex.match string, string",
            "The expression matches at the start of the string.",
            |machine, [pattern, text]| {
                let regex = compiled(machine, pattern, Anchor::Start)?;
                let text = string_cell(machine, text)?;
                Ok(regex.is_match(machine.heap.text(text)))
            },
        ),
        function(
            "func rex.replace string, string, string -> string",
            "Replaces each match by the second string, where `\\0` is the match and `\\1` its first group.",
            replace,
        ),
        function(
            "func rex.split string, string -> list string",
            "The pieces between matches; one at either end is ignored.",
            split,
        ),
    ]
}

fn concatenate(machine: &mut Machine, [separator, list, result]: [Cell; 3]) -> Run<bool> {
    let separator = string_cell(machine, separator)?;
    let items = machine
        .heap
        .items(list)?
        .into_iter()
        .map(|item| string_cell(machine, item))
        .collect::<Run<Vec<_>>>()?;
    let pieces: Vec<&str> = items.iter().map(|&item| machine.heap.text(item)).collect();
    let separator = machine.heap.text(separator);
    machine.heap.check_room(2 * pieces.iter().map(|piece| piece.len() + separator.len()).sum::<usize>())?;
    let joined = pieces.join(separator);
    give_string(machine, result, &joined)
}

fn replace(machine: &mut Machine, [pattern, template, text, result]: [Cell; 4]) -> Run<bool> {
    let regex = compiled(machine, pattern, Anchor::Anywhere)?;
    let template = string(machine, template)?;
    let text = string(machine, text)?;
    let replaced = bounded_text(&mut machine.heap, |out| {
        let (mut copied, mut from) = (0, Some(0));
        while let Some(groups) = from.and_then(|from| regex.captures_at(&text, from)) {
            let whole = groups.get_match();
            out.write_str(&text[copied..whole.start()])?;
            write_replacement(out, &template, &groups)?;
            copied = whole.end();
            from = if whole.is_empty() { next_character(&text, copied) } else { Some(copied) };
        }
        out.write_str(&text[copied..])
    })?;
    give_string(machine, result, &replaced)
}

fn next_character(text: &str, offset: usize) -> Option<usize> {
    text[offset..].chars().next().map(|skipped| offset + skipped.len_utf8())
}

/// Writes the template, with the groups in the place of `\0` to `\9`.
fn write_replacement(out: &mut impl Write, template: &str, groups: &Captures) -> std::fmt::Result {
    let mut rest = template;
    while let Some((plain, escaped)) = rest.split_once('\\') {
        out.write_str(plain)?;
        let (piece, length) = match escaped.as_bytes().first() {
            Some(digit @ b'0'..=b'9') => {
                (groups.get(usize::from(digit - b'0')).map_or("", |it| it.as_str()), 1)
            }
            next => ("\\", usize::from(next == Some(&b'\\'))),
        };
        out.write_str(piece)?;
        rest = &escaped[length..];
    }
    out.write_str(rest)
}

fn split(machine: &mut Machine, [pattern, text, result]: [Cell; 3]) -> Run<bool> {
    let regex = compiled(machine, pattern, Anchor::Anywhere)?;
    let text = string(machine, text)?;
    let leading = regex.find(&text).filter(|found| found.start() == 0);
    let mut pieces = Vec::new();
    let mut start = leading.map_or(0, |found| found.end());
    while start < text.len() {
        machine.heap.tick_holding(size_of_val(&*pieces))?;
        // An empty separator counts only after the piece has begun.
        let separator = regex.find_at(&text, start).and_then(|found| {
            if found.end() > start {
                Some(found)
            } else {
                regex.find_at(&text, next_character(&text, start)?)
            }
        });
        let separator = separator.map_or(text.len()..text.len(), |found| found.range());
        pieces.push(&text[start..separator.start]);
        start = separator.end;
    }
    give_strings(machine, result, pieces)
}
