//! What the threads that read one import share.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::{Collector, Layout, Origin};
use crate::disk::{Scratch, Spool};
use crate::error::Result;
use crate::import::groups::Groups;
use crate::import::names::Names;
use crate::import::network::Atlas;
use crate::import::options::Options;
use crate::import::problem::Problem;
use crate::import::settings::Settings;
use crate::import::tally::{Skip, Tally};
use crate::import::time::{Clock, LocalZone};
use crate::{Coordinates, TimeKind};

/// What all rows of an import have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::import) struct Shape {
    /// `None` for named places.
    pub coordinates: Option<Coordinates>,
    /// Whether rows are visits, rather than fixes or events.
    pub has_ends: bool,
}

/// All usable rows of an import.
pub(in crate::import) struct Collected {
    pub groups: Groups,
    /// The named places, by the numbers in the rows.
    pub places: Names,
    pub shape: Shape,
    pub time_kind: TimeKind,
}

/// Rows that wait for a later date to show whether the day comes first, as lines of JSON.
pub(super) struct Waiting {
    pub layouts: Vec<Arc<Layout>>,
    pub rows: Spool,
}

pub(in crate::import) struct Context<'a> {
    pub options: &'a Options,
    pub(super) atlas: &'a Atlas<'a>,
    pub(super) scratch: &'a Scratch,
    pub(super) bbox: Option<[f64; 4]>,
    pub(super) clock: Clock,
    shape: OnceLock<Shape>,
    places: Mutex<Names>,
}

impl<'a> Context<'a> {
    pub fn new(
        options: &'a Options,
        settings: &Settings,
        atlas: &'a Atlas,
        stored: Option<TimeKind>,
        scratch: &'a Scratch,
    ) -> Result<Self> {
        let zone = LocalZone::new(settings.timezone.as_deref(), options.ambiguous_time)?;
        let clock = Clock::new(zone, options.time_unit, options.date_order, stored);
        Ok(Self {
            options,
            atlas,
            scratch,
            bbox: settings.bbox,
            clock,
            shape: OnceLock::new(),
            places: Mutex::default(),
        })
    }

    /// The layout of a table with these columns and first rows.
    pub fn layout(&self, origin: &Origin, names: Vec<String>, sample: &[Vec<String>]) -> Result<Layout, Problem> {
        self.layout_with(self.options, origin, names, sample)
    }

    /// The layout of a format that fixes its `columns`, whatever the options say of others' columns.
    pub fn fixed_layout(&self, origin: &Origin, columns: &[&str], description: &str) -> Result<Layout, Problem> {
        let names = columns.iter().map(|&name| name.to_owned()).collect();
        let layout = self.layout_with(&Options::new().planar(self.options.planar), origin, names, &[])?;
        Ok(Layout { description: description.to_owned(), ..layout })
    }

    fn layout_with(
        &self,
        options: &Options,
        origin: &Origin,
        names: Vec<String>,
        sample: &[Vec<String>],
    ) -> Result<Layout, Problem> {
        let layout = Layout::new(origin.clone(), names, sample, options, self.atlas)?;
        let shape = Shape { coordinates: layout.coordinates, has_ends: layout.end.is_some() };
        if let Some(coordinates) = shape.coordinates {
            self.atlas.check_coordinates(coordinates)?;
        }
        let others = *self.shape.get_or_init(|| shape);
        if others != shape {
            return Err(Problem::new(format!("it holds {}, but another file holds {}", shape.name(), others.name()))
                .hint("import them one after the other"));
        }
        self.clock
            .learn(sample.iter().filter_map(|row| row.get(layout.start.time)).map(String::as_str), layout.numbers);
        Ok(layout)
    }

    /// The number of a named place, which must be in the graph or allowed to join it.
    pub(super) fn place_number(&self, name: &str) -> Result<u32, Problem> {
        self.atlas.admit(name)?;
        Ok(self.places.lock().number(name))
    }

    /// Gathers what the collectors have, once all input is read.
    pub fn gather(&self, collectors: Vec<Collector>, tally: &mut Tally) -> Result<Collected> {
        let mut groups = Groups::default();
        for collector in collectors {
            let (its_groups, its_tally) = collector.finish()?;
            groups.add(its_groups);
            tally.add(its_tally);
        }
        if tally.swappable > groups.rows + tally.count(Skip::OutsideBox) {
            let cause = format!(
                "{} of {} rows have a latitude beyond 90 and a longitude within it",
                tally.swappable, tally.read
            );
            return Err(Problem::new(cause)
                .hint("the two look swapped; name the right columns with --lon and --lat")
                .into());
        }
        let shape = self.shape.get().copied().unwrap_or(Shape { coordinates: None, has_ends: true });
        Ok(Collected { groups, places: std::mem::take(&mut self.places.lock()), shape, time_kind: self.clock.kind() })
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
