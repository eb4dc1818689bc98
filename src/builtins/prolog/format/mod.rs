//! `format/1-3` and its directives, and `print/1,2`. Those that call a goal are left to `library/printing.pl`.

mod numbers;

use std::str::Chars;

use super::arguments::{big_integer, float, integer, natural, new_atom};
use super::errors::error;
use super::registry::Registry;
use super::streams::{self, Direction, StreamId, column_after};
use super::terms::walk_list;
use super::text::{Form, character};
use super::write::{Quotes, append, canonical, with_options};
use crate::heap::{Cell, Run, Stop, View};
use crate::ir::{Functor, Symbol};
use crate::machine::block::Address;
use crate::machine::modules::strip_module;
use crate::machine::{Machine, database};
use numbers::{Grouping, decimal, fixed, general, scientific, scientific_integer};

/// More digits than a float has after its point; Rust's formatter takes at most 65,535.
const MAX_PRECISION: usize = 2000;
/// Room for this much, beside the template, spares most outputs any growing.
const USUAL_BYTES: usize = 96;
const DEFAULT_PRECISION: usize = 6;
/// How far `~+` goes without a number.
const DEFAULT_COLUMN_WIDTH: usize = 8;

pub fn register(natives: &mut Registry) {
    natives.control("format", |machine, [template]| format_to(machine, None, template, Cell::NIL));
    natives.control("format", |machine, [template, arguments]| format_to(machine, None, template, arguments));
    natives.control("format", |machine, [sink, template, arguments]| {
        format_to(machine, Some(sink), template, arguments)
    });
    natives.control("print", |machine, [term]| print(machine, None, term));
    natives.control("print", |machine, [stream, term]| print(machine, Some(stream), term));
}

fn print(machine: &mut Machine, sink: Option<Cell>, term: Cell) -> Run<Address> {
    let (template, arguments) = (new_atom(machine, "~p")?, machine.heap.cons(term, Cell::NIL)?);
    format_to(machine, sink, template, arguments)
}

/// With no sink, to the current output.
fn format_to(machine: &mut Machine, sink: Option<Cell>, template: Cell, arguments: Cell) -> Run<Address> {
    let (module, template) = strip_module(&mut machine.heap, Symbol::USER, template)?;
    let (term, stream) = match sink {
        None => (None, Some(streams::current(machine, Direction::Out))),
        Some(sink) => match streams::text_sink(machine, sink)? {
            None => (None, Some(streams::find_to_write(machine, sink)?)),
            term => (term, None),
        },
    };
    let succeeded = match (format(machine, template, arguments, stream)?, term, stream) {
        (Some(text), Some(term), _) => term.give(machine, &text)?,
        (Some(text), _, Some(stream)) => streams::write(machine, stream, &text)?,
        _ => {
            let sinks = machine.heap.list(sink.as_slice(), Cell::NIL)?;
            return machine
                .call_library("$format_with_goals", &[Cell::symbol(module), sinks, template, arguments]);
        }
    };
    Ok(if succeeded { machine.procedures.wake_and_return() } else { machine.control.fail() })
}

/// Whether the program has its own way to print.
fn has_portray(machine: &mut Machine) -> Run<bool> {
    let Some(name) = machine.heap.symbols.find("portray") else { return Ok(false) };
    let found = database::find(machine, Functor::new(name, 1))?;
    Ok(found.is_some_and(|position| machine.database[position].clause_count() > 0))
}

/// The text that `format` writes to a stream, or else to a term; `None` if a directive must call a goal.
/// Anything but a list is one argument.
fn format(
    machine: &mut Machine,
    template: Cell,
    arguments: Cell,
    stream: Option<StreamId>,
) -> Run<Option<String>> {
    let template = Form::Str.read(machine, template)?;
    let arguments = match walk_list(machine, arguments)? {
        (_, Cell::NIL) => arguments,
        _ => machine.heap.cons(arguments, Cell::NIL)?,
    };
    let columns = Columns { stream, ..Columns::default() };
    let out = String::with_capacity(USUAL_BYTES + template.len());
    let mut formatter = Formatter { machine, arguments, out, columns, needs_goal: false };
    let mut rest = template.as_str();
    while let Some(tilde) = rest.bytes().position(|byte| byte == b'~') {
        formatter.out.push_str(&rest[..tilde]);
        let mut directive = rest[tilde + 1..].chars();
        formatter.directive(&mut directive)?;
        if formatter.needs_goal {
            return Ok(None);
        }
        formatter.machine.heap.tick_holding(formatter.out.len())?;
        rest = directive.as_str();
    }
    if formatter.machine.heap.reduce(formatter.arguments)? != Cell::NIL {
        return Err(formatter.fault("too many arguments"));
    }
    Ok(Some(formatter.out + rest))
}

