//! Each vertex's neighbours, as compressed rows.

use super::MAX_WEIGHT;

/// Every edge stands twice, once from each end. A row is sorted by neighbour.
#[derive(Clone, Copy)]
pub(crate) struct Adjacency<'a> {
    /// Zero, then the end of each vertex's row.
    pub bounds: &'a [u64],
    pub targets: &'a [u32],
    pub weights: &'a [f64],
}

impl<'a> Adjacency<'a> {
    pub fn vertex_count(self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    pub fn row(self, vertex: u32) -> (&'a [u32], &'a [f64]) {
        let row = self.bounds[vertex as usize] as usize..self.bounds[vertex as usize + 1] as usize;
        (&self.targets[row.clone()], &self.weights[row])
    }

    #[inline]
    pub fn neighbours(self, vertex: u32) -> impl Iterator<Item = (u32, f64)> + 'a {
        let (targets, weights) = self.row(vertex);
        targets.iter().copied().zip(weights.iter().copied())
    }

    /// Each edge once.
    pub fn edges(self) -> impl Iterator<Item = (u32, u32, f64)> + 'a {
        (0..self.vertex_count() as u32)
            .flat_map(move |u| self.neighbours(u).filter(move |&(v, _)| u < v).map(move |(v, weight)| (u, v, weight)))
    }

    /// What every edge weighs, if that is the same for all.
    pub fn common_weight(self) -> Option<f64> {
        self.weights
            .first()
            .copied()
            .filter(|first| self.weights.iter().all(|weight| weight.to_bits() == first.to_bits()))
    }

    /// Whether searching these rows stays in bounds and ends.
    pub fn is_searchable(self) -> bool {
        self.bounds.is_sorted()
            && self.bounds.last() == Some(&(self.targets.len() as u64))
            && self.weights.len() == self.targets.len()
            && self.targets.iter().all(|&target| (target as usize) < self.vertex_count())
            && self.weights.iter().all(|weight| weight.is_sign_positive() && *weight <= MAX_WEIGHT)
    }

    /// Whether the rows are exactly those of their edges: sorted, symmetric, free of loops and repeats.
    pub fn is_canonical(self) -> bool {
        let rebuilt = AdjacencyBuf::new(self.vertex_count(), self.edges());
        (self.bounds, self.targets, self.weights) == (&rebuilt.bounds, &rebuilt.targets, &rebuilt.weights)
    }
}

/// An [`Adjacency`] on the heap.
pub(crate) struct AdjacencyBuf {
    bounds: Vec<u64>,
    targets: Vec<u32>,
    weights: Vec<f64>,
}

impl AdjacencyBuf {
    /// Drops loops, and keeps the lightest of parallel edges.
    pub fn new(vertices: usize, edges: impl Iterator<Item = (u32, u32, f64)>) -> Self {
        let mut arcs: Vec<(u64, u64)> = Vec::new();
        for (u, v, weight) in edges.filter(|(u, v, _)| u != v) {
            let (u, v) = (u64::from(u), u64::from(v));
            // Weights are not negative, so their bits sort as they do.
            arcs.extend([(u << 32 | v, weight.to_bits()), (v << 32 | u, weight.to_bits())]);
        }
        arcs.sort_unstable();
        arcs.dedup_by_key(|arc| arc.0);
        Self {
            bounds: (0..=vertices as u64).map(|u| arcs.partition_point(|arc| arc.0 >> 32 < u) as u64).collect(),
            targets: arcs.iter().map(|arc| arc.0 as u32).collect(),
            weights: arcs.iter().map(|arc| f64::from_bits(arc.1)).collect(),
        }
    }

    pub fn view(&self) -> Adjacency<'_> {
        Adjacency { bounds: &self.bounds, targets: &self.targets, weights: &self.weights }
    }
}
