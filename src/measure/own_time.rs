//! Each predicate's own time, by sampling alone. No call is observed, so the run keeps its speed.

use std::cmp::Reverse;
use std::io;

use super::names::Name;
use super::profile::{COLLECTOR, PredicateProfile, Profile};
use super::sampler::{Sampler, Samples};
use crate::machine::Image;
use crate::machine::observe::{Beacon, Sighting};

pub struct OwnTimes(Sampler<Sighting>);

impl OwnTimes {
    pub fn start(beacon: Beacon) -> io::Result<Self> {
        Sampler::start(move || Some(beacon.look()).filter(|&it| it != Sighting::Idle)).map(Self)
    }

    pub fn profile(&self, image: &Image) -> Profile {
        profile_of(self.0.samples(), image)
    }
}

fn profile_of(samples: Samples<Sighting>, image: &Image) -> Profile {
    let mut profile = Profile { samples: samples.count(), ..Profile::default() };
    for (sighting, time) in samples.times() {
        profile.time += time;
        let stack = match sighting {
            Sighting::Procedure(id) => {
                let Name { text: name, place } = Name::of(image, Some(id));
                let row = PredicateProfile { place, own_time: time, total_time: time, ..Default::default() };
                profile.predicates.push(PredicateProfile { name: name.clone(), ..row });
                vec![name]
            }
            Sighting::Collector => {
                profile.collector_time += time;
                vec![COLLECTOR.into()]
            }
            Sighting::Query | Sighting::Idle => Vec::new(),
        };
        profile.stacks.push((stack, time));
    }
    profile.stacks.sort();
    profile.predicates.sort_by(|a, b| (Reverse(a.own_time), &a.name).cmp(&(Reverse(b.own_time), &b.name)));
    profile
}
