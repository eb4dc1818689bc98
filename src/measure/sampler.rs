//! A thread that looks at what the solver's thread is doing.
//!
//! The solver only stores one word when that changes. It reads no clock, and is sampled as fairly
//! in the middle of a long unification, a native or a collection as between two calls.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

use hashbrown::HashMap;

use super::stacks::StackId;
use crate::machine::observe::Activity;

const INTERVAL: Duration = Duration::from_micros(250);

const NOT_COUNTED: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct State {
    pub stack: StackId,
    pub is_collecting: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Samples {
    pub counts: HashMap<State, u64>,
    /// What they stand for together. It is measured, since a sleep may be longer than asked.
    pub time: Duration,
}

/// The thread ends when this is dropped.
pub struct Sampler(Arc<Board>);

struct Board {
    /// The stack's number and then one bit for the collector, or [`NOT_COUNTED`].
    state: AtomicU32,
    samples: Mutex<Samples>,
}

impl Sampler {
    pub fn start() -> io::Result<Self> {
        let board = Arc::new(Board { state: AtomicU32::new(NOT_COUNTED), samples: Mutex::default() });
        let watched = Arc::downgrade(&board);
        thread::Builder::new().name("sampler".into()).spawn(move || {
            let mut last = Instant::now();
            while let Some(board) = watched.upgrade() {
                thread::sleep(INTERVAL);
                let now = Instant::now();
                board.sample(now - std::mem::replace(&mut last, now));
            }
        })?;
        Ok(Self(board))
    }

    pub fn publish(&self, activity: Activity, stack: StackId) {
        let word = match activity {
            Activity::Program => stack.0 << 1,
            Activity::Collector => stack.0 << 1 | 1,
            Activity::Other => NOT_COUNTED,
        };
        self.0.state.store(word, Ordering::Relaxed);
    }

    pub fn samples(&self) -> Samples {
        self.0.samples().clone()
    }
}

impl Board {
    fn samples(&self) -> MutexGuard<'_, Samples> {
        self.samples.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn sample(&self, time: Duration) {
        let word = self.state.load(Ordering::Relaxed);
        if word != NOT_COUNTED {
            let state = State { stack: StackId(word >> 1), is_collecting: word & 1 != 0 };
            let mut samples = self.samples();
            samples.time += time;
            *samples.counts.entry(state).or_default() += 1;
        }
    }
}
