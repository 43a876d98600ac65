//! What the threads that read one import share.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::header::{LON_PARTS, is_like};
use super::ids::Id;
use super::layout::Layout;
use super::location::Location;
use super::origin::Origin;
use super::parser::RowParser;
use super::time::{Clock, LocalZone};
use super::vocabulary::{END, ID, LAT, LON, PLACE, POLYLINE, POSITION, TIME, WKT, X, Y, is_known};
use crate::disk::{Scratch, Spool};
use crate::error::Result;
use crate::import::group::{Groups, Names, Owners, UntimedRow};
use crate::import::locate::KnownVertices;
use crate::import::options::{DateOrder, Options, Settings};
use crate::import::read::text::plain_name;
use crate::import::report::{Problem, Skip, Tally};
use crate::{Coordinates, TimeKind};

/// What all rows of an import have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::import) struct Shape {
    /// `None` for named places.
    pub coordinates: Option<Coordinates>,
    /// Whether rows are visits, rather than fixes or events.
    pub has_ends: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::import) enum Role {
    Position,
    Place,
    Time,
    Id,
}

/// All usable rows of an import.
pub(in crate::import) struct Parsed {
    pub groups: Groups,
    pub untimed: Vec<UntimedRow>,
    /// The named places, by the numbers in the rows.
    pub places: Names,
    pub shape: Shape,
    pub time_kind: TimeKind,
    pub date_order: Option<DateOrder>,
    /// The columns of a user and a trip, if the rows have shown that an id needs both.
    pub joined_id: Option<String>,
}

/// Rows that wait for a later date to show whether the day comes first, as lines of JSON.
pub(super) struct Waiting {
    pub layouts: Vec<Arc<Layout>>,
    pub rows: Spool,
}

pub(in crate::import) struct Context<'a> {
    pub options: &'a Options,
    /// Whether rows without a time are kept, in their order.
    pub takes_routes: bool,
    pub(super) known: &'a KnownVertices<'a>,
    pub(super) scratch: &'a Scratch,
    pub(super) settings: Settings,
    pub(super) clock: Clock,
    shape: OnceLock<Shape>,
    places: Mutex<Names>,
    /// The columns of a user and a trip, if any table has such.
    owned: OnceLock<String>,
}

impl<'a> Context<'a> {
    pub fn new(
        options: &'a Options,
        settings: Settings,
        known: &'a KnownVertices,
        stored: Option<TimeKind>,
        scratch: &'a Scratch,
    ) -> Result<Self> {
        let zone = LocalZone::new(settings.timezone.as_deref(), options.ambiguous_time)?;
        let mut clock = Clock::new(zone, options.time_unit, options.date_order, stored);
        clock.usual_unit = settings.time_unit;
        Ok(Self {
            options,
            takes_routes: false,
            known,
            scratch,
            settings,
            clock,
            shape: OnceLock::new(),
            places: Mutex::default(),
            owned: OnceLock::new(),
        })
    }

    /// Whether a name marks a header.
    pub(super) fn knows_column(&self, name: &str) -> bool {
        is_known(name, &[ID, TIME, END, PLACE, LON, LAT, X, Y, WKT, POLYLINE, POSITION], self.settings.columns.values())
    }

    /// What a name says of its column.
    pub fn role_of(&self, name: &str) -> Option<Role> {
        let (plain, chosen) = (plain_name(name), |option| self.settings.columns.get(option));
        let is_position = is_known(name, &[LON, X, WKT, POLYLINE], chosen("lon")) || is_like(&plain, &LON_PARTS);
        let roles = [
            (Role::Position, is_position),
            (Role::Place, is_known(name, &[PLACE, POSITION], chosen("place"))),
            (Role::Time, is_known(name, &[TIME], chosen("time")) || plain.contains("time")),
            (Role::Id, is_known(name, &[ID], chosen("id"))),
        ];
        roles.into_iter().find_map(|(role, fits)| fits.then_some(role))
    }

    /// The options for a table, with the columns that earlier imports named where it has them too.
    pub(super) fn options_for(&self, names: &[String]) -> Options {
        let has = |wanted: &str| names.iter().any(|name| plain_name(name) == plain_name(wanted));
        let mut options = self.options.clone();
        for (option, columns) in options.columns_mut().into_iter().filter(|(_, columns)| columns.is_none()) {
            *columns = self.settings.columns.get(option).filter(|columns| columns.split(',').all(has)).cloned();
        }
        options
    }

