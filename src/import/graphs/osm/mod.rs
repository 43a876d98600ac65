//! OpenStreetMap: the ways that a profile may use, as a graph of roads.

mod access;
mod extract;
mod pbf;
mod streets;
mod xml;

use std::path::Path;
use std::sync::Arc;

use self::extract::Extract;
use super::open::{Opened, Source, open};
use crate::error::Result;
use crate::import::locate::{Space, box_text};
use crate::import::options::{Options, Profile};
use crate::import::read::Unpacked;
use crate::import::report::{Meter, Problem, Reporter, Stage};
use crate::{Coordinates, Graph};

/// `meter` is the one that the source was opened with.
pub(super) fn read(
    (source, meter): (Source, &Meter),
    file: &Path,
    options: &Options,
    reporter: &mut Reporter,
) -> Result<Graph> {
    let refuse = |problem: Problem| Err(problem.in_file(file));
    if let Some(option) =
        [("--weight", options.weight.is_some()), ("--places", options.places.is_some()), ("--planar", options.planar)]
            .into_iter()
            .find_map(|(option, is_given)| is_given.then_some(option))
    {
        return refuse(
            Problem::new("OpenStreetMap has its own coordinates and lengths").hint(format!("leave out {option}")),
        );
    }
    let (profile, mut extract) = (options.profile.unwrap_or(Profile::Car), Extract::new(options.bbox));
    gather((source, meter), file, profile, &mut extract, reporter)?;
    if extract.starts_over() {
        let meter = Arc::default();
        let Some(Opened::Osm(source)) = file.is_file().then(|| open(file, options, &meter)).transpose()? else {
            let problem = Problem::new("it has ways before their nodes, so --bbox must read it twice");
            return refuse(problem.hint("give a file in place of a pipe"));
        };
        gather((source, &meter), file, profile, &mut extract, reporter)?;
    }
    let covered = extract.bounds.edges(Space(Coordinates::Geographic));
    let (nodes, ways) = extract.finish();
    let graph = streets::graph(&nodes, &ways);
    if graph.vertex_count() > 0 {
        return Ok(graph);
    }
    let cause = format!("it has no road for --profile {profile}");
    refuse(match (covered, options.bbox) {
        (None, _) => {
            Problem::new("it has no nodes").hint("an Overpass query needs `(._;>;); out;` to give the ways' nodes")
        }
        (Some(covered), Some(bbox)) => Problem::new(format!("{cause} in the box {}", box_text(bbox)))
            .hint(format!("the map covers {}; a box is west, south, east and north", box_text(covered))),
        (Some(_), None) => Problem::new(cause).hint("the profiles are car, bike and foot"),
    })
}

fn gather(
    (source, meter): (Source, &Meter),
    file: &Path,
    profile: Profile,
    extract: &mut Extract,
    reporter: &mut Reporter,
) -> Result<()> {
    let (size, mut going_on) = (file.metadata().ok().map(|file| file.len()).filter(|&size| size > 0), Ok(()));
    let each = |block| {
        extract.add(block);
        going_on = reporter.report(Stage::ReadingMap, meter.bytes(), size);
        if going_on.is_ok() { Ok(()) } else { Err(Problem::new("cancelled")) }
    };
    let outcome = match source {
        Source::Pbf(Unpacked { source, .. }) => pbf::read(source, profile, each),
        Source::Xml(xml) => xml::read(xml, profile, each),
    };
    going_on.and(outcome.map_err(|problem| problem.in_file(file)))
}
