//! Changing a store.

use std::fmt;
use std::ops::Range;

use super::batch::{Batch, Known};
use super::turn::WriteTurn;
use super::view::TransactionView;
use super::{Store, upkeep};
use crate::disk::{Folder, Scratch};
use crate::error::{Error, Result, require};
use crate::graph::{Distances, Graph, VertexSet};
use crate::persistence::{Commit, Contents, NewStore, RESOLUTION, TrajectoryEnd, Tuning, resolution};
use crate::trajectory_buf::TrajectoryBuf;

/// Changes that are stored together by [`commit`](Self::commit), or not at all if it is dropped.
///
/// Each call sees the effect of those before it. One that fails changes nothing, so the transaction
/// can go on. There is no limit to its size: beyond the
/// [memory budget](crate::StoreBuilder::memory_budget) it uses temporary files.
///
/// Visits are pairs of a vertex's name and a range of ticks, in time order. They may leave gaps, and
/// need not follow edges. Touching visits to one vertex become one. In open space, a
/// [`Position`](crate::Position) stands in the place of the name.
#[must_use = "a transaction that is not committed stores nothing"]
pub struct Transaction {
    batch: Batch,
    /// All that will be committed but the batch.
    commit: Commit,
    /// The stored graph with its additions, if there are any.
    grown: Option<Graph>,
    log_size: u64,
    /// The store, and the process that may commit to it.
    owner: (Folder, u32),
    /// Last, so that it is dropped last: the batch's temporary files may be in a folder that it removes.
    target: Target,
}

#[allow(clippy::large_enum_variant, reason = "there is one to a transaction")]
enum Target {
    /// The handle lasts as long, as the commit may start its merging thread.
    Existing(WriteTurn, Store),
    New(Contents, NewStore),
}

impl Target {
    fn contents(&self) -> &Contents {
        match self {
            Self::Existing(turn, _) => turn.writer().contents(),
            Self::New(contents, _) => contents,
        }
    }
}

impl Transaction {
    pub(super) fn new(turn: WriteTurn, store: Store) -> Self {
        let shared = std::sync::Arc::clone(turn.shared());
        Self::on(Target::Existing(turn, store), &shared.folder, &shared.tuning)
    }

    /// The transaction that makes a store.
    pub(super) fn first(store: NewStore, contents: Contents, folder: &Folder, tuning: &Tuning) -> Self {
        Self::on(Target::New(contents, store), folder, tuning)
    }

    fn on(target: Target, folder: &Folder, tuning: &Tuning) -> Self {
        Self {
            // The rest of the budget is for whoever feeds the transaction, and for building indices.
            batch: Batch::new(Scratch::in_folder(folder.clone()), tuning.memory_budget / 4),
            commit: Commit {
                layers: Vec::new(),
                floor: i64::MIN,
                expired: Vec::new(),
                next_key: target.contents().next_key(),
                properties: <_>::default(),
            },
            grown: None,
            log_size: tuning.log_size,
            owner: (folder.clone(), std::process::id()),
            target,
        }
    }

    /// Adds visits to the end of the trajectory `id`, or starts it if there is none.
    ///
    /// # Errors
    /// [`Error::UnknownVertex`], [`Error::EmptyVisit`], [`Error::NoVisits`], and [`Error::Overlap`]
    /// if a visit starts before the last one, given or stored, ends.
    pub fn append<V: AsRef<str>>(&mut self, id: &str, visits: impl IntoIterator<Item = (V, Range<i64>)>) -> Result<()> {
        self.append_raw(id, TrajectoryBuf::from_visits(id, visits, |name| self.vertex_number(name))?)
    }

    /// As [`append`](Self::append), for a trajectory that must exist.
    ///
    /// # Errors
    /// [`Error::UnknownId`], and those of [`append`](Self::append).
    pub fn extend<V: AsRef<str>>(&mut self, id: &str, visits: impl IntoIterator<Item = (V, Range<i64>)>) -> Result<()> {
        self.live_end(id)?.ok_or_else(|| Error::unknown_id(id))?;
        self.append(id, visits)
    }

