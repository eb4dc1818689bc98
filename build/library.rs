//! Indexes the Prolog library, so that a program reads only the predicates that it calls.
//!
//! This is no Prolog reader. It relies on the library's layout: a sentence starts in the first column
//! and goes on in indented lines, and a head is in prefix form. A test holds the index against the reader.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::ops::Range;
use std::path::Path;

pub const FOLDER: &str = "src/builtins/prolog/library";

#[derive(Default)]
struct Entry {
    file: usize,
    clauses: Option<Range<usize>>,
    passing: String,
    is_dynamic: bool,
}

type Index = BTreeMap<(String, usize), Entry>;

/// Rust source for the statics `FILES` and `ENTRIES`.
pub fn index() -> Result<String, Box<dyn std::error::Error>> {
    let mut paths = fs::read_dir(FOLDER)?.map(|it| Ok(it?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|it| it == "pl"));
    paths.sort();
    let (mut index, mut files, mut entries) = (Index::new(), String::new(), String::new());
    for (file, path) in paths.iter().enumerate() {
        let text = fs::read_to_string(path)?;
        let name = format!("<library>/{}", Path::new(path.file_name().unwrap_or_default()).display());
        writeln!(files, "({name:?}, {text:?}),")?;
        for place in sentences(&text) {
            enter(&mut index, file, &text, place).map_err(|fault| format!("{}: {fault}", path.display()))?;
        }
    }
    for ((name, arity), Entry { file, clauses, passing, is_dynamic }) in index {
        writeln!(
            entries,
            "Entry {{ name: {name:?}, arity: {arity}, file: {file}, clauses: {:?}, passing: {passing:?}, \
             is_dynamic: {is_dynamic} }},",
            clauses.unwrap_or_default()
        )?;
    }
    Ok(format!("static FILES: &[(&str, &str)] = &[{files}];\nstatic ENTRIES: &[Entry] = &[{entries}];"))
}

/// Each runs up to the start of the next.
fn sentences(text: &str) -> Vec<Range<usize>> {
    let lines = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1));
    let starts = lines.filter(|&at| text[at..].starts_with(|c: char| !c.is_whitespace() && c != '%'));
    let bounds = Vec::from_iter(starts.chain([text.len()]));
    bounds.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

fn enter(index: &mut Index, file: usize, text: &str, place: Range<usize>) -> Result<(), String> {
    let sentence = &text[place.clone()];
    if let Some(indicators) = sentence.strip_prefix(":- dynamic") {
        for indicator in items(indicators).0 {
            let (name, arity) = indicator.rsplit_once('/').ok_or("expected `name/arity`")?;
            let arity = arity.parse().map_err(|_| "expected an arity")?;
            index.entry((head(name).0, arity)).or_default().is_dynamic = true;
        }
    } else if let Some(heads) = sentence.strip_prefix(":- meta_predicate") {
        for (name, signs, _) in items(heads).0.into_iter().map(head) {
            index.entry((name, signs.len())).or_default().passing =
                signs.iter().filter_map(|sign| sign.trim_start_matches('(').chars().next()).collect();
        }
    } else {
        let (name, arguments, rest) = head(sentence);
        if ![".", ":-", "-->"].iter().any(|neck| rest.trim_start().starts_with(neck)) {
            return Err(format!("this head is not in prefix form: {sentence}"));
        }
        let is_grammar_rule = rest.trim_start().starts_with("-->");
        let arity = arguments.len() + if is_grammar_rule { 2 } else { 0 };
        let entry = index.entry((name.clone(), arity)).or_default();
        if entry.clauses.is_some() && entry.file != file {
            return Err(format!("`{name}/{arity}` has rules in another file too"));
        }
        entry.file = file;
        entry.clauses.get_or_insert(place.clone()).end = place.end;
    }
    Ok(())
}

/// The name that the text starts with, its arguments, and what follows them.
fn head(text: &str) -> (String, Vec<&str>, &str) {
    let is_plain = |c: char| c.is_alphanumeric() || c == '_';
    let end = match text.chars().next() {
        Some('\'') => token_length(text),
        Some(first) if is_plain(first) => text.find(|c| !is_plain(c)).unwrap_or(text.len()),
        _ => text.find(['(', ' ']).unwrap_or(text.len()),
    };
    let (name, rest) = text.split_at(end);
    let quoted = name.strip_prefix('\'').and_then(|it| it.strip_suffix('\''));
    let (arguments, rest) = rest.strip_prefix('(').map_or((Vec::new(), rest), items);
    (quoted.map_or(name.into(), |it| it.replace("\\\\", "\\")), arguments, rest)
}

/// The parts between commas, up to a closing bracket or a full stop, and what follows that.
fn items(text: &str) -> (Vec<&str>, &str) {
    let (mut found, mut start, mut at, mut depth) = (Vec::new(), 0, 0, 0);
    while let Some(next) = text[at..].chars().next() {
        let is_end = next == ')' || text[at..].starts_with(".\n");
        if depth == 0 && (is_end || next == ',') {
            found.push(text[start..at].trim());
            start = at + 1;
            if is_end {
                break;
            }
        }
        depth += i32::from("([{".contains(next)) - i32::from(")]}".contains(next));
        at += token_length(&text[at..]);
    }
    (found, &text[start..])
}

/// The bytes of quoted text or a character code; otherwise of one character.
fn token_length(text: &str) -> usize {
    let mut characters = text.char_indices();
    let first = characters.next().map(|(_, first)| first);
    if let Some(code) = text.strip_prefix("0'") {
        characters.nth(if code.starts_with(['\\', '\'']) { 2 } else { 1 });
    } else if let Some(quote @ ('\'' | '"' | '`')) = first {
        while let Some((_, next)) = characters.next().filter(|&(_, next)| next != quote) {
            if next == '\\' {
                characters.next();
            }
        }
    }
    characters.offset()
}
