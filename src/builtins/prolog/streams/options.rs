//! The options of `open/4` and `set_stream/2`. Each is honoured or refused.

use super::{AtEnd, Direction, Stream, StreamId, Streams, identify, prepare, with_input};
use crate::builtins::prolog::arguments::{atom, is_var};
use crate::builtins::prolog::errors::{domain_error, mismatch, permission_error};
use crate::builtins::streams::{Buffering, Style};
use crate::heap::{Cell, Run, View};
use crate::ir::Symbol;
use crate::machine::Machine;
use crate::source::{Decoder, Encoding, Order};

#[derive(Clone, Copy)]
enum Setting {
    Alias(Symbol),
    Binary(bool),
    Encoding(Encoding),
    /// `encoding(octet)`: bytes as characters, in a stream of text.
    Octets,
    Mark(bool),
    Newline(Newline),
    AtEnd(AtEnd),
    Buffering(Buffering),
    Reposition,
    /// It asks for what is always so.
    Usual,
}

#[derive(Clone, Copy, PartialEq)]
enum Newline {
    Posix,
    Dos,
    Detect,
}

fn encoding_named(name: &str) -> Option<Encoding> {
    Some(match name {
        "text" | "default" => Encoding::Lenient,
        "utf8" | "UTF-8" | "utf-8" => Encoding::Utf8,
        "utf16le" | "unicode_le" => Encoding::Utf16(Order::Little),
        "utf16be" | "unicode_be" => Encoding::Utf16(Order::Big),
        "utf32le" => Encoding::Utf32(Order::Little),
        "utf32be" => Encoding::Utf32(Order::Big),
        "ascii" => Encoding::Ascii,
        "iso_latin_1" | "ISO-8859-1" => Encoding::Latin1,
        "windows_1252" => Encoding::Windows1252,
        _ => return None,
    })
}

/// The name of an option that has one argument, and that argument.
pub fn option_parts(machine: &mut Machine, option: Cell, domain: &str) -> Run<(Symbol, Cell)> {
    match machine.heap.view(option)? {
        View::App(name, arguments) if arguments.len() == 1 => Ok((name, arguments.get(0).unwrap_or(option))),
        View::Variable(..) => Err(mismatch(machine, "compound", option)),
        _ => Err(domain_error(machine, domain, option)),
    }
}

/// What `meaning` makes of an option's name and of the atom that is its argument.
pub fn keyword_option<T>(
    machine: &mut Machine,
    option: Cell,
    domain: &str,
    meaning: impl FnOnce(&str, &str) -> Option<T>,
) -> Run<T> {
    let (name, value) = option_parts(machine, option, domain)?;
    if is_var(machine, value)? {
        return Err(mismatch(machine, "atom", value));
    }
    let value = atom(machine, value).map_err(|_| domain_error(machine, domain, option))?;
    let symbols = &machine.heap.symbols;
    meaning(symbols.text(name), symbols.text(value)).ok_or_else(|| domain_error(machine, domain, option))
}

fn setting(machine: &mut Machine, option: Cell) -> Run<Setting> {
    let (name, value) = option_parts(machine, option, "stream_option")?;
    if machine.heap.symbols.text(name) == "alias" {
        return atom(machine, value).map(Setting::Alias);
    }
    keyword_option(machine, option, "stream_option", |name, value| {
        Some(match (name, value) {
            ("type", "text" | "binary") => Setting::Binary(value == "binary"),
            ("encoding", "octet") => Setting::Octets,
            ("encoding", _) => Setting::Encoding(encoding_named(value)?),
            ("bom", _) => Setting::Mark(value.parse().ok()?),
            ("newline", "posix") => Setting::Newline(Newline::Posix),
            ("newline", "dos") => Setting::Newline(Newline::Dos),
            ("newline", "detect") => Setting::Newline(Newline::Detect),
            ("eof_action", _) => Setting::AtEnd(AtEnd::named(value)?),
            ("buffer", "full") => Setting::Buffering(Buffering::Full),
            ("buffer", "line") => Setting::Buffering(Buffering::Line),
            ("buffer", "false") => Setting::Buffering(Buffering::None),
            ("reposition" | "close_on_abort", "false") | ("lock", "none") => Setting::Usual,
            ("reposition", "true") => Setting::Reposition,
            _ => return None,
        })
    })
}

/// The options of `open/4`.
#[derive(Default)]
pub struct Options {
    settings: Vec<Setting>,
    encoding: Encoding,
    is_exact: bool,
    has_mark: Option<bool>,
    /// The option `reposition(true)`, if it is given.
    pub reposition: Option<Cell>,
}

