//! Atoms, strings and lists of characters, and conversion between them.

use super::arguments::{count, integer, is_var, keyword, natural, new_atom, unify_list};
use super::errors::{domain_error, error, mismatch};
use super::registry::Registry;
use crate::ir::print::float_text;
use crate::machine::{Cell, Machine, Run, View};
use crate::syntax::prolog::{Number, read_number};
use Form::{Atom, Chars, Codes, Str};

pub fn register(natives: &mut Registry) {
    natives.function("atom_codes", |machine, [atom, codes]| convert(machine, (atom, Atom), (codes, Codes)));
    natives.function("atom_chars", |machine, [atom, chars]| convert(machine, (atom, Atom), (chars, Chars)));
    natives.function("atom_string", |machine, [atom, string]| convert(machine, (atom, Atom), (string, Str)));
    natives
        .function("string_codes", |machine, [string, codes]| convert(machine, (string, Str), (codes, Codes)));
    natives
        .function("string_chars", |machine, [string, chars]| convert(machine, (string, Str), (chars, Chars)));
    natives
        .function("string_to_atom", |machine, [string, atom]| convert(machine, (string, Str), (atom, Atom)));
    natives
        .function("text_to_string", |machine, [text, string]| map(machine, text, string, Str, str::to_owned));
    natives
        .function("upcase_atom", |machine, [text, upper]| map(machine, text, upper, Atom, str::to_uppercase));
    natives.function("downcase_atom", |machine, [text, lower]| {
        map(machine, text, lower, Atom, str::to_lowercase)
    });
    natives
        .function("string_upper", |machine, [text, upper]| map(machine, text, upper, Str, str::to_uppercase));
    natives
        .function("string_lower", |machine, [text, lower]| map(machine, text, lower, Str, str::to_lowercase));
    natives.function("number_codes", |machine, [number, codes]| spell_number(machine, number, codes, Codes));
    natives.function("number_chars", |machine, [number, chars]| spell_number(machine, number, chars, Chars));
    natives.function("atom_number", |machine, [atom, number]| try_number(machine, number, atom, Atom));
    natives.function("number_string", |machine, [number, string]| try_number(machine, number, string, Str));
    natives.function("char_code", char_code);
    natives.function("atom_length", |machine, [text, length]| text_length(machine, text, length, Atom));
    natives.function("string_length", |machine, [text, length]| text_length(machine, text, length, Str));
    natives.function("split_string", split_string);
    natives.function("$join", join);
    natives.function("$split", split);
    natives.function("$slice", slice);
    natives.function("$occurrences", occurrences);
    natives.function("$has_class", has_class);
}

/// The ways in which a term can hold text.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Atom,
    Str,
    Codes,
    Chars,
}

impl Form {
    pub fn named(name: &str) -> Option<Self> {
        Some(
            [Atom, Str, Codes, Chars]
                [["atom", "string", "codes", "chars"].iter().position(|&it| it == name)?],
        )
    }

    fn of(machine: &mut Machine, term: Cell) -> Run<Self> {
        keyword(machine, term, "text_form", Self::named)
    }

    pub fn build(self, machine: &mut Machine, text: &str) -> Run<Cell> {
        let item = match self {
            Atom => return new_atom(machine, text),
            Str => return machine.string(text),
            Codes => |_: &mut Machine, c: char| Ok(count(c as usize)),
            Chars => |machine: &mut Machine, c: char| new_atom(machine, c.encode_utf8(&mut [0; 4])),
        };
        text.chars().rev().try_fold(Cell::NIL, |tail, c| {
            let head = item(machine, c)?;
            machine.cons(head, tail)
        })
    }

    pub fn unify(self, machine: &mut Machine, term: Cell, text: &str) -> Run<bool> {
        let built = self.build(machine, text)?;
        machine.unify(term, built)
    }

    /// The text of a term in any form, or of a number. The form only settles that `[]` is not
    /// empty as an atom.
    pub fn read(self, machine: &mut Machine, term: Cell) -> Run<String> {
        let text: String = match machine.view(term)? {
            _ if self != Atom && machine.reduce(term)? == Cell::NIL => String::new(),
            View::App(name, arguments) if arguments.is_empty() => machine.symbols.text(name).into(),
            View::Str(string) => machine.text(string).into(),
            View::Int(value) => value.to_string(),
            View::Float(value) => float_text(value),
            View::Cons(..) => {
                machine.items(term)?.into_iter().map(|it| character(machine, it)).collect::<Run<_>>()?
            }
            _ => {
                return Err(mismatch(
                    machine,
                    if matches!(self, Atom | Str) { "atom" } else { "list" },
                    term,
                ));
            }
        };
        // One call on a long text is as much work as many on short ones.
        machine.tick_by(text.len() / 64)?;
        Ok(text)
    }
}

