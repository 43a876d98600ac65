//! Vertices from clusters of fixes.

use super::kmeans::cluster;
use super::known::KnownVertices;
use super::space::{Point, Space};
use crate::Graph;
use crate::error::Result;
use crate::import::group::Row;
use crate::import::report::{Reporter, Stage};

/// Up to `count` centres of `fixes`, named by the first numbers that no known vertex has.
pub(super) fn centres(
    space: Space,
    fixes: &[Point],
    count: usize,
    known: &KnownVertices,
    reporter: &mut Reporter,
) -> Result<Graph> {
    let centres = cluster(fixes, count, |round, rounds| reporter.report(Stage::Clustering, round, Some(rounds)))?;
    let on_grid = |centre| space.position(centre).map(|value| (value * Row::UNIT).round() as i64);
    let mut centres: Vec<[i64; 2]> = centres.into_iter().map(on_grid).collect();
    centres.sort_unstable();
    centres.dedup();

    let (mut graph, mut number) = (Graph::new(), 0_u64);
    graph.set_coordinates(space.0);
    for at in centres {
        while known.has(&number.to_string())? {
            number += 1;
        }
        let [x, y] = Row { at, ..Row::default() }.position();
        graph.set_position(&number.to_string(), x, y)?;
        number += 1;
    }
    Ok(graph)
}
