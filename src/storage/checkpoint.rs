//! Writing new files, and publishing them by replacing the log.

use std::sync::Arc;

use super::files::{FileRef, Kind, LOG, NEW_LOG, sweep};
use super::log::Log;
use super::manifest::SegmentRef;
use super::{Contents, State, Tuning};
use crate::disk::{Bytes, Folder, Scratch, Spool};
use crate::error::{Error, Result};
use crate::graph::{Graph, GraphFile, Numbering};
use crate::layers::{Beneath, Layer, merge};
use crate::segment::{Indices, PivotTable, Segment};

/// Fills a new file, syncs it and maps it.
pub(super) fn write_file(
    folder: &Folder,
    kind: Kind,
    number: u64,
    fill: impl FnOnce(Spool) -> Result<Spool>,
) -> Result<(FileRef, Bytes, Arc<std::path::Path>)> {
    let mut spool = fill(Spool::to_file(folder.create(&kind.name(number))?))?;
    spool.sync()?;
    let (file, path) = (FileRef { number, len: spool.len() }, spool.path());
    Ok((file, spool.finish()?, path))
}

pub(super) fn write_graph(
    folder: &Folder,
    number: u64,
    graph: &Graph,
    numbering: Numbering,
    tuning: &Tuning,
) -> Result<(FileRef, Arc<GraphFile>)> {
    let fill = |out| GraphFile::write(out, graph, numbering, tuning.dense_limit, &tuning.workers);
    let (file, bytes, path) = write_file(folder, Kind::Graph, number, fill)?;
    Ok((file, Arc::new(GraphFile::open(bytes, path)?)))
}

impl Contents {
    /// Stores a graph that has grown from this one.
    pub(super) fn replace_graph(&mut self, folder: &Folder, grown: &Graph, tuning: &Tuning) -> Result<()> {
        let number = self.manifest.take_number();
        (self.manifest.graph, self.graph) = write_graph(folder, number, grown, Numbering::Kept, tuning)?;
        Ok(())
    }

    /// Puts the layers from `first` on, which include all that are not files, into one new file.
    pub(super) fn merge_from(&mut self, folder: &Folder, first: usize) -> Result<()> {
        let (older, newer) = self.layers.split_at(first);
        let mut merged = None;
        if newer.iter().any(|layer| layer.segment.len() > 0) {
            // Sums add up over a trajectory's pieces only if all segments have the same pivots.
            let inherited =
                older.first().and_then(|layer| layer.segment.pivots()).map(PivotTable::vertices).transpose()?;
            let inherited: Option<Vec<u64>> = inherited.map(Iterator::collect);
            let settings = self.manifest.settings;
            let indices = Indices::All {
                graph: &self.graph,
                scale: settings.scale,
                pivots: settings.pivots,
                inherited: inherited.as_deref(),
            };
            let fill = |out| {
                merge(newer, Beneath::of(older), self.graph.vertex_set(), indices, out, &Scratch::In(folder.clone()))
            };
            let (file, bytes, path) = write_file(folder, Kind::Segment, self.manifest.take_number(), fill)?;
            merged = Some((file, Segment::open(bytes, path)?)).filter(|(_, segment)| segment.len() > 0);
        }
        self.layers.truncate(first);
        self.manifest.segments.truncate(first);
        if let Some((file, segment)) = merged {
            self.layers.push(Layer::new(segment));
            self.manifest.segments.push(SegmentRef { file, floor: i64::MIN });
        }
        Ok(())
    }

    /// Makes these contents, all in synced files, the store's.
    ///
    /// [`Error::CommitUnknown`] means that it may have happened; any other error, that it has not.
    pub(super) fn publish(mut self, folder: &Folder, tuning: &Tuning) -> Result<State> {
        assert_eq!(self.files(), self.layers.len());
        for (segment, layer) in self.manifest.segments.iter_mut().zip(&self.layers) {
            segment.floor = layer.floor;
        }
        let cursor = Log::prepare(folder, &self.manifest.encode()?, tuning.log_size)?;
        // The folder is synced first: the log must never name a file that a power cut can still lose.
        folder.sync()?;
        folder.rename(NEW_LOG, LOG).and_then(|()| folder.sync()).map_err(Error::commit_unknown)?;
        sweep(folder, &self.manifest.names());
        Ok(State { contents: self, cursor })
    }
}
