//! Very long and very deep programs, on a small stack.

use super::load;
use crate::ir::MAX_ARITY;
use crate::source::{MAX_ERRORS, MAX_NESTING};

const PAST: usize = 2 * MAX_NESTING;

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(test).unwrap().join().unwrap();
}

#[test]
fn length_is_not_nesting() {
    on_small_stack(|| {
        let (commas, conses) = ("a, ".repeat(PAST), "a :: ".repeat(PAST));
        let loaded =
            load(&format!("p [{commas}a] ({conses}a :: nil) (f {} a) :- {commas}a.", "a ".repeat(PAST)));
        let rule = &loaded.program.predicates.values().next().unwrap().rules[0];
        let lengths: Vec<usize> = rule.args.iter().map(|arg| arg.children().len()).collect();
        assert_eq!((lengths, rule.body.len()), (vec![PAST + 2, PAST + 2, PAST + 1], PAST + 1));
    });
}

#[test]
fn nesting_is_accepted_up_to_the_limit() {
    on_small_stack(|| {
        let depth = MAX_NESTING - 2;
        assert_eq!(load(&format!("p {}z{}.", "(s ".repeat(depth), ")".repeat(depth))).errors(), [""; 0]);
    });
}

#[test]
fn what_passes_a_limit_is_refused() {
    on_small_stack(|| {
        for (start, repeated, end, cause) in [
            ("p ", "(", "", "term nests"),
            ("p ", "[", "", "term nests"),
            ("p :- ", "x\\ ", "a.", "term nests"),
            ("p :- ", "a + ", "a.", "term nests"),
            ("p :- pi ", "x ", "\\ a.", "term nests"),
            ("type a ", "(", "", "nests"),
            ("pred p ", "i:int ", ".", "type nests"),
            ("", "{ ", "", "blocks and accumulated files nest"),
            ("shorten a.", "{ a.", "", "1 MiB"),
        ] {
            load(&format!("{start}{}{end}", repeated.repeat(PAST))).refused_for(cause);
        }
        load(&format!("p {}.", "a ".repeat(MAX_ARITY + 1))).refused_for("at most 1024 arguments");
        let chain: String = (0..200).map(|link| format!("macro @m{} :- @m{link}. ", link + 1)).collect();
        load(&format!("macro @m0 :- a. {chain}")).refused_for("more than 100 deep");
        load("p :- (x\\ x x) (x\\ x x).").refused_for("term nests");
        load(&format!("macro @twice X :- (X ; X). p :- {}a{}.", "@twice (".repeat(60), ")".repeat(60)))
            .refused_for("too many terms");
    });
}

#[test]
fn errors_stop_at_a_limit() {
    for fault in ["p ).\n", "X.\n", ":after \"a\" p.\n"] {
        assert_eq!(load(&fault.repeat(1000)).errors().len(), MAX_ERRORS);
    }
}
