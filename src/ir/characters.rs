//! Text whose positions count characters, and are found without a walk from its start.

use std::ops::Range;

use crate::source::raw;

/// A text of no more bytes than this is walked. A longer one that is not ASCII has an index.
const SHORT: usize = 64;

/// An index has at most about this many entries.
const MAX_ENTRIES: usize = 1 << 22;

/// Prolog counts characters. Elpi counts the bytes that they stand for, which is their *width*.
#[derive(Clone, Copy, Debug, Default)]
pub struct Characters<'a> {
    text: &'a str,
    /// Pairs of numbers: the text's count and width, and then for one character in every so many its
    /// offset and the width before it. It may be empty.
    index: &'a [u64],
    is_ascii: bool,
}

fn pair(first: usize, second: usize) -> u64 {
    (first as u64) << 32 | second as u64
}

fn halves(pair: u64) -> (usize, usize) {
    ((pair >> 32) as usize, pair as u32 as usize)
}

impl<'a> Characters<'a> {
    /// What to keep with a text of under 4 GiB. For most it is empty.
    #[inline]
    pub fn index_of(text: &str) -> Vec<u64> {
        if text.len() <= SHORT || text.is_ascii() {
            return Vec::new();
        }
        let (mut index, mut count, mut width, mut next_entry) = (vec![0], 0, 0, 0);
        for (offset, character) in text.char_indices() {
            if count == next_entry {
                index.push(pair(offset, width));
                next_entry += stride(text);
            }
            (count, width) = (count + 1, width + raw::width(character));
        }
        index[0] = pair(count, width);
        index
    }

    /// A text with what [`Self::index_of`] gave for it.
    #[inline]
    pub fn indexed(text: &'a str, index: &'a [u64]) -> Self {
        Self { text, index, is_ascii: if text.len() <= SHORT { text.is_ascii() } else { index.is_empty() } }
    }

    /// The same, for a text that is known to be ASCII.
    #[inline]
    pub(super) fn ascii(text: &'a str) -> Self {
        Self { text, index: &[], is_ascii: true }
    }

    #[inline]
    pub fn as_str(self) -> &'a str {
        self.text
    }

    #[inline]
    pub fn count(self) -> usize {
        match self.index.first() {
            Some(&totals) => halves(totals).0,
            None if self.is_ascii => self.text.len(),
            None => self.text.chars().count(),
        }
    }

    pub fn width(self) -> usize {
        match self.index.first() {
            Some(&totals) => halves(totals).1,
            None if self.is_ascii => self.text.len(),
            None => self.text.chars().map(raw::width).sum(),
        }
    }

    /// The offset of the character at a position, or of the end if there is none.
    #[inline]
    pub fn offset(self, position: usize) -> usize {
        if self.is_ascii { position.min(self.text.len()) } else { self.offset_by_index(position) }
    }

    fn offset_by_index(self, position: usize) -> usize {
        let entry = (position / stride(self.text)).min(self.index.len().saturating_sub(2));
        let (from, _) = self.entry(entry);
        let found = self.text[from..].char_indices().nth(position - entry * stride(self.text));
        found.map_or(self.text.len(), |(offset, _)| from + offset)
    }

    /// How many characters come before an offset.
    #[inline]
    pub fn position(self, offset: usize) -> usize {
        if self.is_ascii {
            return offset;
        }
        let entry = self.last_entry(|(start, _)| start <= offset);
        entry * stride(self.text) + self.text[self.entry(entry).0..offset].chars().count()
    }

    #[inline]
    pub fn slice(self, positions: Range<usize>) -> &'a str {
        &self.text[self.offset(positions.start)..self.offset(positions.end)]
    }

    /// `None` if an end is within a character, or outside the text.
    pub fn slice_by_width(self, widths: Range<usize>) -> Option<&'a str> {
        if self.is_ascii {
            return self.text.get(widths);
        }
        let offset = |wanted: usize| {
            let (from, mut width) = self.entry(self.last_entry(|(_, width)| width <= wanted));
            let mut rest = self.text[from..].chars();
            while width < wanted {
                width += raw::width(rest.next()?);
            }
            (width == wanted).then(|| self.text.len() - rest.as_str().len())
        };
        self.text.get(offset(widths.start)?..offset(widths.end)?)
    }

    fn entry(self, entry: usize) -> (usize, usize) {
        self.index.get(1 + entry).map_or((0, 0), |&pair| halves(pair))
    }

    fn last_entry(self, is_before: impl Fn((usize, usize)) -> bool) -> usize {
        let entries = self.index.get(1..).unwrap_or_default();
        entries.partition_point(|&pair| is_before(halves(pair))).saturating_sub(1)
    }
}

/// How many characters lie between two entries of a text's index.
fn stride(text: &str) -> usize {
    (text.len() / MAX_ENTRIES).max(SHORT / 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_agree_with_a_walk() {
        for (unit, times) in
            ["a", "é", "a→𝄞é\u{10FFE9}"].into_iter().flat_map(|it| [0, 1, 32, 33, 64, 200].map(|n| (it, n)))
        {
            let text = unit.repeat(times);
            let index = Characters::index_of(&text);
            let characters = Characters::indexed(&text, &index);
            assert_eq!(characters.count(), text.chars().count());
            let offsets = text.char_indices().map(|(offset, _)| offset).chain([text.len()]);
            for (position, offset) in offsets.enumerate() {
                assert_eq!((characters.offset(position), characters.position(offset)), (offset, position));
            }
            assert_eq!(characters.width(), raw::bytes(&text).len());
            for width in 0..characters.width() + 2 {
                let expected = raw::split_at(&text, width).map(|(front, _)| front);
                assert_eq!(characters.slice_by_width(0..width), expected);
            }
            assert_eq!(characters.offset(usize::MAX), text.len());
        }
    }
}
