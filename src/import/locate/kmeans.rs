//! Seeded k-means.

use rayon::prelude::*;

use super::nearest::Sites;
use super::random::Random;
use super::space::{Point, squared_distance};
use crate::error::Result;

const ROUNDS: u64 = 16;
/// Seeding picks among this many points for each centre, and no fewer than 20,000.
const CANDIDATES_PER_CENTRE: usize = 4;

/// Up to `k` centres; fewer if there are fewer distinct points. `report` hears of each round.
pub(super) fn cluster(
    points: &[Point],
    k: usize,
    mut report: impl FnMut(u64, u64) -> Result<()>,
) -> Result<Vec<Point>> {
    let mut centres = seeds(points, k, || report(0, ROUNDS))?;
    let mut owners = vec![None; points.len()];
    for round in 0..ROUNDS {
        report(round, ROUNDS)?;
        let sites = Sites::new(centres.clone());
        owners
            .par_iter_mut()
            .zip(points)
            .for_each(|(owner, &point)| *owner = sites.nearest(point, *owner).map(|(site, _)| site));
        // Summed on one thread, so that rounding does not depend on the number of threads.
        let mut sums = vec![([0.0; 3], 0_u32); centres.len()];
        for (owner, point) in owners.iter().flatten().zip(points) {
            let (sum, count) = &mut sums[*owner as usize];
            (*sum, *count) = (std::array::from_fn(|axis| sum[axis] + point[axis]), *count + 1);
        }
        let means: Vec<Point> = sums
            .iter()
            .filter(|(_, count)| *count > 0)
            .map(|(sum, count)| sum.map(|total| total / f64::from(*count)))
            .collect();
        if std::mem::replace(&mut centres, means) == centres {
            break;
        }
    }
    Ok(centres)
}

/// As k-means++ picks them, but with chances by distance rather than by its square, which would
/// spend most centres on the thin outskirts.
fn seeds(points: &[Point], k: usize, mut pause: impl FnMut() -> Result<()>) -> Result<Vec<Point>> {
    let stride = (points.len() / k.saturating_mul(CANDIDATES_PER_CENTRE).max(20_000)).max(1);
    let candidates: Vec<Point> = points.iter().step_by(stride).copied().collect();
    let mut distances = vec![f64::INFINITY; candidates.len()];
    let mut random = Random::default();
    let mut centres = Vec::new();
    let mut next = candidates.get((random.fraction() * candidates.len() as f64) as usize);
    while let Some(&centre) = next.filter(|_| centres.len() < k) {
        if centres.len() % 256 == 0 {
            pause()?;
        }
        centres.push(centre);
        for (distance, &candidate) in distances.iter_mut().zip(&candidates) {
            *distance = distance.min(squared_distance(candidate, centre).sqrt());
        }
        let mut left = random.fraction() * distances.iter().sum::<f64>();
        let picked = distances.iter().position(|distance| {
            left -= distance;
            left < 0.0
        });
        next = picked.map(|index| &candidates[index]);
    }
    Ok(centres)
}