impl Options {
    pub fn read(machine: &mut Machine, list: Cell) -> Run<Self> {
        let mut options = Self::default();
        for option in machine.heap.items(list)? {
            let setting = setting(machine, option)?;
            match setting {
                Setting::Alias(name) if identify(machine, Cell::symbol(name)).is_ok() => {
                    return Err(permission_error(machine, "open", "source_sink", option));
                }
                Setting::Binary(true) | Setting::Octets => options.is_exact = true,
                Setting::Encoding(encoding) => options.encoding = encoding,
                Setting::Reposition => options.reposition = Some(option),
                Setting::Mark(has_mark) => options.has_mark = Some(has_mark),
                _ => {}
            }
            options.settings.push(setting);
        }
        let is_unicode = options.encoding.is_unicode() && !options.is_exact;
        let names_encoding = !matches!(options.encoding, Encoding::Lenient | Encoding::Latin1);
        if options.has_mark == Some(true) && !is_unicode || options.is_exact && names_encoding {
            return Err(domain_error(machine, "compatible_stream_options", list));
        }
        Ok(options)
    }

    pub fn decoder(&self) -> Decoder {
        Decoder::new(self.encoding, !self.is_exact && self.has_mark != Some(false))
    }

    pub fn style(&self) -> Style {
        Style { encoding: self.encoding, ..Style::default() }
    }

    /// Whether a new file starts with a byte-order mark. One in a wide encoding does unless told not to.
    pub fn writes_mark(&self) -> bool {
        self.has_mark.unwrap_or(matches!(self.encoding, Encoding::Utf16(_) | Encoding::Utf32(_)))
    }

    pub(super) fn apply(&self, streams: &mut Streams, id: StreamId) {
        self.settings.iter().for_each(|&setting| _ = streams.set(id, setting));
    }
}

impl Streams {
    /// Tells whether the stream is one that has settings.
    fn set(&mut self, id: StreamId, setting: Setting) -> bool {
        let Some(stream) = self.get(id) else { return false };
        stream.set(setting);
        if let Setting::Alias(name) = setting {
            self.aliases.insert(name, id);
        }
        true
    }
}

impl Stream {
    fn set(&mut self, setting: Setting) {
        match setting {
            Setting::Alias(name) => self.aliases.push(name),
            Setting::Binary(is_binary) if is_binary == self.is_binary => {}
            Setting::Binary(is_binary) => {
                self.is_binary = is_binary;
                self.set_encoding(if is_binary { Encoding::Latin1 } else { Encoding::Lenient });
                self.set(Setting::Newline(if is_binary { Newline::Posix } else { Newline::Detect }));
            }
            Setting::Octets => {
                self.set_encoding(Encoding::Latin1);
                self.set(Setting::Newline(Newline::Posix));
            }
            Setting::Encoding(encoding) => self.set_encoding(encoding),
            Setting::Newline(newline) => {
                self.input.iter_mut().for_each(|it| it.decoder.keeps_line_ends = newline == Newline::Posix);
                self.output.iter_mut().for_each(|it| it.style.has_dos_lines = newline == Newline::Dos);
            }
            Setting::AtEnd(action) => self.at_end = action,
            Setting::Buffering(buffering) => {
                self.output.iter_mut().for_each(|it| it.style.buffering = buffering)
            }
            Setting::Mark(_) | Setting::Reposition | Setting::Usual => {}
        }
    }

    fn set_encoding(&mut self, encoding: Encoding) {
        self.input.iter_mut().for_each(|input| input.change_encoding(encoding));
        self.output.iter_mut().for_each(|output| output.style.encoding = encoding);
    }
}

/// `set_stream(+Stream, +Option)`
pub fn set_stream(machine: &mut Machine, [term, option]: [Cell; 2]) -> Run<bool> {
    let (id, direction) = identify(machine, term)?;
    let setting = setting(machine, option)?;
    prepare(machine, id);
    if direction == Direction::In
        && matches!(
            setting,
            Setting::Binary(_) | Setting::Encoding(_) | Setting::Octets | Setting::Newline(_)
        )
    {
        // What has been read must be counted as it was decoded.
        with_input(machine, id, |machine, input| input.byte_offset(&mut machine.heap))?;
    }
    match setting {
        Setting::Alias(name) if identify(machine, Cell::symbol(name)).is_ok() => {}
        Setting::Mark(_) | Setting::Reposition => {}
        Setting::Newline(Newline::Detect) if direction == Direction::Out => {}
        _ if machine.solver_state.get::<Streams>().set(id, setting) => return Ok(true),
        // What `with_output_to/2` captures is text already, and waits in no buffer.
        Setting::Encoding(Encoding::Utf8 | Encoding::Lenient) | Setting::Buffering(_) => return Ok(true),
        _ => {}
    }
    Err(permission_error(machine, "modify", "stream", option))
}
