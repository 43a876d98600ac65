//! The settings with which a store is made or opened.

use std::path::Path;
use std::time::Duration;

use super::{Store, Transaction};
use crate::disk::Folder;
use crate::error::{Error, Result, require};
use crate::graph::{Graph, check_scale};
use crate::persistence::{NewStore, Settings, TimeKind, Tuning};
use crate::segment::PivotTable;
use crate::space::Coordinates;
use crate::workers::Workers;

/// Settings for making or opening a [`Store`].
///
/// [`scale`](Self::scale), [`time_kind`](Self::time_kind) and [`pivots`](Self::pivots) are recorded
/// when a store is made, and ignored when one is opened. The others hold for the handle.
#[derive(Clone, Debug)]
#[must_use]
pub struct StoreBuilder {
    scale: Option<f64>,
    time_kind: TimeKind,
    pivots: usize,
    overwrite: bool,
    read_only: bool,
    threads: usize,
    lock_timeout: Duration,
    merge_factor: Option<u32>,
    log_size: u64,
    memory_budget: usize,
    dense_limit: usize,
}

impl Default for StoreBuilder {
    fn default() -> Self {
        Self {
            scale: None,
            time_kind: TimeKind::Ticks,
            pivots: 8,
            overwrite: false,
            read_only: false,
            threads: 0,
            lock_timeout: Duration::ZERO,
            merge_factor: Some(4),
            log_size: 2 << 20,
            memory_budget: 256 << 20,
            dense_limit: 8192,
        }
    }
}

impl StoreBuilder {
    /// The distance, in the unit of the edge weights, at which closeness falls to 1/e. Searches use
    /// it unless they give their own. The default is the median edge weight, and 100 in open space.
    pub fn scale(mut self, scale: f64) -> Self {
        self.scale = Some(scale);
        self
    }

    /// What the times mean. The default is [`TimeKind::Ticks`].
    pub fn time_kind(mut self, kind: TimeKind) -> Self {
        self.time_kind = kind;
        self
    }

    /// How many pivots the approximate methods filter by, from 0 to 256. The default is 8.
    pub fn pivots(mut self, count: usize) -> Self {
        self.pivots = count;
        self
    }

    /// Lets a new store take the place of one that is in its folder, in one commit: if making it fails, the old one
    /// stays. Files that are not the store's own stay in any case, and a folder of only such is still refused.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// Refuses writes. Such a handle creates, locks, repairs and deletes nothing.
    pub fn read_only(mut self, read_only: bool) -> Self {
        self.read_only = read_only;
        self
    }

    /// How many threads search and build. With 1, all work is done by the calling thread, merges
    /// too. The default, 0, shares rayon's global pool, which has a thread for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// How long to wait for another writer before [`Error::Locked`]. The default is not at all;
    /// [`Duration::MAX`] waits for ever.
    pub fn lock_timeout(mut self, timeout: Duration) -> Self {
        self.lock_timeout = timeout;
        self
    }

    /// How many segments of one size are merged into one, from 2 on. More makes writing cheaper and
    /// searching dearer. The default is 4; `None` leaves all merging to [`Store::compact`].
    pub fn merge_factor(mut self, factor: impl Into<Option<u32>>) -> Self {
        self.merge_factor = factor.into();
        self
    }

    /// The bytes of commits that each new log has room for, from 1 KiB to 1 GiB. A commit of up to a
    /// quarter of this costs one sync. Each handle keeps the log's commits on the heap. The default
    /// is 2 MiB.
    pub fn log_size(mut self, bytes: u64) -> Self {
        self.log_size = bytes;
        self
    }

    /// The heap that a transaction may use before it moves its data to temporary files. The default
    /// is 256 MiB.
    pub fn memory_budget(mut self, bytes: usize) -> Self {
        self.memory_budget = bytes;
        self
    }

    /// The most vertices for which a new or grown graph gets a table of all distances, which is the
    /// fastest kind and takes 4.5 bytes a pair. Larger graphs get a compact one. The default is 8,192.
    pub fn dense_limit(mut self, vertices: usize) -> Self {
        self.dense_limit = vertices;
        self
    }

    /// Opens the store in the folder `path`.
    ///
    /// # Errors
    /// [`Error::NotAStore`], [`Error::NewerFormat`] or [`Error::Corrupt`] for what is there;
    /// [`Error::InvalidArgument`] for a setting out of range.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Store> {
        self.open_in(Folder::real(path.as_ref())?)
    }

    /// Makes an empty store for `graph` in the folder `path`, and precomputes its distances.
    ///
    /// # Errors
    /// [`Error::AlreadyExists`] unless the folder is absent or empty, or a store to [overwrite](Self::overwrite);
    /// [`Error::InvalidArgument`] for a setting out of range.
    pub fn create(&self, path: impl AsRef<Path>, graph: &Graph) -> Result<Store> {
        self.create_with(path, graph, |_| Ok(()))
    }

    /// Makes an empty store without a graph, whose visits are to [positions](crate::Position), with
    /// [straight distances](crate::Distances::Straight) between them.
    ///
    /// # Errors
    /// Those of [`create`](Self::create).
    pub fn create_in_open_space(&self, path: impl AsRef<Path>, coordinates: Coordinates) -> Result<Store> {
        self.create(path, &Graph::open_space(coordinates))
    }

    /// Makes a store together with its first transaction: if `fill` fails, or the process dies,
    /// there is no store.
    ///
    /// # Errors
    /// Those of [`create`](Self::create), and whatever `fill` returns.
    pub fn create_with<E: From<Error>>(
        &self,
        path: impl AsRef<Path>,
        graph: &Graph,
        fill: impl FnOnce(&mut Transaction) -> Result<(), E>,
    ) -> Result<Store, E> {
        self.create_in(Folder::real(path.as_ref())?, graph, fill)
    }

    pub(crate) fn open_in(&self, folder: Folder) -> Result<Store> {
        Store::new(folder, self.tuning()?, self.read_only)
    }

    pub(crate) fn create_in<E: From<Error>>(
        &self,
        folder: Folder,
        graph: &Graph,
        fill: impl FnOnce(&mut Transaction) -> Result<(), E>,
    ) -> Result<Store, E> {
        require(self.pivots <= PivotTable::MAX, "pivots", self.pivots, "at most 256")?;
        let scale = self.scale.map_or_else(|| Ok(graph.default_scale()), check_scale)?;
        let tuning = self.tuning()?;
        let new = if self.overwrite { NewStore::claim_or_replace } else { NewStore::claim }(&folder, &tuning)?;
        let contents = new.begin(graph, Settings { scale, time: self.time_kind, pivots: self.pivots })?;
        let mut transaction = Transaction::first(new, contents, &folder, &tuning);
        fill(&mut transaction)?;
        transaction.commit()?;
        // The store stands, so a failure to open it must not pass for a failure to make it.
        Ok(Store::new(folder, tuning, self.read_only).map_err(Error::commit_unknown)?)
    }

    fn tuning(&self) -> Result<Tuning> {
        let Self { lock_timeout, merge_factor, log_size, memory_budget, dense_limit, .. } = *self;
        merge_factor.map_or(Ok(()), |factor| require(factor >= 2, "merge_factor", factor, "at least 2"))?;
        require((1 << 10..=1 << 30).contains(&log_size), "log_size", log_size, "from 1 KiB to 1 GiB")?;
        Ok(Tuning {
            log_size,
            merge_factor,
            memory_budget,
            lock_timeout,
            dense_limit,
            workers: Workers::new(self.threads)?,
        })
    }
}
