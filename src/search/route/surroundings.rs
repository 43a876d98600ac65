//! What lies near a query: how close each region of the route index comes to each of its legs.

use std::f64::consts::LOG2_E;

use super::legs::{FULL, LEGS, Legs, Near, nearer};
use crate::error::Result;
use crate::graph::{Dense, GraphFile, Table};
use crate::kernel::{CELL, half_power, lesser, vectorized};
use crate::segment::RouteIndex;
use crate::space::{Area, Areas, Coordinates, Disc, Positions};

/// In open space, vertices of a leg that lie within this share of the scale are taken together.
const DISC_RADIUS: f64 = 1.0 / 8.0;

/// All that is closer to the query than some *level*, in 255ths.
pub(super) struct Surroundings {
    /// For each leg, the closeness beyond which a region is read: the level, or all there is for a leg that is left out.
    pub levels: Near,
    radius: f32,
    halvings: f32,
    extent: Extent,
}

enum Extent {
    /// In ascending order.
    Vertices(Vec<(u32, Near)>),
    /// For each leg, discs that hold its vertices; and a few wide ones that hold all.
    Discs(Coordinates, Vec<Vec<Disc>>, Vec<Disc>),
}

impl Surroundings {
    pub fn new(graph: &GraphFile, legs: &Legs, scale: f64, level: u8) -> Result<Self> {
        let radius = scale * (255.0 / f64::from(level)).ln() * (1.0 + 1e-4);
        let (halvings, extent) = ((LOG2_E / scale) as f32, Extent::Vertices(Vec::new()));
        let bare = Self { levels: [level; LEGS], radius: radius as f32, halvings, extent };
        let extent = match (graph.straight()?, graph.table()) {
            (Some(positions), _) => {
                let fine = legs.each().map(|leg| discs(positions, leg, DISC_RADIUS * scale)).collect();
                let wide = discs(positions, &legs.route.vertices, radius.max(legs.length / 16.0));
                Extent::Discs(positions.coordinates, fine, wide)
            }
            (None, Table::Dense(dense)) => Extent::Vertices(bare.in_table(dense, legs)?),
            (None, _) => Extent::Vertices(bare.flooded(graph, legs)?),
        };
        Ok(Self { extent, ..bare })
    }

    /// The regions of a segment that may be closer than the level.
    pub fn regions(&self, areas: Areas) -> Vec<(u32, Near)> {
        let mut regions = match &self.extent {
            Extent::Vertices(vertices) => holding(areas, vertices),
            Extent::Discs(coordinates, fine, wide) => self.near_discs(areas, *coordinates, fine, wide),
        };
        regions.retain(|(_, near)| nearer(*near, self.levels) != self.levels);
        regions
    }

    /// Leaves out the legs with the longest lists in this index, but for a `share` of the query's length.
    pub fn keep_rarest(&mut self, legs: &Legs, index: &RouteIndex, share: f64) -> Result<()> {
        let Some(band) = index.bands().next().transpose()? else { return Ok(()) };
        let mut entries = [0.0; LEGS];
        for (region, near) in self.regions(index.areas()?) {
            let own = band.list(region)?.len() as f64;
            (0..LEGS).filter(|&leg| near[leg] > self.levels[leg]).for_each(|leg| entries[leg] += own);
        }
        let (mut order, mut left): (Vec<usize>, _) = ((0..LEGS).collect(), share * f64::from(FULL));
        let cost = |leg: usize| (entries[leg] + 1.0) / f64::from(legs.weights[leg]);
        order.sort_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        for leg in order {
            self.levels[leg] = if left > 0.0 { self.levels[leg] } else { u8::MAX };
            left -= f64::from(legs.weights[leg]);
        }
        Ok(())
    }

