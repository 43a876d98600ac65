//! A store as plain data, and random changes to it. The simulated disk and the fuzz targets use it too.

use std::collections::BTreeMap;
use std::ops::Range;

use trajdb::{Error, Graph, Method, Query, Result, Snapshot, Transaction};

/// The graph starts as a path of this many vertices. Each later one extends it, and is joined to the first.
const FIRST_VERTICES: u32 = 6;
/// The stores of format 1 have so many numbered vertices, and then others.
const NUMBERED: u32 = 20;
const PROPERTIES: [&str; 2] = ["offset", "source"];
pub const SCALE: f64 = 2.0;

/// A vertex's index, and a time.
pub type Visits = Vec<(u32, Range<i64>)>;

/// A source of choices.
pub trait Dice {
    fn below(&mut self, limit: u32) -> u32;
}

impl Dice for fastrand::Rng {
    fn below(&mut self, limit: u32) -> u32 {
        self.u32(..limit)
    }
}

#[derive(Clone, Debug)]
pub enum Change {
    Append(String, Visits),
    Replace(String, Visits),
    Delete(String),
    DropBefore(i64),
    SetProperty(&'static str, String),
    AddVertex(u32),
}

impl Change {
    pub fn make(&self, tx: &mut Transaction) -> Result<()> {
        let named = |visits: &Visits| visits.clone().into_iter().map(|(vertex, time)| (vertex.to_string(), time));
        match self {
            Self::Append(id, visits) => tx.append(id, named(visits))?,
            Self::Replace(id, visits) => tx.replace(id, named(visits))?,
            Self::Delete(id) => tx.delete(id)?,
            Self::DropBefore(time) => tx.drop_before(*time),
            Self::SetProperty(key, value) => tx.set_property(key, value),
            Self::AddVertex(vertex) => tx.grow(&graph(vertex + 1))?,
        }
        Ok(())
    }
}

fn graph(vertices: u32) -> Graph {
    let path = (1..vertices).map(|vertex| (vertex - 1, vertex));
    let mut graph = Graph::new();
    for (u, v) in path.chain((FIRST_VERTICES..vertices).map(|vertex| (0, vertex))) {
        graph.add_edge(&u.to_string(), &v.to_string(), 1.0).unwrap();
    }
    graph
}

#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub vertices: u32,
    pub trajectories: BTreeMap<String, Visits>,
    pub properties: BTreeMap<&'static str, String>,
}

impl Model {
    pub fn empty() -> Self {
        Self { vertices: FIRST_VERTICES, trajectories: BTreeMap::new(), properties: BTreeMap::new() }
    }

    /// All that a snapshot holds.
    pub fn of(snapshot: &Snapshot) -> Result<Self> {
        let mut model = Self { vertices: snapshot.graph().vertex_count() as u32, ..Self::empty() };
        for trajectory in snapshot.trajectories() {
            let trajectory = trajectory?;
            let visits = trajectory.visits().map(|visit| (visit.vertex.parse().unwrap(), visit.start..visit.end));
            model.trajectories.insert(trajectory.id().to_owned(), visits.collect());
        }
        model.properties.extend(PROPERTIES.iter().filter_map(|&key| Some((key, snapshot.property(key)?.to_owned()))));
        Ok(model)
    }

    pub fn graph(&self) -> Graph {
        graph(self.vertices)
    }

    /// Makes a change, and says whether a store would accept it.
    pub fn apply(&mut self, change: &Change) -> bool {
        match change {
            Change::Append(id, visits) if self.end_of(id).is_some_and(|end| visits[0].1.start < end) => return false,
            Change::Append(id, visits) => join(self.trajectories.entry(id.clone()).or_default(), visits),
            Change::Replace(id, visits) => {
                self.trajectories.remove(id);
                join(self.trajectories.entry(id.clone()).or_default(), visits);
            }
            Change::Delete(id) => return self.trajectories.remove(id).is_some(),
            Change::DropBefore(floor) => self.trajectories.retain(|_, visits| {
                visits.retain_mut(|(_, time)| {
                    time.start = time.start.max(*floor);
                    time.start < time.end
                });
                !visits.is_empty()
            }),
            Change::SetProperty(key, value) if value.is_empty() => _ = self.properties.remove(key),
            Change::SetProperty(key, value) => _ = self.properties.insert(key, value.clone()),
            Change::AddVertex(_) => self.vertices += 1,
        }
        true
    }

