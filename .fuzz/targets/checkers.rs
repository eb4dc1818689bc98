//! Elpi that reads, through the checkers of types and determinacy.

#![no_main]

use libfuzzer_sys::Corpus;
use lopper_fuzz::{build, elpi};

libfuzzer_sys::fuzz_target!(|text: &[u8]| -> Corpus {
    if elpi(text).check_types(false).build().is_err() {
        return Corpus::Reject;
    }
    build(elpi(text));
    Corpus::Keep
});
