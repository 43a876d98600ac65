//! Where the page draws each place, and the streets behind them.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::Basemap;
use super::projection::{Point, Projection, WORLD};
use super::rows::steps;
use crate::{Coordinates, Distances, GraphView, Result, Snapshot};

/// The page's coordinates are whole numbers, of which this many span the places, or more on a large part of the globe.
const GRID: f64 = 1e6;
/// The most vertices behind the tracks, which keeps the page small and quick.
const BACKDROP: usize = 30_000;
/// A graph with more edges for each vertex is no network of streets, and would be drawn as a blot.
const STREETS_PER_VERTEX: usize = 4;

#[derive(Default)]
pub struct Map {
    /// `None` for a layout.
    coordinates: Option<Coordinates>,
    projection: Projection,
    tiles: Option<Value>,
    places: Vec<Option<Point>>,
    /// The points between two places, by their numbers with the lower first.
    bends: Vec<((usize, usize), Vec<Point>)>,
    streets: Vec<Vec<Point>>,
    dots: Vec<Point>,
}

impl Map {
    pub fn of_layout(places: Vec<Point>) -> Self {
        Self { places: places.into_iter().map(Some).collect(), ..Self::default() }
    }

    /// The map of places with these positions and names. `moves` are pairs of their numbers.
    pub fn of_positions(
        snapshot: &Snapshot,
        (positions, names): (&[Option<Point>], &[&str]),
        moves: &[(usize, usize)],
        basemap: Option<&Basemap>,
    ) -> Result<Self> {
        let graph = snapshot.graph();
        let projection = match graph.coordinates() {
            Some(Coordinates::Geographic) => Projection::facing(positions.iter().flatten().copied(), basemap.is_some()),
            _ => Projection::Plane,
        };
        let places = positions.iter().map(|position| position.map(|at| projection.project(at))).collect();
        let tiles = basemap.map(Basemap::to_json);
        let mut map = Self { coordinates: graph.coordinates(), projection, tiles, places, ..Self::default() };
        if graph.distances() == Distances::Straight {
            map.add_traces(snapshot)?;
        } else {
            map.add_backdrop(graph)?;
        }
        for &(from, to) in moves {
            let bends: Vec<_> =
                graph.shape(names[from], names[to])?.into_iter().map(|at| projection.project(at)).collect();
            map.bends.extend((!bends.is_empty()).then_some(((from, to), bends)));
        }
        Ok(map)
    }

    /// Open space has no streets, but where the others went shows them.
    fn add_traces(&mut self, snapshot: &Snapshot) -> Result<()> {
        let projection = self.projection;
        let (middle, size) = self.extent();
        let stride = 1 + snapshot.info()?.visits as usize / (30 * BACKDROP);
        for id in snapshot.ids().step_by(stride) {
            let trajectory = snapshot.trajectory(id?)?;
            let points = trajectory.positions()?.map(|(position, _)| projection.project(position));
            self.dots.extend(points.filter(|[x, y]| (x - middle[0]).hypot(y - middle[1]) <= 2.0 * size));
        }
        self.dots = self.dots.iter().copied().step_by(1 + self.dots.len() / BACKDROP).collect();
        Ok(())
    }

    fn add_backdrop(&mut self, graph: GraphView) -> Result<()> {
        let projection = self.projection;
        let (middle, size) = self.extent();
        let away = |[x, y]: Point| (x - middle[0]).hypot(y - middle[1]);
        let mut near = Vec::new();
        for vertex in graph.vertices() {
            let vertex = vertex?;
            near.extend(vertex.position.map(|position| (vertex.name, projection.project(position))));
        }
        // A small graph is shown whole. Of a large one, what is round the places, or else a sample of that.
        if near.len() > BACKDROP {
            near.retain(|&(_, at)| away(at) <= size);
        }
        if near.len() > BACKDROP || graph.edge_count() > STREETS_PER_VERTEX * graph.vertex_count() {
            self.dots = near.iter().step_by(1 + near.len() / BACKDROP).map(|&(_, at)| at).collect();
            return Ok(());
        }
        let near: HashMap<_, _> = near.into_iter().collect();
        for edge in graph.edges() {
            let edge = edge?;
            if let Some((&from, &to)) = near.get(edge.source).zip(near.get(edge.target)) {
                let bends = graph.shape(edge.source, edge.target)?.into_iter().map(|bend| projection.project(bend));
                self.streets.push(std::iter::once(from).chain(bends).chain([to]).collect());
            }
        }
        Ok(())
    }

    /// The middle of the places, and the longer side of the box round them.
    fn extent(&self) -> (Point, f64) {
        let [x, y] = [0, 1].map(|axis| {
            let values = || self.places.iter().flatten().map(move |point| point[axis]);
            values().reduce(f64::min).zip(values().reduce(f64::max)).unwrap_or_default()
        });
        let size = (x.1 - x.0).max(y.1 - y.0);
        ([x.0.midpoint(x.1), y.0.midpoint(y.1)], if size > 0.0 { size } else { 1000.0 })
    }

    pub fn into_json(mut self) -> Value {
        let (middle, size) = self.extent();
        let (kind, unit) = match self.coordinates {
            Some(Coordinates::Geographic) => ("geographic", (size / GRID).clamp(0.1, 1.0)),
            Some(_) => ("planar", size / GRID),
            None => ("layout", size / GRID),
        };
        if let Some(tiles) = &mut self.tiles {
            // In widths of the world, from its north-western corner.
            tiles["middle"] = json!([0.5 + middle[0] / WORLD, 0.5 - middle[1] / WORLD]);
            tiles["unit"] = (unit / WORLD).into();
        }
        let on_grid = |point: Point| [0, 1].map(|axis| ((point[axis] - middle[axis]) / unit).round() as i64);
        let line = |points: Vec<Point>| steps(points.into_iter().map(on_grid).map(Some));
        let bends = self.bends.into_iter().map(|((from, to), bends)| (format!("{from} {to}"), line(bends)));
        let mut map = json!({ "kind": kind, "unit": unit, "size": size / unit, "tiles": self.tiles });
        map["places"] = steps(self.places.into_iter().map(|place| place.map(on_grid)));
        map["streets"] = self.streets.into_iter().map(line).collect();
        (map["bends"], map["dots"]) = (bends.collect(), line(self.dots));
        map
    }
}