    /// For each of some places, how near it is, given each leg's distance to it.
    fn nearness<'d>(&self, count: usize, legs: impl Iterator<Item = &'d [f32]>) -> Vec<Near> {
        /// Rounds up, with room for the error of the power, and leaves the whole number in the low bits.
        const ROUNDER: f32 = (1 << 23) as f32;
        let (mut near, mut levels) = (vec![[0; LEGS]; count], vec![0_u32; count]);
        for (leg, distances) in legs.enumerate() {
            vectorized(
                #[inline(always)]
                || {
                    for (level, distance) in levels.iter_mut().zip(distances) {
                        *level =
                            (lesser(255.0 * half_power(distance * self.halvings) + 0.51, 255.0) + ROUNDER).to_bits();
                    }
                },
            );
            near.iter_mut().zip(&levels).for_each(|(near, &level)| near[leg] = level as u8);
        }
        near
    }

    fn in_table(&self, dense: &Dense, legs: &Legs) -> Result<Vec<(u32, Near)>> {
        let rows = |leg: &[u64]| leg.iter().map(|&vertex| dense.row(vertex as u32)).collect::<Result<Vec<_>>>();
        let rows = legs.each().map(rows).collect::<Result<Vec<_>>>()?;
        let mut nearest = rows[0][0].to_vec();
        vectorized(
            #[inline(always)]
            || {
                for row in rows.iter().flatten() {
                    nearest.iter_mut().zip(*row).for_each(|(nearest, &distance)| *nearest = lesser(distance, *nearest));
                }
            },
        );
        let vertices = self.within_radius(&nearest);
        let distances = |rows: &Vec<&[f32]>| -> Vec<f32> {
            let least = |&vertex: &u32| rows.iter().map(|row| row[vertex as usize]).fold(f32::INFINITY, lesser);
            vertices.iter().map(least).collect()
        };
        let distances: Vec<_> = rows.iter().map(distances).collect();
        Ok(vertices.iter().copied().zip(self.nearness(vertices.len(), distances.iter().map(Vec::as_slice))).collect())
    }

    fn flooded(&self, graph: &GraphFile, legs: &Legs) -> Result<Vec<(u32, Near)>> {
        let adjacency = graph.adjacency()?;
        Ok(graph.with_flood(|flood| {
            let sources = legs.each().enumerate().flat_map(|(lane, leg)| leg.iter().map(move |&vertex| (lane, vertex)));
            flood.fill_lanes(adjacency, sources, self.radius);
            let cells: Vec<u32> = flood.cells().filter(|&cell| flood.reaches(cell)).collect();
            let distances = |lane| cells.iter().map(|&cell| flood.distances(cell, lane)).collect();
            let distances: Vec<Vec<[f32; CELL]>> = (0..legs.each().count()).map(distances).collect();
            let near = self.nearness(cells.len() * CELL, distances.iter().map(|lane| lane.as_flattened()));
            cells.iter().flat_map(|cell| (0..CELL as u32).map(move |at| cell * CELL as u32 + at)).zip(near).collect()
        }))
    }

    fn near_discs(
        &self,
        areas: Areas,
        coordinates: Coordinates,
        fine: &[Vec<Disc>],
        wide: &[Disc],
    ) -> Vec<(u32, Near)> {
        let distances = |areas: Areas, discs: &[Disc]| {
            let mut distances = vec![0.0; areas.len()];
            areas.least_distances(coordinates, discs, &mut distances);
            distances
        };
        let regions = self.within_radius(&distances(areas, wide));
        let kept = Area::columns(regions.iter().map(|&region| areas.get(region as usize)));
        let distances: Vec<_> = fine.iter().map(|discs| distances(Areas(&kept), discs)).collect();
        regions.iter().copied().zip(self.nearness(regions.len(), distances.iter().map(Vec::as_slice))).collect()
    }

    fn within_radius(&self, distances: &[f32]) -> Vec<u32> {
        (0..).zip(distances).filter(|&(_, &distance)| distance <= self.radius).map(|(place, _)| place).collect()
    }
}

/// The regions of a graph that hold any of these vertices, each as near as the nearest.
fn holding(areas: Areas, vertices: &[(u32, Near)]) -> Vec<(u32, Near)> {
    let (firsts, lasts) = (areas.edges(0), areas.edges(2));
    let (mut regions, mut passed): (Vec<(u32, Near)>, _) = (Vec::new(), 0);
    for (vertex, near) in vertices {
        let number = f64::from(*vertex);
        while lasts.get(passed).is_some_and(|&last| f64::from(last) < number) {
            passed += 1;
        }
        for region in (passed..firsts.len()).take_while(|&region| f64::from(firsts[region]) <= number) {
            match regions.last_mut().filter(|(last, _)| *last == region as u32) {
                Some((_, known)) => *known = nearer(*known, *near),
                None => regions.push((region as u32, *near)),
            }
        }
    }
    regions
}

/// Discs of at most this radius that hold all these vertices.
fn discs(positions: Positions, vertices: &[u64], radius: f64) -> Vec<Disc> {
    let mut discs: Vec<Disc> = Vec::new();
    for &vertex in vertices {
        let at = positions.of(vertex);
        match discs.last_mut().map(|disc| (positions.coordinates.distance(disc.centre.at, at), disc)) {
            Some((distance, disc)) if distance <= radius => disc.radius = disc.radius.max(distance * (1.0 + 1e-6)),
            _ => discs.push(Disc { centre: positions.point(vertex), radius: 0.0 }),
        }
    }
    discs
}
