//! The roads that an import's fixes are matched to.

use super::known::KnownVertices;
use super::matching::{Clock, DEFAULT_GPS_ERROR, Fate, Matched, Matcher};
use super::space::{Bounds, Space, is_in_box};
use crate::error::Result;
use crate::graph::Road;
use crate::import::group::Names;
use crate::import::options::Settings;
use crate::import::report::{Problem, Skip, Tally};
use crate::{Coordinates, Distances};

pub(in crate::import) struct Roads {
    matcher: Matcher,
    pub coordinates: Coordinates,
    pub gps_error: f64,
    /// West, south, east and north of the vertices.
    covered: Option<[f64; 4]>,
    /// Fixes outside this are skipped. They come as far as this, because they break a path.
    bbox: Option<[f64; 4]>,
}

impl Roads {
    /// Refuses a graph to which nothing can be matched.
    pub fn check(known: &KnownVertices, fixes: Option<Coordinates>) -> Result<(), Problem> {
        let (cause, hint) = if known.distances(fixes) == Distances::Straight && known.given.vertex_count() > 0 {
            ("--match needs edges, and straight distances have none", "leave out --distances straight")
        } else if known.distances(fixes) == Distances::Straight || !known.has_edges() {
            ("--match needs a graph of roads", "make the store with --graph FILE, such as an OpenStreetMap extract")
        } else if known.coordinates().is_none() {
            ("--match needs coordinates, and the graph's vertices have none", "give theirs with --places")
        } else {
            return Ok(());
        };
        Err(Problem::new(cause).hint(hint))
    }

    /// The roads, and the names of their vertices. Those are numbered along strips of the map, which keeps neighbours
    /// together in memory, and lets ties fall the same way whether the graph is new or stored.
    pub fn new(known: &KnownVertices, coordinates: Coordinates, settings: &Settings) -> Result<(Self, Names)> {
        let graph = known.whole_graph()?;
        let mut order: Vec<usize> =
            (0..graph.vertex_count()).filter(|&vertex| !graph.positions[vertex][0].is_nan()).collect();
        let mut bounds = Bounds::default();
        for &vertex in &order {
            bounds.add(graph.positions[vertex]);
        }
        let covered = bounds.edges(Space(coordinates));
        let ([_, south, _, north], rows) = (covered.unwrap_or_default(), (order.len() as f64).sqrt() / 8.0);
        order.sort_by_cached_key(|&vertex| {
            let [x, y] = graph.positions[vertex];
            (((y - south) / (north - south) * rows) as u32, x.to_bits(), &graph.names[vertex])
        });
        let (mut names, mut numbers) = (Names::default(), vec![u32::MAX; graph.vertex_count()]);
        for &vertex in &order {
            numbers[vertex] = names.number(&graph.names[vertex]);
        }
        let plain = graph.edges.iter().map(|&(u, v, _)| Road::plain([u, v]).renumbered(|end| numbers[end as usize]));
        let roads = plain.chain(graph.renumbered_roads(&numbers));
        let mut roads = roads.filter(|&Road { ends: [u, v], .. }| u != v && v != u32::MAX).collect();
        Road::keep_latest(&mut roads);

        let positions: Vec<[f64; 2]> = order.iter().map(|&vertex| graph.positions[vertex]).collect();
        let gps_error = settings.gps_error.unwrap_or(DEFAULT_GPS_ERROR);
        let matcher = Matcher::new(coordinates, (&positions, &roads), gps_error, settings.max_snap);
        Ok((Self { matcher, coordinates, gps_error, covered, bbox: settings.bbox }, names))
    }

    /// Matches a track's fixes, whose times ascend.
    pub fn follow(&self, track: impl ExactSizeIterator<Item = (i64, [f64; 2])>, clock: Clock) -> Matched {
        let is_wanted = |&position: &[f64; 2]| self.bbox.is_none_or(|bbox| is_in_box(position, bbox));
        self.matcher.run(track.map(|(time, position)| (time, Some(position).filter(is_wanted))), clock)
    }

    /// Counts what became of a fix.
    pub fn count(&self, position: [f64; 2], fate: Fate, tally: &mut Tally, strict: bool) -> Result<(), Problem> {
        let (reason, wanted) = match fate {
            Fate::Moved(_) => {
                tally.bounds.add(position);
                return Ok(());
            }
            Fate::Wild => (Skip::Wild, None),
            Fate::OffRoad => (Skip::OffRoad, self.covered),
            Fate::Outside => (Skip::OutsideBox, self.bbox),
        };
        tally.miss(position, wanted);
        tally.skip(reason, 1, strict)
    }
}
