//! The distances from a few vertices to many, with one pass over each of those labels.

use super::Labels;
use crate::error::Result;
use crate::kernel::lesser;
use crate::number_map::NumberMap;

/// For each hub of some vertices, their distances to it.
pub(crate) struct Sources<const N: usize> {
    hubs: NumberMap<[f64; N]>,
    limit: f64,
}

impl Labels {
    /// A distance over `limit` may be given as any larger one.
    pub fn sources<const N: usize>(&self, vertices: [u32; N], limit: f64) -> Result<Sources<N>> {
        let mut hubs = NumberMap::default();
        for (lane, vertex) in vertices.into_iter().enumerate() {
            self.label(vertex)?.each_hub(limit, |hub, distance| {
                let known = &mut hubs.entry(hub.into()).or_insert([f64::INFINITY; N])[lane];
                *known = lesser(distance, *known);
            });
        }
        Ok(Sources { hubs, limit })
    }

    pub fn distances_from<const N: usize>(&self, sources: &Sources<N>, to: u64) -> Result<[f32; N]> {
        let mut shortest = [f64::INFINITY; N];
        if to < self.vertex_count() as u64 {
            self.label(to as u32)?.each_hub(sources.limit, |hub, distance| {
                if let Some(to_hub) = sources.hubs.get(&hub.into()) {
                    shortest = std::array::from_fn(|lane| lesser(to_hub[lane] + distance, shortest[lane]));
                }
            });
        }
        Ok(shortest.map(|distance| distance.max(0.0) as f32))
    }
}
