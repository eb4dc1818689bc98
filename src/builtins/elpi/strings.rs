//! Joining strings, and regular expressions. OCaml's notation is translated into that of the `regex`
//! crate, which matches in linear time.

use std::fmt::Write;
use std::sync::Arc;

use hashbrown::HashMap;
use regex::{Captures, Regex};

use super::arguments::{give_string, give_strings, string, string_cell};
use super::definition::{Builtin, check, function};
use crate::builtins::text::bounded_text;
use crate::machine::{Cell, Fault, Machine, Run};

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
                let (regex, text) = (compiled(machine, pattern, true)?, string_cell(machine, text)?);
                Ok(regex.is_match(machine.text(text)))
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
    let items =
        machine.items(list)?.into_iter().map(|item| string_cell(machine, item)).collect::<Run<Vec<_>>>()?;
    let pieces: Vec<&str> = items.iter().map(|&item| machine.text(item)).collect();
    let separator = machine.text(separator);
    machine.check_room(2 * pieces.iter().map(|piece| piece.len() + separator.len()).sum::<usize>())?;
    let joined = pieces.join(separator);
    give_string(machine, result, &joined)
}

fn replace(machine: &mut Machine, [pattern, template, text, result]: [Cell; 4]) -> Run<bool> {
    let regex = compiled(machine, pattern, false)?;
    let (template, text) = (string(machine, template)?, string(machine, text)?);
    let replaced = bounded_text(machine, |out| {
        let (mut copied, mut from) = (0, Some(0));
        while let Some(groups) = from.and_then(|from| regex.captures_at(&text, from)) {
            let whole = groups.get_match();
            out.write_str(&text[copied..whole.start()])?;
            expand(out, &template, &groups)?;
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

fn expand(out: &mut impl Write, template: &str, groups: &Captures) -> std::fmt::Result {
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
    let (regex, text) = (compiled(machine, pattern, false)?, string(machine, text)?);
    let leading = regex.find(&text).filter(|found| found.start() == 0);
    let (mut pieces, mut start) = (Vec::new(), leading.map_or(0, |found| found.end()));
    while start < text.len() {
        machine.tick_holding(size_of_val(&*pieces))?;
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

/// Compiled expressions by their text: those that search, and those anchored at the start.
#[derive(Default)]
struct Cache([HashMap<String, Arc<Regex>>; 2]);

const MAX_CACHED: usize = 64;

fn compiled(machine: &mut Machine, pattern: Cell, anchored: bool) -> Run<Arc<Regex>> {
    let pattern = string(machine, pattern)?;
    let cache = &mut machine.solver_state.get::<Cache>().0[usize::from(anchored)];
    if let Some(regex) = cache.get(&pattern) {
        return Ok(regex.clone());
    }
    let start = if anchored { r"\A" } else { "" };
    let regex = translate(&pattern)
        .and_then(|body| {
            Regex::new(&format!("(?m){start}(?:{body})")).map_err(|_| "it is too large or too deeply nested")
        })
        .map_err(|reason| {
            Fault::Other(format!("{pattern:?} is not a usable regular expression: {reason}"))
        })?;
    if cache.len() == MAX_CACHED {
        cache.clear();
    }
    Ok(cache.entry(pattern).or_insert(regex.into()).clone())
}

fn translate(pattern: &str) -> Result<String, &'static str> {
    let (mut out, mut characters) = (String::new(), pattern.chars());
    let (mut open_groups, mut can_repeat) = (0_usize, false);
    while let Some(character) = characters.next() {
        let follows_an_item = std::mem::replace(&mut can_repeat, true);
        match character {
            '*' | '+' | '?' if !follows_an_item => return Err("`*`, `+` and `?` need something to repeat"),
            '*' | '+' | '?' => {
                out.push(character);
                can_repeat = false;
            }
            '.' | '^' | '$' => out.push(character),
            '[' => translate_class(&mut characters, &mut out)?,
            '\\' => match characters.next().ok_or("it ends with a backslash")? {
                opener @ ('(' | '|') => {
                    out.push(opener);
                    (open_groups, can_repeat) = (open_groups + usize::from(opener == '('), false);
                }
                ')' => {
                    out.push(')');
                    open_groups = open_groups.checked_sub(1).ok_or("a `\\)` closes no group")?;
                }
                '1'..='9' => return Err("back-references are not supported"),
                'b' => out.push_str(r"(?-u:\b)"),
                'B' => out.push_str(r"(?-u:\B)"),
                '<' => out.push_str(r"(?-u:\b{start})"),
                '>' => out.push_str(r"(?-u:\b{end})"),
                '`' => out.push_str(r"\A"),
                '\'' => out.push_str(r"\z"),
                'w' => out.push_str("[[:word:]]"),
                'W' => out.push_str("[[:^word:]]"),
                other => push_literal(other, &mut out),
            },
            other => push_literal(other, &mut out),
        }
    }
    if open_groups == 0 { Ok(out) } else { Err("a `\\(` is never closed") }
}

/// What follows a `[`. A backslash is no escape here, and a `]` that comes first is a member.
fn translate_class(characters: &mut std::str::Chars, out: &mut String) -> Result<(), &'static str> {
    let whole = characters.as_str();
    let rest = whole.strip_prefix('^').unwrap_or(whole);
    let end = rest.match_indices(']').map(|(at, _)| at).find(|&at| at > 0).ok_or("a `[` is never closed")?;
    out.push_str(if rest.len() < whole.len() { "[^" } else { "[" });
    let members: Vec<char> = rest[..end].chars().collect();
    let mut members = &members[..];
    loop {
        let (first, last);
        (first, last, members) = match *members {
            [first, '-', last, ref others @ ..] => (first, last, others),
            [only, ref others @ ..] => (only, only, others),
            [] => break,
        };
        push_literal(first.min(last), out);
        out.push('-');
        push_literal(first.max(last), out);
    }
    out.push(']');
    *characters = rest[end + 1..].chars();
    Ok(())
}

fn push_literal(character: char, out: &mut String) {
    out.push_str(&regex::escape(character.encode_utf8(&mut [0; 4])));
}
