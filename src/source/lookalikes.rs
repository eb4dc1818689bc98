//! Characters that word processors and web pages put in the place of ASCII ones.

/// What a pasted character is, and what to do about it.
pub fn lookalike(character: char) -> Option<(&'static str, &'static str)> {
    Some(match character {
        '“' | '”' | '„' | '«' | '»' => ("a curly quote", "write the straight quote `\"`"),
        '‘' | '’' => ("a curly quote", "write the straight quote `'` or `\"`"),
        '\u{a0}' | '\u{2007}' | '\u{202f}' => ("a non-breaking space", "write an ordinary space"),
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
            ("an invisible character", "delete it")
        }
        '‐'..='―' | '−' => ("a typographic dash", "write the hyphen `-`"),
        _ if character.is_whitespace() => ("an unusual space", "write an ordinary space"),
        _ => return None,
    })
}
