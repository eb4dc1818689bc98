//! Any bytes as Prolog: decoding, reading, operators, directives and grammar rules.

#![no_main]

use lopper_fuzz::{build, prolog};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    build(prolog(text));
});
