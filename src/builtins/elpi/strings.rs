//! Joining strings, and matching, replacing and splitting them.

use super::arguments::{give_list, give_string, string, string_cell};
use super::definition::{Builtin, check, function};
use super::expressions::{Groups, Search, with_expression};
use crate::builtins::text::append;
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
                let text = string(machine, text)?;
                with_expression(machine, pattern, |heap, expression| {
                    Search::new(expression, &text).matches_start(heap)
                })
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
    machine.heap.tick_by(items.len())?;
    give_string(machine, result, &joined)
}

fn replace(machine: &mut Machine, [pattern, template, text, result]: [Cell; 4]) -> Run<bool> {
    let template = string(machine, template)?;
    let text = string(machine, text)?;
    let names_groups =
        template.split('\\').skip(1).any(|after| after.starts_with(|it| matches!(it, '1'..='9')));
    let replaced = with_expression(machine, pattern, |heap, expression| {
        let (mut search, mut out) = (Search::new(expression, &text), String::new());
        let (mut copied, mut from) = (0, Some(0));
        while let Some(found) = from.map_or(Ok(None), |from| search.find(heap, from))? {
            let groups = if names_groups { search.groups(heap, &found)? } else { Groups::whole(&found) };
            append(heap, &mut out, &text[copied..found.start])?;
            expand(&template, |group| groups.get(&text, group), |piece| append(heap, &mut out, piece))?;
            copied = found.end;
            from = if found.is_empty() { next_character(&text, copied) } else { Some(copied) };
        }
        append(heap, &mut out, &text[copied..]).map(|()| out)
    })?;
    give_string(machine, result, &replaced)
}

fn next_character(text: &str, offset: usize) -> Option<usize> {
    text[offset..].chars().next().map(|skipped| offset + skipped.len_utf8())
}

/// Puts the template, with the groups in the place of `\0` to `\9`.
fn expand<'t>(
    template: &str,
    group: impl Fn(usize) -> &'t str,
    mut put: impl FnMut(&str) -> Run<()>,
) -> Run<()> {
    let mut rest = template;
    while let Some((plain, escaped)) = rest.split_once('\\') {
        put(plain)?;
        let (piece, length) = match escaped.as_bytes().first() {
            Some(digit @ b'0'..=b'9') => (group(usize::from(digit - b'0')), 1),
            next => ("\\", usize::from(next == Some(&b'\\'))),
        };
        put(piece)?;
        rest = &escaped[length..];
    }
    put(rest)
}

fn split(machine: &mut Machine, [pattern, text, result]: [Cell; 3]) -> Run<bool> {
    let text = string(machine, text)?;
    let pieces = with_expression(machine, pattern, |heap, expression| {
        let (mut search, mut pieces) = (Search::new(expression, &text), Vec::new());
        let mut start =
            search.find(heap, 0)?.filter(|found| found.start == 0).map_or(0, |leading| leading.end);
        while start < text.len() {
            heap.tick_holding(size_of_val(&*pieces))?;
            // An empty separator counts only after the piece has begun.
            let separator = match (search.find(heap, start)?, next_character(&text, start)) {
                (Some(found), Some(second)) if found.end == start => search.find(heap, second)?,
                (found, _) => found,
            };
            let separator = separator.unwrap_or(text.len()..text.len());
            pieces.push(heap.string(&text[start..separator.start])?);
            start = separator.end;
        }
        Ok(pieces)
    })?;
    give_list(machine, result, &pieces)
}
