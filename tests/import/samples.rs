//! The same fixes in every format.

use std::io::{Cursor, Write};
use std::sync::Arc;

use parquet::data_type::{DoubleType, Int64Type};
use parquet::file::writer::SerializedFileWriter;
use trajdb::TimeKind;
use trajdb::import::format_time;
use zip::write::SimpleFileOptions;

/// Seconds since 1970, and a longitude and a latitude unless the device had none.
pub type Fix = (i64, Option<(f64, f64)>);

pub const WALK: [Fix; 2] = [(1_714_543_200, Some((7.5, 50.5))), (1_714_543_800, Some((7.5, 50.6)))];

pub type Writer = fn(&[Fix]) -> Vec<u8>;

pub const FORMATS: [(&str, Writer); 17] = [
    ("csv", csv),
    ("jsonl", json_lines),
    ("geojson", geojson),
    ("gpx", gpx),
    ("tcx", tcx),
    ("kml", kml_track),
    ("kml", kml_points),
    ("fit", fit),
    ("parquet", parquet),
    ("json", google_records),
    ("json", google_timeline),
    ("kmz", |fixes| zipped(&[("files/icon.png", b"\x89PNG"), ("doc.kml", &kml_track(fixes))])),
    ("zip", |fixes| zipped(&[("rows.csv", &csv(fixes)), ("readme.txt", b"Cite us.")])),
    ("zip", |fixes| zipped(&[("rows.parquet", &parquet(fixes))])),
    ("fit.gz", |fixes| crate::desk::gzipped(fit(fixes))),
    ("csv.zst", |fixes| zstd::encode_all(&csv(fixes)[..], 1).unwrap()),
    ("parquet.zst", |fixes| zstd::encode_all(&parquet(fixes)[..], 1).unwrap()),
];

/// `around` with all the fixes in the place of `@`, each written from its time and its position.
fn text(fixes: &[Fix], around: &str, between: &str, write: impl Fn(String, Option<(f64, f64)>) -> String) -> Vec<u8> {
    let each = fixes.iter().map(|&(time, at)| write(format_time(time * 1_000_000, TimeKind::Timestamps), at));
    around.replace('@', &each.collect::<Vec<_>>().join(between)).into()
}

fn or_nothing(at: Option<(f64, f64)>, write: impl Fn(f64, f64) -> String) -> String {
    at.map(|(lon, lat)| write(lon, lat)).unwrap_or_default()
}

pub fn csv(fixes: &[Fix]) -> Vec<u8> {
    text(fixes, "time,lon,lat\n@\n", "\n", |time, at| {
        at.map_or(format!("{time},,"), |(x, y)| format!("{time},{x},{y}"))
    })
}

