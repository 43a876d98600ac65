//! Made-up maps and drives, in metres east and north. A node's id spells where it is.

use std::fmt::Write;

use trajdb::import::{Options, Summary};

use crate::desk::{Desk, table};

pub type At = (i32, i32);
/// A second, and where the receiver took itself to be.
pub type Fix = (i64, [f64; 2]);

pub const EPOCH: i64 = 1_700_000_000;

pub fn degrees([x, y]: [f64; 2]) -> [f64; 2] {
    [7.0 + x / (111_195.0 * 50_f64.to_radians().cos()), 50.0 + y / 111_195.0]
}

pub fn node_id((x, y): At) -> i64 {
    i64::from(x + 50_000) * 100_000 + i64::from(y + 50_000)
}

#[derive(Clone, Default)]
pub struct Town {
    /// Each way's tags, as `key=value` with spaces between, and its nodes.
    pub ways: Vec<(String, Vec<At>)>,
}

impl Town {
    /// Streets every 100 m, from 0 to 1000 both ways.
    pub fn grid() -> Self {
        let hundreds = || (0..=1000).step_by(100);
        hundreds().fold(Self::default(), |town, line| {
            town.street(&hundreds().map(|x| (x, line)).collect::<Vec<_>>())
                .street(&hundreds().map(|y| (line, y)).collect::<Vec<_>>())
        })
    }

    pub fn street(self, nodes: &[At]) -> Self {
        self.way("highway=residential", nodes)
    }

    pub fn way(mut self, tags: &str, nodes: &[At]) -> Self {
        self.ways.push((tags.to_owned(), nodes.to_vec()));
        self
    }

    /// Each node's id and degrees, in order.
    pub fn nodes(&self) -> Vec<(i64, [f64; 2])> {
        let mut nodes: Vec<At> = self.ways.iter().flat_map(|(_, nodes)| nodes).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes.into_iter().map(|at| (node_id(at), degrees([at.0.into(), at.1.into()]))).collect()
    }

    /// The elements of the nodes, and those of the ways.
    pub fn elements(&self) -> [Vec<String>; 2] {
        let node = |(id, [lon, lat]): (i64, [f64; 2])| format!(r#"<node id="{id}" lat="{lat:.7}" lon="{lon:.7}"/>"#);
        let way = |(id, (tags, nodes)): (usize, &(String, Vec<At>))| {
            let mut way = format!(r#"<way id="{id}">"#);
            for &at in nodes {
                write!(way, r#"<nd ref="{}"/>"#, node_id(at)).unwrap();
            }
            for (key, value) in tags.split(' ').filter_map(|tag| tag.split_once('=')) {
                write!(way, r#"<tag k="{key}" v="{value}"/>"#).unwrap();
            }
            way + "</way>"
        };
        [self.nodes().into_iter().map(node).collect(), self.ways.iter().enumerate().map(way).collect()]
    }

    pub fn xml(&self) -> String {
        document(&self.elements().concat())
    }

    /// The options that give a store on this desk this map.
    pub fn options(&self, desk: &Desk) -> Options {
        Options::new().graph(desk.file("town.osm", self.xml()))
    }

    /// A new store with one trajectory, `car`.
    pub fn import(&self, fixes: &[Fix]) -> (Desk, Summary) {
        let desk = Desk::new();
        let summary = desk.import(log("car", fixes), self.options(&desk)).unwrap();
        (desk, summary)
    }

    /// The [`turns`] of the path that these fixes give.
    pub fn turns(&self, fixes: &[Fix]) -> Vec<Vec<At>> {
        turns(&self.import(fixes).0, "car")
    }
}

pub fn document(elements: &[String]) -> String {
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<osm version=\"0.6\">\n{}\n</osm>\n", elements.join("\n"))
}

/// A drive through some points at 10 m a second, with a fix every `step` seconds and at the end.
pub fn drive(points: &[At], step: i64) -> Vec<Fix> {
    let mut seconds = vec![[points[0].0.into(), points[0].1.into()]];
    for &[from, to] in points.array_windows() {
        let [from, to] = [from, to].map(|(x, y)| [f64::from(x), f64::from(y)]);
        let count = ((to[0] - from[0]).hypot(to[1] - from[1]) / 10.0).ceil();
        let at = |second: u32| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * f64::from(second) / count);
        seconds.extend((1..=count as u32).map(at));
    }
    let last = i64::try_from(seconds.len()).unwrap() - 1;
    (0..).zip(seconds).filter(|&(second, _)| second % step == 0 || second == last).collect()
}

/// The same fixes, each off by a normal error with this deviation.
pub fn noisy(fixes: &[Fix], deviation: f64, seed: u64) -> Vec<Fix> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut error = || deviation * ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0);
    fixes.iter().map(|&(second, at)| (second, at.map(|axis| axis + error()))).collect()
}

/// One part after the other, with `pause` seconds between.
pub fn chain(parts: &[Vec<Fix>], pause: i64) -> Vec<Fix> {
    parts.iter().fold(Vec::new(), |mut all, part| {
        let start = all.last().map_or(0, |&(second, _)| second + pause);
        all.extend(part.iter().map(|&(second, at)| (start + second, at)));
        all
    })
}

pub fn rows(id: &str, fixes: &[Fix]) -> Vec<String> {
    let row = |&(second, at): &Fix| format!("{id},{},{:.7},{:.7}", EPOCH + second, degrees(at)[0], degrees(at)[1]);
    fixes.iter().map(row).collect()
}

pub fn log(id: &str, fixes: &[Fix]) -> String {
    table("id,time,lon,lat", &rows(id, fixes))
}

/// The vertices of each unbroken part of a trajectory. Asserts that those follow edges.
pub fn path(desk: &Desk, id: &str) -> Vec<Vec<At>> {
    let snapshot = desk.snapshot();
    let edges: Vec<_> = snapshot.graph().edges().map(Result::unwrap).map(|edge| [edge.source, edge.target]).collect();
    let visits: Vec<_> = snapshot.get(id).unwrap().unwrap().visits().collect();
    let at =
        |vertex: &str| vertex.parse::<i64>().map(|id| ((id / 100_000 - 50_000) as i32, (id % 100_000 - 50_000) as i32));
    let part = |visits: &[trajdb::Visit]| {
        for [from, to] in visits.array_windows().map(|pair| pair.each_ref().map(|visit| visit.vertex)) {
            assert!(edges.contains(&[from, to]) || edges.contains(&[to, from]), "{id} jumps from {from} to {to}");
        }
        visits.iter().filter_map(|visit| at(visit.vertex).ok()).collect()
    };
    visits.chunk_by(|visit, next| visit.end == next.start).map(part).collect()
}

/// As [`path`], without the vertices that are passed straight on.
pub fn turns(desk: &Desk, id: &str) -> Vec<Vec<At>> {
    let heading = |from: At, to: At| ((to.0 - from.0).signum(), (to.1 - from.1).signum());
    let corners = |part: Vec<At>| {
        let is_turn = |&index: &usize| {
            index == 0
                || part
                    .get(index + 1)
                    .is_none_or(|&next| heading(part[index - 1], part[index]) != heading(part[index], next))
        };
        (0..part.len()).filter(is_turn).map(|index| part[index]).collect()
    };
    path(desk, id).into_iter().map(corners).collect()
}