    /// The layout of a table with these columns and first rows.
    pub(super) fn layout(
        &self,
        options: &Options,
        origin: &Origin,
        names: &[String],
        sample: &[Vec<String>],
    ) -> Result<Layout, Problem> {
        let layout = Layout::new(origin.clone(), names, sample, options, self).map_err(|problem| {
            // A file that has none of the columns that the options name may be no table of rows at all.
            let has =
                |roles: &[Role]| names.iter().any(|name| self.role_of(name).is_some_and(|role| roles.contains(&role)));
            if (self.takes_routes || has(&[Role::Time])) && has(&[Role::Position, Role::Place]) {
                problem
            } else {
                problem.not_data()
            }
        })?;
        if let Id::Owned { trip, user } = layout.id {
            self.owned.get_or_init(|| format!("{},{}", names[user], names[trip]));
        }
        let shape = Shape { coordinates: layout.coordinates, has_ends: layout.has_ends() };
        if let Some(coordinates) = shape.coordinates {
            self.known.check_coordinates(coordinates)?;
        }
        let others = *self.shape.get_or_init(|| shape);
        if others != shape {
            return Err(Problem::new(format!("it holds {}, but another file holds {}", shape.name(), others.name()))
                .hint("import them one after the other"));
        }
        if layout.is_timed && layout.start.parts.is_none() && !matches!(layout.location, Location::Line(_)) {
            self.clock.learn(
                sample.iter().filter_map(|row| row.get(layout.start.time)).map(String::as_str),
                layout.start.numbers,
            );
        }
        Ok(layout)
    }

    /// The number of a named place, which must be in the graph or allowed to join it.
    pub(super) fn place_number(&self, name: &str) -> Result<u32, Problem> {
        let name = self
            .known
            .declared
            .aliases
            .get(name)
            .filter(|_| !self.known.has(name).unwrap_or(true))
            .map_or(name, String::as_str);
        self.known.admit(name, !self.options.skip_bad_rows)?;
        Ok(self.places.lock().number(name))
    }

    /// Gathers what the parsers have, once all input is read.
    pub fn gather(&self, parsers: Vec<RowParser>, tally: &mut Tally) -> Result<Parsed> {
        let is_open = self.clock.settle_order(None).is_none() && parsers.iter().any(RowParser::is_waiting);
        let date_order = self.clock.settle_order(self.settings.date_order);
        tally.notes.extend(date_order.filter(|_| is_open).map(|order| {
            format!("dates are read as {order}, like those of an earlier import; --date-order changes that")
        }));
        let (mut groups, mut untimed) = (Groups::default(), Vec::new());
        for mut parser in parsers {
            untimed.append(&mut parser.untimed);
            let (its_groups, its_tally) = parser.finish()?;
            groups.add(its_groups);
            tally.add(its_tally);
        }
        if tally.swappable > groups.rows + untimed.len() as u64 + tally.count(Skip::OutsideBox) {
            let cause = format!(
                "{} of {} rows have a latitude beyond 90 and a longitude within it",
                tally.swappable, tally.read
            );
            return Err(Problem::new(cause)
                .hint("the two look swapped; name the right columns with --lon and --lat")
                .into());
        }
        let is_shared;
        (groups.owners, is_shared) = self.owned.get().map_or((Owners::Absent, false), |_| Owners::needed_by(&groups));
        let joined_id = self.owned.get().filter(|_| groups.owners == Owners::Joined).cloned();
        tally.notes.extend(self.owned.get().filter(|_| is_shared).map(|columns| {
            let (user, trip) = columns.split_once(',').unwrap_or_default();
            match joined_id {
                Some(_) => format!("{trip} counts anew for each {user}, so the id is both"),
                None => format!("a few trips have more than one {user}; --id {columns:?} keeps those apart"),
            }
        }));
        let shape = self.shape.get().copied().unwrap_or(Shape { coordinates: None, has_ends: true });
        Ok(Parsed {
            groups,
            untimed,
            places: std::mem::take(&mut self.places.lock()),
            shape,
            time_kind: self.clock.kind(),
            date_order,
            joined_id,
        })
    }
}

impl Shape {
    fn name(self) -> &'static str {
        match (self.coordinates, self.has_ends) {
            (None, true) => "visits to named places",
            (None, false) => "events at named places",
            (Some(Coordinates::Geographic), true) => "visits to positions in degrees",
            (Some(Coordinates::Geographic), false) => "fixes in degrees",
            (Some(Coordinates::Planar), true) => "visits to planar positions",
            (Some(Coordinates::Planar), false) => "planar fixes",
        }
    }
}