    /// Puts visits anywhere into the trajectory `id`, or starts it if there is none. They take the place of what
    /// is stored for their time, and the rest stays: a stored visit goes on after one that is put into it.
    ///
    /// Unless they all come after its end, this writes the whole trajectory again.
    ///
    /// # Errors
    /// Those of [`append`](Self::append), but for an overlap with stored visits.
    pub fn insert<V: AsRef<str>>(&mut self, id: &str, visits: impl IntoIterator<Item = (V, Range<i64>)>) -> Result<()> {
        self.insert_raw(id, TrajectoryBuf::from_visits(id, visits, |name| self.vertex_number(name))?)
    }

    /// Makes these visits the whole of the trajectory `id`, whether or not there was one.
    ///
    /// # Errors
    /// Those of [`append`](Self::append).
    pub fn replace<V: AsRef<str>>(
        &mut self,
        id: &str,
        visits: impl IntoIterator<Item = (V, Range<i64>)>,
    ) -> Result<()> {
        self.replace_raw(id, TrajectoryBuf::from_visits(id, visits, |name| self.vertex_number(name))?)
    }

    /// Deletes the trajectory `id`. Its bytes leave the disk when its segments are next merged.
    ///
    /// # Errors
    /// [`Error::UnknownId`] if there is none.
    pub fn delete(&mut self, id: &str) -> Result<()> {
        self.live_end(id)?.ok_or_else(|| Error::unknown_id(id))?;
        self.replace_raw(id, TrajectoryBuf::default())
    }

    /// Drops all that is stored so far before `time`. A visit across that time is cut there, and a
    /// trajectory with nothing left is deleted. Segments with nothing left leave the disk with the commit,
    /// which itself needs no room.
    pub fn drop_before(&mut self, time: i64) {
        self.commit.floor = self.commit.floor.max(time);
        self.batch.drop_before(time);
    }

    /// [`drop_before`](Self::drop_before), under the name of the command's `delete --before`.
    pub fn delete_before(&mut self, time: i64) {
        self.drop_before(time);
    }

    /// What the store's times mean.
    #[must_use]
    pub fn time_kind(&self) -> crate::TimeKind {
        self.view().contents.settings().time
    }

    /// When the trajectory `id` ends, or `None` if there is none.
    ///
    /// # Errors
    /// If a file is damaged.
    pub fn end_of(&self, id: &str) -> Result<Option<i64>> {
        Ok(self.live_end(id)?.map(|last| last.end))
    }

    /// Adds the vertices, edges and positions of `additions` to the graph. Later visits in this
    /// transaction may use them.
    ///
    /// The commit then computes the distance table again, and rewrites no segment. Snapshots from before keep
    /// their answers. With straight distances, edges are left out, and moving a stored vertex rewrites all segments.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if the two graphs have different kinds of coordinates, or a
    /// vertex lacks the position that straight distances need.
    pub fn grow(&mut self, additions: &Graph) -> Result<()> {
        let is_straight = self.target.contents().graph.kind_of_distances() == Distances::Straight;
        let places = is_straight.then(|| additions.named_places()).transpose()?;
        let additions = places.as_ref().unwrap_or(additions);
        if let Some(grown) = &mut self.grown {
            return grown.absorb(additions);
        }
        let stored = &self.target.contents().graph;
        if !stored.includes(additions)? {
            let mut grown = stored.to_graph()?;
            grown.absorb(additions)?;
            self.grown = Some(grown);
        }
        Ok(())
    }

    /// From now on, moves each [`Position`](crate::Position) that is written to a grid, by at most this many
    /// metres or planar units. Jitter then makes fewer visits. The store keeps the setting, and 0 turns it off.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless the store's distances are straight, and the resolution is from 0 to 1e9.
    pub fn set_resolution(&mut self, resolution: f64) -> Result<()> {
        let distances = self.target.contents().graph.kind_of_distances();
        require(distances == Distances::Straight, "resolution", resolution, "left out, as distances follow the graph")?;
        require((0.0..=1e9).contains(&resolution), "resolution", resolution, "from 0 to 1e9")?;
        self.set_property(RESOLUTION, &resolution.to_string());
        Ok(())
    }

    /// Stores a small note of the application's with this commit, such as how far a feed has been
    /// read. An empty value removes the key. Keys that begin with `trajdb.` are the crate's own.
    pub fn set_property(&mut self, key: &str, value: &str) {
        self.commit.properties.insert(key.to_owned(), value.to_owned());
    }