/// A character code, or an atom of one character.
pub fn character(machine: &mut Machine, term: Cell) -> Run<char> {
    match machine.view(term)? {
        View::Int(code) => (u32::try_from(code).ok().and_then(char::from_u32))
            .ok_or_else(|| error(machine, "representation_error", &["character_code"], None)),
        View::App(name, arguments) if arguments.is_empty() => {
            machine.symbols.text(name).parse().map_err(|_| mismatch(machine, "character", term))
        }
        _ => Err(mismatch(machine, "character", term)),
    }
}

pub fn number_cell(machine: &mut Machine, number: Number) -> Run<Cell> {
    match number {
        Number::Int(value) => machine.int(value),
        Number::Float(value) => machine.float(value),
    }
}

fn convert(machine: &mut Machine, left: (Cell, Form), right: (Cell, Form)) -> Run<bool> {
    let (known, other) = if is_var(machine, left.0)? { (right, left) } else { (left, right) };
    let text = known.1.read(machine, known.0)?;
    match machine.view(other.0)? {
        View::Str(string) => Ok(machine.text(string) == text),
        _ => other.1.unify(machine, other.0, &text),
    }
}

fn map(machine: &mut Machine, text: Cell, result: Cell, form: Form, change: fn(&str) -> String) -> Run<bool> {
    let text = form.read(machine, text)?;
    form.unify(machine, result, &change(&text))
}

fn spell_number(machine: &mut Machine, number: Cell, spelling: Cell, form: Form) -> Run<bool> {
    match machine.view(number)? {
        View::Variable(..) => {}
        View::Int(_) | View::Float(_) if super::terms::variables(machine, spelling, 1)?.is_empty() => {}
        View::Int(_) | View::Float(_) => return convert(machine, (number, Atom), (spelling, form)),
        _ => return Err(mismatch(machine, "number", number)),
    }
    let found = read_number(&form.read(machine, spelling)?);
    let found = found.ok_or_else(|| error(machine, "syntax_error", &["illegal_number"], None))?;
    let found = number_cell(machine, found)?;
    machine.unify(number, found)
}

/// As [`spell_number`], but text that is no number fails.
fn try_number(machine: &mut Machine, number: Cell, spelling: Cell, form: Form) -> Run<bool> {
    if is_var(machine, spelling)? {
        return convert(machine, (number, Atom), (spelling, form));
    }
    let text = form.read(machine, spelling)?;
    let bare = text.trim();
    let Some(found) = read_number(bare).filter(|_| form == Str || bare == text) else { return Ok(false) };
    let found = number_cell(machine, found)?;
    machine.unify(number, found)
}

fn char_code(machine: &mut Machine, [atom, code]: [Cell; 2]) -> Run<bool> {
    if is_var(machine, atom)? {
        integer(machine, code)?;
        let character = character(machine, code)?;
        return Atom.unify(machine, atom, character.encode_utf8(&mut [0; 4]));
    }
    if let View::Int(_) = machine.view(atom)? {
        return Err(mismatch(machine, "character", atom));
    }
    let character = character(machine, atom)?;
    machine.unify(code, count(character as usize))
}

fn text_length(machine: &mut Machine, text: Cell, length: Cell, form: Form) -> Run<bool> {
    let found = form.read(machine, text)?.chars().count();
    if !is_var(machine, length)? {
        natural(machine, length)?;
    }
    machine.unify(length, count(found))
}

/// `'$join'(+Form, +Parts, +Separator, ?Whole)`
fn join(machine: &mut Machine, [form, parts, separator, whole]: [Cell; 4]) -> Run<bool> {
    let (form, separator) = (Form::of(machine, form)?, Str.read(machine, separator)?);
    let mut text = String::new();
    for (index, part) in machine.items(parts)?.into_iter().enumerate() {
        let part = form.read(machine, part)?;
        machine.check_room(2 * (text.len() + separator.len() + part.len()))?;
        text.extend([if index == 0 { "" } else { &separator }, &part]);
    }
    if is_var(machine, whole)? {
        form.unify(machine, whole, &text)
    } else {
        Ok(form.read(machine, whole)? == text)
    }
}

fn unify_pieces<'a>(
    machine: &mut Machine,
    list: Cell,
    form: Form,
    pieces: impl Iterator<Item = &'a str>,
) -> Run<bool> {
    let mut items = Vec::new();
    for piece in pieces {
        machine.tick_holding(size_of_val(&*items))?;
        items.push(form.build(machine, piece)?);
    }
    unify_list(machine, list, &items)
}

