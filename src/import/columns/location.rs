//! Which columns say where a row is.

use super::geometry::Geometry;
use super::header::{Axes, Header};
use super::position;
use super::sample::Sample;
use super::time::Form;
use super::vocabulary::{PLACE, POLYLINE, POSITION, WKT};
use crate::import::locate::KnownVertices;
use crate::import::options::Options;
use crate::import::read::Cell;
use crate::import::report::Problem;

/// The words by which the columns of an origin and a destination differ.
pub(super) const ENDS: [[&str; 2]; 9] = [
    ["start", "end"],
    ["pickup", "dropoff"],
    ["origin", "destination"],
    ["origin", "dest"],
    ["from", "to"],
    ["departure", "arrival"],
    ["departure", "return"],
    ["start", "stop"],
    ["pu", "do"],
];

#[derive(Clone, Copy)]
pub(super) enum Location {
    Name(usize),
    Axes([usize; 2]),
    /// Axes that are more than plain numbers.
    Coded([CodedAxis; 2]),
    Pair {
        column: usize,
        is_latitude_first: bool,
    },
    Point(usize),
    /// Many positions, each with a time.
    Line(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct CodedAxis {
    pub column: usize,
    /// The column of `N` or `S`, or of `E` or `W`.
    pub hemisphere: Option<usize>,
    /// What the number is multiplied by: for `latitudeE7`, or for `Longitude (W)`.
    pub factor: f64,
    /// Whether `3327.5` is 33 degrees and 27.5 minutes.
    pub has_minutes: bool,
}

/// A location, and whether its names say that it is in degrees.
pub(super) type Found = (Location, bool);

impl Location {
    pub fn columns(self) -> Vec<usize> {
        match self {
            Self::Axes(columns) => columns.into(),
            Self::Coded(axes) => axes.iter().flat_map(|axis| [Some(axis.column), axis.hemisphere]).flatten().collect(),
            Self::Name(column) | Self::Pair { column, .. } | Self::Point(column) | Self::Line(column) => vec![column],
        }
    }

    /// The positions in a sample, as they stand there.
    pub fn sampled(self, sample: &Sample) -> Vec<[f64; 2]> {
        let position = |row: &Vec<String>| match self {
            Self::Axes(columns) => {
                let [x, y] = columns.map(|column| position::coordinate(Cell::Text(row.get(column)?)).ok()?);
                Some(vec![[x?, y?]])
            }
            Self::Point(column) | Self::Line(column) => Some(Geometry::from_text(row.get(column)?)?.points),
            Self::Name(_) | Self::Coded(_) | Self::Pair { .. } => None,
        };
        sample.rows.iter().filter_map(position).flatten().filter(|&[x, y]| x != 0.0 || y != 0.0).collect()
    }

    /// The options that choose it.
    pub fn as_options(self, header: &Header) -> String {
        let name = |column: usize| &header.names[column];
        match self {
            Self::Name(column) => format!("--place {:?}", name(column)),
            Self::Axes([x, y]) | Self::Coded([CodedAxis { column: x, .. }, CodedAxis { column: y, .. }]) => {
                format!("--lon {:?} --lat {:?}", name(x), name(y))
            }
            Self::Pair { column, is_latitude_first: true } => format!("--lat {:?}", name(column)),
            Self::Pair { column, .. } | Self::Point(column) | Self::Line(column) => format!("--lon {:?}", name(column)),
        }
    }

    pub fn describe(self, header: &Header, is_planar: bool) -> String {
        let axis = |axis: CodedAxis| header.list([Some(axis.column), axis.hemisphere].into_iter().flatten(), " + ");
        let name = |column| header.list([column], "");
        match self {
            Self::Name(column) => format!("place = {}", name(column)),
            Self::Axes([x, y]) if is_planar => format!("planar x = {}, y = {}", name(x), name(y)),
            Self::Axes([x, y]) => format!("lon = {}, lat = {}", name(x), name(y)),
            Self::Coded([x, y]) => format!("lon = {}, lat = {}", axis(x), axis(y)),
            Self::Pair { column, is_latitude_first: true } => format!("lat, lon = {}", name(column)),
            Self::Pair { column, .. } => format!("lon, lat = {}", name(column)),
            Self::Point(column) | Self::Line(column) => format!("position = {}", name(column)),
        }
    }
}

/// The one location of each row, if it has one. `notes` gets what is a guess.
pub(super) fn find(
    sample: &Sample,
    options: &Options,
    known: &KnownVertices,
    notes: &mut Vec<String>,
) -> Result<Option<Found>, Problem> {
    let place = sample.find("--place", options.place.as_deref(), PLACE)?;
    let wants_position = options.lon.is_some() || options.lat.is_some();
    let prefers_name = |column: usize| !wants_position && (sample.plain[column] == "vertex" || known.prefers_names());
    if let Some(column) = place.filter(|&column| options.place.is_some() || prefers_name(column)) {
        sample.axes([options.lon.as_deref(), options.lat.as_deref()], false)?;
        return Ok(Some((Location::Name(column), false)));
    }
    let position = match chosen_field(sample, options)? {
        Some(field) => Some(field),
        None => match sample.axes([options.lon.as_deref(), options.lat.as_deref()], options.planar)? {
            // The system that a table declares is that of its geometry, and `x` and `y` may be in any.
            Some(axes) if !axes.are_degrees && !wants_position && !options.planar && has_declared_geometry(sample) => {
                geometry(sample)
            }
            Some(axes) => Some(with_codes(sample, axes)),
            None if wants_position => {
                return Err(Problem::new("only one coordinate is known").hint("name both, with --lon and --lat"));
            }
            None => geometry(sample).or_else(|| pair(sample, notes)),
        },
    };
    Ok(position.or(place.map(|column| (Location::Name(column), false))))
}

/// An origin and a destination, and the words by which they differ. `own` is the origin if no other is.
pub(super) fn find_ends(
    sample: &Sample,
    own: Option<Found>,
    options: &Options,
    known: &KnownVertices,
) -> Option<([Found; 2], [&'static str; 2])> {
    let side = |word: &str| {
        let rest = |name: &String| {
            let rest = name.strip_prefix(word).or_else(|| name.strip_suffix(word)).map(str::to_owned);
            let rest = rest.or_else(|| (word.len() > 4 && name.contains(word)).then(|| name.replacen(word, "", 1)));
            // A column that is only called `origin` is a place, and so is `start_station_name`.
            rest.map_or_else(String::new, |rest| {
                if rest.is_empty() && word.len() != 3 && word != "start" {
                    "place".to_owned()
                } else {
                    rest.trim_end_matches("name").trim_end_matches("number").to_owned()
                }
            })
        };
        let is_time = |column| sample.most(column, |value| matches!(Form::of(value), Form::Local | Form::Instant));
        let plain = sample
            .plain
            .iter()
            .enumerate()
            .map(|(column, name)| if is_time(column) { String::new() } else { rest(name) });
        let header = Header { names: sample.names, plain: plain.collect() };
        let side = Sample { header, rows: sample.rows };
        let is_own = |(location, _): &Found| location.columns().iter().all(|&column| !side.plain[column].is_empty());
        find(&side, options, known, &mut Vec::new()).ok().flatten().filter(is_own)
    };
    let are_alike =
        |ends: &[Found; 2]| matches!(ends[0].0, Location::Name(_)) == matches!(ends[1].0, Location::Name(_));
    let all = ENDS
        .into_iter()
        .filter_map(|words| Some(([side(words[0]).or(own)?, side(words[1])?], words)))
        .filter(|(ends, _)| are_alike(ends) && ends[0].0.columns() != ends[1].0.columns());
    all.min_by_key(|(ends, _)| matches!(ends[0].0, Location::Name(_)))
}

/// One column that an option names for both coordinates. The option says which comes first.
fn chosen_field(sample: &Sample, options: &Options) -> Result<Option<Found>, Problem> {
    let (option, name) = match (&options.lon, &options.lat) {
        (Some(name), None) => ("--lon", name),
        (None, Some(name)) => ("--lat", name),
        _ => return Ok(None),
    };
    let column = sample.chosen(option, name)?;
    let as_pair = || {
        holds_pairs(sample, column).then_some((Location::Pair { column, is_latitude_first: option == "--lat" }, true))
    };
    Ok(holds_geometry(sample, column).then(|| geometry_in(sample, column)).or_else(as_pair))
}

fn with_codes(sample: &Sample, Axes { columns, are_degrees }: Axes) -> Found {
    let coded = |column: usize, letters: [&str; 2], limit: f64| {
        let is_letter = |value: &str| {
            letters.iter().any(|word| value.eq_ignore_ascii_case(word) || value.eq_ignore_ascii_case(&word[..1]))
        };
        let is_near = |other: usize| {
            other.abs_diff(column) == 1
                || ["ns", "ew", "hemi", "dir", "ref"].iter().any(|part| sample.plain[other].contains(part))
        };
        // A column of headings also has these letters, but seldom only one axis's.
        let is_heading = |other: usize| {
            ["heading", "course", "wind", "direction"].iter().any(|word| sample.plain[other].starts_with(word))
        };
        let hemisphere = (0..sample.names.len())
            .find(|&other| is_near(other) && !is_heading(other) && sample.most(other, is_letter));
        let numbers = || sample.values(column).filter_map(|value| position::coordinate(Cell::Text(value)).ok()?);

        let name = sample.names[column].to_ascii_lowercase();
        let mut words = name.split(|character: char| !character.is_ascii_alphabetic() && character != '/');
        let is_negated =
            words.any(|word| word == letters[1] || word == &letters[1][..1]) && numbers().all(|value| value >= 0.0);
        let power = sample.plain[column]
            .rsplit_once('e')
            .and_then(|(_, power)| power.parse().ok())
            .filter(|power| (5..=7).contains(power));
        let factor = 10_f64.powi(-power.unwrap_or(0)) * if is_negated { -1.0 } else { 1.0 };
        CodedAxis {
            column,
            hemisphere,
            factor,
            has_minutes: hemisphere.is_some() && numbers().any(|value| value > limit),
        }
    };
    let mut axes = [coded(columns[0], ["east", "west"], 360.0), coded(columns[1], ["north", "south"], 90.0)];
    let has_minutes = axes[0].has_minutes || axes[1].has_minutes;
    for axis in &mut axes {
        axis.has_minutes = has_minutes;
    }
    let is_plain = |axis: &CodedAxis| axis.hemisphere.is_none() && axis.factor.total_cmp(&1.0).is_eq();
    if are_degrees && !axes.iter().all(is_plain) {
        (Location::Coded(axes), true)
    } else {
        (Location::Axes(columns), are_degrees)
    }
}

fn has_declared_geometry(sample: &Sample) -> bool {
    let has_srid =
        |column| sample.most(column, |value| Geometry::from_text(value).is_some_and(|shape| shape.srid.is_some()));
    let column = (0..sample.names.len()).find(|&column| holds_geometry(sample, column));
    column.is_some_and(|column| sample.named(&["crs"]).is_some() || has_srid(column))
}

fn holds_geometry(sample: &Sample, column: usize) -> bool {
    sample.most(column, |value| Geometry::from_text(value).is_some_and(|geometry| !geometry.points.is_empty()))
}

fn geometry_in(sample: &Sample, column: usize) -> Found {
    let is_line =
        sample.values(column).any(|value| Geometry::from_text(value).is_some_and(|geometry| geometry.is_line));
    (if is_line { Location::Line(column) } else { Location::Point(column) }, false)
}

fn geometry(sample: &Sample) -> Option<Found> {
    let by_values = || (0..sample.names.len()).find(|&column| holds_geometry(sample, column));
    let polyline = POLYLINE.column(&sample.plain).map(|column| (Location::Line(column), true));
    polyline.or_else(|| WKT.column(&sample.plain).or_else(by_values).map(|column| geometry_in(sample, column)))
}

fn holds_pairs(sample: &Sample, column: usize) -> bool {
    let is_position = |[a, b]: [f64; 2]| a.abs().min(b.abs()) <= 90.0 && a.abs().max(b.abs()) <= 360.0;
    sample.most(column, |value| value.contains(['.', '°', '[']) && position::pair(value).is_some_and(is_position))
}

fn pair(sample: &Sample, notes: &mut Vec<String>) -> Option<Found> {
    let column = POSITION.columns(&sample.plain).find(|&column| holds_pairs(sample, column))?;
    let (name, first) = (&sample.plain[column], sample.values(column).next()?);
    let beyond_90 = |at: usize| sample.values(column).filter_map(position::pair).any(|pair| pair[at].abs() > 90.0);
    let by_name = (name.starts_with("lat") || name.ends_with("lat")).then(|| name.starts_with("lat"));
    let by_letters = first.chars().find(|letter| "NSEW".contains(*letter)).map(|letter| "NS".contains(letter));
    let is_latitude_first =
        by_name.or(by_letters).or((beyond_90(0) != beyond_90(1)).then(|| beyond_90(1))).unwrap_or_else(|| {
            // People write the latitude first, and GeoJSON's lists have it second.
            let is_list = first.starts_with('[');
            let (taken, other) = if is_list { ("longitude", "--lat") } else { ("latitude", "--lon") };
            notes.push(format!(
                "{0:?} is read with the {taken} first; if it is not, give {other} {0:?}",
                sample.names[column]
            ));
            !is_list
        });
    Some((Location::Pair { column, is_latitude_first }, true))
}
