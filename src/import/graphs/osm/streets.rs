//! From ways to a small graph: a vertex at each junction and end, and along a road only as many as keep edges short.
//!
//! The result does not depend on the order of the ways, nor on where mappers have cut a road into several.

use foldhash::HashSet;

use super::extract::{Node, Way, find};
use crate::graph::{Rank, Road};
use crate::import::locate::{Space, starts};
use crate::{Coordinates, Graph};

/// In metres. A longer road is split at its nodes.
const LONGEST_EDGE: f64 = 200.0;
/// A straight line with no node is split at points that are made up, whose names are a nuisance. So it may be longer.
const LONGEST_LINE: f64 = 400.0;
/// A line this long is a mistake, such as a node at 0,0.
const IMPOSSIBLE_LINE: f64 = 200_000.0;

const GLOBE: Space = Space(Coordinates::Geographic);

/// The line from one node of a way to the next. Each stands twice, once from each end.
#[derive(Clone, Copy)]
struct Line {
    from: u32,
    to: u32,
    ranks: [Rank; 2],
}

/// Nodes in a row, of which only the first and the last are junctions, ends, or where the ranks change.
struct Street {
    nodes: Vec<u32>,
    ranks: [Rank; 2],
}

pub(super) fn graph(nodes: &[Node], ways: &[Way]) -> Graph {
    let lines = lines(nodes, ways);
    let mut splitter = Splitter { nodes, lines: &lines, graph: Graph::new(), joined: HashSet::default() };
    for Street { nodes: street, ranks } in streets(&lines) {
        let points = street.iter().map(|&node| GLOBE.point(splitter.position(node)));
        let offsets = points.scan((None, 0.0), |(last, offset), point| {
            *offset += last.replace(point).map_or(0.0, |last| GLOBE.between(last, point));
            Some(*offset)
        });
        let offsets: Vec<f64> = offsets.collect();
        splitter.add(&street, &offsets, ranks);
    }
    splitter.graph.is_street_map = true;
    splitter.graph
}

/// In order. A way is cut where the file lacks one of its nodes.
fn lines(nodes: &[Node], ways: &[Way]) -> Vec<Line> {
    let mut lines = Vec::new();
    for way in ways {
        let (mut last, [there, back]) = (None, way.ranks);
        for &id in &way.nodes {
            // Nodes that were drawn together have ids in a row.
            let mut beside = last.into_iter().flat_map(|last: u32| [last + 1, last.wrapping_sub(1)]);
            let next = beside.find(|&index| nodes.get(index as usize).is_some_and(|node| node.id == id));
            let next = next.or_else(|| find(nodes, id));
            if let Some((from, to)) = std::mem::replace(&mut last, next).zip(next).filter(|(from, to)| from != to) {
                lines.extend([Line { from, to, ranks: way.ranks }, Line { from: to, to: from, ranks: [back, there] }]);
            }
        }
    }
    let mut lines = sorted(&lines);
    lines.dedup_by(|again, kept| {
        let is_same = (again.from, again.to) == (kept.from, kept.to);
        if is_same {
            kept.ranks = [0, 1].map(|side| kept.ranks[side].min(again.ranks[side]));
        }
        is_same
    });
    lines
}

/// By their first node and then their second.
fn sorted(lines: &[Line]) -> Vec<Line> {
    let (mut sorted, mut next) = (lines.to_vec(), starts(lines.iter().map(|line| line.from)));
    for &line in lines {
        sorted[next[line.from as usize] as usize] = line;
        next[line.from as usize] += 1;
    }
    for same_node in sorted.chunk_by_mut(|a, b| a.from == b.from) {
        same_node.sort_unstable_by_key(|line| line.to);
    }
    sorted
}

