//! A thread that looks at what the solver's thread is doing.
//!
//! The solver only stores one word when that changes. It reads no clock, and is sampled as fairly
//! in the middle of a long unification, a native or a collection as between two calls.

use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

use hashbrown::HashMap;

const INTERVAL: Duration = Duration::from_micros(250);

#[derive(Clone, Debug)]
pub struct Samples<State> {
    pub counts: HashMap<State, u64>,
    /// What they stand for together. It is measured, since a sleep may be longer than asked.
    pub time: Duration,
}

impl<State> Samples<State> {
    pub fn count(&self) -> u64 {
        self.counts.values().sum()
    }

    /// The time spent in each state.
    pub fn times(self) -> impl Iterator<Item = (State, Duration)> {
        let total = self.count() as f64;
        self.counts
            .into_iter()
            .map(move |(state, count)| (state, self.time.div_f64(total).mul_f64(count as f64)))
    }
}

/// The thread ends when this is dropped.
pub struct Sampler<State>(Arc<Mutex<Samples<State>>>);

impl<State: Clone + Eq + Hash + Send + 'static> Sampler<State> {
    /// Whenever `look` gives nothing, the time is not counted.
    pub fn start(look: impl Fn() -> Option<State> + Send + 'static) -> io::Result<Self> {
        let samples = Arc::new(Mutex::new(Samples { counts: HashMap::new(), time: Duration::ZERO }));
        let wanted = Arc::downgrade(&samples);
        thread::Builder::new().name("sampler".into()).spawn(move || {
            let mut last = Instant::now();
            while let Some(samples) = wanted.upgrade() {
                thread::sleep(INTERVAL);
                let since = std::mem::replace(&mut last, Instant::now());
                if let Some(state) = look() {
                    let mut samples = samples.lock().unwrap_or_else(PoisonError::into_inner);
                    samples.time += last - since;
                    *samples.counts.entry(state).or_default() += 1;
                }
            }
        })?;
        Ok(Self(samples))
    }

    pub fn samples(&self) -> Samples<State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
