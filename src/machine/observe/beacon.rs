//! One word that says what a machine is doing, for another thread to sample.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::machine::block::ProcedureId;

/// What a sample finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sighting {
    Procedure(ProcedureId),
    /// The code of the query itself.
    Query,
    Collector,
    /// The machine is not running.
    Idle,
}

impl Sighting {
    /// The sightings that are no procedure take the highest words.
    const OTHERS: [Sighting; 3] = [Sighting::Idle, Sighting::Collector, Sighting::Query];

    pub fn of(owner: Option<ProcedureId>) -> Self {
        owner.map_or(Self::Query, Self::Procedure)
    }

    pub fn word(self) -> u32 {
        match self {
            Self::Procedure(id) => id.0,
            other => !(Self::OTHERS.iter().take_while(|&&it| it != other).count() as u32),
        }
    }
}

/// Clones share the word.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Beacon {
    /// The address of the word comes first, for native code to write to.
    address: usize,
    word: Arc<AtomicU32>,
}

impl Default for Beacon {
    fn default() -> Self {
        let word = Arc::new(AtomicU32::new(Sighting::Idle.word()));
        Self { address: word.as_ptr().expose_provenance(), word }
    }
}

impl Beacon {
    #[inline]
    pub fn show(&self, sighting: Sighting) {
        self.word.store(sighting.word(), Ordering::Relaxed);
    }

    pub fn look(&self) -> Sighting {
        let word = self.word.load(Ordering::Relaxed);
        Sighting::OTHERS.get(!word as usize).copied().unwrap_or(Sighting::Procedure(ProcedureId(word)))
    }
}
