//! Telling in one pass that a graph has no hierarchy worth looking for.

use crate::graph::adjacency::Adjacency;

/// In a grid, the count below is about the square root of the number of vertices. In a social
/// graph it is about the number of edges.
const WIDTH: usize = 32;

/// Whether a single level of a breadth-first search closes very many cycles. No few vertices then
/// lie on most shortest paths. The levels of a tree may be as wide, but close none.
pub(super) fn is_expander(graph: Adjacency) -> bool {
    let most = WIDTH * graph.vertex_count().isqrt();
    let mut levels = vec![u32::MAX; graph.vertex_count()];
    let (mut level, mut next) = (Vec::new(), Vec::new());
    for root in 0..levels.len() {
        if levels[root] == u32::MAX {
            levels[root] = 0;
            level.push(root as u32);
        }
        while let Some(depth) = level.first().map(|&vertex| levels[vertex as usize]) {
            let mut cycles = 0;
            for vertex in level.drain(..) {
                for &other in graph.row(vertex).0 {
                    match levels[other as usize] {
                        u32::MAX => {
                            levels[other as usize] = depth + 1;
                            next.push(other);
                        }
                        known => cycles += usize::from((known, other) > (depth, vertex)),
                    }
                }
            }
            if cycles > most {
                return true;
            }
            std::mem::swap(&mut level, &mut next);
        }
    }
    false
}