/// The text since the last column stop.
#[derive(Default)]
struct Columns {
    /// The stream whose column is the first, until that is asked for.
    stream: Option<StreamId>,
    /// Its offset in the output, and the column there.
    start: usize,
    column: usize,
    /// Where `~t` allows padding, and with what.
    fills: Vec<(usize, char)>,
}

struct Formatter<'a> {
    machine: &'a mut Machine,
    /// The list of those that are left.
    arguments: Cell,
    out: String,
    columns: Columns,
    needs_goal: bool,
}

impl Formatter<'_> {
    fn fault(&mut self, message: &str) -> Box<Stop> {
        error(self.machine, "format", &[message], None)
    }

    fn argument(&mut self) -> Run<Cell> {
        let list = self.machine.heap.reduce(self.arguments)?;
        let [first, rest] =
            self.machine.heap.parts(list).exactly().ok_or_else(|| self.fault("not enough arguments"))?;
        self.arguments = rest;
        Ok(first)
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

    /// Reads and follows the directive after a `~`.
    fn directive(&mut self, directive: &mut Chars<'_>) -> Run<()> {
        let is_bare = directive.as_str().starts_with(|c: char| c.is_ascii_alphabetic());
        let number = if is_bare { None } else { self.number(directive)? };
        // A colon asks for the conventions of the locale, which are always the plain ones.
        *directive = directive.as_str().strip_prefix(':').map_or(directive.clone(), str::chars);
        match directive.next().ok_or_else(|| self.fault("the format ends within a directive"))? {
            '~' => self.out.push('~'),
            'n' if number.is_none() => self.out.push('\n'),
            'n' => self.insert(self.out.len(), '\n', number.unwrap_or(1))?,
            'N' if self.column() > 0 => self.out.push('\n'),
            'N' => {}
            'c' => {
                let character = self.argument().and_then(|code| character(self.machine, code))?;
                self.insert(self.out.len(), character, number.unwrap_or(1))?;
            }
            'i' => drop(self.argument()?),
            't' => {
                let fill = number.and_then(|code| char::from_u32(code.try_into().ok()?));
                self.columns.fills.push((self.out.len(), fill.unwrap_or(' ')));
            }
            '|' => {
                let here = self.column();
                self.stop_at(number.unwrap_or(here), here)?;
            }
            '+' => {
                let here = self.column();
                let target = self.columns.column.saturating_add(number.unwrap_or(DEFAULT_COLUMN_WIDTH));
                self.stop_at(target, here)?;
            }
            '@' => self.needs_goal = true,
            'p' if has_portray(self.machine)? => self.needs_goal = true,
            letter @ ('w' | 'p' | 'q' | 'a' | 's') => self.term(letter)?,
            'd' if number.is_none() => {
                let value = self.value()?;
                integer(self.machine, value)?;
                Form::Atom.append(self.machine, value, &mut self.out)?;
            }
            letter => {
                let text = match letter {
                    'k' => self.argument().and_then(|term| canonical(self.machine, term))?,
                    'W' => {
                        let (term, options) = (self.argument()?, self.argument()?);
                        with_options(self.machine, term, options)?
                    }
                    'd' | 'D' | 'I' | 'r' | 'R' => self.integer(letter, number)?,
                    'e' | 'f' | 'g' => self.float(letter, number)?,
                    _ => return Err(self.fault(&format!("there is no directive ~{letter}"))),
                };
                self.machine.heap.check_room(2 * (self.out.len() + text.len()))?;
                self.out.push_str(&text);
            }
        }
        Ok(())
    }

    fn term(&mut self, letter: char) -> Run<()> {
        let term = self.argument()?;
        match letter {
            'w' => append(self.machine, term, Quotes::Never, &mut self.out),
            'p' | 'q' => append(self.machine, term, Quotes::IfNeeded, &mut self.out),
            'a' => Form::Atom.append(self.machine, term, &mut self.out),
            _ => Form::Str.append(self.machine, term, &mut self.out),
        }
    }

    /// The value of the next argument, which may be an expression.
    fn value(&mut self) -> Run<Cell> {
        self.argument().and_then(|expression| self.machine.evaluate(expression))
    }

    /// The digits of an integer of any size, after its sign.
    fn digits(&mut self, value: Cell, radix: u8) -> Run<String> {
        match self.machine.heap.view(value)? {
            View::Big(int) => self.machine.heap.big_digits(int, radix),
            _ => Ok(big_integer(self.machine, value)?.in_radix(radix).to_string()),
        }
    }

    fn integer(&mut self, letter: char, number: Option<usize>) -> Run<String> {
        let value = self.value()?;
        let decimals = number.unwrap_or(0).min(MAX_PRECISION);
        Ok(match (letter, number) {
            ('d', _) => decimal(&self.digits(value, 10)?, decimals, None),
            ('D', _) => decimal(&self.digits(value, 10)?, decimals, Some(Grouping::THOUSANDS)),
            ('I', _) => {
                let size = number.unwrap_or(Grouping::THOUSANDS.size);
                decimal(&self.digits(value, 10)?, 0, Some(Grouping { size, separator: '_' }))
            }
            ('r', Some(radix @ 2..=36)) => self.digits(value, radix as u8)?,
            ('R', Some(radix @ 2..=36)) => self.digits(value, radix as u8)?.to_uppercase(),
            _ => return Err(self.fault("~r needs a radix from 2 to 36")),
        })
    }

    fn float(&mut self, letter: char, number: Option<usize>) -> Run<String> {
        let term = self.value()?;
        let precision = number.unwrap_or(DEFAULT_PRECISION).min(MAX_PRECISION);
        // A float might not hold all the digits of an integer.
        let is_integer = matches!(self.machine.heap.view(term)?, View::Int(_) | View::Big(_));
        Ok(match letter {
            'f' if is_integer => decimal(&(self.digits(term, 10)? + &"0".repeat(precision)), precision, None),
            'e' if is_integer => scientific_integer(&self.digits(term, 10)?, precision),
            'e' => scientific(float(self.machine, term)?, precision),
            'f' => fixed(float(self.machine, term)?, precision),
            _ => general(float(self.machine, term)?, precision),
        })
    }

    fn insert(&mut self, at: usize, character: char, times: usize) -> Run<()> {
        let length = times.saturating_mul(character.len_utf8()).saturating_add(self.out.len());
        // The piece is made first, and then the output may double.
        self.machine.heap.check_room(length.saturating_mul(3))?;
        self.out.insert_str(at, &character.encode_utf8(&mut [0; 4]).repeat(times));
        Ok(())
    }

    /// The column at the end of the output. A new line starts the columns afresh.
    fn column(&mut self) -> usize {
        let columns = &mut self.columns;
        if let Some(stream) = columns.stream.take() {
            columns.column = streams::column(self.machine, stream);
        }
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
        let share = padding / fills.len();
        // What is left over goes to those nearest the middle, in SWI-Prolog's order: at odd distances on
        // the right and even ones on the left, and then at the others.
        let middle = fills.len() / 2;
        let mut order = Vec::from_iter(0..fills.len());
        order.sort_by_key(|&it| ((it > middle) != (it.abs_diff(middle) % 2 == 1), it.abs_diff(middle)));
        let mut shares = vec![share; fills.len()];
        order[..padding % fills.len()].iter().for_each(|&it| shares[it] += 1);
        for ((at, fill), share) in fills.into_iter().zip(shares).rev() {
            self.machine.heap.tick()?;
            self.insert(at, fill, share)?;
        }
        self.columns = Columns { start: self.out.len(), column: target.max(here), ..Columns::default() };
        Ok(())
    }
}
