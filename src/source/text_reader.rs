//! Decoding for a host's own input.

use std::io::{self, BufRead, Read};

use super::{Decoded, Decoder, Encoding, Flaw};

/// Reads text as source files are read, whatever its encoding and line ends, and gives it as UTF-8
/// with `\n`. It takes no more from its source than the line that is being read.
///
/// ```
/// use std::io::Read;
///
/// let mut text = String::new();
/// lopper::TextReader::new(&b"\xff\xfeh\0i\0\r\0\n\0"[..]).read_to_string(&mut text)?;
/// assert_eq!(text, "hi\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct TextReader<R> {
    source: R,
    decoder: Decoder,
    text: String,
    taken: usize,
    /// How many lines have ended before `text`.
    lines: usize,
    flaw: Option<(usize, Flaw)>,
}

impl<R: BufRead> TextReader<R> {
    /// A reader that tells the encoding from the first bytes of `source`.
    pub fn new(source: R) -> Self {
        let decoder = Decoder::new(Encoding::Lenient, true);
        Self { source, decoder, text: String::new(), taken: 0, lines: 0, flaw: None }
    }

    /// Says so if, since the last call, bytes were read as Windows-1252 or a broken character as U+FFFD.
    pub fn take_warning(&mut self) -> Option<String> {
        self.flaw.take().map(|(line, flaw)| format!("line {line}: {}", flaw.message("input")))
    }
}

impl<R: BufRead> BufRead for TextReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let mut goes_on = true;
        while self.taken == self.text.len() && goes_on {
            self.lines += self.text.matches('\n').count();
            self.text.clear();
            self.taken = 0;
            let mut first = None;
            let on_flaw = &mut |at, flaw| _ = first.get_or_insert((at, flaw));
            goes_on = self.decoder.read(&mut self.source, &mut Decoded { text: &mut self.text, on_flaw })?;
            let line_of = |at: usize| self.lines + self.text[..at].matches('\n').count() + 1;
            self.flaw = self.flaw.or(first.map(|(at, flaw)| (line_of(at), flaw)));
        }
        Ok(&self.text.as_bytes()[self.taken..])
    }

    fn consume(&mut self, amount: usize) {
        self.taken = (self.taken + amount).min(self.text.len());
    }
}

impl<R: BufRead> Read for TextReader<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(bytes)?;
        self.consume(length);
        Ok(length)
    }
}
