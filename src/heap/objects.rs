//! Host values as terms: streams, safes, and whatever an embedder passes in.

use std::any::Any;
use std::sync::Arc;

use super::Heap;
use super::cell::{Cell, Summary, tag};
use crate::ir::Symbol;

/// A value that programs can pass around but not look into. It equals only itself.
#[derive(Clone, Debug)]
pub struct Object {
    /// The name of its type.
    pub kind: Symbol,
    pub value: Arc<dyn Any + Send + Sync>,
}

/// The objects that cells refer to. The collector frees the entries that no cell does.
#[derive(Debug, Default)]
pub struct Objects {
    entries: Vec<Option<Object>>,
    free: Vec<u32>,
    /// Making objects takes no heap, so this count has to prompt collections.
    pub made_since_collection: usize,
}

impl Objects {
    pub fn clear(&mut self) {
        if !self.entries.is_empty() {
            *self = Self::default();
        }
    }

    /// With room for the vectors to double.
    pub fn bytes(&self) -> usize {
        2 * (size_of_val(&*self.entries) + size_of_val(&*self.free))
    }

    pub fn capacity(&self) -> usize {
        self.entries.len()
    }

    pub fn retain(&mut self, is_live: impl Fn(usize) -> bool) {
        for (number, entry) in self.entries.iter_mut().enumerate() {
            if !is_live(number) && entry.take().is_some() {
                self.free.push(number as u32);
            }
        }
        while self.entries.pop_if(|entry| entry.is_none()).is_some() {}
        self.free.retain(|&number| (number as usize) < self.entries.len());
        self.entries.shrink_to(2 * self.entries.len());
        self.free.shrink_to(2 * self.free.len());
        self.made_since_collection = 0;
    }
}

impl Heap {
    pub fn wrap(&mut self, object: Object) -> Cell {
        let objects = &mut self.objects;
        let number = objects.free.pop().unwrap_or_else(|| {
            objects.entries.push(None);
            objects.entries.len() as u32 - 1
        });
        objects.entries[number as usize] = Some(object);
        objects.made_since_collection += 1;
        Cell::new(tag::OBJECT, number, Summary::CLOSED)
    }

    /// The object with the number that a [`super::View`] or an exported term gave.
    pub fn object(&self, number: u32) -> Option<&Object> {
        self.objects.entries.get(number as usize)?.as_ref()
    }

    /// What identifies an object: two entries may hold the same one.
    pub(super) fn object_address(&self, cell: Cell) -> usize {
        self.object(cell.payload()).map_or(0, |object| Arc::as_ptr(&object.value).addr())
    }
}
