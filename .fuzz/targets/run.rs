//! From source to a limited run of `main`: as Prolog, as Elpi, and as Elpi that nothing has checked.

#![no_main]

use std::hint::black_box;
use std::time::Duration;

use libfuzzer_sys::Corpus;
use lopper::Program;
use lopper_fuzz::{elpi, prolog};

libfuzzer_sys::fuzz_target!(|text: &[u8]| -> Corpus {
    let unchecked = elpi(text).check_types(false).build();
    let checked = unchecked.is_ok().then(|| elpi(text).build());
    let mut verdict = Corpus::Reject;
    for program in [unchecked, prolog(text).build()].into_iter().chain(checked).flatten() {
        run(&program, text.len() % 2 == 0);
        verdict = Corpus::Keep;
    }
    verdict
});

/// A new solver has no access to files, processes or the environment.
fn run(program: &Program, stresses_collector: bool) {
    let main = program.main(&[]);
    let mut solver = program.solver().with_collector_stress(stresses_collector);
    let answers = solver.solve(&main).max_steps(2_000).max_memory(4 << 20).timeout(Duration::from_secs(2));
    for answer in answers.take(3) {
        black_box(answer.map_err(|error| error.to_string()).is_ok());
    }
}
