//! Which column of a table holds what.

use super::check::Guess;
use super::context::Context;
use super::flags::{self, Flag};
use super::header::Header;
use super::ids::{self, Id};
use super::location::{self, Found, Location};
use super::origin::Origin;
use super::projection::{Projection, geometries, space};
use super::sample::Sample;
use super::times::{Finder, TimeColumns};
use super::vocabulary::{CRS, END, POLYLINE};
use super::zones::Zone;
use crate::Coordinates;
use crate::import::options::Options;
use crate::import::report::Problem;

pub(in crate::import) struct Layout {
    pub origin: Origin,
    pub names: Vec<String>,
    pub(super) id: Id,
    /// For a line whose points have their own times, its column.
    pub(super) start: TimeColumns,
    /// False for a route without times, whose `start` is then a column of its location.
    pub(super) is_timed: bool,
    pub(super) end: Option<TimeColumns>,
    pub(super) location: Location,
    pub(super) destination: Option<Location>,
    /// `None` for named places.
    pub(super) coordinates: Option<Coordinates>,
    pub(super) projection: Option<Projection>,
    pub(super) flags: Vec<Flag>,
    pub(super) is_ais: bool,
    /// Whether a line's points are 15 seconds apart unless an option says otherwise, as in Porto's polylines.
    pub(super) has_usual_step: bool,
    /// The columns taken, for the summary; what is a guess; and what to say if the rows contradict that.
    pub description: String,
    pub(super) notes: Vec<String>,
    pub(super) doubt: Option<String>,
}

impl Layout {
    /// `rows` are some first ones.
    pub(super) fn new(
        origin: Origin,
        names: &[String],
        rows: &[Vec<String>],
        options: &Options,
        context: &Context,
    ) -> Result<Self, Problem> {
        let mut sample = Sample { header: Header::new(names), rows };
        if let Some(stop) = (Finder { sample: &sample, options, clock: &context.clock }).stop_time() {
            "end".clone_into(&mut sample.header.plain[stop]);
        }
        let (finder, mut notes) = (Finder { sample: &sample, options, clock: &context.clock }, Vec::new());
        let no_time = || sample.lacks("the time", "name it with --time");
        let (found, destination, words) = locations(&sample, options, context, &mut notes).map_err(|problem| {
            if problem.is_not_data() && !context.takes_routes && matches!(finder.start(None), Ok(None)) {
                no_time()
            } else {
                problem
            }
        })?;
        let (location, is_line) = (found.0, matches!(found.0, Location::Line(_)));
        let has_usual_step = is_line && POLYLINE.contains(&sample.plain[location.columns()[0]]);

        let measured = || {
            geometries(&sample, location)
                .any(|line| !line.measures.is_empty())
                .then(|| (TimeColumns::plain(location.columns()[0]), Vec::new()))
        };
        let start = finder.start(words.map(|words| words[0]))?.or_else(measured);
        let is_timed = start.is_some();
        let unread = || {
            (context.takes_routes && words.is_none()).then(|| (TimeColumns::plain(location.columns()[0]), Vec::new()))
        };
        let (start, other_times) = start.or_else(unread).ok_or_else(no_time)?;
        let mut end = finder.end(&start, words.map(|words| words[1]))?.filter(|_| is_timed && !has_usual_step);
        if destination.is_some() && end.is_none() {
            let hint = format!("name it with --end, or take the origins alone with {}", location.as_options(&sample));
            return Err(sample.lacks("the time at the destination", &hint));
        }

        let (coordinates, projection) = space(&sample, &origin, found, options, context, &mut notes)?;
        let flags = flags::find(&sample);
        let mut taken = [start.columns(), location.columns(), other_times.clone()].concat();
        taken.extend(end.iter().flat_map(TimeColumns::columns).chain(destination.iter().flat_map(|to| to.columns())));
        taken.extend(flags.iter().map(|flag| flag.column).chain(CRS.columns(&sample.plain)));
        let id = match ids::named(&sample, &taken, options)? {
            None if destination.is_some() => Id::Line,
            Some(named) => named,
            None => match ids::guess(&sample, &taken)? {
                Id::File if is_line && !has_usual_step => Id::Line,
                guessed => guessed,
            },
        };

        let (first_time, mut guess) = (start.time, Guess { id, start, other_times, location: location.columns() });
        let is_guess =
            is_timed && !is_line && destination.is_none() && (options.id.is_none() || options.time.is_none());
        if is_guess {
            guess.check(&finder, &taken)?;
        }
        // An end goes with the start that was given up.
        end = end.filter(|_| guess.start.time == first_time || options.end.is_some());
        let (doubt, Guess { id, start, .. }) = (is_guess.then(|| guess.doubt(&sample, &taken)), guess);
        let is_ais = sample.named(&["mmsi"]).is_some();
        let layout = Self {
            origin,
            names: names.into(),
            id,
            start,
            is_timed,
            end,
            location,
            destination,
            coordinates,
            projection,
            flags,
            is_ais,
            has_usual_step,
            description: String::new(),
            notes,
            doubt,
        };
        Ok(Self { description: layout.describe(&sample, context.clock.zone.is_named()), ..layout })
    }

