//! Single instructions that no rule compiles to, but that the machine jumps to.

use super::link::{Assembler, Block};
use super::{Exit, Handler, Ip, alternatives, calls, goals, scopes, search};
use crate::code::Slot;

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
    pub(super) disabled: Ip,
    /// The continuation of woken goals.
    pub(super) awake: Ip,
    /// Returns from a native predicate, after waking what its answer has woken.
    pub(super) answered: Ip,
}

impl Stubs {
    pub fn new() -> Self {
        let handlers: [Handler; 8] = [
            succeeded,
            exhausted,
            calls::enter_slowly,
            scopes::retry_hypotheses,
            search::retry_lookup,
            search::retry_search,
            alternatives::disabled,
            goals::awake,
        ];
        let mut code = Assembler::default();
        let offsets = handlers.map(|handler| {
            let offset = code.position();
            // Only `awake` is the continuation of a frame.
            code.handler(handler).live_slots(vec![Slot(0)]);
            offset
        });
        let answered = code.position();
        goals::encode_wake(&mut code, &[]);
        calls::encode_proceed(&mut code, false);
        let block = code.finish();
        let [succeeded, exhausted, enter, retry_hypotheses, retry_lookup, retry_search, disabled, awake] =
            offsets.map(|offset| block.at(offset));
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
        }
    }
}

handler! {
    fn succeeded(hot) {
        hot.exit(Exit::Succeeded)
    }
}

handler! {
    fn exhausted(hot) {
        hot.exit(Exit::Exhausted)
    }
}
