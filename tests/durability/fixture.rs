//! Small stores to test on.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use fastrand::Rng;
use tempfile::TempDir;
use trajdb::{Store, StoreBuilder};

use crate::forge::names;
use crate::model::{Change, Model, SCALE};

/// A temporary folder, in memory where the system has such a place, so that syncs take no time.
pub fn quick_folder() -> TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}

/// Settings under which a few commits fill the log.
pub fn builder() -> StoreBuilder {
    Store::builder().scale(SCALE).threads(1).log_size(6144)
}

/// Every file of a folder, with its bytes.
pub fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    names(folder).into_iter().map(|name| (name.clone(), fs::read(folder.join(name)).unwrap())).collect()
}

pub fn contents(store: &Store) -> Model {
    Model::of(&store.snapshot().unwrap()).unwrap()
}

/// A store, and what it should hold.
pub struct Fixture {
    pub store: Store,
    pub model: Model,
    dice: Rng,
    _folder: TempDir,
}

impl Fixture {
    pub fn new(builder: &StoreBuilder) -> Self {
        let (folder, model) = (quick_folder(), Model::empty());
        let store = builder.create(folder.path(), &model.graph()).unwrap();
        Self { store, model, dice: Rng::with_seed(0), _folder: folder }
    }

    /// A store with data in a segment and in the log.
    pub fn used() -> Self {
        let mut fixture = Self::new(&builder());
        fixture.append(10);
        fixture.store.compact().unwrap();
        fixture.append(2);
        fixture
    }

    pub fn commit(&mut self, change: &Change) {
        let mut tx = self.store.begin_write().unwrap();
        self.model.apply_with(change, &mut tx).unwrap();
        tx.commit().unwrap();
    }

    pub fn append(&mut self, commits: usize) {
        for _ in 0..commits {
            let change = self.model.some_append(&mut self.dice, 8);
            self.commit(&change);
        }
    }

    pub fn segments(&self) -> usize {
        self.store.snapshot().unwrap().info().unwrap().segments
    }
}
