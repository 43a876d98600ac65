//! A graph while its files are read: weights may have to wait for coordinates.

use std::collections::HashMap;

use super::roads::{Edge, roads};
use crate::import::columns::{Crs, Geometry};
use crate::import::group::Names;
use crate::import::locate::Space;
use crate::import::options::Options;
use crate::import::read::text::{Decimal, mended, number};
use crate::import::report::{Problem, quoted};
use crate::{Coordinates, Graph};

#[derive(Default)]
pub(super) struct GraphBuilder {
    names: Names,
    positions: Vec<Option<[f64; 2]>>,
    edges: Vec<Edge>,
    are_one_way: bool,
    /// `None` until a file's names or the options say.
    pub coordinates: Option<Coordinates>,
    pub declared: Declared,
}

/// What a graph's file says that bears on the rows.
#[derive(Clone, Default)]
pub(in crate::import) struct Declared {
    /// The system from which its positions were converted.
    pub crs: Option<String>,
    /// The vertices' names by their ids, where the file has both.
    pub aliases: HashMap<String, String>,
    pub note: Option<String>,
}

impl GraphBuilder {
    pub fn new(options: &Options) -> Self {
        Self { are_one_way: options.directed, ..Self::default() }
    }

    pub fn vertex(&mut self, name: &str) -> Result<u32, Problem> {
        if name.is_empty() {
            return Err(Problem::new("a vertex has no name"));
        }
        let number = self.names.number(&mended(name)?);
        self.positions.resize(self.names.len(), None);
        Ok(number)
    }

    pub fn edge(&mut self, source: &str, target: &str, weight: Option<f64>) -> Result<(), Problem> {
        if let Some(weight) = weight.filter(|&weight| weight < 0.0) {
            return Err(
                Problem::new(format!("the weight {weight} is negative")).hint("weights are distances, from 0 up")
            );
        }
        let edge = Edge { ends: [self.vertex(source)?, self.vertex(target)?], weight, line: Box::default() };
        self.edges.push(edge);
        Ok(())
    }

    /// Gives the last edge the line that it follows, if this text is one.
    pub fn shape_last_edge(&mut self, geometry: Option<&str>) {
        if let Some((edge, line)) = self.edges.last_mut().zip(geometry.and_then(Geometry::from_text)) {
            edge.line = line.points.into();
        }
    }

    /// Converts the edges' lines to degrees, if this is the name of a known system.
    pub fn convert_lines_from(&mut self, name: &str) {
        if let Ok(crs) = Crs::named(name) {
            self.edges.iter_mut().flat_map(|edge| &mut edge.line).for_each(|point| *point = crs.to_degrees(*point));
        }
    }

    pub fn place(&mut self, name: &str, position: [f64; 2]) -> Result<(), Problem> {
        let vertex = self.vertex(name)?;
        self.positions[vertex as usize] = Some(position);
        Ok(())
    }

    /// Converts the positions from the system of this name to degrees, or else keeps its plane.
    pub fn convert_from(&mut self, name: &str) {
        let Ok(crs) = Crs::named(name) else {
            self.coordinates = Some(Coordinates::Planar);
            self.declared.note = Some(format!(
                "the graph is in the system {}, and is kept as a plane; for rows in degrees, convert it with `osmnx.project_graph(graph, to_latlong=True)`",
                quoted(name)
            ));
            return;
        };
        for position in self.positions.iter_mut().flatten() {
            *position = crs.to_degrees(*position);
        }
        (self.coordinates, self.declared.crs) =
            (Some(Coordinates::Geographic), (crs != Crs::Degrees).then(|| name.to_owned()));
    }

    /// Gives the vertices the names that their ids have, if each has one of its own.
    pub fn rename(&mut self, names: HashMap<String, String>) {
        let mut renamed = Names::default();
        for name in self.names.iter().filter_map(|id| names.get(id)).filter(|name| !name.is_empty()) {
            renamed.number(name);
        }
        if renamed.len() == self.names.len() {
            (self.names, self.declared.aliases) = (renamed, names);
        }
    }

    pub fn finish(self) -> Result<Graph, Problem> {
        let known: Vec<[f64; 2]> = self.positions.iter().flatten().copied().collect();
        let space = self.coordinates.map_or_else(|| Space::guess(&known), Space);
        let refused = |error: crate::Error| Problem::new(error.to_string());
        let mut graph = Graph::new();
        graph.set_coordinates(space.0);
        for (name, position) in self.names.iter().zip(&self.positions) {
            match *position {
                Some([x, y]) if space.0 == Coordinates::Geographic && (x.abs() > 360.0 || y.abs() > 90.0) => {
                    return Err(Problem::new(format!("{} is at longitude {x} and latitude {y}, which is no place on Earth", quoted(name)))
                        .hint("if the two are swapped, head the columns with lon and lat the right way; if they are no degrees, give --planar"));
                }
                Some([x, y]) => graph.set_position(name, x, y).map_err(refused)?,
                None => graph.add_vertex(name),
            }
        }
        let is_unweighted = known.is_empty() && self.edges.iter().all(|edge| edge.weight.is_none());
        for &Edge { ends: [source, target], weight, .. } in
            self.edges.iter().filter(|edge| edge.ends[0] != edge.ends[1])
        {
            let distance = || Some(space.distance(self.positions[source as usize]?, self.positions[target as usize]?));
            let [source, target] = [source, target].map(|vertex| self.names.get(vertex));
            let weight = weight.or_else(distance).or(is_unweighted.then_some(1.0)).ok_or_else(|| {
                Problem::new(format!(
                    "the edge from {} to {} has no weight, and its ends do not both have coordinates",
                    quoted(source),
                    quoted(target)
                ))
            })?;
            graph.add_edge(source, target, weight).map_err(refused)?;
        }
        if self.are_one_way || self.edges.iter().any(|edge| !edge.line.is_empty()) {
            graph.roads = roads(&self.edges, &self.positions, space, self.are_one_way);
        }
        if graph.vertex_count() == 0 { Err(Problem::new("it has no vertices")) } else { Ok(graph) }
    }
}

pub(super) fn position(x: &str, y: &str) -> Result<[f64; 2], Problem> {
    Ok([number(x, Decimal::Either)?, number(y, Decimal::Either)?])
}