fn json_lines(fixes: &[Fix]) -> Vec<u8> {
    text(fixes, "@", "\n", |time, at| {
        format!(r#"{{"time":"{time}"{}}}"#, or_nothing(at, |x, y| format!(r#","lon":{x},"lat":{y}"#)))
    })
}

fn geojson(fixes: &[Fix]) -> Vec<u8> {
    text(fixes, r#"{"type":"FeatureCollection","features":[@]}"#, ",", |time, at| {
        let point = at.map_or("null".into(), |(x, y)| format!(r#"{{"type":"Point","coordinates":[{x},{y}]}}"#));
        format!(r#"{{"properties":{{"time":"{time}"}},"geometry":{point}}}"#)
    })
}

pub fn gpx(fixes: &[Fix]) -> Vec<u8> {
    text(fixes, "<gpx><trk><trkseg>@</trkseg></trk></gpx>", "", |time, at| {
        format!("<trkpt {}><time>{time}</time></trkpt>", or_nothing(at, |x, y| format!(r#"lon="{x}" lat="{y}""#)))
    })
}

pub fn tcx(fixes: &[Fix]) -> Vec<u8> {
    let around = "<TrainingCenterDatabase><Activity><Lap><Track>@</Track></Lap></Activity></TrainingCenterDatabase>";
    text(fixes, around, "", |time, at| {
        let position = or_nothing(at, |x, y| {
            format!(
                "<Position><LatitudeDegrees>{y}</LatitudeDegrees><LongitudeDegrees>{x}</LongitudeDegrees></Position>"
            )
        });
        format!("<Trackpoint><Time>{time}</Time>{position}</Trackpoint>")
    })
}

fn kml_track(fixes: &[Fix]) -> Vec<u8> {
    let times = text(fixes, "<kml><Placemark><gx:Track>@", "", |time, _| format!("<when>{time}</when>"));
    let points = text(fixes, "@</gx:Track></Placemark></kml>", "", |_, at| {
        format!("<gx:coord>{}</gx:coord>", or_nothing(at, |x, y| format!("{x} {y} 60")))
    });
    [times, points].concat()
}

fn kml_points(fixes: &[Fix]) -> Vec<u8> {
    text(fixes, "<kml><Folder>@</Folder></kml>", "", |time, at| {
        let point = format!("<Point><coordinates>{}</coordinates></Point>", or_nothing(at, |x, y| format!("{x},{y}")));
        format!("<Placemark><TimeStamp><when>{time}</when></TimeStamp>{point}</Placemark>")
    })
}

fn google_records(fixes: &[Fix]) -> Vec<u8> {
    text(fixes, r#"{"locations":[@]}"#, ",", |time, at| {
        let position = or_nothing(at, |x, y| format!(r#","latitudeE7":{:.0},"longitudeE7":{:.0}"#, y * 1e7, x * 1e7));
        format!(r#"{{"timestamp":"{time}"{position}}}"#)
    })
}

fn google_timeline(fixes: &[Fix]) -> Vec<u8> {
    text(fixes, r#"{"semanticSegments":[{"startTime":"","endTime":"","timelinePath":[@]}]}"#, ",", |time, at| {
        format!(r#"{{"time":"{time}","point":"{}"}}"#, or_nothing(at, |x, y| format!("{y}°, {x}°")))
    })
}

pub fn fit(fixes: &[Fix]) -> Vec<u8> {
    // What a record holds: its time, its latitude and its longitude.
    let mut records = vec![0x40, 0, 0, 20, 0, 3, 253, 4, 0x86, 0, 4, 0x85, 1, 4, 0x85];
    for &(time, at) in fixes {
        let semicircles = |degrees: f64| (degrees / 180.0 * 2_f64.powi(31)).round() as i32;
        let (lon, lat) = at.map_or((i32::MAX, i32::MAX), |(lon, lat)| (semicircles(lon), semicircles(lat)));
        records.push(0);
        records.extend([(time - 631_065_600) as i32, lat, lon].map(i32::to_le_bytes).concat());
    }
    fit_file(&records, &[])
}

/// `header_checksum` has two bytes, or none.
pub fn fit_file(records: &[u8], header_checksum: &[u8]) -> Vec<u8> {
    let (start, len) = ([12 + header_checksum.len() as u8, 16, 100, 0], (records.len() as u32).to_le_bytes());
    let file = [&start, &len, b".FIT", header_checksum, records].concat();
    let step = |sum: u16, _| sum >> 1 ^ if sum & 1 == 1 { 0xA001 } else { 0 };
    let checksum = file.iter().fold(0, |sum, &byte| (0..8).fold(sum ^ u16::from(byte), step));
    [&file[..], &checksum.to_le_bytes()].concat()
}

/// In groups of seven rows.
pub fn parquet(fixes: &[Fix]) -> Vec<u8> {
    let schema =
        "message m { required int64 time (TIMESTAMP(MILLIS,true)); optional double lon; optional double lat; }";
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    for fixes in fixes.chunks(7) {
        let (mut group, times) = (file.next_row_group().unwrap(), fixes.iter().map(|fix| fix.0 * 1000));
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<Int64Type>().write_batch(&times.collect::<Vec<_>>(), None, None).unwrap();
        column.close().unwrap();
        let levels: Vec<i16> = fixes.iter().map(|fix| fix.1.is_some().into()).collect();
        for axis in <[Vec<f64>; 2]>::from(fixes.iter().filter_map(|fix| fix.1).unzip::<_, _, Vec<_>, Vec<_>>()) {
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<DoubleType>().write_batch(&axis, Some(&levels), None).unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

pub fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
