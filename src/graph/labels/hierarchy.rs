//! A contraction hierarchy: the vertices are taken out, least important first, and shortcuts keep
//! the distances between those that are left.
//!
//! Each round takes out vertices of which no two are neighbours, so its work can be shared. Neither
//! the result nor the decision to give up depends on the number of threads.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::shortcuts::{self, Link, Shortcut};
use crate::graph::Searcher;
use crate::graph::adjacency::Adjacency;
use crate::graph::pool::Pool;
use crate::workers::Workers;

/// The links that may be followed in all: so many, and so many more for each vertex and edge. Road
/// networks take about 100 each.
const WORK: [u64; 2] = [1 << 30, 1000];

/// No vertex is taken out with more links than this.
const MOST_LINKS: usize = 512;

/// A vertex of up to this many links is rated whenever they change; others only once chosen.
const FEW_LINKS: usize = 6;

/// A round chooses among the best rated one in this many.
const SHARE: usize = 4;

pub(super) struct Hierarchy {
    /// The vertices that each round took out.
    pub rounds: Vec<Vec<u32>>,
    /// Each vertex's links at that time, which all lead to later rounds.
    pub upward: Vec<Vec<Link>>,
}

/// How soon a vertex should go: by the sum of its growth and its level.
#[derive(Clone, Copy)]
struct Rating {
    growth: f32,
    is_current: bool,
    /// The most links on an upward path to it. Counting this thins the graph out evenly.
    level: u32,
}

struct Contraction<'a> {
    links: Vec<Vec<Link>>,
    left: Vec<u32>,
    ratings: Vec<Rating>,
    /// Taken out, or chosen in this round.
    gone: Vec<bool>,
    work: AtomicU64,
    budget: u64,
    searchers: Pool<Searcher>,
    workers: &'a Workers,
}

impl Hierarchy {
    /// `None` if it would cost too much.
    pub fn new(graph: Adjacency, workers: &Workers) -> Option<Self> {
        Self::within(WORK[0] + WORK[1] * (graph.vertex_count() + graph.targets.len() / 2) as u64, graph, workers)
    }

    pub(super) fn within(budget: u64, graph: Adjacency, workers: &Workers) -> Option<Self> {
        let vertices = 0..graph.vertex_count() as u32;
        let links = |vertex| graph.neighbours(vertex).map(|(to, weight)| Link { to, edges: 1, weight }).collect();
        let guess = |vertex| Rating { growth: graph.row(vertex).0.len() as f32 / 3.0, is_current: false, level: 0 };
        let mut state = Contraction {
            links: vertices.clone().map(links).collect(),
            ratings: vertices.clone().map(guess).collect(),
            gone: vec![false; vertices.len()],
            left: vertices.collect(),
            work: AtomicU64::new(0),
            budget,
            searchers: Pool::default(),
            workers,
        };
        let mut rounds = Vec::new();
        while !state.left.is_empty() {
            state.rate()?;
            rounds.push(state.take_out(&state.choose())?);
        }
        Some(Self { rounds, upward: state.links })
    }
}

