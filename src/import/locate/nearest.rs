//! The nearest of a set of sites, exactly, and quickly when a near one is known.

use std::sync::OnceLock;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::space::{Point, squared_distance};

/// How many of its neighbours a site remembers.
const NEIGHBOURS: usize = 32;

struct Neighbour {
    point: Point,
    squared_distance: f64,
    site: u32,
}

/// Numbered points. Of several equally near ones, the lowest number is the nearest.
pub(super) struct Sites {
    points: Vec<Point>,
    /// Holds one of each set of equal points.
    tree: RTree<GeomWithData<Point, u32>>,
    /// Each site's nearest others, nearest first. Found when first needed: a track touches few
    /// vertices of a large graph.
    neighbours: Vec<OnceLock<Box<[Neighbour]>>>,
}

impl Sites {
    pub fn new(points: Vec<Point>) -> Self {
        let mut distinct: Vec<_> =
            points.iter().zip(0..).map(|(&point, site)| GeomWithData::new(point, site)).collect();
        // Adding 0 turns -0 into 0.
        let bits = |entry: &GeomWithData<Point, u32>| entry.geom().map(|value| (value + 0.0).to_bits());
        distinct.sort_unstable_by_key(|entry| (bits(entry), entry.data));
        distinct.dedup_by_key(|entry| bits(entry));
        Self { tree: RTree::bulk_load(distinct), neighbours: points.iter().map(|_| OnceLock::new()).collect(), points }
    }

    /// The nearest site and the square of its distance. `hint` is an earlier answer, at best for a
    /// point close by; it changes only the speed.
    #[inline]
    pub fn nearest(&self, point: Point, hint: Option<u32>) -> Option<(u32, f64)> {
        // A hint from the round before may be of a centre that has lost its fixes, and is gone.
        hint.filter(|&hint| (hint as usize) < self.points.len()).and_then(|hint| self.walk(point, hint)).or_else(|| {
            let (equals, distance) = self.tree.nearest_neighbors_with_distance_2(&point)?;
            Some((equals.iter().map(|entry| entry.data).min()?, distance))
        })
    }

    /// The straight distance from a point to its `rank`-th nearest site that is not the point itself.
    pub fn distance_to_others(&self, point: Point, rank: usize) -> Option<f64> {
        let others = self.tree.nearest_neighbor_iter_with_distance_2(point).filter(|(_, distance)| *distance > 0.0);
        others.map(|(_, distance)| distance.sqrt()).nth(rank)
    }

    /// Steps from neighbour to neighbour until one is proven nearest: a site that is more than twice
    /// as far from it as the point is cannot be nearer to the point.
    #[inline]
    fn walk(&self, point: Point, mut site: u32) -> Option<(u32, f64)> {
        loop {
            let mut best = (squared_distance(point, self.points[site as usize]), site);
            // A little over four, so that rounding cannot hide a tie.
            let reach = 4.000_001 * best.0;
            let neighbours = self.neighbours_of(site);
            let mut is_proven = neighbours.len() < NEIGHBOURS;
            for neighbour in neighbours {
                if neighbour.squared_distance > reach {
                    is_proven = true;
                    break;
                }
                let candidate = (squared_distance(point, neighbour.point), neighbour.site);
                if candidate < best {
                    best = candidate;
                }
            }
            if is_proven {
                return Some((best.1, best.0));
            }
            if std::mem::replace(&mut site, best.1) == best.1 {
                return None;
            }
        }
    }

    fn neighbours_of(&self, site: u32) -> &[Neighbour] {
        self.neighbours[site as usize].get_or_init(|| {
            let others = self
                .tree
                .nearest_neighbor_iter_with_distance_2(self.points[site as usize])
                .filter(|(other, _)| other.data != site);
            let neighbours = others.map(|(other, squared_distance)| Neighbour {
                point: *other.geom(),
                squared_distance,
                site: other.data,
            });
            neighbours.take(NEIGHBOURS).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::random::Random;
    use super::*;

    #[test]
    fn any_hint_gives_the_answer_of_a_scan_also_among_ties_and_equal_points() {
        let mut random = Random::default();
        let mut on_grid = |size: f64| [(random.fraction() * size).floor(), (random.fraction() * size).floor(), 0.0];
        let points: Vec<Point> = (0..600).map(|_| on_grid(30.0)).collect();
        let sites = Sites::new(points.clone());
        for round in 0..5000 {
            let point = on_grid(80.0).map(|value| value / 2.0);
            let scanned = (0..)
                .zip(&points)
                .map(|(site, &other)| (site, squared_distance(point, other)))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            assert_eq!(sites.nearest(point, None), scanned);
            assert_eq!(sites.nearest(point, Some(round % 700)), scanned);
        }
    }
}
