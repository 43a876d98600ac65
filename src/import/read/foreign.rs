//! Formats that are recognised and not read, each with a command that converts it.

use std::path::Path;

use crate::import::report::Problem;

#[derive(Clone, Copy)]
pub(in crate::import) struct Foreign {
    name: &'static str,
    /// `FILE` stands for the path.
    cure: &'static str,
}

const TO_GEOJSON: &str = "convert it with `ogr2ogr -t_srs EPSG:4326 converted.geojson FILE`";

impl Foreign {
    pub const WORKBOOK: Self = Self {
        name: "an Excel workbook",
        cure: "save the sheet as CSV, or convert it with `ogr2ogr --config OGR_XLSX_HEADERS FORCE converted.csv FILE`",
    };
    pub const MAP: Self =
        Self { name: "a map from OpenStreetMap, which has no tracks", cure: "give it as --graph FILE" };
    pub const OPEN_DOCUMENT: Self = Self { name: "an OpenDocument file", ..Self::WORKBOOK };

    /// By the first bytes of what should be text.
    pub fn of_bytes(head: &[u8]) -> Option<Self> {
        let (name, cure) = match head {
            [0xD0, 0xCF, 0x11, 0xE0, ..] => return Some(Self::WORKBOOK),
            _ if is_osm_pbf(head) => return Some(Self::MAP),
            [0, 0, 0x27, 0x0A, ..] => ("a Shapefile", TO_GEOJSON),
            _ if head.starts_with(b"SQLite format 3") && head.get(68..70) == Some(b"GP") => {
                ("a GeoPackage", TO_GEOJSON)
            }
            _ if head.starts_with(b"SQLite format 3") => {
                ("an SQLite database", "export a table with `sqlite3 -csv -header FILE 'select * from TABLE'`")
            }
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => ("packed with bzip2", "unpack it with `bunzip2 -k FILE`"),
            _ if head.starts_with(b"PK\x03\x04") => (
                "a zip archive or a workbook, which cannot be read here",
                "give its own path, unpack it, or save the sheet as CSV",
            ),
            _ if head.starts_with(b"PAR1") => (
                "a Parquet file, which can hold rows but no graph",
                "convert it with `duckdb -c \"copy 'FILE' to 'converted.csv'\"`",
            ),
            _ => return None,
        };
        Some(Self { name, cure })
    }

    /// By the start of a text.
    pub fn of_text(head: &[u8]) -> Option<Self> {
        let lines = || head.split(|&byte| byte == b'\n').take(20);
        let is_sentence = |line: &[u8]| matches!(line, [b'$', b'G' | b'I' | b'B', _, a, b, c, b',', ..] if [a, b, c].iter().all(|letter| letter.is_ascii_uppercase()));
        let (name, cure) = if lines().any(is_sentence) {
            ("an NMEA log", "convert it with `gpsbabel -i nmea -f FILE -o gpx -F converted.gpx`")
        } else if head.starts_with(b"A") && lines().any(|line| line.starts_with(b"HFDTE")) {
            (
                "an IGC flight log",
                "convert it with `gpsbabel -i igc -f FILE -x track,name=GNSSALTTRK -o gpx -F converted.gpx`",
            )
        } else if lines().any(|line| line.starts_with(b"!AIVD")) {
            (
                "raw AIS in NMEA sentences",
                "decode it with `gpsdecode -j < FILE`, and add the times at which it was received",
            )
        } else {
            return None;
        };
        Some(Self { name, cure })
    }

    pub fn refusal(self, path: &Path) -> Problem {
        let path = path.display().to_string();
        let is_plain = self.cure.contains("'FILE'")
            || path.chars().all(|character| character.is_alphanumeric() || "/\\._-:".contains(character));
        let path = if is_plain { path } else { format!("\"{path}\"") };
        Problem::new(format!("it is {}", self.name)).hint(self.cure.replace("FILE", &path)).not_data()
    }
}

pub(in crate::import) fn is_osm_pbf(head: &[u8]) -> bool {
    head.get(4..15) == Some(b"\n\tOSMHeader")
}
