//! Random models on the finite-domain solver, against plain enumeration. `domains.pl` has both the
//! models and their meaning.

use super::seeds;
use crate::{Backend, Program, Term};

#[test]
fn labeling_finds_what_enumeration_does() {
    let program = Program::builder().source("domains.pl", include_str!("domains.pl")).build().unwrap();
    let [sample, check] = ["sample(Seed, Sample)", "agrees(Sample)"].map(|goal| program.query(goal).unwrap());
    let mut plain = program.solver();
    let mut stressed = program.solver().with_backend(Backend::Native).with_collector_stress(true);
    for seed in seeds(300) {
        let found = plain.solve(&sample).bind("Seed", seed as i64).first().unwrap().unwrap();
        let sample: Term = found.get("Sample").unwrap();
        for solver in [&mut plain, &mut stressed].into_iter().take(if seed % 4 == 0 { 2 } else { 1 }) {
            let agrees = solver.solve(&check).bind("Sample", sample.clone()).pass();
            assert!(matches!(agrees, Ok(true)), "seed {seed} gave {agrees:?}: {found}");
        }
    }
}
