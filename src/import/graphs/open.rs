//! Telling the kind of a graph's file by its first bytes.

use std::path::Path;
use std::sync::Arc;

use crate::error::Result;
use crate::import::options::Options;
use crate::import::read::text::{Text, Xml};
use crate::import::read::{Unpacked, is_osm_pbf, open_path};
use crate::import::report::{Meter, Problem};

/// A graph's file, opened far enough to tell whether it is OpenStreetMap.
pub(super) enum Opened {
    Osm(Source),
    /// XML, after the tag of a root with this name.
    Xml(Xml, String),
    Text(Text),
}

/// OpenStreetMap, in either form.
pub(super) enum Source {
    Pbf(Unpacked),
    Xml(Xml),
}

pub(super) fn open(file: &Path, options: &Options, meter: &Arc<Meter>) -> Result<Opened> {
    let encoding = options.named_encoding()?;
    let open = || {
        let unpacked = Unpacked::new(open_path(file)?, meter)?;
        if is_osm_pbf(&unpacked.head) {
            return Ok(Opened::Osm(Source::Pbf(unpacked)));
        }
        let mut text = Text::new(unpacked, file, encoding, meter)?;
        if !text.head()?.starts_with(b"<") {
            return Ok(Opened::Text(text));
        }
        let mut xml = Xml::new(text);
        let root = xml.root()?;
        Ok(if root == "osm" { Opened::Osm(Source::Xml(xml)) } else { Opened::Xml(xml, root) })
    };
    open().map_err(|problem: Problem| problem.in_file(file))
}
