//! The places that a page shows, by number.

use std::collections::HashMap;

use serde_json::Value;
use trajdb::Snapshot;

use super::layout;
use super::map::Map;
use crate::failure::Result;
use crate::output::text::printable;

/// The vertices that are visited.
#[derive(Default)]
pub struct Places {
    names: Vec<String>,
    numbers: HashMap<String, usize>,
    /// The pairs that are visited one after the other.
    moves: Vec<(usize, usize)>,
}

impl Places {
    pub fn number(&mut self, name: &str) -> usize {
        *self.numbers.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }

    /// The number of the place that a trajectory goes to, from the `last` one if there is any.
    pub fn visit(&mut self, name: &str, last: Option<usize>) -> usize {
        let place = self.number(name);
        self.moves.extend(last.filter(|&last| last != place).map(|last| (last, place)));
        place
    }

    /// Adds their names and their map to a scene.
    pub fn complete(self, mut scene: Value, snapshot: &Snapshot) -> Result<Value> {
        let map = match Map::of_positions(snapshot, &self.names, &self.moves)? {
            Some(map) => map,
            None => Map::of_layout(layout::arrange(snapshot.graph(), &self.names, &self.moves)?),
        };
        scene["names"] = self.names.iter().map(|name| printable(name)).collect();
        scene["map"] = map.into_json();
        Ok(scene)
    }
}
