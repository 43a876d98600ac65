//! The graph file: names, positions, edges and the distance table.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::adjacency::{Adjacency, AdjacencyBuf};
use super::names::{self, Names};
use super::pool::Pool;
use super::table::STRAIGHT;
use super::{Distances, Flood, Graph, Road, RoadTable, Searcher, Table, VertexSet, order};
use crate::disk::{Bytes, Spool};
use crate::error::{Result, require};
use crate::format::{Column, Container, ContainerWriter, Magic, Name};
use crate::space::{Coordinates, NameCache, Positions, is_position};
use crate::workers::Workers;

const MAGIC: Magic = *b"trajdb.g";
const BOUNDS: Name = Name::required("edge.bounds");
const TARGETS: Name = Name::required("edge.targets");
const WEIGHTS: Name = Name::required("edge.weights");
const GEOGRAPHIC: Name = Name::optional("lon.lat");
const PLANAR: Name = Name::optional("x.y");
const REQUIRED: [Name; 7] = [STRAIGHT, BOUNDS, TARGETS, WEIGHTS, names::TEXT[0], names::TEXT[1], names::SLOTS];

/// How the vertices of a [`Graph`] are numbered in its file.
#[derive(Clone, Copy)]
pub(crate) enum Numbering {
    /// Near vertices get near numbers.
    ByLocality,
    /// As in the [`Graph`], because stored visits use these numbers.
    Kept,
}

/// A stored graph, read in place.
pub(crate) struct GraphFile {
    container: Container,
    names: Names,
    positions: Option<(Coordinates, Column<[f64; 2]>)>,
    bounds: Column<u64>,
    targets: Column<u32>,
    weights: Column<f64>,
    roads: Option<RoadTable>,
    table: Table,
    /// Set once the edges, or the names, have been checked as a whole.
    checked_edges: OnceLock<()>,
    checked_names: OnceLock<()>,
    searchers: Pool<Searcher>,
    floods: Pool<Flood>,
}

impl GraphFile {
    /// The caller may add sections of its own.
    pub fn write(
        out: Spool,
        graph: &Graph,
        numbering: Numbering,
        dense_limit: usize,
        workers: &Workers,
    ) -> Result<ContainerWriter> {
        let places = (graph.distances == Distances::Straight).then(|| graph.named_places()).transpose()?;
        let graph = places.as_ref().unwrap_or(graph);
        let count = graph.vertex_count();
        require(count < 1 << 31, "the number of vertices", count, "under 2^31")?;
        let order = match numbering {
            Numbering::ByLocality => {
                order::by_locality(AdjacencyBuf::new(count, graph.edges.iter().copied()).view(), workers)
            }
            Numbering::Kept => (0..count as u32).collect(),
        };
        let mut numbers = vec![0; count];
        for (number, &vertex) in order.iter().enumerate() {
            numbers[vertex as usize] = number as u32;
        }
        let edges = graph.edges.iter().map(|&(u, v, weight)| (numbers[u as usize], numbers[v as usize], weight));
        let adjacency = AdjacencyBuf::new(count, edges);
        let adjacency = adjacency.view();

        let mut out = ContainerWriter::new(out, MAGIC)?;
        Names::write(&mut out, &order.iter().map(|&vertex| &*graph.names[vertex as usize]).collect::<Vec<_>>())?;
        if graph.has_positions() {
            let name = if graph.coordinates == Coordinates::Planar { PLANAR } else { GEOGRAPHIC };
            out.section(name, &order.iter().map(|&vertex| graph.positions[vertex as usize]).collect::<Vec<_>>())?;
        }
        out.section(BOUNDS, adjacency.bounds)?;
        out.section(TARGETS, adjacency.targets)?;
        out.section(WEIGHTS, adjacency.weights)?;
        RoadTable::write(&mut out, graph.renumbered_roads(&numbers).collect())?;
        match graph.distances {
            Distances::Graph => Table::write(&mut out, adjacency, dense_limit, workers)?,
            Distances::Straight => out.section(STRAIGHT, &[u32::from(graph.coordinates == Coordinates::Planar)])?,
        }
        Ok(out)
    }

