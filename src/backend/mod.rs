//! The ways to run the machine's code. A back end lays out a block and runs the common cases of its
//! instructions; anything else calls the instruction's meaning.

mod threaded;

use crate::machine::block::Block;
use crate::machine::{Backends, Image, Machine};

/// The back ends of a program and its extensions.
#[derive(Default)]
pub struct Tiers {}

impl Backends for Tiers {
    fn lay_out(&self, image: &Image, block: &Block) {
        threaded::lay_out(block, image.program.occurs_check(crate::ir::Symbol::UNIFY));
    }

    fn run(&self, machine: &mut Machine) {
        threaded::run(machine);
    }
}
