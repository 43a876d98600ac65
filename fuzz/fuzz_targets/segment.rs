//! Segment files and their indices, changed at will under valid checksums.

#![no_main]

use trajdb_fuzz::{Victim, tamper_with};

libfuzzer_sys::fuzz_target!(|input: &[u8]| tamper_with(Victim::Segment, input));