    pub fn open(bytes: Bytes, path: Arc<Path>) -> Result<Self> {
        Self::new(Container::open(bytes, path, MAGIC, &REQUIRED)?)
    }

    fn new(container: Container) -> Result<Self> {
        let names = Names::open(&container)?;
        let bounds: Column<u64> = container.column(BOUNDS)?;
        bounds.ensure(bounds.len() == names.len() + 1, "it does not have a row for each name")?;
        let mut positions = None;
        for (name, coordinates) in [(GEOGRAPHIC, Coordinates::Geographic), (PLANAR, Coordinates::Planar)] {
            if container.has(name) {
                let column: Column<[f64; 2]> = container.column(name)?;
                column.ensure(column.len() == names.len(), "it does not have a position for each name")?;
                positions = Some((coordinates, column));
            }
        }
        let targets: Column<u32> = container.column(TARGETS)?;
        Ok(Self {
            weights: container.column(WEIGHTS)?,
            roads: RoadTable::open(&container, names.len())?,
            table: Table::open(&container, names.len(), targets.len() / 2)?,
            container,
            targets,
            names,
            positions,
            bounds,
            checked_edges: OnceLock::new(),
            checked_names: OnceLock::new(),
            searchers: Pool::default(),
            floods: Pool::default(),
        })
    }

    /// As [`open`](Self::open), even if the header is damaged.
    pub fn open_for_salvage(bytes: Bytes, path: Arc<Path>) -> Result<Self> {
        Self::new(Container::open_without_header(bytes, path, &REQUIRED)?)
    }

    pub fn container(&self) -> &Container {
        &self.container
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    /// The number of named vertices.
    pub fn vertex_count(&self) -> u32 {
        self.names.len() as u32
    }

    pub fn edge_count(&self) -> u64 {
        self.targets.len() / 2
    }

    pub fn vertex_set(&self) -> VertexSet {
        match self.table {
            Table::Straight(coordinates) => VertexSet::Open(self.vertex_count(), coordinates),
            _ => VertexSet::Named(self.vertex_count()),
        }
    }

    pub fn kind_of_distances(&self) -> Distances {
        if matches!(self.table, Table::Straight(_)) { Distances::Straight } else { Distances::Graph }
    }

    /// The named vertex, or else the position as the name spells it.
    pub fn find(&self, name: &str) -> Result<Option<u64>> {
        self.number(name)?.map_or_else(|| self.vertex_set().spelt(name, 0.0), |number| Ok(Some(number.into())))
    }

    /// The name of any vertex. That of a position goes into `cache`.
    pub fn name_in<'a>(&'a self, vertex: u64, cache: &'a NameCache) -> Result<&'a str> {
        match self.table {
            Table::Straight(coordinates) if is_position(vertex) => Ok(cache.name(coordinates, vertex)),
            _ => self.name(vertex as u32),
        }
    }

    /// The number of a named vertex.
    pub fn number(&self, name: &str) -> Result<Option<u32>> {
        self.names.find(name)
    }

    pub fn name(&self, vertex: u32) -> Result<&str> {
        self.names.get(vertex)
    }

    /// Checks every name, once, so that [`name`](Self::name) cannot fail for a vertex in range.
    pub fn check_names(&self) -> Result<()> {
        once(&self.checked_names, || (0..self.vertex_count()).try_for_each(|vertex| self.name(vertex).map(drop)))
    }

    pub fn coordinates(&self) -> Option<Coordinates> {
        match self.table {
            Table::Straight(coordinates) => Some(coordinates),
            _ => self.positions.as_ref().map(|(coordinates, _)| *coordinates),
        }
    }

    /// Where all vertices are, if the distances are straight.
    pub fn straight(&self) -> Result<Option<Positions<'_>>> {
        let Table::Straight(coordinates) = self.table else { return Ok(None) };
        Ok(Some(Positions { coordinates, named: self.named_positions()? }))
    }

