//! From OCaml's notation for regular expressions to that of `regex-automata`.

pub fn translate(pattern: &str) -> Result<String, &'static str> {
    let mut out = String::new();
    let mut characters = pattern.chars();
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
    // An escaped `<` or `>` would be the edge of a word.
    if character.is_ascii_punctuation() && !matches!(character, '<' | '>') {
        out.push('\\');
    }
    out.push(character);
}
