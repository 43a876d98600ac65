//! The manifest and the commits in a log, changed at will under valid checksums.

#![no_main]

use trajdb_fuzz::{Victim, tamper_with};

libfuzzer_sys::fuzz_target!(|input: &[u8]| tamper_with(Victim::Log, input));