    /// Makes a change here and in a transaction, which must accept or refuse it alike.
    pub fn apply_with(&mut self, change: &Change, tx: &mut Transaction) -> Result<()> {
        match (change.make(tx), self.apply(change)) {
            (Ok(()), true) | (Err(Error::Overlap { .. } | Error::UnknownId { .. }), false) => Ok(()),
            (Err(error @ Error::Io { .. }), _) => Err(error),
            (outcome, accepted) => panic!("{change:?} gave {outcome:?}, but should be accepted: {accepted}"),
        }
    }

    pub fn end_of(&self, id: &str) -> Option<i64> {
        Some(self.trajectories.get(id)?.last()?.1.end)
    }

    /// An append of up to `most` visits that will be accepted.
    pub fn some_append(&self, dice: &mut impl Dice, most: u32) -> Change {
        let id = some_id(dice);
        let start = self.end_of(&id).unwrap_or_else(|| some_time(dice));
        Change::Append(id, self.some_visits(dice, start, most))
    }

    /// Any change, which may be refused.
    pub fn some_change(&self, dice: &mut impl Dice) -> Change {
        match dice.below(24) {
            0 | 1 => {
                let start = some_time(dice);
                let kind = [Change::Append, Change::Replace][dice.below(3).min(1) as usize];
                kind(some_id(dice), self.some_visits(dice, start, 6))
            }
            2..=4 => Change::Delete(some_id(dice)),
            5 => Change::DropBefore(some_time(dice) * 2),
            6 => Change::SetProperty(PROPERTIES[dice.below(2) as usize], "x".repeat(dice.below(3) as usize)),
            7 if dice.below(4) == 0 => Change::AddVertex(self.vertices),
            8 => self.some_append(dice, 60),
            _ => self.some_append(dice, 4),
        }
    }

    fn some_visits(&self, dice: &mut impl Dice, mut time: i64, most: u32) -> Visits {
        let count = 1 + dice.below(most);
        let visit = |_| {
            let start = time + i64::from(dice.below(8).saturating_sub(5));
            time = start + 1 + i64::from(dice.below(5));
            (dice.below(self.vertices.min(NUMBERED)), start..time)
        };
        (0..count).map(visit).collect()
    }

    /// Asserts that the best two matches of `id` are what the formula gives, by each exact method.
    pub fn assert_answers(&self, snapshot: &Snapshot, id: &str) -> Result<()> {
        let query = &self.trajectories[id];
        let others = self.trajectories.iter().filter(|(other, _)| *other != id);
        let mut best: Vec<f64> = others.map(|(_, visits)| self.similarity(query, visits)).collect();
        best.retain(|&similarity| similarity >= 1e-9);
        best.sort_by(|a, b| b.total_cmp(a));
        for method in [Method::Auto, Method::Scan] {
            let hits = snapshot.search(Query::like(id).top(2).method(method))?;
            assert_eq!(hits.len(), best.len().min(2), "{hits:?}");
            for (hit, best) in hits.iter().zip(&best) {
                let own = self.similarity(query, &self.trajectories[hit.id()]);
                assert!((hit.similarity() - best).abs().max((own - best).abs()) < 1e-6, "{hit:?} should be {best}");
            }
        }
        Ok(())
    }

    fn similarity(&self, query: &Visits, other: &Visits) -> f64 {
        let pairs = query.iter().flat_map(|a| other.iter().map(move |b| (a, b)));
        let terms = pairs.map(|((u, a), (v, b))| match a.end.min(b.end) - a.start.max(b.start) {
            ..=0 => 0.0,
            ticks => ticks as f64 * (-f64::from(self.distance(*u, *v)) / SCALE).exp(),
        });
        terms.sum::<f64>() / (query[query.len() - 1].1.end - query[0].1.start) as f64
    }

    /// A shortest path keeps to the path, or goes through its first vertex.
    fn distance(&self, u: u32, v: u32) -> u32 {
        let has_shortcut = self.vertices > FIRST_VERTICES;
        let to_first = |w: u32| if has_shortcut { w.min(FIRST_VERTICES.saturating_sub(w) + 1) } else { w };
        u.abs_diff(v).min(to_first(u) + to_first(v))
    }
}

pub fn some_id(dice: &mut impl Dice) -> String {
    format!("t{}", dice.below(12))
}

fn some_time(dice: &mut impl Dice) -> i64 {
    i64::from(dice.below(40)) - 10
}

fn join(visits: &mut Visits, more: &Visits) {
    for (vertex, time) in more {
        match visits.last_mut() {
            Some((last, before)) if last == vertex && before.end == time.start => before.end = time.end,
            _ => visits.push((*vertex, time.clone())),
        }
    }
}