    /// A property, as of this transaction.
    #[must_use]
    pub fn property(&self, key: &str) -> Option<&str> {
        let value = self.commit.properties.get(key).or_else(|| self.target.contents().properties().get(key));
        value.map(String::as_str).filter(|value| !value.is_empty())
    }

    /// Stores the changes. When this returns they are on the disk, and new snapshots see them.
    /// A small commit costs one sync. Now and then one goes on to empty the log, which takes some milliseconds.
    ///
    /// # Errors
    /// [`Error::CommitUnknown`] if the disk failed at the decisive moment. After any other error, such as
    /// [`Error::Forked`] in a child process, nothing is stored.
    pub fn commit(self) -> Result<()> {
        let Self { target, batch, mut commit, grown, log_size, owner: (folder, process) } = self;
        if process != std::process::id() {
            return Err(Error::Forked { path: folder.path().to_owned() });
        }
        if commit.floor > i64::MIN {
            commit.expired = target.contents().expired_by(commit.floor);
        }
        match target {
            Target::Existing(turn, _handle) if grown.is_none() && batch.is_within(log_size) => {
                if batch.is_empty() && commit.floor == i64::MIN && commit.properties.is_empty() {
                    return Ok(());
                }
                let record = commit.encode(batch.encode(Scratch::Memory.spool())?)?;
                upkeep::commit(turn, |writer| writer.commit_record(&record))
            }
            Target::Existing(turn, _handle) => {
                commit.layers = batch.into_layers()?;
                upkeep::commit(turn, |writer| writer.commit_files(commit, grown.as_ref()))
            }
            Target::New(contents, store) => {
                commit.layers = batch.into_layers()?;
                store.finish(contents, commit, grown.as_ref())
            }
        }
    }

    pub(crate) fn vertex_set(&self) -> VertexSet {
        self.target.contents().graph.vertex_set()
    }

    /// The number that a [`TrajectoryBuf`] given to this transaction must use for a vertex.
    pub(crate) fn vertex_number(&self, name: &str) -> Result<Option<u64>> {
        let stored = &self.target.contents().graph;
        match self.grown.as_ref().map_or_else(|| stored.number(name), |grown| Ok(grown.number(name)))? {
            Some(number) => Ok(Some(number.into())),
            None => stored.vertex_set().spelt(name, resolution(self.property(RESOLUTION))),
        }
    }

    /// [`append`](Self::append) for a trajectory that is not empty.
    pub(crate) fn append_raw(&mut self, id: &str, trajectory: TrajectoryBuf) -> Result<()> {
        match self.live_end(id)? {
            Some(last) if trajectory.span().start < last.end => {
                Err(Error::Overlap { id: id.to_owned(), start: trajectory.span().start, previous_end: last.end })
            }
            Some(last) => self.batch.put(id, last.key, trajectory),
            None => self.replace_raw(id, trajectory),
        }
    }

    /// [`insert`](Self::insert) for a trajectory that is not empty.
    pub(crate) fn insert_raw(&mut self, id: &str, trajectory: TrajectoryBuf) -> Result<()> {
        if self.end_of(id)?.is_none_or(|end| end <= trajectory.span().start) {
            return self.append_raw(id, trajectory);
        }
        self.replace_raw(id, self.view().whole(id)?.overlaid(&trajectory))
    }

    /// [`replace`](Self::replace) for a trajectory. An empty one deletes.
    pub(crate) fn replace_raw(&mut self, id: &str, trajectory: TrajectoryBuf) -> Result<()> {
        self.batch.put(id, self.commit.next_key, trajectory)?;
        self.commit.next_key += 1;
        Ok(())
    }

    /// The store as this transaction would leave it.
    pub(crate) fn view(&self) -> TransactionView<'_> {
        TransactionView {
            contents: self.target.contents(),
            batch: &self.batch,
            floor: self.commit.floor,
            #[cfg(feature = "import")]
            grown: self.grown.as_ref(),
        }
    }

    fn live_end(&self, id: &str) -> Result<Option<TrajectoryEnd>> {
        Ok(match (self.batch.look_up(id)?, &self.target) {
            (Known::Live(last), _) => Some(last),
            (Known::Nothing, Target::Existing(turn, _)) => {
                turn.writer().live_end(id)?.filter(|last| last.end > self.commit.floor)
            }
            (Known::Nothing | Known::Gone, _) => None,
        })
    }
}

impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction").finish_non_exhaustive()
    }
}
