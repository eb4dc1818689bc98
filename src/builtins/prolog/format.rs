//! The directives of `format/2`.

use std::str::Chars;

use super::arguments::{integer, natural};
use super::errors::{error, mismatch};
use super::streams::column_after;
use super::text::{Form, character};
use super::write::{canonical, render};
use crate::ir::print::PrologStyle;
use crate::machine::{Cell, Machine, Run, Stop, View};
use crate::syntax::prolog::Operators;

/// More digits than a float has after its point; Rust's formatter takes at most 65,535.
const MAX_PRECISION: usize = 2000;

/// The text that `format` writes to a stream that stands at `column`.
pub fn format(
    machine: &mut Machine,
    operators: &Operators,
    template: Cell,
    arguments: Cell,
    column: usize,
) -> Run<String> {
    let template = Form::Str.read(machine, template)?;
    let arguments = match super::terms::walk_list(machine, arguments)? {
        (_, Cell::NIL) => machine.items(arguments)?,
        _ => vec![arguments],
    };
    let (arguments, columns) = (arguments.into_iter(), Columns { column, ..Columns::default() });
    let mut formatter = Formatter { machine, operators, arguments, out: String::new(), columns };
    let mut rest = template.as_str();
    while let Some((literal, directive)) = rest.split_once('~') {
        formatter.out.push_str(literal);
        let mut directive = directive.chars();
        formatter.directive(&mut directive)?;
        formatter.machine.tick_holding(formatter.out.len())?;
        rest = directive.as_str();
    }
    if formatter.arguments.len() > 0 {
        return Err(formatter.fault("too many arguments"));
    }
    Ok(formatter.out + rest)
}

/// The text since the last column stop.
#[derive(Default)]
struct Columns {
    /// Its offset in the output, and the column there.
    start: usize,
    column: usize,
    /// Where `~t` allows padding, and with what.
    fills: Vec<(usize, char)>,
}

struct Formatter<'a> {
    machine: &'a mut Machine,
    operators: &'a Operators,
    arguments: std::vec::IntoIter<Cell>,
    out: String,
    columns: Columns,
}

impl Formatter<'_> {
    fn fault(&mut self, message: &str) -> Box<Stop> {
        error(self.machine, "format", &[message], None)
    }

    fn argument(&mut self) -> Run<Cell> {
        self.arguments.next().ok_or_else(|| self.fault("not enough arguments"))
    }

    /// The number between `~` and the letter: digits, `*` for an argument, or a character's code.
    fn number(&mut self, directive: &mut Chars<'_>) -> Run<Option<usize>> {
        let text = directive.as_str();
        let (digits, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
        let mut ahead = directive.clone();
        let (number, rest) = match ahead.next() {
            Some('*') => (Some(self.argument().and_then(|it| natural(self.machine, it))?), ahead),
            Some('`') => (ahead.next().map(|c| c as usize), ahead),
            _ => ((!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX)), rest.chars()),
        };
        *directive = rest;
        Ok(number)
    }

    fn directive(&mut self, directive: &mut Chars<'_>) -> Run<()> {
        let number = self.number(directive)?;
        match directive.next() {
            Some(itself @ '~') => self.out.push(itself),
            Some('n') => self.insert(self.out.len(), '\n', number.unwrap_or(1))?,
            Some('N') if self.column() > 0 => self.out.push('\n'),
            Some('N') => {}
            Some('t') => {
                let fill = number.and_then(|code| char::from_u32(code.try_into().ok()?));
                self.columns.fills.push((self.out.len(), fill.unwrap_or(' ')));
            }
            Some(letter @ ('|' | '+')) => {
                let here = self.column();
                let relative = self.columns.column.saturating_add(number.unwrap_or(8));
                self.stop_at(if letter == '|' { number.unwrap_or(here) } else { relative }, here)?;
            }
            Some(letter) if "acdDefgikpqrRsw".contains(letter) => {
                let argument = self.argument()?;
                self.value(letter, number, argument)?;
            }
            Some(other) => return Err(self.fault(&format!("there is no directive ~{other}"))),
            None => return Err(self.fault("the format ends within a directive")),
        }
        Ok(())
    }

    fn value(&mut self, letter: char, number: Option<usize>, term: Cell) -> Run<()> {
        let machine = &mut *self.machine;
        let precision = number.map(|it| it.min(MAX_PRECISION));
        let term = if "dDefg".contains(letter) { machine.evaluate(term)? } else { term };
        let text = match letter {
            'w' => render(machine, term, &PrologStyle::write(self.operators))?,
            'p' | 'q' => render(machine, term, &PrologStyle::writeq(self.operators))?,
            'k' => canonical(machine, term, self.operators)?,
            'a' => Form::Atom.read(machine, term)?,
            's' => Form::Str.read(machine, term)?,
            'd' | 'D' => decimal(integer(machine, term)?, precision.unwrap_or(0), letter == 'D'),
            'e' | 'f' | 'g' => match (letter, machine.view(term)?, precision.unwrap_or(6)) {
                ('f', View::Int(value), 0) => value.to_string(),
                ('f', View::Int(value), digits) => format!("{value}.{}", "0".repeat(digits)),
                (_, _, digits) => floating(letter, float_value(machine, term)?, digits),
            },
            'r' | 'R' => match (number, integer(machine, term)?) {
                (Some(radix @ 2..=36), value) if letter == 'r' => in_radix(value, radix as u32),
                (Some(radix @ 2..=36), value) => in_radix(value, radix as u32).to_uppercase(),
                _ => return Err(self.fault("~r needs a radix from 2 to 36")),
            },
            'c' => {
                let character = character(machine, term)?;
                return self.insert(self.out.len(), character, number.unwrap_or(1));
            }
            _ => return Ok(()),
        };
        self.machine.check_room(2 * (self.out.len() + text.len()))?;
        self.out.push_str(&text);
        Ok(())
    }

    fn insert(&mut self, at: usize, character: char, times: usize) -> Run<()> {
        self.machine.check_room(
            times.saturating_mul(character.len_utf8()).saturating_add(self.out.len()).saturating_mul(3),
        )?;
        self.out.insert_str(at, &character.encode_utf8(&mut [0; 4]).repeat(times));
        Ok(())
    }

    /// The column at the end of the output. A new line starts the columns afresh.
    fn column(&mut self) -> usize {
        let columns = &mut self.columns;
        if let Some(newline) = self.out[columns.start..].rfind('\n') {
            (columns.start, columns.column) = (columns.start + newline + 1, 0);
            columns.fills.retain(|&(at, _)| at >= columns.start);
        }
        column_after(columns.column, &self.out[columns.start..])
    }

    /// Pads the text since the last stop until it reaches `target`; with no `~t`, on its right.
    fn stop_at(&mut self, target: usize, here: usize) -> Run<()> {
        let mut fills = std::mem::take(&mut self.columns.fills);
        if fills.is_empty() {
            fills.push((self.out.len(), ' '));
        }
        let padding = target.saturating_sub(here);
        let (share, mut extra) = (padding / fills.len(), padding % fills.len());
        for (at, fill) in fills.into_iter().rev() {
            self.machine.tick()?;
            self.insert(at, fill, share + std::mem::take(&mut extra))?;
        }
        self.columns = Columns { start: self.out.len(), column: target.max(here), fills: Vec::new() };
        Ok(())
    }
}