fn streets(lines: &[Line]) -> Vec<Street> {
    let firsts = starts(lines.iter().map(|line| line.from));
    let of = |node: u32| firsts[node as usize] as usize..firsts[node as usize + 1] as usize;
    let is_passed = |node: u32| matches!(lines[of(node)], [a, b] if a.ranks == [b.ranks[1], b.ranks[0]]);

    let (mut streets, mut is_taken) = (Vec::new(), vec![false; lines.len()]);
    // What is left after the streets between junctions are rings that meet nothing.
    let beginnings = (0..lines.len()).filter(|&start| !is_passed(lines[start].from)).chain(0..lines.len());
    for start in beginnings {
        let (mut nodes, mut next) = (Vec::new(), Some(start));
        while let Some(index) = next.filter(|&index| !std::mem::replace(&mut is_taken[index], true)) {
            let Line { from, to, .. } = lines[index];
            nodes.extend(nodes.is_empty().then_some(from).into_iter().chain([to]));
            of(to).filter(|&back| lines[back].to == from).for_each(|back| is_taken[back] = true);
            next = of(to).find(|&onward| is_passed(to) && lines[onward].to != from);
        }
        streets.extend((!nodes.is_empty()).then(|| Street { nodes, ranks: lines[start].ranks }));
    }
    streets
}

/// Makes edges of streets. No two have the same ends, so that two visits in a row name one road.
struct Splitter<'a> {
    nodes: &'a [Node],
    lines: &'a [Line],
    graph: Graph,
    /// The ends of the edges so far that have nodes in between.
    joined: HashSet<[u32; 2]>,
}

impl Splitter<'_> {
    fn position(&self, node: u32) -> [f64; 2] {
        self.nodes[node as usize].position()
    }

    /// `offsets` are the metres along the street at each of its nodes.
    fn add(&mut self, street: &[u32], offsets: &[f64], ranks: [Rank; 2]) {
        let (last, ends) = (street.len() - 1, [street[0], street[street.len() - 1]]);
        let length = offsets[last] - offsets[0];
        if last == 1 && length > LONGEST_LINE {
            return self.add_line(ends, length, ranks);
        }
        if last == 1 || (length <= LONGEST_EDGE && self.claim(ends)) {
            let shape = street[1..last].iter().map(|&node| self.position(node)).collect();
            let ends = ends.map(|end| (self.nodes[end as usize].id.to_string(), self.position(end)));
            return self.add_edge(&ends, length, ranks, shape);
        }
        let parts = (length / LONGEST_EDGE).ceil().max(2.0);
        let aim = offsets[0] + length * (parts / 2.0).floor() / parts;
        let beyond = offsets.partition_point(|&offset| offset < aim).clamp(1, last);
        let cut =
            if aim - offsets[beyond - 1] < offsets[beyond] - aim { beyond - 1 } else { beyond }.clamp(1, last - 1);
        self.add(&street[..=cut], &offsets[..=cut], ranks);
        self.add(&street[cut..], &offsets[cut..], ranks);
    }

    /// Whether a road with nodes in between may be the edge between these two.
    fn claim(&mut self, [from, to]: [u32; 2]) -> bool {
        from != to
            && self.lines.binary_search_by_key(&(from, to), |line| (line.from, line.to)).is_err()
            && self.joined.insert([from.min(to), from.max(to)])
    }

    /// The points in between are named by the nodes at the ends and a number, as in `17-42-1`.
    fn add_line(&mut self, mut ends: [u32; 2], length: f64, mut ranks: [Rank; 2]) {
        if ends[0] > ends[1] {
            ends.reverse();
            ranks.reverse();
        }
        let [from, to] = ends.map(|end| self.nodes[end as usize]);
        let ([start, end], parts) =
            ([from, to].map(|node| GLOBE.point(node.position())), (length / LONGEST_EDGE).ceil());
        let between = (1..parts as u32).map(|part| {
            let point = std::array::from_fn(|axis| start[axis] + (end[axis] - start[axis]) * f64::from(part) / parts);
            (
                format!("{}-{}-{part}", from.id, to.id),
                GLOBE.position(point).map(|degrees| (degrees * 1e7).round() / 1e7),
            )
        });
        let [first, last] = [from, to].map(|node| (node.id.to_string(), node.position()));
        if length < IMPOSSIBLE_LINE {
            let points: Vec<_> = std::iter::once(first).chain(between).chain([last]).collect();
            for ends in points.array_windows() {
                self.add_edge(ends, length / parts, ranks, Box::default());
            }
        }
    }

    fn add_edge(&mut self, ends: &[(String, [f64; 2]); 2], length: f64, ranks: [Rank; 2], shape: Box<[[f64; 2]]>) {
        let ends = ends.each_ref().map(|(name, position)| self.graph.place(name, *position));
        // Whole millimetres are the same on every system, though its sines may not be.
        self.graph.add_road(Road { ends, ranks, shape }, (length * 1e3).round() / 1e3);
    }
}
