//! What lies between tokens: spaces, comments, and the text that `% elpi:` directives hide.

use super::lexer::Fault;

/// The version of Elpi that `% elpi:if version` compares with.
const ELPI_VERSION: [u32; 3] = [4, 1, 0];

/// The offset of the next token, or a fault and the offset of the comment that has it.
pub fn skip(text: &str, mut at: usize) -> Result<usize, (Fault, usize)> {
    let bytes = text.as_bytes();
    loop {
        at = match bytes[at..] {
            [b' ' | b'\t'..=b'\r', ..] => at + 1,
            [b'%', ..] => at + line_comment(&text[at..]).map_err(|fault| (fault, at))?,
            [b'/', b'*', ..] => at + block_comment(&bytes[at..]).ok_or((Fault::OpenComment, at))?,
            [b'#', b'l', b'i', b'n', b'e', b' ', b'0'..=b'9', ..] => at + lines(&text[at..], 1),
            // The byte-order mark of a file that was appended to another.
            [0xEF, 0xBB, 0xBF, ..] => at + 3,
            _ => return Ok(at),
        };
    }
}

/// The length of the first `count` lines.
pub fn lines(text: &str, count: usize) -> usize {
    text.split_inclusive('\n').take(count).map(str::len).sum()
}

/// The length of a `%` comment together with the text it hides.
fn line_comment(text: &str) -> Result<usize, Fault> {
    let line = &text[..lines(text, 1)];
    let Some(directive) = directive(line) else { return Ok(line.len()) };
    let hidden = match directive.split_whitespace().collect::<Vec<_>>()[..] {
        ["skip", count, ..] => count.parse().unwrap_or(0),
        ["if", "version", "elpi", relation, version, ..] | ["if", "version", relation, version, ..] => {
            if version_is(relation, version).ok_or(Fault::VersionTest)? {
                0
            } else {
                lines_to_endif(text)
            }
        }
        _ => 0,
    };
    Ok(lines(text, usize::saturating_add(hidden, 1)))
}

fn directive(line: &str) -> Option<&str> {
    line.trim_start().strip_prefix('%')?.trim_start_matches(' ').strip_prefix("elpi:")
}

fn lines_to_endif(text: &str) -> usize {
    text.lines().take_while(|line| !directive(line).is_some_and(|it| it.starts_with("endif"))).count()
}

fn version_is(relation: &str, version: &str) -> Option<bool> {
    let version: Vec<u32> = version.split('.').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let order = ELPI_VERSION.cmp(&version.try_into().ok()?);
    match relation {
        "<" => Some(order.is_lt()),
        "<=" => Some(order.is_le()),
        "=" => Some(order.is_eq()),
        ">=" => Some(order.is_ge()),
        ">" => Some(order.is_gt()),
        _ => None,
    }
}

/// The length of a `/* */` comment, in which others may nest.
fn block_comment(bytes: &[u8]) -> Option<usize> {
    let (mut at, mut open) = (2, 1_usize);
    while open > 0 {
        (at, open) = match bytes.get(at..at + 2)? {
            b"/*" => (at + 2, open + 1),
            b"*/" => (at + 2, open - 1),
            _ => (at + 1, open),
        };
    }
    Some(at)
}