    /// The columns that are read.
    pub fn columns(&self) -> Vec<usize> {
        let times = [&self.start].into_iter().chain(&self.end).flat_map(TimeColumns::columns);
        let locations = [self.location].into_iter().chain(self.destination).flat_map(Location::columns);
        let rest =
            self.flags.iter().map(|flag| flag.column).chain(self.projection.and_then(|projection| projection.column));
        times.chain(locations).chain(self.id.columns()).chain(rest).collect()
    }

    /// The names of the id's columns, as `--id` takes them. A trip's owner counts only once all the rows ask for it.
    pub(super) fn id_columns(&self) -> Option<String> {
        let columns = if let Id::Owned { trip, .. } = self.id { vec![trip] } else { self.id.columns() };
        let names: Vec<&str> = columns.into_iter().map(|column| &*self.names[column]).collect();
        (!names.is_empty()).then(|| names.join(","))
    }

    /// Whether rows are visits, rather than fixes or events.
    pub(super) fn has_ends(&self) -> bool {
        self.end.is_some() && !matches!(self.location, Location::Line(_))
    }

    fn describe(&self, sample: &Sample, is_zone_named: bool) -> String {
        let time = |time: &TimeColumns| {
            sample.list(time.columns(), " + ")
                + if matches!(time.zone, Zone::Utc) && is_zone_named { " (in UTC)" } else { "" }
        };
        let times = match &self.end {
            Some(end) => format!("start = {}, end = {}", time(&self.start), time(end)),
            None if !self.is_timed => "no time".to_owned(),
            None => format!("time = {}", time(&self.start)),
        };
        let describe = |location: Location| location.describe(sample, self.coordinates == Some(Coordinates::Planar));
        let locations = self.destination.map_or_else(
            || describe(self.location),
            |to| format!("from {}, to {}", describe(self.location), describe(to)),
        );
        format!("id = {}, {times}, {locations}", self.id.describe(sample))
    }
}

/// A row's location; or its origin, its destination, and the words by which their names differ.
type Locations = (Found, Option<Location>, Option<[&'static str; 2]>);

fn locations(
    sample: &Sample,
    options: &Options,
    context: &Context,
    notes: &mut Vec<String>,
) -> Result<Locations, Problem> {
    let one = location::find(sample, options, context.known, notes)?;
    let is_told = [&options.place, &options.lon, &options.lat].iter().any(|option| option.is_some());
    // A trip's origin beside a position of the row's own is only a remark on it.
    let is_of_an_end = |(location, _): Found, words: [&str; 2]| {
        words.iter().any(|word| sample.plain[location.columns()[0]].contains(word))
    };
    // Fixes that name a destination have no end.
    let own = one.filter(|one| !matches!(one.0, Location::Name(_)) && END.column(&sample.plain).is_some());
    match (one, location::find_ends(sample, own, options, context.known).filter(|_| !is_told)) {
        (_, Some(([from, to], words)))
            if one.is_none_or(|one| is_of_an_end(one, words) || one.0.columns() == from.0.columns()) =>
        {
            Ok((from, Some(to.0), Some(words)))
        }
        (Some(one), _) => Ok((one, None, None)),
        (None, _) => Err(sample.lacks("a place or coordinates", "name them with --place, or with --lon and --lat")),
    }
}
