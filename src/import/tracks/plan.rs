//! All that is decided before the first trajectory is made: the vertices and the rules of time.

use super::hold::Holding;
use super::snap::Snapper;
use super::survey::{self, Survey};
use super::trips::Cutter;
use crate::error::Result;
use crate::import::choices::Split;
use crate::import::geo::{Point, Space, cluster, drop_outliers, median, quantile};
use crate::import::groups::{Groups, Row};
use crate::import::names::Names;
use crate::import::network::Atlas;
use crate::import::options::Options;
use crate::import::progress::{Reporter, Stage};
use crate::import::rows::{Collected, Shape};
use crate::import::settings::Settings;
use crate::import::time::LocalZone;
use crate::{Coordinates, Graph, TimeKind};

/// The least number of fixes that k-means is given, and the number for each centre.
const SAMPLE: (usize, usize) = (200_000, 20);

pub(in crate::import) struct Plan {
    pub groups: Groups,
    /// The names of the vertices, by the numbers that trips use.
    pub vertices: Names,
    pub shape: Shape,
    pub time_kind: TimeKind,
    pub settings: Settings,
    /// The settings before this import.
    pub(super) previous: Settings,
    pub holding: Holding,
    pub(super) cutter: Cutter,
    pub(super) snapper: Option<Snapper>,
    /// The vertices that clustering has made.
    pub clusters: Graph,
    /// The scale that suits them.
    pub scale: Option<f64>,
}

impl Plan {
    pub fn new(
        collected: Collected,
        atlas: &Atlas,
        options: &Options,
        previous: Settings,
        reporter: &mut Reporter,
    ) -> Result<Self> {
        let Collected { groups, places, shape, time_kind, date_order } = collected;
        let mut settings = previous.with(options);
        settings.date_order = date_order;
        settings.take_lengths(options, time_kind)?;
        settings.ends_in_fixes = if groups.rows == 0 { previous.ends_in_fixes } else { !shape.has_ends };
        settings.has_learnt_edges |= atlas.stored.is_none() && atlas.learns_edges();
        let mut plan = Self {
            groups,
            vertices: places,
            shape,
            time_kind,
            holding: Holding { has_ends: shape.has_ends, max_gap: 0, dwell: settings.dwell(time_kind) },
            cutter: Cutter::new(&settings, LocalZone::new(settings.timezone.as_deref(), None)?, time_kind),
            settings,
            previous,
            snapper: None,
            clusters: Graph::new(),
            scale: None,
        };
        if let Some(coordinates) = shape.coordinates {
            plan.snap_to(Space(coordinates), atlas.positions()?);
        }
        plan.survey(atlas, options, reporter)?;
        plan.holding.max_gap = plan.settings.max_gap.unwrap_or_else(|| survey::max_gap(1, time_kind));
        Ok(plan)
    }

    /// Whether the largest gap has a bearing on this import.
    pub fn heeds_gaps(&self) -> bool {
        !self.shape.has_ends || self.settings.split == Split::Gap
    }

    fn survey(&mut self, atlas: &Atlas, options: &Options, reporter: &mut Reporter) -> Result<()> {
        let unclaimed = self.snapper.as_ref().filter(|_| atlas.learns_vertices());
        let lacks_gap = self.heeds_gaps() && self.settings.max_gap.is_none();
        if !lacks_gap && unclaimed.is_none() {
            return Ok(());
        }
        let mut hint = None;
        let is_unclaimed = |row| {
            unclaimed.is_some_and(|snapper| snapper.positions.is_empty() || snapper.snap(row, &mut hint).is_none())
        };
        let sample_size = SAMPLE.0.max(SAMPLE.1 * options.vertices.unwrap_or(0));
        let mut survey = Survey::new(&self.groups, sample_size, is_unclaimed, reporter)?;
        if lacks_gap {
            self.settings.max_gap = survey.max_gap(self.time_kind);
        }
        match unclaimed.filter(|_| survey.fixes.seen > 0) {
            Some(&Snapper { space, .. }) => {
                let count =
                    options.vertices.unwrap_or_else(|| (2 * survey.fixes.seen.isqrt() as usize).clamp(16, 2000));
                let fixes = survey.fixes.items.into_iter().map(|position| space.point(position)).collect();
                self.add_clusters(space, fixes, count, atlas, options, reporter)
            }
            None => Ok(()),
        }
    }

    fn add_clusters(
        &mut self,
        space: Space,
        mut fixes: Vec<Point>,
        count: usize,
        atlas: &Atlas,
        options: &Options,
        reporter: &mut Reporter,
    ) -> Result<()> {
        if self.settings.bbox.is_none() {
            drop_outliers(&mut fixes);
        }
        let centres = cluster(&fixes, count, |round, rounds| reporter.report(Stage::Clustering, round, Some(rounds)))?;
        let on_grid = |centre| space.position(centre).map(|value| (value * Row::UNIT).round() as i64);
        let mut centres: Vec<[i64; 2]> = centres.into_iter().map(on_grid).collect();
        centres.sort_unstable();
        centres.dedup();

        let mut names = Vec::new();
        for name in (0_u64..).map(|number| number.to_string()) {
            if names.len() == centres.len() {
                break;
            } else if !atlas.has(&name)? {
                names.push(name);
            }
        }
        let mut positions = atlas.positions()?;
        self.clusters.set_coordinates(space.0);
        for (name, at) in names.iter().zip(centres) {
            let [x, y] = Row { at, ..Row::default() }.position();
            self.clusters.set_position(name, x, y)?;
            positions.push((name, [x, y]));
        }
        positions.sort_by_key(|&(name, _)| name);
        self.snap_to(space, positions);

        if let Some(snapper) = &mut self.snapper {
            self.scale = median(&mut snapper.spacings()).map(|spacing| round_to_digits(spacing, 9));
            // Whatever had a say in the centres must snap to one, and so must the fixes that the sample missed.
            let farthest = fixes.iter().map(|&fix| snapper.distance(fix)).fold(0.0, f64::max);
            let max_snap = options
                .max_snap
                .unwrap_or_else(|| round_to_digits(2.0 * farthest, 2).max(self.settings.max_snap.unwrap_or(0.0)));
            snapper.limit(max_snap);
            self.settings.max_snap = Some(max_snap);
        }
        Ok(())
    }

    /// Makes these the vertices. Their order breaks ties, so it must be that of their names.
    fn snap_to(&mut self, space: Space, vertices: Vec<(&str, [f64; 2])>) {
        self.vertices = Names::default();
        let positions = vertices.into_iter().map(|(name, position)| (self.vertices.number(name), position).1);
        let mut snapper = Snapper::new(space, positions.collect());
        if self.settings.max_snap.is_none() && !snapper.positions.is_empty() {
            // A fix may lie halfway along a long road, where the vertices are sparsest.
            let least = if space.0 == Coordinates::Geographic { 1000.0 } else { 0.0 };
            let mut spacings = snapper.spacings();
            let by_spacing = [(10.0, 0.5), (2.0, 0.99)]
                .into_iter()
                .filter_map(|(times, share)| Some(times * quantile(&mut spacings, share)?));
            self.settings.max_snap =
                Some(round_to_digits(by_spacing.fold(least, f64::max), 2)).filter(|&distance| distance > 0.0);
        }
        snapper.limit(self.settings.max_snap.unwrap_or(f64::INFINITY));
        self.snapper = Some(snapper);
    }
}

fn round_to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
