//! A graph while its files are read: weights may have to wait for coordinates.

use crate::import::group::Names;
use crate::import::locate::Space;
use crate::import::read::text::{Decimal, mended, number};
use crate::import::report::{Problem, quoted};
use crate::{Coordinates, Graph};

#[derive(Default)]
pub(super) struct GraphBuilder {
    names: Names,
    positions: Vec<Option<[f64; 2]>>,
    edges: Vec<(u32, u32, Option<f64>)>,
    /// `None` until a file's names or the options say.
    pub coordinates: Option<Coordinates>,
}

impl GraphBuilder {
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
        let edge = (self.vertex(source)?, self.vertex(target)?, weight);
        self.edges.push(edge);
        Ok(())
    }

    pub fn place(&mut self, name: &str, position: [f64; 2]) -> Result<(), Problem> {
        let vertex = self.vertex(name)?;
        self.positions[vertex as usize] = Some(position);
        Ok(())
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
        let is_unweighted = known.is_empty() && self.edges.iter().all(|(.., weight)| weight.is_none());
        for &(source, target, weight) in self.edges.iter().filter(|(source, target, _)| source != target) {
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
        if graph.vertex_count() == 0 { Err(Problem::new("it has no vertices")) } else { Ok(graph) }
    }
}

pub(super) fn position(x: &str, y: &str) -> Result<[f64; 2], Problem> {
    Ok([number(x, Decimal::Either)?, number(y, Decimal::Either)?])
}
