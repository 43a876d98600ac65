//! A merge of segment files beside the writers. The files never change, so it needs their lock only to publish.

use std::ops::Range;

use super::checkpoint::Output;
use super::files::{FileRef, Kind, merge_output, remove_merge_outputs};
use super::lock::try_lock_merging;
use super::{Contents, State, Tuning};
use crate::disk::{Folder, Lock};
use crate::error::{Error, Result};

/// The right to merge, which one thread of one process has at a time. Dropped, it leaves no file behind.
pub(crate) struct Merger {
    folder: Folder,
    tuning: Tuning,
    _lock: Lock,
}

/// A merge that has been written, or has met damage.
pub(crate) struct Merged {
    /// What it was made from. The maps last until the writer's lock is free, as the last of a removed file is slow to drop.
    source: Contents,
    inputs: Range<usize>,
    outcome: Outcome,
}

enum Outcome {
    /// The length of each output.
    Written(Vec<u64>),
    /// The one input is damaged.
    Damaged(Error),
}

impl Merger {
    /// `None` if another has that right.
    pub fn new(folder: &Folder, tuning: &Tuning) -> Result<Option<Self>> {
        let merger = |lock| Self { folder: folder.clone(), tuning: tuning.clone(), _lock: lock };
        Ok(try_lock_merging(folder)?.map(merger))
    }

    /// Writes the most pressing merge, if any is due.
    pub fn write_next(&mut self) -> Result<Option<Merged>> {
        remove_merge_outputs(&self.folder);
        let source = State::load(&self.folder)?.contents;
        let Some(plan) = self.tuning.policy().and_then(|policy| policy.plan(source.file_layers())) else {
            return Ok(None);
        };
        // The other threads are left to the application.
        let tuning = Tuning { workers: self.tuning.workers.alone(), ..self.tuning.clone() };
        let names: Vec<String> = (0..plan.outputs).map(merge_output).collect();
        let (inputs, outcome) = match source.write_merged(&self.folder, &plan.inputs, &names, Output::Passing, &tuning)
        {
            Ok(lengths) => (plan.inputs, Outcome::Written(lengths)),
            Err(error) => match plan
                .inputs
                .clone()
                .find(|&depth| error.is_damage_to(source.layers[depth].segment.container().path()))
            {
                Some(depth) => (depth..depth + 1, Outcome::Damaged(error)),
                None => return Err(error),
            },
        };
        Ok(Some(Merged { source, inputs, outcome }))
    }
}

impl Drop for Merger {
    fn drop(&mut self) {
        remove_merge_outputs(&self.folder);
    }
}

impl Merged {
    /// The damage that it has met, if any.
    pub fn into_damage(self) -> Option<Error> {
        if let Outcome::Damaged(error) = self.outcome { Some(error) } else { None }
    }

    /// Where its inputs are in the store as it is now, unless it has been overtaken.
    pub(super) fn place_in(&self, now: &Contents) -> Option<Range<usize>> {
        let files = &self.source.manifest.segments[self.inputs.clone()];
        let first = now.manifest.segments.iter().position(|segment| segment.file == files[0].file)?;
        let place = first..first + files.len();
        let are_there =
            now.manifest.segments.get(place.clone())?.iter().zip(files).all(|(now, then)| now.file == then.file);
        // A commit whose sync failed can be read for a while and vanish, and its floor with it.
        let floors_hold = now.layers[place.clone()]
            .iter()
            .zip(&self.source.layers[self.inputs.clone()])
            .all(|(now, then)| now.floor >= then.floor);
        (now.manifest.id == self.source.manifest.id && are_there && floors_hold).then_some(place)
    }

    /// Puts it at its place.
    pub(super) fn apply(&self, contents: &mut Contents, place: Range<usize>, folder: &Folder) -> Result<()> {
        let Outcome::Written(lengths) = &self.outcome else {
            contents.layers[place.start].is_damaged = true;
            return Ok(());
        };
        let mut files = Vec::new();
        for (output, &len) in lengths.iter().enumerate() {
            let number = contents.manifest.take_number();
            folder.rename(&merge_output(output), &Kind::Segment.name(number))?;
            files.push(FileRef { number, len });
        }
        // The newest input has the lowest floor, and that has risen with whatever was dropped meanwhile.
        let (floor, is_stale) =
            (contents.layers[place.end - 1].floor, contents.manifest.graph != self.source.manifest.graph);
        contents.replace_layers(folder, place, &files, |layer| (layer.floor, layer.has_stale_sums) = (floor, is_stale))
    }
}
