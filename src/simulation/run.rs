//! An application on the simulated disk, which keeps account of what it has been promised.

use std::sync::Arc;

use fastrand::Rng;

use super::Verdict;
use super::disk::{Disk, Safeguard};
use super::model::{Change, Model, SCALE};
use super::volume::Volume;
use crate::salvage::salvage;
use crate::{Error, Result, Store, StoreBuilder, Transaction};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// A creation that the application gives up.
    Abandon,
    Create,
    /// A new store in the place of the old, after one that the application gives up.
    Overwrite,
    Reopen,
    /// A commit for the log. The log is folded after a few, and segments merge after that.
    Small,
    /// A commit that is too large for the log.
    Large,
    /// A transaction that is too large for the heap.
    Overflow,
    Delete,
    DropBefore,
    Property,
    Grow,
    /// A few changes of any kind.
    Mixed,
    Compact,
    /// A backup, which is then used in the store's place.
    Backup,
    /// Likewise for a salvage.
    Salvage,
    /// A segment that continues the last one in time, and is too large to be merged by itself.
    Feed,
    /// All but the last of those is dropped.
    Expire,
    /// A merge that this step overtakes, between its writing and its publishing.
    Race(&'static Self),
}

#[rustfmt::skip]
pub const WORKLOAD: &[Step] = {
    use Step::*;
    &[
        Abandon, Create, Small, Property, Reopen, Small, Small, Delete, Mixed, Small, Large, Small, Reopen, DropBefore,
        Grow, Overflow, Delete, DropBefore, Mixed, Compact, Small, Backup, Small,
        Feed, Feed, Race(&Delete), Feed, Feed, Race(&Expire), Feed, Small, Race(&Grow), Feed, Expire, Feed, Race(&Feed),
        Feed, Race(&Compact), Small, Salvage, Small, Overwrite, Small,
    ]
};

/// The steps that a store of format 1 takes first, each as a workload of its own.
pub const FIRST_WRITES: [&[Step]; 4] = [&[Step::Small, Step::Small], &[Step::Large], &[Step::Expire], &[Step::Compact]];

/// The ticks in each [`Step::Feed`].
const FEED: i64 = 450;

/// What may be found in a folder: one of these stores, or for `None`, no store.
#[derive(Clone, Debug)]
pub struct Promise {
    pub path: &'static str,
    allowed: Vec<Option<Arc<Model>>>,
}

impl Promise {
    pub fn check(&self, found: Option<&Model>) -> Verdict {
        if self.allowed.iter().any(|allowed| allowed.as_deref() == found) {
            return Ok(());
        }
        Err(format!("found {found:?}, but was promised {self:?}").into())
    }
}

/// A moment at which the power may fail.
#[derive(Clone)]
pub struct Moment {
    pub volume: Volume,
    pub promise: Promise,
    pub omitted: Option<Safeguard>,
}

impl Moment {
    pub fn blank(omitted: Option<Safeguard>) -> Self {
        Self { volume: Volume::default(), promise: Promise { path: "/store", allowed: vec![None] }, omitted }
    }

    /// A store as format 1 wrote it.
    pub fn of_format_1() -> Self {
        let mut run = Run::new(Self::blank(None), 0);
        let (source, folder) =
            (concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-1/dense"), run.disk.folder("/store"));
        folder.make().unwrap();
        for entry in std::fs::read_dir(source).unwrap().map(Result::unwrap) {
            let file = folder.create(entry.file_name().to_str().unwrap()).unwrap();
            file.write(0, &std::fs::read(entry.path()).unwrap()).and_then(|()| file.sync()).unwrap();
        }
        folder.sync().and_then(|()| folder.parent().unwrap().sync()).unwrap();
        run.promise.allowed = vec![Some(Model::of(&run.open().unwrap().snapshot().unwrap()).unwrap().into())];
        run.now()
    }
}

pub struct Run {
    pub disk: Disk,
    pub store: Option<Store>,
    dice: Rng,
    /// What the store was last seen to hold.
    pub model: Model,
    promise: Promise,
    moments: Vec<Moment>,
    /// How many of the racing merges were due.
    pub races: usize,
}

pub fn builder() -> StoreBuilder {
    Store::builder().scale(SCALE).threads(1).pivots(2).log_size(4096).memory_budget(8192).merge_factor(2)
}

impl Run {
    pub fn new(Moment { volume, promise, omitted }: Moment, seed: u64) -> Self {
        let mut dice = Rng::with_seed(seed);
        let disk = Disk::new(volume, dice.fork(), omitted);
        Self { disk, store: None, dice, model: Model::empty(), promise, moments: Vec::new(), races: 0 }
    }

    pub fn now(&self) -> Moment {
        let machine = self.disk.machine();
        Moment { volume: machine.volume.clone(), promise: self.promise.clone(), omitted: machine.omitted }
    }

    /// The moments before each change and each sync since the last call, and the present.
    pub fn take_moments(&mut self) -> Vec<Moment> {
        self.promise(|_| {});
        let now = self.now();
        self.moments.drain(..).chain([now]).collect()
    }

    pub fn open(&self) -> Result<Store> {
        builder().open_in(self.disk.folder(self.promise.path))
    }

    /// Goes on with this handle, or a new one. The store must hold one of the things promised.
    pub fn look(&mut self, handle: Option<Store>) -> Verdict {
        self.store = match handle.map_or_else(|| self.open(), Ok) {
            Err(Error::NotAStore { .. }) => None,
            opened => Some(opened?),
        };
        let found = self.store.as_ref().map(|store| Model::of(&store.snapshot()?)).transpose()?;
        self.promise.check(found.as_ref())?;
        self.model = found.unwrap_or_else(Model::empty);
        Ok(())
    }

