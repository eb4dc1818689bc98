//! Stands for the native back end on targets that have none. It never has code for a block.

use super::Listing;
use crate::ir::Dialect;
use crate::machine::Machine;
use crate::machine::block::{Address, Block};

pub const TIER: usize = 1;

#[derive(Default)]
pub struct CodeMemory {}

pub enum Code {}

impl Code {
    pub unsafe fn install(&self, _: &Block) {
        match *self {}
    }

    pub fn listing(&self) -> Listing<'_> {
        match *self {}
    }
}

pub fn prepare(_: &Block) {}

pub fn compile(_: &Block, _checks: bool, _: Dialect, _: &mut CodeMemory) -> Option<Code> {
    None
}

pub fn has_code(_: Address) -> bool {
    false
}

pub fn run(_: &mut Machine) {
    unreachable!("no operation has native code")
}
