//! Single instructions that no rule compiles to, but that the machine jumps to.

use super::assembler::{Assembler, Block};
use super::{Hot, Ip, Outcome, alternatives, calls, natives, scopes, tables, waking};
use crate::code::Exit;

pub(in crate::machine) struct Stubs {
    _blocks: Vec<Block>,
    /// The continuation of a query.
    pub succeeded: Ip,
    /// The code of the first alternative.
    pub exhausted: Ip,
    /// Enters the machine's `callee`, after a poll if one is due.
    pub enter: Ip,
    pub retry_hypotheses: Ip,
    pub(super) retry_lookup: Ip,
    pub(super) retry_search: Ip,
    /// The code of an alternative that a soft cut has disabled.
    pub disabled: Ip,
    /// The continuation of woken goals.
    pub(super) awake: Ip,
    /// That of a woken goal which others follow.
    pub next_task: Ip,
    /// That of a constraint handling rule's procedure.
    pub rule_fired: Ip,
    /// The code of the alternative below such a procedure.
    pub rule_missed: Ip,
    /// Returns from a native predicate, after waking what its answer has woken.
    pub(super) answered: Ip,
}

impl Stubs {
    pub fn new() -> Self {
        let mut answered = Assembler::default();
        waking::encode_wake(&mut answered, &[], Exit::Tail);
        calls::encode_proceed(&mut answered, false);
        let mut blocks = Vec::new();
        let mut keep = |block: Block| {
            let start = block.start();
            blocks.push(block);
            start
        };
        Self {
            succeeded: keep(Block::stub(succeeded)),
            exhausted: keep(Block::stub(exhausted)),
            enter: keep(Block::stub(calls::enter_slowly)),
            retry_hypotheses: keep(Block::stub(scopes::retry_hypotheses)),
            retry_lookup: keep(Block::stub(tables::retry_lookup)),
            retry_search: keep(Block::stub(natives::retry_search)),
            disabled: keep(Block::stub(alternatives::disabled)),
            awake: keep(Block::stub(waking::awake)),
            next_task: keep(Block::stub(waking::next_task)),
            rule_fired: keep(Block::stub(waking::rule_fired)),
            rule_missed: keep(Block::stub(waking::rule_missed)),
            answered: keep(answered.finish()),
            _blocks: blocks,
        }
    }
}

handler!(
    fn succeeded(hot: Hot) -> Outcome {
        hot.exit(Outcome::Succeeded)
    }
);

handler!(
    fn exhausted(hot: Hot) -> Outcome {
        hot.exit(Outcome::Exhausted)
    }
);
