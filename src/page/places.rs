//! The places that a page shows, by number.

use std::collections::{BTreeSet, HashMap};

use serde_json::Value;

use super::map::Map;
use super::rows::Rows;
use super::{Basemap, layout};
use crate::text::printable;
use crate::{Distances, Result, Snapshot};

/// The names of more positions than this are left out, as they would be most of the page.
const NAMED_POSITIONS: usize = 20_000;

/// A vertex, and from where to where on the page's axis it is visited.
pub type Visit = (u64, (u64, u64));

/// The vertices that are visited.
pub struct Places<'a> {
    pub snapshot: &'a Snapshot,
    vertices: Vec<u64>,
    numbers: HashMap<u64, usize, foldhash::fast::RandomState>,
    /// On a graph, the pairs that are visited one after the other, with the lower number first.
    moves: Option<BTreeSet<(usize, usize)>>,
}

impl<'a> Places<'a> {
    pub fn new(snapshot: &'a Snapshot) -> Self {
        let moves = (snapshot.graph().distances() == Distances::Graph).then(BTreeSet::new);
        Self { snapshot, vertices: Vec::new(), numbers: HashMap::default(), moves }
    }

    /// A track for the page. Each visit's value is its place's number, less that of the visit before.
    pub fn track(&mut self, id: &str, visits: impl IntoIterator<Item = Visit>) -> Value {
        let (mut rows, mut last) = (Rows::default(), None);
        for (vertex, stretch) in visits {
            let place = *self.numbers.entry(vertex).or_insert_with(|| {
                self.vertices.push(vertex);
                self.vertices.len() - 1
            });
            if let Some((moves, last)) = self.moves.as_mut().zip(last.filter(|&last| last != place)) {
                moves.insert((place.min(last), place.max(last)));
            }
            rows.push(stretch, place.cast_signed() - last.replace(place).unwrap_or(0_usize).cast_signed());
        }
        Value::from_iter([("id", Value::from(printable(id))), ("visits", rows.into())])
    }

    /// Adds their names and their map to a scene.
    pub fn complete(self, scene: &mut Value, basemap: Option<&Basemap>) -> Result<()> {
        let graph = self.snapshot.graph();
        let named =
            if self.moves.is_none() && self.vertices.len() > NAMED_POSITIONS { &[][..] } else { &self.vertices };
        let names = named.iter().map(|&vertex| graph.file.name_in(vertex, graph.names)).collect::<Result<Vec<_>>>()?;
        let positions = self.vertices.iter().map(|&vertex| graph.file.position(vertex)).collect::<Result<Vec<_>>>()?;
        let moves: Vec<_> = self.moves.into_iter().flatten().collect();
        let map = if 2 * positions.iter().flatten().count() > positions.len() {
            Map::of_positions(self.snapshot, (&positions, &names), &moves, basemap)?
        } else {
            Map::of_layout(layout::arrange(graph, &names, &moves)?)
        };
        scene["names"] = names.into_iter().map(printable).collect();
        scene["map"] = map.into_json();
        Ok(())
    }
}