fn float_value(machine: &mut Machine, term: Cell) -> Run<f64> {
    match machine.view(term)? {
        View::Int(value) => Ok(value as f64),
        View::Float(value) => Ok(value),
        _ => Err(mismatch(machine, "number", term)),
    }
}

/// An integer with a point before its last `decimals` digits, and perhaps commas between thousands.
fn decimal(value: i64, decimals: usize, grouped: bool) -> String {
    let digits = format!("{:0width$}", value.unsigned_abs(), width = decimals + 1);
    let whole = digits.len() - decimals;
    let mut text = String::from(if value < 0 { "-" } else { "" });
    for (index, digit) in digits.chars().enumerate() {
        text.extend((index == whole).then_some('.'));
        text.extend(
            (grouped && (1..whole).contains(&index) && (whole - index).is_multiple_of(3)).then_some(','),
        );
        text.push(digit);
    }
    text
}

fn in_radix(value: i64, radix: u32) -> String {
    let base = u64::from(radix);
    let prefixes =
        std::iter::successors(Some(value.unsigned_abs()), |rest| Some(rest / base).filter(|&it| it > 0));
    let digits: Vec<char> =
        prefixes.filter_map(|rest| char::from_digit((rest % base) as u32, radix)).collect();
    (value < 0).then_some('-').into_iter().chain(digits.into_iter().rev()).collect()
}

/// C's `%e`, `%f` and `%g`.
fn floating(letter: char, value: f64, digits: usize) -> String {
    if letter == 'f' || !value.is_finite() {
        return format!("{value:.digits$}").to_lowercase();
    }
    let decimals = if letter == 'g' { digits.saturating_sub(1) } else { digits };
    let scientific = format!("{value:.decimals$e}");
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or_default();
    let exponent: isize = exponent.parse().unwrap_or(0);
    let trim = |text: &str| match letter == 'g' && text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    match decimals.checked_add_signed(-exponent) {
        Some(decimals) if letter == 'g' && exponent >= -4 => trim(&format!("{value:.decimals$}")),
        _ => format!("{}e{exponent:+03}", trim(mantissa)),
    }
}
