//! Which vertex each row is at.

use std::borrow::Cow;

use super::clusters::centres;
use super::known::KnownVertices;
use super::outliers::drop_outliers;
use super::quantile::round_to_digits;
use super::random::Reservoir;
use super::roads::Roads;
use super::snap::Snapper;
use super::space::{Point, Space};
use crate::error::Result;
use crate::graph::VertexSet;
use crate::import::group::{Names, Row};
use crate::import::options::{Options, Settings};
use crate::import::report::{Problem, Reporter, Tally};
use crate::space::{Grid, is_position, parse_name};
use crate::trajectory_buf::RawVisit;
use crate::{Coordinates, Distances, Graph, Position, Transaction};

/// A store that is made from more fixes than this gets this resolution in metres, unless it is given another.
/// Taxis that wait or crawl then make a quarter fewer visits.
const MANY_FIXES: (u64, f64) = (1_000_000, 25.0);

/// What the rows are for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::import) enum Purpose {
    NewStore,
    Store {
        resolution: f64,
    },
    /// In open space, these keep their positions.
    Queries,
}

#[derive(Default)]
pub(in crate::import) struct Locator {
    /// The names of the vertices, by the numbers that trips use. Positions have the store's own numbers.
    pub vertices: Names,
    /// The vertex of each place that the rows name.
    places: Vec<u64>,
    /// `None` where rows name their places, or are matched.
    snapper: Option<Snapper>,
    /// Where fixes are matched, a track at a time and not by [`locate`](Self::locate).
    pub roads: Option<Roads>,
    /// A fix that is farther than this from every named vertex is skipped.
    pub max_snap: Option<f64>,
    /// `None` where distances follow the graph.
    pub open_space: Option<OpenSpace>,
    /// The vertices that clustering has made.
    pub clusters: Graph,
    /// The spacing of the named vertices, where that suits as a scale.
    pub spacing: Option<f64>,
}

#[derive(Clone, Copy)]
pub(in crate::import) struct OpenSpace {
    pub coordinates: Coordinates,
    /// A fix that has no named vertex this near goes to a grid that is this fine.
    pub resolution: f64,
}

impl OpenSpace {
    /// How far a fix is from its vertex, if that is more than the resolution allows. Only a plane can lack the digits.
    #[inline]
    fn rounding(self, row: Row, vertex: u64) -> f64 {
        if self.coordinates == Coordinates::Geographic {
            return 0.0;
        }
        let moved = self.coordinates.distance(row.position(), self.coordinates.position(vertex));
        if moved > self.resolution + Row::UNIT.recip() { moved } else { 0.0 }
    }
}

impl Locator {
    /// For fixes in the coordinates `fixes`, or else for rows at the named `places`.
    pub fn new(
        (places, fixes): (Names, Option<Coordinates>),
        known: &KnownVertices,
        options: &Options,
        max_snap: Option<f64>,
        purpose: Purpose,
    ) -> Result<Self> {
        let mut locator =
            Self { places: (0..places.len() as u64).collect(), vertices: places, max_snap, ..Self::default() };
        let is_straight = known.distances(fixes) == Distances::Straight;
        if let Some(coordinates) = fixes {
            let keeps_positions = is_straight && purpose == Purpose::Queries;
            locator.snap_to(Space(coordinates), if keeps_positions { Vec::new() } else { known.positions()? });
        }
        if is_straight {
            let unless_told = if options.planar { Coordinates::Planar } else { Coordinates::Geographic };
            locator.open(known.coordinates().or(fixes).unwrap_or(unless_told), known, options, purpose)?;
        } else if options.resolution.is_some() {
            return Err(no_resolution().into());
        } else {
            locator.max_snap = max_snap.or_else(|| locator.snapper.as_ref()?.usual_reach());
        }
        Ok(locator)
    }

    /// For fixes that are to be matched to roads.
    pub fn along_roads(
        fixes: Coordinates,
        known: &KnownVertices,
        options: &Options,
        settings: &Settings,
    ) -> Result<Self> {
        if options.resolution.is_some() {
            return Err(no_resolution().into());
        }
        let (roads, vertices) = Roads::new(known, fixes, settings)?;
        Ok(Self { vertices, roads: Some(roads), max_snap: settings.max_snap, ..Self::default() })
    }