impl Contraction<'_> {
    /// Counts work. Whether the budget is overdrawn in the end does not depend on the order.
    fn spend(&self, work: u64) -> Option<()> {
        (self.work.fetch_add(work, Relaxed) + work <= self.budget && !self.workers.cancel.is_cancelled()).then_some(())
    }

    /// What `keep` makes of the shortcuts that each vertex needs.
    fn shortcuts<R: Send>(&self, vertices: &[u32], keep: impl Fn(u32, Vec<Shortcut>) -> R + Sync) -> Option<Vec<R>> {
        let found = self.searchers.map(vertices, self.workers, |searcher, vertex| {
            if self.work.load(Relaxed) > self.budget || self.links[vertex as usize].len() > MOST_LINKS {
                return None;
            }
            // As if they went one by one: else two could each count on a path through the other.
            let is_gone = |other: u32| other == vertex || other < vertex && self.gone[other as usize];
            let (shortcuts, work) = shortcuts::find(&self.links, vertex, is_gone, searcher);
            if work > 0 {
                self.spend(work)?;
            }
            Some(keep(vertex, shortcuts))
        });
        found.into_iter().collect()
    }

    fn rate(&mut self) -> Option<()> {
        let mut due = self.left.clone();
        due.retain(|&vertex| {
            !self.ratings[vertex as usize].is_current && self.links[vertex as usize].len() <= FEW_LINKS
        });
        let rated = self.shortcuts(&due, |vertex, shortcuts| growth(&self.links[vertex as usize], &shortcuts))?;
        for (&vertex, growth) in due.iter().zip(rated) {
            let rating = &mut self.ratings[vertex as usize];
            (rating.growth, rating.is_current) = (growth, true);
        }
        self.spend(self.left.len() as u64)
    }

    /// Ties are broken by a hash. By number, a long road would lose only one vertex a round.
    fn key(&self, vertex: u32) -> (u32, u32) {
        let Rating { growth, level, .. } = self.ratings[vertex as usize];
        let crowded = self.links[vertex as usize].len() > MOST_LINKS;
        (if crowded { u32::MAX } else { (growth + level as f32).to_bits() }, vertex.wrapping_mul(0x9e37_79b1))
    }

    fn is_ahead_of_its_neighbours(&self, vertex: u32) -> bool {
        self.links[vertex as usize].iter().all(|link| self.key(vertex) < self.key(link.to))
    }

    fn choose(&self) -> Vec<u32> {
        let mut ratings: Vec<u32> = self.left.iter().map(|&vertex| self.key(vertex).0).collect();
        let worst = *ratings.select_nth_unstable(self.left.len() / SHARE).1;
        let is_due = |&vertex: &u32| self.key(vertex).0 <= worst && self.is_ahead_of_its_neighbours(vertex);
        self.left.iter().copied().filter(is_due).collect()
    }

    /// Takes out and returns those of the `chosen` whose turn it still is once they are rated anew.
    fn take_out(&mut self, chosen: &[u32]) -> Option<Vec<u32>> {
        for &vertex in chosen {
            self.gone[vertex as usize] = true;
        }
        let (mut round, mut added) = (Vec::new(), Vec::new());
        for (&vertex, shortcuts) in chosen.iter().zip(self.shortcuts(chosen, |_, found| found)?) {
            let rating = &mut self.ratings[vertex as usize];
            rating.growth = growth(&self.links[vertex as usize], &shortcuts);
            if std::mem::replace(&mut rating.is_current, true) || self.is_ahead_of_its_neighbours(vertex) {
                round.push(vertex);
                added.extend(shortcuts);
            } else {
                self.gone[vertex as usize] = false;
            }
        }
        for Shortcut { from, link } in added {
            self.links[from as usize].push(link);
            self.links[link.to as usize].push(Link { to: from, ..link });
        }
        self.unlink(&round);
        Some(round)
    }

    fn unlink(&mut self, round: &[u32]) {
        let mut neighbours = Vec::new();
        for &vertex in round {
            let above = self.ratings[vertex as usize].level + 1;
            for link in &self.links[vertex as usize] {
                let rating = &mut self.ratings[link.to as usize];
                (rating.level, rating.is_current) = (rating.level.max(above), false);
                neighbours.push(link.to);
            }
        }
        neighbours.sort_unstable();
        neighbours.dedup();
        for vertex in neighbours {
            let links = &mut self.links[vertex as usize];
            *self.work.get_mut() += links.len() as u64;
            links.retain(|link| !self.gone[link.to as usize]);
            links.sort_unstable_by_key(|link| (link.to, link.weight.to_bits(), link.edges));
            links.dedup_by_key(|link| link.to);
        }
        self.left.retain(|&vertex| !self.gone[vertex as usize]);
    }
}

/// What the `added` are to the `removed`: in number, plus in the edges that they stand for.
fn growth(removed: &[Link], added: &[Shortcut]) -> f32 {
    let removed_edges: f32 = removed.iter().map(|link| link.edges as f32).sum();
    let added_edges: f32 = added.iter().map(|shortcut| shortcut.link.edges as f32).sum();
    added.len() as f32 / (removed.len() as f32).max(1.0) + added_edges / removed_edges.max(1.0)
}
