//! The nodes and ways that are wanted of a file, gathered as it is read.

use crate::graph::Rank;
use crate::import::locate::{Bounds, is_in_box};

/// OpenStreetMap's coordinates are whole numbers of these.
pub(super) const STEPS_PER_DEGREE: f64 = 1e7;

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub id: i64,
    pub steps: [i32; 2],
}

impl Node {
    pub fn position(self) -> [f64; 2] {
        self.steps.map(|steps| f64::from(steps) / STEPS_PER_DEGREE)
    }
}

/// A way that the profile can use.
pub(super) struct Way {
    pub nodes: Box<[i64]>,
    pub ranks: [Rank; 2],
}

/// Some of a file, with the nodes before the ways.
#[derive(Default)]
pub(super) struct Block {
    pub nodes: Vec<Node>,
    pub ways: Vec<Way>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Order {
    #[default]
    Nodes,
    /// The nodes are sorted, and ways are being held against them.
    Ways,
    /// A node has come after a way was dropped for lack of any.
    Mixed,
}

#[derive(Default)]
pub(super) struct Extract {
    bbox: Option<[f64; 4]>,
    nodes: Vec<Node>,
    pub ways: Vec<Way>,
    /// Of all nodes, also those outside the box.
    pub bounds: Bounds,
    order: Order,
    has_all_nodes: bool,
}

impl Extract {
    pub fn new(bbox: Option<[f64; 4]>) -> Self {
        Self { bbox, ..Self::default() }
    }

    /// With a box, this keeps only the nodes in it and the ways through those, so that memory follows the box.
    pub fn add(&mut self, Block { mut nodes, mut ways }: Block) {
        nodes.retain(|node| {
            let position @ [x, y] = node.position();
            let is_possible = !self.has_all_nodes && x.abs() <= 180.0 && y.abs() <= 90.0;
            is_possible.then(|| self.bounds.add(position));
            is_possible && self.bbox.is_none_or(|bbox| is_in_box(position, bbox))
        });
        if self.order == Order::Ways && !nodes.is_empty() {
            self.order = Order::Mixed;
        }
        self.nodes.append(&mut nodes);
        if self.bbox.is_some() && !ways.is_empty() {
            if self.order == Order::Nodes {
                self.sort_nodes();
                self.order = Order::Ways;
            }
            ways.retain(|way| self.order == Order::Ways && way.nodes.iter().any(|&id| find(&self.nodes, id).is_some()));
        }
        self.ways.append(&mut ways);
    }

    /// Whether the file must be added again, for ways that came before their nodes.
    pub fn starts_over(&mut self) -> bool {
        let is_mixed = self.order == Order::Mixed;
        if is_mixed {
            (self.order, self.has_all_nodes) = (Order::Nodes, true);
            self.ways.clear();
        }
        is_mixed
    }

    /// The nodes in the order of their ids, and the ways.
    pub fn finish(mut self) -> (Vec<Node>, Vec<Way>) {
        self.sort_nodes();
        (self.nodes, self.ways)
    }

    fn sort_nodes(&mut self) {
        self.nodes.sort_unstable_by_key(|node| (node.id, node.steps));
        self.nodes.dedup_by_key(|node| node.id);
    }
}

/// The place of a node among sorted ones.
pub(super) fn find(nodes: &[Node], id: i64) -> Option<u32> {
    nodes.binary_search_by_key(&id, |node| node.id).ok().map(|index| index as u32)
}