    /// Settles the resolution, and makes positions of the places that spell one.
    fn open(
        &mut self,
        coordinates: Coordinates,
        known: &KnownVertices,
        options: &Options,
        purpose: Purpose,
    ) -> Result<()> {
        let resolution = match purpose {
            Purpose::NewStore => {
                let named = Snapper::new(Space(coordinates), known.given.positions.clone());
                self.spacing = named.spacing();
                let reach = || self.max_snap.filter(|_| !named.positions.is_empty()).or_else(|| named.usual_reach());
                options.resolution.or_else(|| self.snapper.as_ref().and_then(|_| reach()))
            }
            Purpose::Store { resolution } => options.resolution.or(Some(resolution)),
            Purpose::Queries => None,
        };
        let resolution = resolution.unwrap_or(0.0);
        self.open_space = Some(OpenSpace { coordinates, resolution });
        for (vertex, name) in self.places.iter_mut().zip(self.vertices.iter()) {
            if !known.has(name)? {
                let spelt = VertexSet::Open(0, coordinates).spelt(name, resolution);
                *vertex = spelt.map_err(|error| Problem::new(error.to_string()))?.unwrap_or(*vertex);
            }
        }
        Ok(())
    }

    /// Takes the resolution for a new store of so many fixes, unless something has settled it.
    pub fn suit_resolution(&mut self, fixes: u64, options: &Options) {
        let is_unsettled = self.snapper.is_some() && !self.snaps() && options.resolution.is_none();
        if let Some(open) = self.open_space.as_mut().filter(|open| open.coordinates == Coordinates::Geographic)
            && is_unsettled
            && fixes > MANY_FIXES.0
        {
            open.resolution = MANY_FIXES.1;
        }
    }

    /// Whether fixes that [lack a vertex](Self::lacks_vertex) are to be clustered into new ones.
    pub fn clusters(&self, known: &KnownVertices, options: &Options) -> bool {
        self.snapper.is_some() && known.learns_vertices() && (self.open_space.is_none() || options.vertices.is_some())
    }

    /// Whether a fix is too far from every named vertex. `hint` carries over from one fix to the next.
    pub fn lacks_vertex(&self, row: Row, hint: &mut Option<u32>) -> bool {
        self.snapper.as_ref().is_some_and(|snapper| {
            snapper.nearest(row, hint).is_none_or(|(_, distance)| distance > snapper.squared(self.reach()))
        })
    }

    /// The rows at their vertices, without those that are too far from any.
    pub fn locate(&self, rows: &[Row], tally: &mut Tally) -> Vec<RawVisit> {
        let visit = |row: &Row, vertex| RawVisit { vertex, start: row.start, end: row.end };
        let Some(snapper) = &self.snapper else {
            return rows.iter().map(|row| visit(row, self.places[row.at[0] as usize])).collect();
        };
        let grid = self.open_space.map(|open| Grid::new(open.coordinates, open.resolution));
        let [reach, limit] =
            [self.reach(), self.max_snap.unwrap_or(f64::INFINITY)].map(|length| snapper.squared(length));
        let (mut hint, has_named) = (None, !snapper.positions.is_empty());
        let located = |row: &Row| {
            let vertex = match has_named.then(|| snapper.nearest(*row, &mut hint)).flatten() {
                Some((_, distance)) if distance > limit => return None,
                Some((vertex, distance)) if distance <= reach => vertex.into(),
                _ => {
                    let vertex = grid?.vertex_at(row.at);
                    tally.rounding = tally.rounding.max(self.open_space?.rounding(*row, vertex));
                    vertex
                }
            };
            tally.bounds.add(row.position());
            Some(visit(row, vertex))
        };
        rows.iter().filter_map(located).collect()
    }

