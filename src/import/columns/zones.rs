//! Which zone a table's local times are in: by the name of their column, by another column, or by the format.

use super::sample::Sample;
use super::time::{Clock, LocalZone};
use super::vocabulary::OFFSET;
use crate::import::report::{Problem, quoted};

#[derive(Clone)]
pub(super) enum Zone {
    /// That of the options.
    Usual,
    /// UTC, by the column's name or the format's rule.
    Utc,
    Fixed(LocalZone),
    /// Each row has its own; if it is a number and the name has a unit, that in seconds.
    Column(usize, Option<f64>),
}

const UNITS: [(&str, f64); 8] = [
    ("milliseconds", 0.001),
    ("ms", 0.001),
    ("seconds", 1.0),
    ("sec", 1.0),
    ("minutes", 60.0),
    ("min", 60.0),
    ("hours", 3600.0),
    ("h", 3600.0),
];

impl Zone {
    /// The zone for the local times in these columns, of which `time` is the main one.
    pub fn of(time: usize, columns: &[usize], sample: &Sample, clock: &Clock) -> Result<Self, Problem> {
        let plain = sample.plain[time].as_str();
        let is_movebank =
            plain == "timestamp" && sample.named(&["locationlong", "individuallocalidentifier"]).is_some();
        let is_ais = sample.named(&["mmsi"]).is_some() && ["basedatetime", "timestamp"].contains(&plain);
        if is_movebank || is_ais {
            return Ok(Self::Utc);
        }
        match columns.iter().find_map(|&column| in_name(&sample.names[column], clock).transpose()) {
            Some(zone) => zone,
            None => Ok(in_column(sample, clock).unwrap_or(Self::Usual)),
        }
    }

    pub fn column(&self) -> Option<usize> {
        if let Self::Column(column, _) = *self { Some(column) } else { None }
    }
}

/// Whether a plain name is that of a zone or an offset, and no time.
pub(super) fn is_zone(name: &str) -> bool {
    OFFSET.contains(name)
        || name.contains("offset") && ["utc", "gmt", "tz", "zone"].iter().any(|word| name.contains(word))
}

/// `time_utc`, `Time (UTC+2)` or `Time (EST)`.
fn in_name(name: &str, clock: &Clock) -> Result<Option<Zone>, Problem> {
    let upper = name.to_ascii_uppercase();
    let bracketed = name.split(['(', '[']).nth(1).map(|rest| rest.trim_end_matches([')', ']']).trim());
    let is_short_name = |text: &&str| {
        (3..=4).contains(&text.len()) && text.ends_with('T') && text.bytes().all(|letter| letter.is_ascii_uppercase())
    };
    let zone = match ["UTC", "GMT"].iter().find_map(|utc| Some(upper.split_once(utc)?.1.trim_start())) {
        Some(rest) if rest.starts_with(['+', '-']) => Some(rest.trim_end_matches([')', ']'])),
        Some(_) => return Ok(Some(Zone::Utc)),
        None => bracketed.filter(is_short_name).filter(|_| !clock.zone.is_named()),
    };
    let fixed = |zone| clock.zone.in_cell(zone, None).map_err(|problem| problem.about(&quoted(name)));
    Ok(zone.map(fixed).transpose()?.map(Zone::Fixed))
}

fn in_column(sample: &Sample, clock: &Clock) -> Option<Zone> {
    let zone = |(column, name): (usize, &String)| {
        let unit = UNITS.iter().find(|(unit, _)| name.ends_with(unit)).map(|&(_, seconds)| seconds);
        let is_read = |value: &str| clock.zone.in_cell(value, unit).is_ok();
        let is_spelt_out =
            |value: &str| value.contains([':', '/']) || value.len() == 5 && value.starts_with(['+', '-']);
        // These two may be anything. Of the others, what cannot be read is an error unless an option stands in.
        let fits = if ["offset", "zone"].contains(&name.as_str()) {
            sample.most(column, |value| is_spelt_out(value) && is_read(value))
        } else {
            is_zone(name) && sample.most(column, |value| !clock.zone.is_named() || is_read(value))
        };
        fits.then_some(Zone::Column(column, unit))
    };
    // An offset says more than a zone, in the hour that occurs twice.
    let columns = || sample.plain.iter().enumerate();
    columns().filter(|(_, name)| name.contains("offset")).chain(columns()).find_map(zone)
}
