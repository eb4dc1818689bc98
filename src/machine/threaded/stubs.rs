//! Single instructions that no rule compiles to, but that the machine jumps to.

use super::link::{Assembler, Block};
use super::{Handler, Hot, Ip, Outcome, alternatives, calls, scopes, search, waking};
use crate::code::{self, Slot};

pub(in crate::machine) struct Stubs {
    _block: Block,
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
        let handlers: [Handler; 11] = [
            succeeded,
            exhausted,
            calls::enter_slowly,
            scopes::retry_hypotheses,
            search::retry_lookup,
            search::retry_search,
            alternatives::disabled,
            waking::awake,
            waking::next_task,
            waking::rule_fired,
            waking::rule_missed,
        ];
        let mut code = Assembler::default();
        let offsets = handlers.map(|handler| {
            let offset = code.position();
            // Those that are the continuation of a frame find their state in its one slot.
            code.handler(handler).live_slots(vec![Slot(0)]);
            offset
        });
        let answered = code.position();
        waking::encode_wake(&mut code, &[], code::Exit::Tail);
        calls::encode_proceed(&mut code, false);
        let block = code.finish();
        let [
            succeeded,
            exhausted,
            enter,
            retry_hypotheses,
            retry_lookup,
            retry_search,
            disabled,
            awake,
            next_task,
            rule_fired,
            rule_missed,
        ] = offsets.map(|offset| block.at(offset));
        Self {
            answered: block.at(answered),
            _block: block,
            succeeded,
            exhausted,
            enter,
            retry_hypotheses,
            retry_lookup,
            retry_search,
            disabled,
            awake,
            next_task,
            rule_fired,
            rule_missed,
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
