//! Where the page draws each place, and the streets behind them.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};
use trajdb::{Coordinates, Distances, GraphView, Result, Snapshot};

pub type Point = [f64; 2];

const EARTH_RADIUS: f64 = 6_371_009.0;
/// The page's coordinates are whole numbers, of which this many span the places.
const GRID: f64 = 1e6;
/// The most vertices behind the tracks, which keeps the page small and quick.
const BACKDROP: usize = 30_000;
/// A graph with more edges for each vertex is no network of streets, and would be drawn as a blot.
const STREETS_PER_VERTEX: usize = 4;

#[derive(Default)]
pub struct Map {
    /// `None` for a layout.
    coordinates: Option<Coordinates>,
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

    /// The map of these places, unless most of them have no position. `moves` are pairs of their numbers.
    pub fn of_positions(snapshot: &Snapshot, names: &[String], moves: &[(usize, usize)]) -> Result<Option<Self>> {
        let graph = snapshot.graph();
        let positions = names.iter().map(|name| graph.position(name)).collect::<Result<Vec<_>>>()?;
        if 2 * positions.iter().flatten().count() <= names.len() {
            return Ok(None);
        }
        let globe = (graph.coordinates() == Some(Coordinates::Geographic)).then(|| Globe::facing(&positions));
        let project = |position: (f64, f64)| globe.as_ref().map_or(position.into(), |globe| globe.project(position));
        let places = positions.into_iter().map(|position| position.map(project)).collect();
        let mut map = Self { coordinates: graph.coordinates(), places, ..Self::default() };
        if graph.distances() == Distances::Straight {
            map.add_traces(snapshot, project)?;
        } else {
            map.add_backdrop(graph, project)?;
            for (from, to) in moves.iter().map(|&(from, to)| (from.min(to), from.max(to))).collect::<BTreeSet<_>>() {
                let bends: Vec<_> = graph.shape(&names[from], &names[to])?.into_iter().map(project).collect();
                map.bends.extend((!bends.is_empty()).then_some(((from, to), bends)));
            }
        }
        Ok(Some(map))
    }

    /// Open space has no streets, but where the others went shows them.
    fn add_traces(&mut self, snapshot: &Snapshot, project: impl Fn((f64, f64)) -> Point) -> Result<()> {
        let (middle, size) = self.extent();
        let stride = 1 + snapshot.info()?.visits as usize / (30 * BACKDROP);
        for id in snapshot.ids().step_by(stride) {
            let Some(trajectory) = snapshot.get(id?)? else { continue };
            let points = trajectory.positions()?.map(|(position, _)| project(position));
            self.dots.extend(points.filter(|[x, y]| (x - middle[0]).hypot(y - middle[1]) <= 2.0 * size));
        }
        self.dots = self.dots.iter().copied().step_by(1 + self.dots.len() / BACKDROP).collect();
        Ok(())
    }

    fn add_backdrop(&mut self, graph: GraphView, project: impl Fn((f64, f64)) -> Point) -> Result<()> {
        let (middle, size) = self.extent();
        let away = |[x, y]: Point| (x - middle[0]).hypot(y - middle[1]);
        let mut near = Vec::new();
        for vertex in graph.vertices() {
            let vertex = vertex?;
            near.extend(vertex.position.map(|position| (vertex.name, project(position))));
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
                let bends = graph.shape(edge.source, edge.target)?.into_iter().map(&project);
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

    pub fn into_json(self) -> Value {
        let (middle, size) = self.extent();
        let unit = size / GRID;
        let on_grid = |point: Point| [0, 1].map(|axis| ((point[axis] - middle[axis]) / unit).round() as i64);
        let line = |points: Vec<Point>| points.into_iter().map(on_grid).collect::<Vec<_>>();
        json!({
            "kind": self.coordinates.map_or("layout", |kind| if kind == Coordinates::Geographic { "geographic" } else { "planar" }),
            "unit": unit,
            "places": self.places.into_iter().map(|place| place.map(on_grid)).collect::<Vec<_>>(),
            "streets": self.streets.into_iter().map(line).collect::<Vec<_>>(),
            "bends": self.bends.into_iter().map(|((from, to), bends)| (format!("{from} {to}"), line(bends))).collect::<Value>(),
            "dots": line(self.dots),
        })
    }
}

/// The azimuthal equidistant projection, in metres. Turned to face the places, it has no trouble
/// with the antimeridian or the poles.
struct Globe {
    /// The centre, in radians.
    lon: f64,
    lat: f64,
}

impl Globe {
    fn facing(positions: &[Option<(f64, f64)>]) -> Self {
        let [x, y, z] = positions.iter().flatten().fold([0.0; 3], |[x, y, z], (lon, lat)| {
            let (lon, lat) = (lon.to_radians(), lat.to_radians());
            [x + lat.cos() * lon.cos(), y + lat.cos() * lon.sin(), z + lat.sin()]
        });
        Self { lon: y.atan2(x), lat: z.atan2(x.hypot(y)) }
    }

    fn project(&self, (lon, lat): (f64, f64)) -> Point {
        let (lon, lat) = (lon.to_radians() - self.lon, lat.to_radians());
        let east = lat.cos() * lon.sin();
        let north = self.lat.cos() * lat.sin() - self.lat.sin() * lat.cos() * lon.cos();
        let up = self.lat.sin() * lat.sin() + self.lat.cos() * lat.cos() * lon.cos();
        let (metres, bearing) = (EARTH_RADIUS * east.hypot(north).atan2(up), north.atan2(east));
        [metres * bearing.cos(), metres * bearing.sin()]
    }
}
