//! An interval tree for each vertex, which says who is listed there during a time.

use std::ops::Range;

use crate::common::walks::{Visit, Walk};

/// An interval, and the root of a subtree. Times count from the forest's origin, to save memory.
#[derive(Clone, Copy)]
struct Entry {
    start: u32,
    end: u32,
    /// The latest end in the subtree.
    latest: u32,
    walk: u32,
}

pub struct Forest {
    /// Each is sorted by start. The middle of a run is its root, and the halves are its subtrees.
    trees: Vec<Vec<Entry>>,
    origin: i64,
    walks: usize,
}

impl Forest {
    pub const ENTRY_BYTES: usize = size_of::<Entry>();

    /// Lists each visit to a vertex `v` in the trees of all of `listed_at[v]`.
    pub fn new(walks: &[Walk], listed_at: &[Vec<u32>]) -> Self {
        let mut visits: Vec<(u32, &Visit)> =
            (0..).zip(walks).flat_map(|(walk, visits)| visits.iter().map(move |visit| (walk, visit))).collect();
        visits.sort_by_cached_key(|(_, visit)| visit.start);
        let origin = visits.first().map_or(0, |(_, visit)| visit.start);
        let since = |time: i64| u32::try_from(time - origin).expect("the data lasts under 2^32 ticks");

        let mut sizes = vec![0; listed_at.len()];
        for &tree in visits.iter().flat_map(|(_, visit)| &listed_at[visit.vertex as usize]) {
            sizes[tree as usize] += 1;
        }
        let mut trees: Vec<Vec<Entry>> = sizes.into_iter().map(Vec::with_capacity).collect();
        for (walk, visit) in visits {
            let entry = Entry { start: since(visit.start), end: since(visit.end), latest: 0, walk };
            for &tree in &listed_at[visit.vertex as usize] {
                trees[tree as usize].push(entry);
            }
        }
        for tree in &mut trees {
            note_latest(tree);
        }
        Self { trees, origin, walks: walks.len() }
    }

    /// The walks that are listed at a vertex of the query while it is there, in order.
    pub fn meeting(&self, query: &[Visit]) -> Vec<usize> {
        let mut found = vec![false; self.walks];
        for visit in query {
            let time = visit.start - self.origin..visit.end - self.origin;
            mark_overlaps(&self.trees[visit.vertex as usize], &time, &mut found);
        }
        (0..self.walks).filter(|&walk| found[walk]).collect()
    }
}

fn note_latest(tree: &mut [Entry]) -> u32 {
    let (left, rest) = tree.split_at_mut(tree.len() / 2);
    let Some((root, right)) = rest.split_first_mut() else { return 0 };
    root.latest = root.end.max(note_latest(left)).max(note_latest(right));
    root.latest
}

fn mark_overlaps(tree: &[Entry], time: &Range<i64>, found: &mut [bool]) {
    let middle = tree.len() / 2;
    let Some(root) = tree.get(middle).filter(|root| time.start < root.latest.into()) else { return };
    mark_overlaps(&tree[..middle], time, found);
    if time.end > root.start.into() {
        found[root.walk as usize] |= time.start < root.end.into();
        mark_overlaps(&tree[middle + 1..], time, found);
    }
}