/// `'$split'(+Whole, +Separator, ?Atoms)`
fn split(machine: &mut Machine, [whole, separator, atoms]: [Cell; 3]) -> Run<bool> {
    let (text, pattern) = (Atom.read(machine, whole)?, Str.read(machine, separator)?);
    if pattern.is_empty() {
        return Err(domain_error(machine, "non_empty_atom", separator));
    }
    unify_pieces(machine, atoms, Atom, text.split(&pattern))
}

fn split_string(machine: &mut Machine, [whole, separators, padding, strings]: [Cell; 4]) -> Run<bool> {
    let mut set_of =
        |term| Str.read(machine, term).map(|text| text.chars().collect::<hashbrown::HashSet<char>>());
    let (separators, padding) = (set_of(separators)?, set_of(padding)?);
    let (text, is_padding) = (Str.read(machine, whole)?, |c| padding.contains(&c));
    let mut rest = Some(text.trim_matches(is_padding));
    // Padding is skipped before a separator is sought, so a run of characters that are both is one gap.
    let pieces = std::iter::from_fn(|| {
        let text = rest?.trim_start_matches(is_padding);
        let halves = text.split_once(|c| separators.contains(&c));
        rest = halves.map(|(_, after)| after);
        Some(halves.map_or(text, |(piece, _)| piece).trim_end_matches(is_padding))
    });
    unify_pieces(machine, strings, Str, pieces)
}

/// The text after its first `characters`.
fn after(text: &str, characters: usize) -> Option<&str> {
    if text.get(..characters).is_some_and(str::is_ascii) {
        return text.get(characters..);
    }
    let mut rest = text.chars();
    rest.nth(characters - 1).map(|_| rest.as_str())
}

/// `'$slice'(+Form, +Text, +Before, +Length, ?Part)`
fn slice(machine: &mut Machine, [form, text, before, length, part]: [Cell; 5]) -> Run<bool> {
    let form = Form::of(machine, form)?;
    let (text, before, length) =
        (form.read(machine, text)?, natural(machine, before)?, natural(machine, length)?);
    let found = after(&text, before).and_then(|rest| Some(&rest[..rest.len() - after(rest, length)?.len()]));
    match found {
        None => Ok(false),
        Some(found) if is_var(machine, part)? => form.unify(machine, part, found),
        Some(found) => Ok(form.read(machine, part)? == found),
    }
}

/// `'$occurrences'(+Form, +Text, +Part, -Positions)`, where occurrences may overlap.
fn occurrences(machine: &mut Machine, [form, text, part, positions]: [Cell; 4]) -> Run<bool> {
    let form = Form::of(machine, form)?;
    let (text, part) = (form.read(machine, text)?, form.read(machine, part)?);
    let (mut found, mut position, mut rest) = (Vec::new(), 0, Some(text.as_str()));
    while let Some((text, at)) = rest.and_then(|text| Some((text, text.find(&part)?))) {
        (0..=part.len() / 64).try_for_each(|_| machine.tick_holding(size_of_val(&*found)))?;
        position += text[..at].chars().count();
        found.push(count(position));
        (position, rest) = (position + 1, after(&text[at..], 1));
    }
    unify_list(machine, positions, &found)
}

/// `'$has_class'(+Character, +Class)`, for the classes of `char_type/2` that have no argument.
fn has_class(machine: &mut Machine, [term, class]: [Cell; 2]) -> Run<bool> {
    let c = character(machine, term)?;
    keyword(machine, class, "char_type", |class| {
        Some(match class {
            "alnum" => c.is_alphanumeric(),
            "csym" => c.is_alphanumeric() || c == '_',
            "alpha" | "csymf" => c.is_alphabetic() || c == '_',
            "ascii" => c.is_ascii(),
            "digit" => c.is_ascii_digit(),
            "space" => c.is_whitespace(),
            "white" => c == ' ' || c == '\t',
            "cntrl" => c.is_control(),
            "graph" => !c.is_whitespace() && !c.is_control(),
            "print" => !c.is_control(),
            "punct" => c.is_ascii_punctuation(),
            "upper" => c.is_uppercase(),
            "lower" => c.is_lowercase(),
            "end_of_line" => c == '\n' || c == '\r',
            "newline" => c == '\n',
            "period" => ".!?".contains(c),
            "quote" => "'\"`".contains(c),
            "paren" => "()[]{}".contains(c),
            _ => return None,
        })
    })
}
