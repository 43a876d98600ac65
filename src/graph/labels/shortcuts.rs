//! Which shortcuts it takes to do without a vertex.

use crate::graph::Searcher;

/// The links that a search may follow, for each neighbour of the vertex. A path that it misses only
/// costs a needless shortcut, but those breed: with a twentieth of this, a grid grows dense.
const EFFORT: usize = 2000;

/// A vertex of up to four links needs about as few shortcuts whatever a search finds, and most of a road map is such.
const SMALL_EFFORT: usize = 16;

/// An edge, or a shortcut for a path of several.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub to: u32,
    pub edges: u32,
    pub weight: f64,
}

pub(super) struct Shortcut {
    pub from: u32,
    pub link: Link,
}

impl Shortcut {
    fn new(first: &Link, last: &Link) -> Self {
        let (edges, weight) = (first.edges.saturating_add(last.edges), first.weight + last.weight);
        Self { from: first.to, link: Link { to: last.to, edges, weight } }
    }
}

/// A shortcut for every two neighbours of `vertex`, unless a path is found between them that is as
/// short as the one through it and passes nothing that `is_gone`; and the number of links followed.
pub(super) fn find(
    links: &[Vec<Link>],
    vertex: u32,
    is_gone: impl Fn(u32) -> bool,
    searcher: &mut Searcher,
) -> (Vec<Shortcut>, u64) {
    // One link in place of two is a gain whether it is needed or not.
    if let [first, last] = &links[vertex as usize][..] {
        return (vec![Shortcut::new(first, last)], 0);
    }
    let mut around = links[vertex as usize].clone();
    around.sort_unstable_by_key(|link| (link.weight.to_bits(), link.to));
    let effort = around.len() * if around.len() <= 4 { SMALL_EFFORT } else { EFFORT };
    let (mut found, mut work) = (Vec::new(), 0);
    while let Some(first) = around.pop().filter(|_| !around.is_empty()) {
        let is_needed = |searcher: &Searcher, last: &Link| searcher.distance(last.to) > first.weight + last.weight;
        searcher.start(links.len(), first.to);
        let mut followed = 0;
        let mut open = &around[..];
        while let Some((here, distance)) = searcher.settle() {
            open = &open[..open.iter().rposition(|last| is_needed(searcher, last)).map_or(0, |at| at + 1)];
            let Some(limit) = open.last().map(|last| first.weight + last.weight) else { break };
            let onward = &links[here as usize];
            if distance > limit || followed + onward.len() > effort {
                break;
            }
            followed += onward.len();
            for link in onward.iter().filter(|link| distance + link.weight <= limit && !is_gone(link.to)) {
                searcher.reach(link.to, distance + link.weight);
            }
        }
        found.extend(open.iter().filter(|last| is_needed(searcher, last)).map(|last| Shortcut::new(&first, last)));
        work += (followed + around.len()) as u64;
    }
    (found, work)
}
