//! Lays out a `std.fmt` document within a margin, by Oppen's method and with the box kinds of OCaml's
//! `Format`. The whole document is at hand, so one pass measures it and a second writes it.

use super::arguments::{give_string, integer, string_cell, wrong};
use super::definition::{Builtin, function};
use crate::builtins::text::append;
use crate::heap::{Cell, Fault, Heap, Run, View};
use crate::machine::Machine;
use crate::source::raw;

const USUAL_MARGIN: i64 = 80;

/// No line is indented further, and a box that would start further right starts a line.
const MOST_INDENT: i64 = 68;

/// A margin within that leaves so many columns after the indentation, or half of itself.
const LEAST_ROOM: i64 = 10;

/// Greater numbers of columns count as this, so that no sum overflows.
const MOST_COLUMNS: i64 = 1_000_000_000;

pub fn builtins() -> Vec<Builtin> {
    vec![function(
        "func std.fmt->string int, std.fmt -> string",
        "Lays out a document within a margin of 2 columns or more; `_` stands for 80.",
        |machine, [margin, document, result]| {
            let columns =
                if machine.heap.is_flexible(margin)? { USUAL_MARGIN } else { columns(machine, margin)? };
            if columns < 2 {
                return Err(Fault::Type { expected: "a margin of 2 or more", found: margin }.into());
            }
            let tokens = tokens(machine, document)?;
            let text = Page::new(&mut machine.heap, columns).write(&tokens)?;
            give_string(machine, result, &text)
        },
    )]
}

/// Which of its breaks a box splits, unless all of it fits on the line.
#[derive(Clone, Copy, PartialEq)]
enum Splits {
    None,
    /// All, even if it fits.
    Always,
    All,
    /// Those after which the next part does not fit.
    AsNeeded,
    /// Also those that lessen the indentation.
    Outdenting,
}

#[derive(Clone, Copy)]
enum Token {
    Text(Cell),
    Open { splits: Splits, indent: i64 },
    Close,
    Break { spaces: i64, indent: i64 },
    NewLine,
    OpenTable,
    CloseTable,
    SetTab,
    Tab { spaces: i64, indent: i64 },
}

fn columns(machine: &mut Machine, term: Cell) -> Run<i64> {
    Ok(integer(machine, term)?.clamp(-MOST_COLUMNS, MOST_COLUMNS))
}

fn tokens(machine: &mut Machine, document: Cell) -> Run<Vec<Token>> {
    enum Next {
        Document(Cell),
        End(Token),
    }
    let symbols = machine.heap.symbols.clone();
    let mut tokens = vec![Token::Open { splits: Splits::AsNeeded, indent: 0 }];
    let mut pending = vec![Next::End(Token::Close), Next::Document(document)];
    while let Some(next) = pending.pop() {
        machine.heap.tick_holding(2 * (size_of_val(&*tokens) + size_of_val(&*pending)))?;
        let document = match next {
            Next::Document(document) => document,
            Next::End(token) => {
                tokens.push(token);
                continue;
            }
        };
        let view = machine.heap.view(document)?;
        let refusal = || wrong(view, document, "a `std.fmt` document");
        let View::App(name, parts) = view else { return Err(refusal()) };
        let parts: Vec<Cell> = parts.collect();
        let mut open = |splits, indent| Run::Ok(Token::Open { splits, indent: columns(machine, indent)? });
        let token = match (symbols.text(name).strip_prefix("std.fmt.").unwrap_or(""), &parts[..]) {
            ("txt", &[text]) => Token::Text(string_cell(machine, text)?),
            ("h", [_]) => Token::Open { splits: Splits::None, indent: 0 },
            ("v", &[indent, _]) => open(Splits::Always, indent)?,
            ("hv", &[indent, _]) => open(Splits::All, indent)?,
            ("hov", &[indent, _]) => open(Splits::AsNeeded, indent)?,
            ("box", &[indent, _]) => open(Splits::Outdenting, indent)?,
            ("brk", &[spaces, indent]) => {
                Token::Break { spaces: columns(machine, spaces)?, indent: columns(machine, indent)? }
            }
            ("spc", []) => Token::Break { spaces: 1, indent: 0 },
            ("cut", []) => Token::Break { spaces: 0, indent: 0 },
            ("nl", []) => Token::NewLine,
            ("tbox", [_]) => Token::OpenTable,
            ("settab", []) => Token::SetTab,
            ("tab", []) => Token::Tab { spaces: 0, indent: 0 },
            ("tbrk", &[spaces, indent]) => {
                Token::Tab { spaces: columns(machine, spaces)?, indent: columns(machine, indent)? }
            }
            _ => return Err(refusal()),
        };
        tokens.push(token);
        let end = match token {
            Token::Open { .. } => Token::Close,
            Token::OpenTable => Token::CloseTable,
            _ => continue,
        };
        pending.push(Next::End(end));
        pending.extend(machine.heap.items(parts[parts.len() - 1])?.into_iter().rev().map(Next::Document));
    }
    Ok(tokens)
}

