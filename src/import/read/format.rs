//! Telling a file's format by its content, and handing it to that format's reader.

use std::sync::Arc;

use encoding_rs::Encoding;

use super::files::InputFile;
use super::foreign::Foreign;
use super::packed::{Seekable, Stream, Unpacked};
use super::text::{Text, Xml};
use super::{fit, gpx, gtfs, json, kml, parquet, tcx, text_table};
use crate::import::columns::RowParser;
use crate::import::report::{Meter, Problem};

pub(super) enum Opened {
    Table(text_table::Opened),
    Xml(Text),
    Json(Text),
    Fit(Unpacked),
    Parquet(Stream),
}

impl Opened {
    pub fn new(
        file: &InputFile,
        encoding: Option<&'static Encoding>,
        meter: &Arc<Meter>,
        parser: &mut RowParser,
    ) -> Result<Self, Problem> {
        let unpacked = Unpacked::new(file.open()?, meter)?;
        if fit::starts(&unpacked.head) {
            return Ok(Self::Fit(unpacked));
        }
        if unpacked.head.starts_with(parquet::MAGIC) {
            return Ok(Self::Parquet(unpacked.source));
        }
        let mut text = Text::new(unpacked, &file.path, encoding, meter)?;
        Ok(match text.head()? {
            [b'<', ..] => Self::Xml(text),
            head if json::starts(head) => Self::Json(text),
            head if let Some(foreign) = Foreign::of_text(head) => return Err(foreign.refusal(&file.path)),
            _ => Self::Table(text_table::open(text, &file.origin, parser)?),
        })
    }

    /// Reads the whole file, and tells whether it has rows.
    pub fn read(self, file: &InputFile, meter: &Meter, parser: &mut RowParser) -> Result<bool, Problem> {
        let origin = &file.origin;
        match self {
            Self::Table(text_table::Opened::Empty) => Ok(false),
            Self::Table(text_table::Opened::Rows(mut table, layout)) => {
                while let Some(chunk) = table.next_chunk()? {
                    text_table::read_chunk(&chunk, &layout, parser)?;
                }
                Ok(true)
            }
            Self::Table(text_table::Opened::StopTimes(table, columns)) => {
                gtfs::read(table, columns, origin, parser).map(|()| true)
            }
            Self::Json(text) => json::read(text, origin, parser),
            Self::Fit(source) => fit::read(source, origin, parser),
            Self::Parquet(_) if file.is_plain_with(&[parquet::MAGIC]) => {
                parquet::read(Seekable::File(file.path.clone().into()), origin, meter, parser)
            }
            Self::Parquet(source) => parquet::read(Seekable::copy_of(source, parser.scratch())?, origin, meter, parser),
            Self::Xml(text) => {
                let mut xml = Xml::new(text);
                match xml.root()?.as_str() {
                    "gpx" => gpx::read(xml, origin, parser),
                    "kml" | "Document" | "Folder" => kml::read(xml, origin, parser),
                    "TrainingCenterDatabase" => tcx::read(xml, origin, parser),
                    "osm" => Err(Foreign::MAP.refusal(&file.path)),
                    root => {
                        let problem =
                            Problem::new(format!("it is XML with the root <{root}>, and not GPX, KML or TCX"))
                                .not_data();
                        Err(if root == "graphml" { problem.hint("give a graph with --graph") } else { problem })
                    }
                }
            }
        }
    }
}
