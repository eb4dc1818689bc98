//! Copies of terms with new variables.

use super::cell::{Cell, tag};
use super::{Attributes, Heap, Run, deref};

/// A term of no more words than this is copied in place, which is several times as fast.
const SMALL_WORDS: usize = 192;

impl Heap {
    /// The term with new variables. Unless it is small, it shares its ground parts with the original.
    pub fn copy_term(&mut self, term: Cell, attributes: Attributes) -> Run<Cell> {
        if self.is_mutable {
            // A program can tell what is shared, and expects every ground part to be.
            let ground = self.ground_parts(term)?;
            return self.copy_except(term, attributes, |_, part| {
                part.is_data() && ground.get(&part.payload()) == Some(&true)
            });
        }
        let start = self.top.index();
        if start + SMALL_WORDS <= self.ceiling {
            self.cells.set(start, term);
            match self.copy_small(start) {
                Some(Small { has_variables: false, .. }) => return Ok(term),
                Some(Small { end, .. }) => {
                    return self.allocate(end - start).map(|root| self.cells.get(root));
                }
                None => {}
            }
        }
        // This leaves in the term's cells which parts are ground.
        if self.is_ground(term)? {
            return Ok(term);
        }
        self.copy_except(term, attributes, Self::is_known_ground)
    }

    fn copy_except(
        &mut self,
        term: Cell,
        attributes: Attributes,
        is_shared: impl Fn(&Self, Cell) -> bool,
    ) -> Run<Cell> {
        let first_pinned = self.pinned.len();
        let copy = self.with_draft(|heap, image| {
            heap.copy_out(term, attributes, image, |heap, part| {
                is_shared(heap, part).then(|| heap.pin(part))
            })?;
            heap.copy_in(&image.cells, &image.objects).map(|base| heap.cells.get(base))
        });
        self.pinned.truncate(first_pinned);
        copy
    }

    /// Replaces the term at `start`, which is the top of the heap, with a copy that follows it. Gives up
    /// on a term that is large, or has anything but plain data and variables.
    fn copy_small(&mut self, start: usize) -> Option<Small> {
        let (cells, mark) = (self.cells, self.trail_top);
        // Meanwhile each variable is bound to its copy, and every such binding is trailed.
        let boundary = std::mem::replace(&mut self.boundary, self.top);
        let (mut next, mut end) = (start, start + 1);
        while next < end {
            let term = deref(cells, cells.get(next));
            let copy = match term.tag() {
                tag::FUNCTOR => term,
                _ if !term.summary().is_open() => term,
                tag::VARIABLE if term.index() >= start => term,
                tag::VARIABLE => {
                    let copy = term.with_index(next);
                    self.bind_plain(cells, term, copy);
                    copy
                }
                tag::LIST | tag::STRUCT => {
                    let words = self.parts(term).len() + usize::from(term.tag() == tag::STRUCT);
                    if end + words > start + SMALL_WORDS {
                        break;
                    }
                    (0..words).for_each(|offset| cells.set(end + offset, cells.get(term.index() + offset)));
                    end += words;
                    term.with_index(end - words)
                }
                _ => break,
            };
            cells.set(next, copy);
            next += 1;
        }
        let has_variables = self.trail_top != mark;
        self.undo_to(cells, mark);
        self.boundary = boundary;
        (next == end).then_some(Small { end, has_variables })
    }
}

struct Small {
    end: usize,
    has_variables: bool,
}
