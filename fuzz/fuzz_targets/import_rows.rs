//! Any bytes as a file of rows, under the options that the first two bytes choose.

#![no_main]

use trajdb::Store;
use trajdb::import::{Align, AmbiguousTime, Import, Options, Split, TimeUnit};

const CHOICES: [fn(Options) -> Options; 12] = [
    |options| options.skip_bad_rows(true),
    |options| options.timezone("Europe/Berlin").ambiguous_time(AmbiguousTime::Later),
    |options| options.split(Split::Gap),
    |options| options.split(Split::Day),
    |options| options.align(Align::Start),
    |options| options.align(Align::Day),
    |options| options.planar(true),
    |options| options.time_unit(TimeUnit::Microseconds),
    |options| options.encoding("shift_jis"),
    |options| options.memory(256),
    |options| options.grow(true),
    |options| options.dry_run(false),
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&bits, text)) = input.split_first_chunk() else { return };
    let chosen = CHOICES.iter().enumerate().filter(|(bit, _)| u16::from_le_bytes(bits) >> bit & 1 == 1);
    let options = chosen.fold(Options::new().dry_run(true), |options, (_, choice)| choice(options));
    let folder = tempfile::tempdir().unwrap();
    let (file, store) = (folder.path().join("rows"), folder.path().join("store"));
    // A zero byte ends one import, and the next goes into the same store.
    for piece in text.splitn(if bits[1] & 0x80 == 0 { 1 } else { 3 }, |&byte| byte == 0) {
        std::fs::write(&file, piece).unwrap();
        match Import::files([&file]).options(options.clone()).into_store(&store) {
            Ok(summary) if summary.is_stored() => Store::open(&store).unwrap().verify().unwrap(),
            Ok(summary) => assert!(summary.to_string().contains("nothing is stored") && !store.exists()),
            Err(error) => assert!(matches!(error, trajdb::Error::Input { .. }), "{error}"),
        }
    }
});