    /// NaN where a vertex has none, and empty if none has.
    pub fn named_positions(&self) -> Result<&[[f64; 2]]> {
        self.positions.as_ref().map_or(Ok(&[]), |(_, positions)| positions.all())
    }

    pub fn position(&self, vertex: u64) -> Result<Option<[f64; 2]>> {
        if is_position(vertex) {
            return Ok(self.coordinates().map(|coordinates| coordinates.position(vertex)));
        }
        let Some((_, positions)) = &self.positions else { return Ok(None) };
        Ok(Some(*positions.get(vertex)?).filter(|position| position.iter().all(|axis| axis.is_finite())))
    }

    pub fn adjacency(&self) -> Result<Adjacency<'_>> {
        let adjacency =
            Adjacency { bounds: self.bounds.all()?, targets: self.targets.all()?, weights: self.weights.all()? };
        once(&self.checked_edges, || self.targets.ensure(adjacency.is_searchable(), "an edge is impossible"))?;
        Ok(adjacency)
    }

    /// One vertex's neighbours and their edges' weights, reading no others.
    pub fn edges_of(&self, vertex: u32) -> Result<impl Iterator<Item = (u32, f64)>> {
        let bounds = self.bounds.slice(vertex.into(), 2)?;
        let (first, count) = (bounds[0], bounds[1].wrapping_sub(bounds[0]));
        Ok(self.targets.slice(first, count)?.iter().copied().zip(self.weights.slice(first, count)?.iter().copied()))
    }

    /// The edge between two vertices as a road, with its lower end first; or a plain one if there is no such edge.
    pub fn road(&self, [u, v]: [u32; 2]) -> Result<Road> {
        let stored = self.roads.as_ref().map_or(Ok(None), |roads| roads.between([u, v]))?;
        Ok(stored.unwrap_or_else(|| Road::plain([u.min(v), u.max(v)])))
    }

    /// Whether any road is not plain.
    pub fn has_roads(&self) -> bool {
        self.roads.is_some()
    }

    /// The roads that are not plain.
    pub fn roads(&self) -> impl Iterator<Item = Result<Road>> {
        self.roads.iter().flat_map(RoadTable::iter)
    }

    /// Lends `work` the memory for a search.
    pub fn with_searcher<R>(&self, work: impl FnOnce(&mut Searcher) -> R) -> R {
        self.searchers.lend(work)
    }

    /// Lends `work` the memory for a flood.
    pub fn with_flood<R>(&self, work: impl FnOnce(&mut Flood) -> R) -> R {
        self.floods.lend(work)
    }

    /// Fills `out` with the distances of `pairs`. One over `limit` may be given as any larger one,
    /// and what is no vertex is infinitely far. Consecutive pairs from one vertex share some work.
    pub fn distances(&self, pairs: impl Iterator<Item = [u64; 2]>, limit: f64, out: &mut [f32]) -> Result<()> {
        if let Some(positions) = self.straight()? {
            for ([from, to], distance) in pairs.zip(out) {
                *distance = positions.coordinates.distance(positions.of(from), positions.of(to)) as f32;
            }
            return Ok(());
        }
        out.fill(f32::INFINITY);
        let count = u64::from(self.vertex_count());
        let pairs = pairs.zip(out).filter(|([from, to], _)| *from.max(to) < count);
        let pairs = pairs.map(|(ends, distance)| (ends.map(|end| end as u32), distance));
        match &self.table {
            Table::Dense(dense) => {
                for ([from, to], distance) in pairs {
                    *distance = dense.row(from)?[to as usize];
                }
            }
            Table::Labels(labels) => labels.distances(pairs, limit)?,
            Table::None(meetings) => meetings.distances(self.adjacency()?, pairs, limit),
            Table::Straight(_) => {}
        }
        Ok(())
    }

    /// How many vertices and edges [`within`](Self::within) looks at, at most. Open space has no end.
    pub fn within_cost(&self) -> u64 {
        match self.table {
            Table::Dense(_) => self.names.len(),
            Table::Straight(_) => u64::MAX,
            _ => self.names.len() + self.targets.len(),
        }
    }

    /// Calls `each` with every vertex within `limit` of `source` along the edges, and its distance.
    pub fn within(&self, source: u32, limit: f64, mut each: impl FnMut(u32, f32)) -> Result<()> {
        if let Table::Dense(dense) = &self.table {
            let row = (0..self.vertex_count()).zip(dense.row(source)?);
            row.filter(|&(_, &distance)| f64::from(distance) <= limit)
                .for_each(|(vertex, &distance)| each(vertex, distance));
        } else {
            let adjacency = self.adjacency()?;
            self.with_searcher(|searcher| {
                let within = searcher.nearest(adjacency, source).take_while(|&(_, distance)| distance <= limit);
                within.for_each(|(vertex, distance)| each(vertex, distance as f32));
            });
        }
        Ok(())
    }

    /// Whether adding `other` would change nothing.
    pub fn includes(&self, other: &Graph) -> Result<bool> {
        let numbers: Option<Vec<u32>> = other.names.iter().map(|name| self.number(name)).collect::<Result<_>>()?;
        let Some(numbers) = numbers else { return Ok(false) };
        for (&vertex, &position) in numbers.iter().zip(&other.positions).filter(|(_, at)| !at[0].is_nan()) {
            if self.position(vertex.into())? != Some(position) || self.coordinates() != Some(other.coordinates) {
                return Ok(false);
            }
        }
        for road in other.renumbered_roads(&numbers) {
            if self.road(road.ends)? != road {
                return Ok(false);
            }
        }
        let adjacency = self.adjacency()?;
        Ok(other.edges.iter().all(|&(u, v, weight)| {
            let (targets, weights) = adjacency.row(numbers[u as usize]);
            u == v || targets.binary_search(&numbers[v as usize]).is_ok_and(|at| weights[at] <= weight)
        }))
    }

    /// Whether the distance of two stored vertices may be another in `grown`.
    pub fn is_changed_by(&self, grown: &Graph) -> Result<bool> {
        Ok(self.straight()?.is_none_or(|positions| !grown.positions.starts_with(positions.named)))
    }

    /// This graph in memory, with the same numbers.
    pub fn to_graph(&self) -> Result<Graph> {
        self.names.verify()?;
        let mut graph = Graph::new();
        for vertex in 0..self.vertex_count() {
            graph.add_vertex(self.name(vertex)?);
            graph.positions[vertex as usize] = self.position(vertex.into())?.unwrap_or([f64::NAN; 2]);
        }
        graph.edges.extend(self.adjacency()?.edges());
        graph.roads = self.roads().collect::<Result<_>>()?;
        graph.set_coordinates(self.coordinates().unwrap_or_default());
        graph.set_distances(self.kind_of_distances());
        Ok(graph)
    }

    pub fn verify(&self, workers: &Workers) -> Result<()> {
        self.container.verify(&workers.cancel)?;
        self.names.verify()?;
        let adjacency = self.adjacency()?;
        self.targets.ensure(adjacency.is_canonical(), "the edges are not sorted, distinct and symmetric")?;
        self.roads.iter().try_for_each(RoadTable::verify)?;
        if let Some(Positions { coordinates, named }) = self.straight()? {
            let are_placed =
                named.len() as u64 == self.names.len() && named.iter().all(|&at| coordinates.check(at).is_ok());
            if !are_placed {
                return Err(self.container.corrupt(STRAIGHT, "a vertex has no valid position"));
            }
        }
        self.table.verify(adjacency, workers)
    }
}

/// Runs a check until it has passed once.
fn once(passed: &OnceLock<()>, check: impl FnOnce() -> Result<()>) -> Result<()> {
    if passed.get().is_none() {
        check()?;
        passed.get_or_init(|| ());
    }
    Ok(())
}
