//! Any bytes as Elpi, with the checks off: decoding, reading, macros, namespaces and spilling.

#![no_main]

use lopper_fuzz::{build, elpi};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    build(elpi(text).check_types(false));
});
