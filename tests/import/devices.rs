//! The ways of watches and phones.

use trajdb::import::Options;

use crate::desk::{assert_refused, imported, starts};
use crate::samples::{WALK, fit, fit_file};

const STAY: [&str; 1] = ["rows 7.5/50.5 2024-05-01T06:00:00Z 2024-05-01T06:10:01Z"];

#[test]
fn each_of_googles_exports_gives_a_stay() {
    let times = r#""startTime": "2024-05-01T08:00:00.000+02:00", "endTime": "2024-05-01T08:10:00.000+02:00""#;
    let position = r#""latitudeE7": 505000000, "longitudeE7": 75000000"#;
    let duration = r#""duration": {"startTimestampMs": "1714543200000", "endTimestamp": "2024-05-01T06:10:00Z"}"#;
    let minute = |minute| format!(r#"{{"point": "geo:50.5,7.5", "durationMinutesOffsetFromStartTime": "{minute}"}}"#);
    for export in [
        format!(
            r#"{{"semanticSegments": [{{{times}, "visit": {{"topCandidate": {{"placeLocation": {{"latLng": "50.5°, 7.5°"}}}}}}}}]}}"#
        ),
        format!(r#"[{{{times}, "activity": {{"start": "geo:50.5,7.5", "end": "geo:50.5,7.5"}}}}]"#),
        format!(r#"[{{{times}, "timelinePath": [{}, {}]}}]"#, minute(0), minute(10)),
        format!(r#"{{"timelineObjects": [{{"placeVisit": {{"location": {{{position}}}, {duration}}}}}]}}"#),
        format!(
            r#"{{"locations": [{{"timestampMs": "1714543800000", {position}}}, {{"timestampMs": "1714543200000", {position}}}]}}"#
        ),
    ] {
        assert_eq!(imported(&export, Options::new()).0.visits(), STAY, "{export}");
    }
}

#[test]
fn a_fit_file_is_held_to_its_checksum_and_may_be_cut_off() {
    let mut file = fit(&WALK);
    let blank_header = fit_file(&file[12..file.len() - 2], &[0, 0]);
    assert_eq!(starts(blank_header, Options::new()), starts(&file, Options::new()));

    let cut = &file[..file.len() - 6];
    assert_refused(cut, Options::new(), &["cut off", "--skip-bad-rows"]);
    assert_eq!(imported(cut, Options::new().skip_bad_rows(true)).1.rows_kept(), 1);
    file[30] ^= 1;
    assert_refused(file, Options::new(), &["checksum"]);
}

#[test]
fn a_kml_line_needs_a_period_and_a_track_a_time_for_each_point() {
    let placemark = |inside: &str| format!("<kml><Placemark>{inside}</Placemark></kml>");
    let line = "<LineString><coordinates>7.5,50,0 7.5,50.1,0\n7.5,50.3,0</coordinates></LineString>";
    let period = "<TimeSpan><begin>2024-05-01T06:00:00Z</begin><end>2024-05-01T06:30:00Z</end></TimeSpan>";
    assert_eq!(starts(placemark(&[line, period].concat()), Options::new())[1], "rows 7.5/50.1 2024-05-01T06:10:00Z");
    assert_refused(placemark(line), Options::new(), &["no times at all"]);
    let track = "<Track><when>2024-05-01T06:00:00Z</when><coord>7.5 50</coord><coord>7.5 51</coord></Track>";
    assert_refused(placemark(track), Options::new(), &["more than times"]);
}