/// The room that each box needs on one line, and each break up to the next of its box. A line never
/// takes the margin's last column.
fn sizes(heap: &Heap, tokens: &[Token]) -> Vec<i64> {
    let (mut sizes, mut total) = (vec![0; tokens.len()], 0);
    // The open boxes, each with its last break above it if it has one.
    let mut unmeasured: Vec<usize> = Vec::new();
    for (position, token) in tokens.iter().enumerate() {
        sizes[position] = -total;
        let is_break = |at: &mut usize| !matches!(tokens[*at], Token::Open { .. });
        match *token {
            Token::Text(text) => total += width(heap, text),
            Token::Open { .. } => unmeasured.push(position),
            Token::Break { spaces, .. } | Token::Tab { spaces, .. } => {
                unmeasured.pop_if(is_break).into_iter().for_each(|at| sizes[at] += total + spaces.max(1));
                unmeasured.push(position);
                total += spaces;
            }
            Token::Close => {
                let ended = unmeasured.pop_if(is_break).into_iter().chain(unmeasured.pop());
                ended.for_each(|at| sizes[at] += total + 1);
            }
            Token::NewLine | Token::OpenTable | Token::CloseTable | Token::SetTab => {}
        }
    }
    sizes
}

fn width(heap: &Heap, text: Cell) -> i64 {
    raw::bytes(heap.text(text)).len() as i64
}

struct Page<'h> {
    heap: &'h mut Heap,
    text: String,
    margin: i64,
    most_indent: i64,
    column: i64,
    /// That of the current line, and whether the line has no text yet.
    indent: i64,
    is_blank: bool,
    /// The open boxes, each with the indentation of the lines that it starts.
    boxes: Vec<(Splits, i64)>,
    /// The tab stops of each open table, in order.
    tables: Vec<Vec<i64>>,
}

impl<'h> Page<'h> {
    fn new(heap: &'h mut Heap, margin: i64) -> Self {
        let most_indent =
            if margin >= MOST_INDENT { MOST_INDENT } else { (margin - LEAST_ROOM).max(margin / 2) };
        let (text, boxes, tables) = Default::default();
        Self { heap, text, margin, most_indent, column: 0, indent: 0, is_blank: true, boxes, tables }
    }

    fn write(mut self, tokens: &[Token]) -> Run<String> {
        for (&token, size) in tokens.iter().zip(sizes(self.heap, tokens)) {
            self.token(token, size)?;
        }
        Ok(self.text)
    }

    fn token(&mut self, token: Token, size: i64) -> Run<()> {
        let (around, start) = self.boxes.last().copied().unwrap_or((Splits::None, 0));
        match token {
            Token::Text(text) => {
                self.column += width(self.heap, text);
                self.is_blank = false;
                let text = self.heap.text(text).to_owned();
                append(self.heap, &mut self.text, &text)?;
            }
            Token::Open { splits, indent } => {
                if self.column > self.most_indent.max(start) && around != Splits::None {
                    self.new_line(start)?;
                }
                let is_outermost = self.boxes.is_empty();
                let fits = self.column + size <= self.margin && splits != Splits::Always && !is_outermost;
                self.boxes.push((if fits { Splits::None } else { splits }, self.column + indent));
            }
            Token::Close => _ = self.boxes.pop(),
            Token::Break { spaces, indent } => {
                let overflows = self.column + size > self.margin;
                let splits = match around {
                    Splits::None => false,
                    Splits::Always | Splits::All => true,
                    Splits::AsNeeded => overflows,
                    Splits::Outdenting => !self.is_blank && (overflows || self.indent > start + indent),
                };
                if splits { self.new_line(start + indent)? } else { self.spaces(spaces)? }
            }
            Token::NewLine => self.new_line(start)?,
            Token::OpenTable => self.tables.push(Vec::new()),
            Token::CloseTable => _ = self.tables.pop(),
            Token::SetTab => {
                if let Some(stops) = self.tables.last_mut()
                    && let Err(place) = stops.binary_search(&self.column)
                {
                    stops.insert(place, self.column);
                }
            }
            Token::Tab { spaces, indent } => {
                let Some(stops) = self.tables.last() else { return Ok(()) };
                match (stops.get(stops.partition_point(|&stop| stop < self.column)), stops.first()) {
                    (None, Some(&first)) => self.new_line(first + indent)?,
                    (next, _) => self.spaces(next.map_or(0, |stop| stop - self.column) + spaces)?,
                }
            }
        }
        Ok(())
    }

    fn new_line(&mut self, indent: i64) -> Run<()> {
        append(self.heap, &mut self.text, "\n")?;
        (self.column, self.indent, self.is_blank) = (0, indent.min(self.most_indent), true);
        self.spaces(self.indent)
    }

    fn spaces(&mut self, count: i64) -> Run<()> {
        self.column += count;
        (0..count).try_for_each(|_| append(self.heap, &mut self.text, " "))
    }
}
