//! Writing new files, and publishing them by replacing the log.

use std::cell::OnceCell;
use std::io::ErrorKind;
use std::ops::Range;
use std::sync::Arc;

use super::files::{FileRef, Kind, LOG, NEW_LOG, sweep};
use super::log::Log;
use super::manifest::SegmentRef;
use super::{Contents, Settings, State, Tuning};
use crate::disk::{Bytes, Folder, Scratch, Spool};
use crate::error::{Error, Result};
use crate::graph::{Graph, GraphFile, Numbering};
use crate::layers::{Layer, Merge, Plan};
use crate::segment::{Indices, PivotSums, Segment};

/// A merge's tables stay on the heap while each is under this part of the memory budget.
const TABLE_SHARE: usize = 32;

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
    (graph, numbering): (&Graph, Numbering),
    settings: Settings,
    tuning: &Tuning,
) -> Result<(FileRef, Arc<GraphFile>)> {
    let fill = |out| {
        let mut out = GraphFile::write(out, graph, numbering, tuning.dense_limit, &tuning.workers)?;
        settings.write_copy(&mut out)?;
        out.finish()
    };
    let (file, bytes, path) = write_file(folder, Kind::Graph, number, fill)?;
    Ok((file, Arc::new(GraphFile::open(bytes, path)?)))
}

/// What becomes of a merge's output.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Output {
    /// Later merges are likely to write it again.
    Passing,
    /// It is the whole store.
    Lasting,
}

impl Contents {
    /// Stores a graph that has grown from this one. No segment changes, but their pivot sums may go stale.
    pub(super) fn replace_graph(&mut self, folder: &Folder, grown: &Graph, tuning: &Tuning) -> Result<()> {
        let is_changed = self.graph.is_changed_by(grown)?;
        self.layers.iter_mut().for_each(|layer| layer.has_stale_sums |= is_changed);
        let number = self.manifest.take_number();
        (self.manifest.graph, self.graph) =
            write_graph(folder, number, (grown, Numbering::Kept), self.settings(), tuning)?;
        Ok(())
    }

    /// Puts the layers that are not files into new files.
    pub(super) fn fold(&mut self, folder: &Folder, tuning: &Tuning) -> Result<()> {
        self.merge_tail(folder, Plan::of(&self.layers, self.files()..self.layers.len()), Output::Passing, tuning)
    }

    /// Puts the layers of a plan, which include all that are not files, into new files.
    pub(super) fn merge_tail(&mut self, folder: &Folder, plan: Plan, output: Output, tuning: &Tuning) -> Result<()> {
        let mut files = Vec::new();
        if self.layers[plan.inputs.clone()].iter().any(|layer| layer.segment.len() > 0) {
            let numbers: Vec<u64> = (0..plan.outputs).map(|_| self.manifest.take_number()).collect();
            let names: Vec<String> = numbers.iter().map(|&number| Kind::Segment.name(number)).collect();
            let lengths = self.write_merged(folder, &plan.inputs, &names, output, tuning)?;
            files.extend(numbers.into_iter().zip(lengths).map(|(number, len)| FileRef { number, len }));
        }
        self.replace_layers(folder, plan.inputs, &files, |_| {})
    }

    /// Merges some layers into synced files of these names, and returns their lengths.
    pub(super) fn write_merged(
        &self,
        folder: &Folder,
        inputs: &Range<usize>,
        names: &[String],
        output: Output,
        tuning: &Tuning,
    ) -> Result<Vec<u64>> {
        let (older, newer) = (&self.layers[..inputs.start], self.file_layers().get(inputs.end..).unwrap_or_default());
        // Sums add up over a trajectory's pieces only if all segments have the same pivots.
        let mut shared = older
            .iter()
            .chain(newer)
            .filter_map(|layer| Some(layer.segment.pivots()?.vertices().ok()?.collect::<Vec<_>>()));
        let shared = shared.next().map_or_else(OnceCell::new, OnceCell::from);
        let Settings { scale, pivots: count, .. } = self.settings();
        let sums = Some(PivotSums { scale, shared: &shared, count, for_short_pieces: output == Output::Lasting });
        let merge = Merge {
            inputs: &self.layers[inputs.clone()],
            older: Some(older),
            newer,
            vertices: self.graph.vertex_set(),
            indices: Some(Indices { graph: &self.graph, sums, workers: &tuning.workers }),
            scratch: &Scratch::Beyond(tuning.memory_budget / TABLE_SHARE / names.len().pow(2), folder.clone()),
        };
        let outs = names.iter().map(|name| folder.create(name).map(Spool::to_file)).collect::<Result<_>>()?;
        merge.write(outs)?.into_iter().map(|mut out| out.sync().map(|()| out.len())).collect()
    }

    /// Has these segment files take the place of some layers. `adjust` sees each of the new layers.
    pub(super) fn replace_layers(
        &mut self,
        folder: &Folder,
        replaced: Range<usize>,
        files: &[FileRef],
        adjust: impl Fn(&mut Layer),
    ) -> Result<()> {
        let (mut references, mut layers) = (Vec::new(), Vec::new());
        for &file in files {
            let mut layer =
                Layer::new(file.map(folder, Kind::Segment).and_then(|(bytes, path)| Segment::open(bytes, path))?);
            adjust(&mut layer);
            if layer.segment.len() > 0 {
                references.push(SegmentRef::new(file, &layer));
                layers.push(layer);
            }
        }
        self.manifest.segments.splice(replaced.start..replaced.end.min(self.files()), references);
        self.layers.splice(replaced, layers);
        Ok(())
    }

    /// Makes these contents the store's. Their files are synced, and their other layers are commits of the log.
    ///
    /// [`Error::CommitUnknown`] means that it may have happened; any other error, that it has not.
    pub(super) fn publish(mut self, folder: &Folder, tuning: &Tuning) -> Result<State> {
        for (segment, layer) in self.manifest.segments.iter_mut().zip(&self.layers) {
            *segment = SegmentRef::new(segment.file, layer);
        }
        // The manifest has the commits' floors, keys and properties already. To apply those again changes nothing.
        let commits: Vec<&[u8]> =
            self.layers[self.files()..].iter().map(|layer| &**layer.segment.container().bytes()).collect();
        let cursor = Log::prepare(folder, &self.manifest.encode()?, &commits, tuning.log_size)?;
        // The folder is synced first: the log must never name a file that a power cut can still lose.
        folder.sync()?;
        match folder.rename(NEW_LOG, LOG) {
            Err(error) if error.io_kind() == Some(ErrorKind::ResourceBusy) => return Err(error),
            renamed => renamed.and_then(|()| folder.sync()).map_err(Error::commit_unknown)?,
        }
        sweep(folder, &self.manifest.names());
        Ok(State { contents: self, cursor })
    }
}
