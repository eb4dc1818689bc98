//! Persistent lists with shared tails.

use std::rc::Rc;

pub struct List<T>(Option<Rc<Cell<T>>>);

struct Cell<T> {
    head: T,
    tail: List<T>,
}

impl<T> List<T> {
    pub const EMPTY: Self = Self(None);

    pub fn cons(head: T, tail: Self) -> Self {
        Self(Some(Rc::new(Cell { head, tail })))
    }

    /// `items ++ tail`.
    pub fn append(items: impl DoubleEndedIterator<Item = T>, tail: Self) -> Self {
        items.rfold(tail, |tail, head| Self::cons(head, tail))
    }

    pub fn split(&self) -> Option<(&T, &Self)> {
        self.0.as_deref().map(|cell| (&cell.head, &cell.tail))
    }

    pub fn tail(&self) -> Self {
        self.split().map_or(Self::EMPTY, |(_, tail)| tail.clone())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.split(), |(_, tail)| tail.split()).map(|(head, _)| head)
    }

    /// Tells lists apart, without reading them, for as long as they live.
    pub fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |cell| Rc::as_ptr(cell).addr())
    }
}

impl<T> Clone for List<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> FromIterator<T> for List<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::append(Vec::from_iter(items).into_iter(), Self::EMPTY)
    }
}

impl<T> Drop for List<T> {
    /// Each head goes while its tail still lives. A cut's alternatives are a part of that tail, so
    /// they too are freed by this loop, and not by recursion.
    fn drop(&mut self) {
        while let Some(Cell { head, mut tail }) = self.0.take().and_then(Rc::into_inner) {
            drop(head);
            self.0 = tail.0.take();
        }
    }
}
