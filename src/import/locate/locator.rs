//! Which vertex each row is at.

use super::kmeans::cluster;
use super::known::KnownVertices;
use super::outliers::drop_outliers;
use super::quantile::{median, quantile, round_to_digits};
use super::random::Reservoir;
use super::snap::Snapper;
use super::space::{Point, Space};
use crate::error::Result;
use crate::import::group::{Names, Row};
use crate::import::options::{Options, Settings};
use crate::import::report::{Reporter, Stage, Tally};
use crate::track::Stay;
use crate::{Coordinates, Graph};

pub(in crate::import) struct Locator {
    /// The names of the vertices, by the numbers that trips use.
    pub vertices: Names,
    /// `None` where rows name their places.
    snapper: Option<Snapper>,
    /// The vertices that clustering has made.
    pub clusters: Graph,
    /// The scale that suits them.
    pub scale: Option<f64>,
}

impl Locator {
    /// For rows at the named `places`, or else for fixes in these `coordinates`.
    pub fn new(
        places: Names,
        coordinates: Option<Coordinates>,
        known: &KnownVertices,
        settings: &mut Settings,
    ) -> Result<Self> {
        let mut locator = Self { vertices: places, snapper: None, clusters: Graph::new(), scale: None };
        if let Some(coordinates) = coordinates {
            locator.snap_to(Space(coordinates), known.positions()?, settings);
        }
        Ok(locator)
    }

    /// Whether the rows are fixes.
    pub fn snaps(&self) -> bool {
        self.snapper.is_some()
    }

    /// Whether a fix is too far from every vertex. `hint` carries over from one fix to the next.
    pub fn lacks_vertex(&self, row: Row, hint: &mut Option<u32>) -> bool {
        self.snapper.as_ref().is_some_and(|snapper| snapper.positions.is_empty() || snapper.snap(row, hint).is_none())
    }

    /// The rows at their vertices, without those that are too far from any.
    pub fn locate(&self, rows: &[Row], tally: &mut Tally) -> Vec<Stay> {
        let stay = |row: &Row, vertex| Stay { vertex, start: row.start, end: row.end };
        let Some(snapper) = &self.snapper else { return rows.iter().map(|row| stay(row, row.at[0] as u32)).collect() };
        let mut hint = None;
        let snapped = |row: &Row| {
            let vertex = snapper.snap(*row, &mut hint)?;
            tally.bounds.add(row.position());
            Some(stay(row, vertex))
        };
        rows.iter().filter_map(snapped).collect()
    }

    /// Adds vertices for a sample of the fixes that [lack one](Self::lacks_vertex).
    pub fn add_clusters(
        &mut self,
        sample: &Reservoir<[f64; 2]>,
        known: &KnownVertices,
        options: &Options,
        settings: &mut Settings,
        reporter: &mut Reporter,
    ) -> Result<()> {
        let Some(&Snapper { space, .. }) = self.snapper.as_ref().filter(|_| sample.seen > 0) else { return Ok(()) };
        let count = options.vertices.unwrap_or_else(|| (2 * sample.seen.isqrt() as usize).clamp(16, 2000));
        let mut fixes: Vec<Point> = sample.items.iter().map(|&position| space.point(position)).collect();
        if settings.bbox.is_none() {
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
            } else if !known.has(&name)? {
                names.push(name);
            }
        }
        let mut positions = known.positions()?;
        self.clusters.set_coordinates(space.0);
        for (name, at) in names.iter().zip(centres) {
            let [x, y] = Row { at, ..Row::default() }.position();
            self.clusters.set_position(name, x, y)?;
            positions.push((name, [x, y]));
        }
        positions.sort_by_key(|&(name, _)| name);
        self.snap_to(space, positions, settings);

        if let Some(snapper) = &mut self.snapper {
            self.scale = median(&mut snapper.spacings()).map(|spacing| round_to_digits(spacing, 9));
            // Whatever had a say in the centres must snap to one, and so must the fixes that the sample missed.
            let farthest = fixes.iter().map(|&fix| snapper.distance(fix)).fold(0.0, f64::max);
            let max_snap = options
                .max_snap
                .unwrap_or_else(|| round_to_digits(2.0 * farthest, 2).max(settings.max_snap.unwrap_or(0.0)));
            snapper.limit(max_snap);
            settings.max_snap = Some(max_snap);
        }
        Ok(())
    }

    /// Makes these the vertices. Their order breaks ties, so it must be that of their names.
    fn snap_to(&mut self, space: Space, vertices: Vec<(&str, [f64; 2])>, settings: &mut Settings) {
        self.vertices = Names::default();
        let positions = vertices.into_iter().map(|(name, position)| (self.vertices.number(name), position).1);
        let mut snapper = Snapper::new(space, positions.collect());
        if settings.max_snap.is_none() && !snapper.positions.is_empty() {
            // A fix may lie halfway along a long road, where the vertices are sparsest.
            let least = if space.0 == Coordinates::Geographic { 1000.0 } else { 0.0 };
            let mut spacings = snapper.spacings();
            let by_spacing = [(10.0, 0.5), (2.0, 0.99)]
                .into_iter()
                .filter_map(|(times, share)| Some(times * quantile(&mut spacings, share)?));
            settings.max_snap =
                Some(round_to_digits(by_spacing.fold(least, f64::max), 2)).filter(|&distance| distance > 0.0);
        }
        snapper.limit(settings.max_snap.unwrap_or(f64::INFINITY));
        self.snapper = Some(snapper);
    }
}
