//! Any bytes as a file of rows, under the options that the first two bytes choose.
//!
//! The third byte chooses a frame for the rest, so that the readers behind a format's first words are reached.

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

/// What stands before the bytes, and what after them.
const FRAMES: [[&str; 2]; 12] = [
    ["", ""],
    ["<kml><Placemark><Track><when>2024-05-01</when><coord>", "</coord></Track></Placemark></kml>"],
    [
        "<kml><Placemark><TimeSpan><begin>2024-05-01</begin><end>2024-05-02</end></TimeSpan><LineString><coordinates>",
        "</coordinates></LineString></Placemark></kml>",
    ],
    [
        "<TrainingCenterDatabase><Activity><Trackpoint><Time>",
        "</Time></Trackpoint></Activity></TrainingCenterDatabase>",
    ],
    [r#"{"locations":[{"timestampMs":"1","longitudeE7":1,"latitudeE7":"#, "}]}"],
    [
        r#"[{"startTime":"2024-05-01T06:00Z","endTime":"","timelinePath":[{"point":"1,2","durationMinutesOffsetFromStartTime":"#,
        "}]}]",
    ],
    ["trip_id,stop_id,stop_sequence,arrival_time,departure_time\na,p,1,1:00:00,\n", ""],
    ["id,time,end,geom\na,1,9,0102000000", ""],
    ["id,geom\na,\"LINESTRING M (1 2 3,", ")\""],
    ["id,time,x,y,crs\na,1,500000,1000,", ""],
    ["id,date,time,lat,ns,lon,ew\na,2024-05-01,", ""],
    ["started_at,ended_at,start_latlng,end_latlng\n1,2,", ""],
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[low, high, frame], text)) = input.split_first_chunk() else { return };
    let (bits, [before, after]) = ([low, high], FRAMES.get(usize::from(frame % 16)).unwrap_or(&FRAMES[0]));
    let chosen = CHOICES.iter().enumerate().filter(|(bit, _)| u16::from_le_bytes(bits) >> bit & 1 == 1);
    let options = chosen.fold(Options::new().dry_run(true), |options, (_, choice)| choice(options));
    let folder = tempfile::tempdir().unwrap();
    let (file, store) = (folder.path().join("rows"), folder.path().join("store"));
    // A zero byte ends one import, and the next goes into the same store.
    for piece in text.splitn(if bits[1] & 0x80 == 0 { 1 } else { 3 }, |&byte| byte == 0) {
        std::fs::write(&file, [before.as_bytes(), piece, after.as_bytes()].concat()).unwrap();
        match Import::files([&file]).options(options.clone()).into_store(&store) {
            Ok(summary) if summary.is_stored() => Store::open(&store).unwrap().verify().unwrap(),
            Ok(summary) => assert!(summary.to_string().contains("nothing is stored") && !store.exists()),
            Err(error) => assert!(matches!(error, trajdb::Error::Input { .. }), "{error}"),
        }
    }
});