    /// After a power cut all that is found is on the disk, and must stay.
    pub fn insist_on_what_was_found(&mut self) {
        let found = self.store.is_some().then(|| Arc::new(self.model.clone()));
        self.promise(|promise| promise.allowed = vec![found]);
    }

    pub fn take(&mut self, step: Step) -> Result<()> {
        let folder = self.disk.folder(self.promise.path);
        let (changes, outcome) = self.plan(step);
        let fill = |tx: &mut Transaction| changes.iter().try_for_each(|change| change.make(tx));
        match (step, self.store.clone()) {
            (Step::Abandon, _) => match builder().create_in(folder, &outcome.graph(), |_| Err(Error::Cancelled)) {
                Err(Error::Cancelled) => {}
                failed => _ = failed?,
            },
            (_, None) => {
                let graph = self.model.graph();
                self.store = Some(self.commit(outcome, || builder().create_in(folder, &graph, fill))?);
            }
            (Step::Overwrite, Some(_)) => {
                let (builder, graph, old) = (builder().overwrite(true), outcome.graph(), self.store.take());
                match builder.create_in(folder.clone(), &graph, |_| Err(Error::Cancelled)) {
                    Err(Error::Cancelled) => {}
                    failed => _ = failed?,
                }
                self.commit(outcome, || builder.create_in(folder, &graph, fill))?;
                // The old handle goes on, with the new store.
                self.store = old;
            }
            (Step::Reopen, _) => self.store = Some(self.open()?),
            (Step::Compact, Some(store)) => store.compact()?,
            (Step::Race(&step), Some(store)) => {
                let was_due = store.merge_around(|| self.take(step))?;
                self.races += usize::from(was_due);
            }
            (Step::Salvage, Some(_)) => {
                self.store = None;
                self.promise(|promise| *promise = Promise { path: "/salvaged", allowed: vec![None] });
                let target = self.disk.folder(self.promise.path);
                assert_eq!(self.commit(outcome, || salvage(&folder, target, builder()))?, []);
                self.store = Some(self.open()?);
            }
            (Step::Backup, Some(store)) => {
                let snapshot = store.snapshot()?;
                self.store = None;
                self.promise(|promise| *promise = Promise { path: "/backup", allowed: vec![None] });
                let target = self.disk.folder(self.promise.path);
                self.commit(outcome, || snapshot.backup_in(&target))?;
                self.store = Some(self.open()?);
            }
            (_, Some(store)) => {
                let mut tx = store.begin_write()?;
                fill(&mut tx)?;
                self.commit(outcome, || tx.commit())?;
            }
        }
        Ok(())
    }

    /// The changes that make up a step, and what the store holds after them.
    fn plan(&mut self, step: Step) -> (Vec<Change>, Model) {
        let (mut model, dice) =
            (if step == Step::Overwrite { Model::empty() } else { self.model.clone() }, &mut self.dice);
        let count = match step {
            Step::Abandon | Step::Reopen | Step::Compact | Step::Backup | Step::Salvage | Step::Race(_) => 0,
            Step::Overflow => 10,
            Step::Create | Step::Overwrite | Step::Mixed => 3,
            _ => 1,
        };
        let mut changes = Vec::new();
        for number in 0..count {
            let change = match (step, number) {
                (Step::Large, _) | (Step::Overflow, 0) => {
                    let len = if step == Step::Large { 450 } else { 250 };
                    Change::Replace("long".into(), (0..len).map(|at| (at as u32 % 5, at - len..at - len + 1)).collect())
                }
                (Step::Feed, _) => {
                    let start = model.end_of("feed").unwrap_or(100);
                    Change::Append("feed".into(), (start..start + FEED).map(|at| (at as u32 % 5, at..at + 1)).collect())
                }
                (Step::Expire, _) => Change::DropBefore(model.end_of("feed").map_or(i64::MAX, |end| end - FEED)),
                (Step::Delete, _) => {
                    Change::Delete(dice.choice(model.trajectories.keys()).cloned().unwrap_or_default())
                }
                (Step::DropBefore, _) => Change::DropBefore(dice.i64(0..10)),
                (Step::Property, _) => Change::SetProperty("offset", dice.u32(..).to_string()),
                (Step::Grow, _) => Change::AddVertex(model.vertices),
                (Step::Mixed | Step::Overflow, _) => model.some_change(dice),
                _ => model.some_append(dice, 4),
            };
            if model.apply(&change) {
                changes.push(change);
            }
        }
        (changes, model)
    }

    /// While a commit is in flight it may be found. Once acknowledged it must be; once refused, not.
    fn commit<T>(&mut self, outcome: Model, commit: impl FnOnce() -> Result<T>) -> Result<T> {
        let in_flight = Some(Arc::new(outcome.clone()));
        self.promise(|promise| promise.allowed.push(in_flight.clone()));
        let result = commit();
        match result {
            Ok(_) => {
                self.promise(|promise| promise.allowed = vec![in_flight]);
                self.model = outcome;
            }
            Err(Error::CommitUnknown { .. }) => {}
            Err(_) => self.promise(|promise| _ = promise.allowed.pop()),
        }
        result
    }

    /// Changes the promise for the moments to come.
    fn promise(&mut self, change: impl FnOnce(&mut Promise)) {
        let (mut machine, promise) = (self.disk.machine(), &mut self.promise);
        let omitted = machine.omitted;
        self.moments.extend(machine.past.drain(..).map(|volume| Moment { volume, promise: promise.clone(), omitted }));
        change(promise);
    }
}
