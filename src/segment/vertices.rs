//! A list of vertices in two sections: their low halves, and their high halves unless all are 0.

use crate::error::Result;
use crate::format::{Column, Container, ContainerWriter, Name};

pub(super) struct VertexList {
    low: Column<u32>,
    high: Option<Column<u32>>,
}

impl VertexList {
    pub fn open(container: &Container, [low, high]: [Name; 2]) -> Result<Self> {
        Ok(Self { low: container.column(low)?, high: container.has(high).then(|| container.column(high)).transpose()? })
    }

    pub fn write(out: &mut ContainerWriter, [low, high]: [Name; 2], vertices: &[u64]) -> Result<()> {
        let mut section = |name, shift: u32| {
            vertices.iter().try_for_each(|vertex| out.write(&[(vertex >> shift) as u32]))?;
            out.close(name)
        };
        section(low, 0)?;
        if vertices.iter().any(|vertex| vertex >> 32 != 0) { section(high, 32) } else { Ok(()) }
    }

    pub fn len(&self) -> u64 {
        self.low.len()
    }

    /// The `count` vertices from `first` on.
    pub fn slice(&self, first: u64, count: u64) -> Result<impl Iterator<Item = u64>> {
        let high = self.high.as_ref().map_or(Ok(&[][..]), |high| high.slice(first, count))?;
        let halves = self.low.slice(first, count)?.iter().zip(high.iter().chain(std::iter::repeat(&0)));
        Ok(halves.map(|(&low, &high)| u64::from(high) << 32 | u64::from(low)))
    }

    pub fn ensure(&self, holds: bool, otherwise: &'static str) -> Result<()> {
        self.low.ensure(holds, otherwise)
    }
}
