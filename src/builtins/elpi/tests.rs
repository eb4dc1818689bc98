//! The library as a whole.

use crate::determinacy::Analysis;
use crate::elaborate::{Elaborator, Options};
use crate::ir::Program;

#[test]
fn the_library_passes_the_checks_that_programs_must() {
    let mut program = Program::default();
    // As a program, for the rules of a library are trusted.
    let mut diagnostics = Elaborator::new(Options::default()).load(&mut program, super::library());
    Analysis::default().check(&mut program, &mut diagnostics);
    let shown: String = diagnostics.iter().map(|it| it.render(&program.sources, false) + "\n").collect();
    assert!(shown.is_empty(), "{shown}");
}
