//! What edges have beyond their weights if they are roads: directions and shapes. No distance depends on those.

use crate::error::Result;
use crate::format::{Column, Container, ContainerWriter, Name};

const ENDS: Name = Name::optional("road.ends");
const RANKS: Name = Name::optional("road.ranks");
const BOUNDS: Name = Name::optional("road.bounds");
const BENDS: Name = Name::optional("road.bends");

/// How readily traffic takes a road in one direction, with the likeliest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    Main,
    Minor,
    /// For those who have business there.
    Service,
    WrongWay,
}

/// An edge as a road.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Road {
    pub ends: [u32; 2],
    /// From the first end to the second, and back.
    pub ranks: [Rank; 2],
    /// The points between its ends, from the first to the second.
    pub shape: Box<[[f64; 2]]>,
}

impl Road {
    /// What an edge is unless more is known: straight, and open both ways.
    pub fn plain(ends: [u32; 2]) -> Self {
        Self { ends, ranks: [Rank::Main; 2], shape: Box::default() }
    }

    /// The same road between vertices with other numbers, with the lower first.
    pub fn renumbered(mut self, number: impl Fn(u32) -> u32) -> Self {
        self.ends = self.ends.map(number);
        if self.ends[0] > self.ends[1] {
            self.ends.reverse();
            self.ranks.reverse();
            self.shape.reverse();
        }
        self
    }

    /// Sorts roads whose lower ends come first. Of several between two vertices, the last stays.
    pub fn keep_latest(roads: &mut Vec<Self>) {
        roads.reverse();
        roads.sort_by_key(|road| road.ends);
        roads.dedup_by_key(|road| road.ends);
    }
}

/// The stored roads that are not [plain](Road::plain), read in place.
pub(crate) struct RoadTable {
    ends: Column<[u32; 2]>,
    ranks: Column<[u8; 2]>,
    bounds: Column<u64>,
    bends: Column<[f64; 2]>,
    vertex_count: u64,
}

impl RoadTable {
    /// The roads have their lower ends first.
    pub(super) fn write(out: &mut ContainerWriter, mut roads: Vec<Road>) -> Result<()> {
        Road::keep_latest(&mut roads);
        roads.retain(|road| *road != Road::plain(road.ends));
        if roads.is_empty() {
            return Ok(());
        }
        let (mut bounds, mut bends) = (vec![0], Vec::new());
        for road in &roads {
            bends.extend_from_slice(&road.shape);
            bounds.push(bends.len() as u64);
        }
        out.section(ENDS, &roads.iter().map(|road| road.ends).collect::<Vec<_>>())?;
        out.section(RANKS, &roads.iter().map(|road| road.ranks.map(|rank| rank as u8)).collect::<Vec<_>>())?;
        out.section(BOUNDS, &bounds)?;
        out.section(BENDS, &bends)
    }

    pub(super) fn open(container: &Container, vertex_count: u64) -> Result<Option<Self>> {
        if !container.has(ENDS) {
            return Ok(None);
        }
        let (ends, ranks, bounds) = (container.column(ENDS)?, container.column(RANKS)?, container.column(BOUNDS)?);
        Ok(Some(Self { ends, ranks, bounds, bends: container.column(BENDS)?, vertex_count }))
    }

    /// The road between two vertices, with its lower end first.
    pub fn between(&self, [u, v]: [u32; 2]) -> Result<Option<Road>> {
        let ends = [u.min(v), u.max(v)];
        let index = self.ends.partition_point(0, self.ends.len(), |&other| other < ends)?;
        (index < self.ends.len() && *self.ends.get(index)? == ends).then(|| self.get(index)).transpose()
    }

    pub fn iter(&self) -> impl Iterator<Item = Result<Road>> {
        (0..self.ends.len()).map(|index| self.get(index))
    }

    fn get(&self, index: u64) -> Result<Road> {
        let ends = *self.ends.get(index)?;
        self.ends.ensure(ends[0] < ends[1] && u64::from(ends[1]) < self.vertex_count, "a road has impossible ends")?;
        let rank = |&number: &u8| {
            let rank = [Rank::Main, Rank::Minor, Rank::Service, Rank::WrongWay].get(usize::from(number));
            rank.copied().ok_or_else(|| self.ranks.corrupt("a road has no known rank"))
        };
        let ([there, back], bounds) = (self.ranks.get(index)?, self.bounds.slice(index, 2)?);
        let shape = self.bends.slice(bounds[0], bounds[1].wrapping_sub(bounds[0]))?;
        self.bends.ensure(shape.as_flattened().iter().all(|axis| axis.is_finite()), "a road has an impossible bend")?;
        Ok(Road { ends, ranks: [rank(there)?, rank(back)?], shape: shape.into() })
    }

    pub(super) fn verify(&self) -> Result<()> {
        self.ends.ensure(self.ends.all()?.is_sorted_by(|road, next| road < next), "the roads are not in order")?;
        self.iter().try_for_each(|road| road.map(drop))
    }
}
