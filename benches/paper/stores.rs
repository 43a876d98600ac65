//! A data set in stores of one segment, one for each number of pivots.

use std::collections::BTreeMap;

use tempfile::TempDir;
use trajdb::{Snapshot, Store};

use crate::common::Result;
use crate::common::clock::thread_cpu;
use crate::common::walks::named;
use crate::sets::DataSet;

/// The number of pivots of a store that is given none.
pub const DEFAULT_PIVOTS: usize = 8;

pub struct Stores<'a> {
    set: &'a DataSet<'a>,
    /// The folder comes last, so that it is removed after its files are closed.
    made: BTreeMap<usize, (Store, TempDir)>,
}

impl<'a> Stores<'a> {
    pub fn new(set: &'a DataSet<'a>) -> Self {
        Self { set, made: BTreeMap::new() }
    }

    /// A snapshot whose visits have been read once, so that no query pays for their checksums.
    pub fn snapshot(&mut self, pivots: usize) -> Result<Snapshot> {
        let snapshot = self.store(pivots)?.snapshot()?;
        snapshot.trajectories().try_for_each(|trajectory| trajectory.map(drop))?;
        Ok(snapshot)
    }

    /// The seconds that it takes to write the segment anew with all its indices, for each number of
    /// pivots. They take turns, and the least of five tries counts.
    pub fn write_seconds<const N: usize>(&mut self, pivots: [usize; N]) -> Result<[f64; N]> {
        let (set, mut least) = (self.set, [f64::INFINITY; N]);
        for _ in 0..5 {
            for (least, pivots) in least.iter_mut().zip(pivots) {
                // A store that has not changed would not be written again.
                let store = self.store(pivots)?;
                let mut tx = store.begin_write()?;
                tx.replace("0", named(set.network, &set.plain.walks[0]))?;
                tx.commit()?;
                let (compacted, seconds) = thread_cpu(|| store.compact());
                compacted?;
                *least = least.min(seconds);
            }
        }
        Ok(least)
    }

    /// Its ids are the numbers of the walks.
    fn store(&mut self, pivots: usize) -> Result<&Store> {
        if !self.made.contains_key(&pivots) {
            let (DataSet { network, plain, .. }, folder) = (self.set, tempfile::tempdir()?);
            let builder = Store::builder().scale(plain.scale).pivots(pivots).threads(1);
            let store = builder.create_with(folder.path(), &network.to_graph()?, |tx| {
                (0..).zip(plain.walks).try_for_each(|(id, walk)| tx.append(&id.to_string(), named(network, walk)))
            })?;
            self.made.insert(pivots, (store, folder));
        }
        Ok(&self.made[&pivots].0)
    }
}