    /// Adds vertices for a sample of the fixes that lack one. Unless they are `trusted`, the far ones get none.
    pub fn add_clusters(
        &mut self,
        (sample, trusted): (&Reservoir<[f64; 2]>, bool),
        known: &KnownVertices,
        options: &Options,
        reporter: &mut Reporter,
    ) -> Result<()> {
        let Some(&Snapper { space, .. }) = self.snapper.as_ref().filter(|_| sample.seen > 0) else { return Ok(()) };
        let count = options.vertices.unwrap_or_else(|| (2 * sample.seen.isqrt() as usize).clamp(16, 2000));
        let mut fixes: Vec<Point> = sample.items.iter().map(|&position| space.point(position)).collect();
        if !trusted {
            drop_outliers(&mut fixes);
        }
        let clusters = centres(space, &fixes, count, known, reporter)?;
        let mut positions = known.positions()?;
        positions.extend(clusters.names.iter().map(AsRef::as_ref).zip(clusters.positions.iter().copied()));
        positions.sort_by_key(|&(name, _)| name);
        let snapper = self.snap_to(space, positions);

        // Whatever had a say in the centres must snap to one, and so must the fixes that the sample missed.
        let farthest = fixes.iter().map(|&fix| snapper.distance(fix)).fold(0.0, f64::max);
        let (enough, usual) = (round_to_digits(2.0 * farthest, 2), snapper.usual_reach());
        self.spacing = snapper.spacing();
        match &mut self.open_space {
            Some(open) => open.resolution = options.resolution.unwrap_or(enough.max(open.resolution)),
            None => self.max_snap = options.max_snap.or(Some(enough.max(self.max_snap.or(usual).unwrap_or(0.0)))),
        }
        self.clusters = clusters;
        Ok(())
    }

    /// In open space, the named vertices that this import brings.
    pub fn new_places(&self, known: &KnownVertices) -> Result<Option<Graph>> {
        let Some(open) = self.open_space else { return Ok(None) };
        let mut places = Graph::open_space(open.coordinates);
        places.absorb(&known.given)?;
        places.absorb(&self.clusters)?;
        Ok(Some(places))
    }

    /// What the user should know of options that have no effect here, or of one that is lacking.
    pub fn notes(&self, known: &KnownVertices, options: &Options) -> impl Iterator<Item = String> {
        let has_open_fixes = self.open_space.is_some() && self.snapper.is_some();
        let spells_positions =
            || self.vertices.len() > 0 && self.vertices.iter().all(|name| parse_name(name).is_some());
        let notes = [
            (has_open_fixes && options.max_snap.is_some() && !self.snaps())
                .then_some("--max-snap has no effect, as each fix keeps its position in open space"),
            (has_open_fixes && options.vertices.is_some() && !known.learns_vertices())
                .then_some("--vertices has no effect here; an existing store gets new clusters with --grow"),
            (self.open_space.is_none() && known.stored.is_none() && options.distances.is_none() && spells_positions())
                .then_some("the places are named like positions; to measure between those, give --distances straight"),
        ];
        notes.into_iter().flatten().map(String::from)
    }

    /// Whether fixes can snap to any named vertex.
    pub fn snaps(&self) -> bool {
        self.snapper.as_ref().is_some_and(|snapper| !snapper.positions.is_empty())
    }

    pub fn name(&self, vertex: u64) -> Cow<'_, str> {
        match self.open_space.filter(|_| is_position(vertex)).map(|open| open.coordinates.position(vertex)) {
            Some([x, y]) => Position::new(x, y).to_string().into(),
            None => self.vertices.get(vertex as u32).into(),
        }
    }

    /// A stored visit, with its vertex numbered as trips number theirs.
    pub fn adopt(&mut self, visit: RawVisit, stored: &Transaction) -> Result<RawVisit> {
        if is_position(visit.vertex) {
            return Ok(visit);
        }
        Ok(RawVisit { vertex: self.vertices.number(stored.view().vertex_name(visit.vertex as u32)?).into(), ..visit })
    }

    /// How far a fix may be moved to a named vertex.
    fn reach(&self) -> f64 {
        self.open_space.map(|open| open.resolution).or(self.max_snap).unwrap_or(f64::INFINITY)
    }

    /// Makes these the vertices. Their order breaks ties, so it must be that of their names.
    fn snap_to(&mut self, space: Space, vertices: Vec<(&str, [f64; 2])>) -> &Snapper {
        self.vertices = Names::default();
        let positions = vertices.into_iter().map(|(name, position)| (self.vertices.number(name), position).1);
        self.snapper.insert(Snapper::new(space, positions.collect()))
    }
}

fn no_resolution() -> Problem {
    Problem::new("--resolution is for straight distances, and here they follow the graph")
        .hint("leave it out, or make a new store with --distances straight")
}
