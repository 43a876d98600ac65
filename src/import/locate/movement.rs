//! The default scale in open space, from how the data moves.
//!
//! A fix holds until the next, so two who travel together seem up to a *hop* apart, and the scale must
//! not be less. Where fixes are dense, hops say little, and the size of the journeys decides.

use super::quantile::{median, round_to_digits};
use super::random::Reservoir;
use crate::Coordinates;
use crate::import::group::Row;

/// A receiver that stands still strays up to about this many metres.
const JITTER: f64 = 25.0;
/// The scale is at least this share of a usual journey's radius.
const OF_RADIUS: f64 = 0.25;
const SAMPLE: usize = 1 << 16;

pub(super) struct Movement {
    coordinates: Coordinates,
    hops: Reservoir<f64>,
    radii: Reservoir<f64>,
}

impl Movement {
    pub fn new(coordinates: Coordinates) -> Self {
        Self { coordinates, hops: Reservoir::new(SAMPLE), radii: Reservoir::new(SAMPLE) }
    }

    /// Takes one id's fixes, in time order.
    pub fn add(&mut self, rows: &[Row]) {
        let jitter = if self.coordinates == Coordinates::Geographic { JITTER } else { 0.0 };
        let mut stops: Vec<[f64; 2]> = Vec::new();
        for position in rows.iter().map(|row| row.position()) {
            match stops.last().map(|&last| self.coordinates.distance(last, position)) {
                Some(hop) if hop <= jitter => continue,
                Some(hop) => self.hops.offer(hop),
                None => {}
            }
            stops.push(position);
        }
        if stops.len() > 1 {
            // The radius is half the usual distance of stops that are half the journey apart.
            let apart =
                stops.iter().zip(&stops[stops.len() / 2..]).map(|(&from, &to)| self.coordinates.distance(from, to));
            self.radii.offer(median(&mut apart.collect::<Vec<_>>()).unwrap_or_default() / 2.0);
        }
    }

    /// `None` if nothing moves.
    pub fn scale(&mut self) -> Option<f64> {
        let (hop, radius) = median(&mut self.hops.items).zip(median(&mut self.radii.items))?;
        Some(round_to_digits(hop.max(OF_RADIUS * radius), 2))
    }
}
