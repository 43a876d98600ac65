//! All that is decided before the first trajectory is made: the vertices and the rules of time.

use super::hold::Holding;
use super::trips::TripCutter;
use crate::TimeKind;
use crate::error::Result;
use crate::import::columns::time::{LocalZone, SECOND};
use crate::import::columns::{Parsed, Shape};
use crate::import::group::{Groups, UntimedRow};
use crate::import::locate::{Clock, KnownVertices, Locator, Purpose, Roads, Survey, max_gap};
use crate::import::options::{Options, Settings, Split};
use crate::import::report::Reporter;

/// The least number of fixes that k-means is given, and the number for each centre.
const SAMPLE: (usize, usize) = (200_000, 20);

pub(in crate::import) struct Plan {
    pub groups: Groups,
    pub untimed: Vec<UntimedRow>,
    pub locator: Locator,
    /// The scale that suits the rows, for a new store.
    pub scale: Option<f64>,
    pub shape: Shape,
    pub time_kind: TimeKind,
    pub settings: Settings,
    /// The settings before this import.
    pub(super) previous: Settings,
    pub holding: Holding,
    pub(super) cutter: TripCutter,
}

impl Plan {
    pub fn new(
        parsed: Parsed,
        known: &KnownVertices,
        options: &Options,
        (previous, purpose): (Settings, Purpose),
        reporter: &mut Reporter,
    ) -> Result<Self> {
        let Parsed { groups, untimed, places, shape, time_kind, date_order, joined_id } = parsed;
        let mut settings = previous.with(options);
        settings.date_order = date_order;
        settings.columns.extend(joined_id.map(|columns| ("id".to_owned(), columns)));
        settings.crs = known.declared.crs.clone().or(settings.crs);
        settings.take_lengths(options, time_kind)?;
        settings.ends_in_fixes = if groups.rows == 0 { previous.ends_in_fixes } else { !shape.has_ends };
        if settings.matching {
            Roads::check(known, shape.coordinates)?;
        }
        // Visits and rides do not tell the way that was taken.
        let locator = match shape.coordinates.filter(|_| settings.matching && !shape.has_ends) {
            Some(fixes) => Locator::along_roads(fixes, known, options, &settings)?,
            None => Locator::new((places, shape.coordinates), known, options, settings.max_snap, purpose)?,
        };
        settings.has_learnt_edges |=
            purpose == Purpose::NewStore && known.learns_edges() && locator.open_space.is_none();
        let mut plan = Self {
            groups,
            untimed,
            locator,
            scale: None,
            shape,
            time_kind,
            holding: Holding { has_ends: shape.has_ends, max_gap: 0, dwell: settings.dwell(time_kind) },
            cutter: TripCutter::new(&settings, LocalZone::new(settings.timezone.as_deref(), None)?, time_kind),
            settings,
            previous,
        };

        plan.survey(known, options, purpose, reporter)?;
        if purpose == Purpose::NewStore {
            plan.locator.suit_resolution(plan.groups.rows, options);
        }
        plan.settings.max_snap = plan.locator.max_snap;
        plan.scale = plan.scale.into_iter().chain(plan.locator.spacing).reduce(f64::max);
        plan.holding.max_gap = plan.settings.max_gap.unwrap_or_else(|| max_gap(1, time_kind));
        Ok(plan)
    }

    /// Whether the moves of the trips are to become edges.
    pub fn learns_edges(&self, known: &KnownVertices) -> bool {
        self.locator.open_space.is_none() && self.locator.roads.is_none() && known.learns_edges()
    }

    /// What the user should know of the options for roads that have no effect here.
    pub fn notes(&self, known: &KnownVertices, options: &Options) -> impl Iterator<Item = String> {
        let (matching, has_graph) =
            (self.settings.matching, options.graph.is_some() || options.graph_in_memory.is_some());
        let is_other_graph = known.given.vertex_count() > 0 && !known.given.is_street_map;
        let notes = [
            (matching && self.shape.has_ends && self.shape.coordinates.is_some())
                .then_some("these rows are visits or rides, and not fixes, so each snaps to its nearest vertex"),
            (!matching && (options.gps_error.is_some() || options.directed))
                .then_some("--gps-error and --directed have no effect without --match"),
            (options.directed && !has_graph).then_some("--directed has no effect without --graph"),
            (options.profile.is_some() && (is_other_graph || !has_graph))
                .then_some("--profile has no effect without an OpenStreetMap file as --graph"),
        ];
        notes.into_iter().flatten().map(String::from)
    }

    pub fn clock(&self) -> Clock {
        let second = (self.time_kind == TimeKind::Timestamps).then_some(SECOND);
        Clock { second, max_gap: self.holding.max_gap, dwell: self.holding.dwell }
    }

    /// Whether the largest gap has a bearing on this import.
    pub fn heeds_gaps(&self) -> bool {
        !self.shape.has_ends || self.settings.split == Split::Gap
    }

    fn survey(
        &mut self,
        known: &KnownVertices,
        options: &Options,
        purpose: Purpose,
        reporter: &mut Reporter,
    ) -> Result<()> {
        let clusters = self.locator.clusters(known, options);
        let lacks_scale = purpose == Purpose::NewStore && options.scale.is_none() && self.locator.open_space.is_some();
        let moving = self.shape.coordinates.filter(|_| lacks_scale);
        let lacks_gap = self.heeds_gaps() && self.settings.max_gap.is_none();
        if !lacks_gap && !clusters && moving.is_none() {
            return Ok(());
        }
        let mut hint = None;
        let is_clustered = clusters.then_some(|row| self.locator.lacks_vertex(row, &mut hint));
        let sample_size = SAMPLE.0.max(SAMPLE.1 * options.vertices.unwrap_or(0));
        let mut survey = Survey::new(&self.groups, moving, sample_size, is_clustered, reporter)?;
        if lacks_gap {
            self.settings.max_gap = survey.max_gap(self.time_kind);
        }
        self.scale = survey.scale();
        self.locator.add_clusters((&survey.fixes, self.settings.bbox.is_some()), known, options, reporter)
    }
}
