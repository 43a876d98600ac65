//! Sequences of operations, against a model.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| trajdb_fuzz::operate(input));
