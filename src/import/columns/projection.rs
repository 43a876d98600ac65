//! What a table's positions are: degrees, points on a plane, or a projection to convert from.

use super::context::Context;
use super::crs::Crs;
use super::geometry::Geometry;
use super::location::{Found, Location};
use super::origin::Origin;
use super::sample::Sample;
use super::vocabulary::CRS;
use crate::Coordinates;
use crate::import::locate::Space;
use crate::import::options::Options;
use crate::import::report::Problem;

/// The system from which positions are converted, unless their row names another.
#[derive(Clone, Copy)]
pub(super) struct Projection {
    pub usual: Crs,
    pub column: Option<usize>,
}

pub(super) fn geometries<'s>(sample: &'s Sample, location: Location) -> impl Iterator<Item = Geometry> + 's {
    let column = if let Location::Point(column) | Location::Line(column) = location { Some(column) } else { None };
    column.into_iter().flat_map(|column| sample.values(column)).filter_map(Geometry::from_text)
}

/// What the positions are once they are read, and what they are converted from.
pub(super) fn space(
    sample: &Sample,
    origin: &Origin,
    (location, are_degrees): Found,
    options: &Options,
    context: &Context,
    notes: &mut Vec<String>,
) -> Result<(Option<Coordinates>, Option<Projection>), Problem> {
    if matches!(location, Location::Name(_)) {
        return Ok((None, None));
    }
    let (positions, stored) = (location.sampled(sample), context.known.coordinates());
    let could_be_degrees = positions.is_empty() || positions.iter().any(|[x, y]| x.abs() <= 360.0 && y.abs() <= 90.0);
    if options.planar || are_degrees && could_be_degrees {
        return Ok((Some(if options.planar { Coordinates::Planar } else { Coordinates::Geographic }), None));
    }
    let is_system = |&column: &usize| {
        sample.all(column, |name| {
            !sample.plain[column].ends_with("zone") || !could_be_degrees && Crs::of_zone(name).is_some()
        })
    };
    let column = CRS.columns(&sample.plain).find(is_system);
    let declared = geometries(sample, location).find_map(|geometry| geometry.srid).map(|srid| format!("EPSG:{srid}"));
    let declared = declared.or_else(|| sample.values(column?).next().map(str::to_owned));
    let declared = declared
        .or_else(|| context.known.declared.crs.clone().or(context.settings.crs.clone()).filter(|_| !could_be_degrees));
    let named = |name: String| {
        let hint = format!("{}, or give --planar to keep its plane", conversion(sample, origin, location, &name));
        Crs::named(&name).map_err(|problem| problem.without_hint().hint(hint))
    };
    match declared.map(named) {
        Some(crs) if stored != Some(Coordinates::Planar) || matches!(crs, Ok(Crs::Degrees)) => {
            return Ok((Some(Coordinates::Geographic), Some(Projection { usual: crs?, column })));
        }
        None if are_degrees => return Ok((Some(Coordinates::Geographic), None)),
        _ => {}
    }
    let guess = Space::guess(&positions).0;
    if stored.is_none() && guess == Coordinates::Geographic && matches!(location, Location::Axes(_)) {
        notes.push(format!(
            "{} are read as degrees; if they are points on a plane, give --planar",
            sample.list(location.columns(), " and ")
        ));
    }
    Ok((Some(stored.unwrap_or(guess)), None))
}

/// How to bring a table's positions from the system `crs` to degrees.
fn conversion(sample: &Sample, origin: &Origin, location: Location, crs: &str) -> String {
    let Some(path) = &origin.path else { return "convert it to EPSG:4326".to_owned() };
    let (file, name) = (path.display(), |column: usize| &sample.names[column]);
    let columns = match location.columns()[..] {
        _ if path.extension().is_some_and(|end| end.to_string_lossy().ends_with("parquet") || end == "pq") => {
            let convert = format!("geopandas.read_parquet('{file}').to_crs(4326).to_parquet('converted.parquet')");
            return format!("convert it with `python -c \"import geopandas; {convert}\"`");
        }
        [x, y] => format!("-oo X_POSSIBLE_NAMES={:?} -oo Y_POSSIBLE_NAMES={:?}", name(x), name(y)),
        ref one => format!("-oo GEOM_POSSIBLE_NAMES={:?}", name(one[0])),
    };
    let system = format!("-s_srs {}{crs} -t_srs EPSG:4326", if crs.contains(':') { "" } else { "EPSG:" });
    let convert = format!("ogr2ogr {system} {columns} -oo KEEP_GEOM_COLUMNS=NO converted.geojson");
    // That program does not read the system before a geometry.
    if sample.most(location.columns()[0], |shape| shape.starts_with("SRID=")) {
        return format!("convert it with `sed 's/SRID=[0-9]*;//' \"{file}\" | {convert} CSV:/vsistdin/`");
    }
    format!("convert it with `{convert} \"CSV:{file}\"`")
}
