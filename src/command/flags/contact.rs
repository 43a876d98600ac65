//! What counts as a contact, and places as its query.

use super::Subject;
use crate::Snapshot;
use crate::command::failure::{Failure, Result, tell};
use crate::import::parse_duration;

#[derive(clap::Args)]
pub struct ContactFlags {
    /// A place: LON,LAT, or X,Y, or a vertex's name
    #[arg(long, value_name = "PLACE", group = "subject", conflicts_with = "id", allow_hyphen_values = true)]
    #[arg(help_heading = "Query (give one)")]
    at: Vec<String>,
    /// How near a contact is, in metres or the unit of the weights [default: 0, the same vertex; in open space, the store's scale]
    #[arg(long, value_name = "D", allow_negative_numbers = true, help_heading = "Comparing")]
    distance: Option<f64>,
    /// How long a contact lasts at least: ticks, or on a store of timestamps a length such as 90s or 15m [default: 0]
    #[arg(long, value_name = "LENGTH", help_heading = "Comparing")]
    min_duration: Option<String>,
}

/// In open space two are hardly ever at the very same vertex.
pub fn default_distance(snapshot: &Snapshot) -> f64 {
    if snapshot.graph().named_vertex_count() == 0 { snapshot.scale() } else { 0.0 }
}

impl ContactFlags {
    pub fn are_given(&self) -> bool {
        !self.at.is_empty() || self.distance.is_some() || self.min_duration.is_some()
    }

    pub fn places(&self, snapshot: &Snapshot) -> Result<Vec<Subject>> {
        let place = |text: &String| Ok(Subject::Place(text.clone(), Subject::vertex_at("--at", text, snapshot)?));
        self.at.iter().map(place).collect()
    }

    /// The distance and the least duration.
    pub fn limits(&self, snapshot: &Snapshot) -> Result<(f64, u64)> {
        let least = parse_duration(self.min_duration.as_deref().unwrap_or("0"), snapshot.time_kind());
        let least = least.map_err(|error| Failure::usage(error).at("--min-duration"))?;
        let distance = self.distance.unwrap_or_else(|| default_distance(snapshot));
        if self.distance.is_none() && distance > 0.0 {
            tell(format_args!(
                "note: these are the contacts within {distance}, the store's scale; --distance sets another"
            ));
        }
        Ok((distance, least.unsigned_abs()))
    }
}
