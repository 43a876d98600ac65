//! Opening and writing.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::{convert, exception};
use crate::import::{self, Data, Graph, Report};
use crate::output::{self, Batch};
use crate::query::{Visits, ranges};
use crate::runner;
use crate::snapshot::Snapshot;

#[pyclass(frozen, module = "trajdb._native")]
pub struct Store {
    inner: trajdb::Store,
    threads: usize,
}

#[pymethods]
impl Store {
    #[new]
    fn open(py: Python, path: PathBuf, read_only: bool, threads: usize, lock_timeout: f64) -> PyResult<Self> {
        if lock_timeout.is_nan() || lock_timeout < 0.0 {
            let message = format!("lock_timeout is {lock_timeout}, but must be a number of seconds from 0 up");
            return Err(exception(py, "InputError", &message));
        }
        let timeout = Duration::try_from_secs_f64(lock_timeout).unwrap_or(Duration::MAX);
        // The crate keeps its default for threads, which is whichever pool the runner calls it in.
        let builder = trajdb::Store::builder().read_only(read_only).lock_timeout(timeout);
        Ok(Self { inner: runner::read(py, threads, move |_| builder.open(path))?, threads })
    }

    fn snapshot(&self, py: Python) -> PyResult<Snapshot> {
        let store = self.inner.clone();
        Ok(Snapshot { inner: runner::read(py, self.threads, move |_| store.snapshot())?, threads: self.threads })
    }

    fn begin_write(&self, py: Python) -> PyResult<Transaction> {
        let store = self.inner.clone();
        let transaction =
            runner::read(py, self.threads, move |caller| store.with_cancel(&caller.cancel).begin_write())?;
        Ok(Transaction { open: Mutex::new(Some(transaction)), threads: self.threads })
    }

    fn compact(&self, py: Python) -> PyResult<()> {
        let store = self.inner.clone();
        runner::write(py, self.threads, move |caller| {
            caller.progress.set("compacting", 0, None);
            store.with_cancel(&caller.cancel).compact()
        })
    }

    fn finish_merges(&self, py: Python) -> PyResult<()> {
        let store = self.inner.clone();
        runner::write(py, self.threads, move |caller| store.with_cancel(&caller.cancel).finish_merges())
    }

    fn verify(&self, py: Python) -> PyResult<()> {
        let store = self.inner.clone();
        runner::read(py, self.threads, move |caller| store.with_cancel(&caller.cancel).verify())
    }
}

#[pyclass(frozen, module = "trajdb._native")]
pub struct Transaction {
    /// `None` once it has ended, and while a call has it. No lock is held meanwhile, so none can deadlock.
    open: Mutex<Option<trajdb::Transaction>>,
    threads: usize,
}

impl Transaction {
    fn swap(&self, transaction: Option<trajdb::Transaction>) -> Option<trajdb::Transaction> {
        std::mem::replace(&mut self.open.lock().unwrap_or_else(PoisonError::into_inner), transaction)
    }

    fn take(&self, py: Python) -> PyResult<trajdb::Transaction> {
        const ENDED: &str =
            "the transaction has ended, by a commit, an abort or a table that failed, or another thread is using it";
        self.swap(None).ok_or_else(|| exception(py, "Error", ENDED))
    }

    /// For the calls that change nothing if they fail, so that the transaction goes on.
    fn change(
        &self,
        py: Python,
        work: impl FnOnce(&mut trajdb::Transaction) -> trajdb::Result<()> + Send + 'static,
    ) -> PyResult<()> {
        let mut transaction = self.take(py)?;
        let (outcome, transaction) =
            runner::write(py, self.threads, move |_| Ok((work(&mut transaction), transaction)))?;
        self.swap(Some(transaction));
        outcome.map_err(|error| convert(py, &error))
    }
}

#[pymethods]
impl Transaction {
    fn time_kind(&self, py: Python) -> PyResult<&'static str> {
        let transaction = self.take(py)?;
        let kind = transaction.time_kind();
        self.swap(Some(transaction));
        Ok(output::time_kind(kind))
    }

    /// If this fails the transaction may hold part of the rows, so it ends.
    fn import_rows(&self, py: Python, data: Data, keywords: &Bound<PyDict>) -> PyResult<Report> {
        let options = import::options(keywords)?;
        let mut transaction = self.take(py)?;
        let (summary, transaction) = runner::write(py, self.threads, move |caller| {
            Ok((data.into_import(options, caller).into_transaction(&mut transaction)?, transaction))
        })?;
        self.swap(Some(transaction));
        Ok(summary.into())
    }

    fn append(&self, py: Python, id: String, visits: Visits) -> PyResult<()> {
        self.change(py, move |transaction| transaction.append(&id, ranges(&visits)))
    }

    fn replace(&self, py: Python, id: String, visits: Visits) -> PyResult<()> {
        self.change(py, move |transaction| transaction.replace(&id, ranges(&visits)))
    }

    fn insert(&self, py: Python, id: String, visits: Visits) -> PyResult<()> {
        self.change(py, move |transaction| transaction.insert(&id, ranges(&visits)))
    }

    fn delete(&self, py: Python, id: String) -> PyResult<()> {
        self.change(py, move |transaction| transaction.delete(&id))
    }

    fn drop_before(&self, py: Python, time: i64) -> PyResult<()> {
        self.change(py, move |transaction| {
            transaction.drop_before(time);
            Ok(())
        })
    }

    fn grow(&self, py: Python, additions: Py<Graph>) -> PyResult<()> {
        self.change(py, move |transaction| transaction.grow(&additions.get().0))
    }

    fn set_property(&self, py: Python, key: String, value: String) -> PyResult<()> {
        self.change(py, move |transaction| {
            transaction.set_property(&key, &value);
            Ok(())
        })
    }

    fn commit(&self, py: Python) -> PyResult<()> {
        let transaction = self.take(py)?;
        runner::write(py, self.threads, |_| transaction.commit())
    }

    fn abort(&self, py: Python) {
        let transaction = self.swap(None);
        py.detach(|| drop(transaction));
    }
}

#[pyfunction]
pub fn salvage(py: Python, source: PathBuf, target: PathBuf) -> PyResult<Batch> {
    runner::write(py, 0, move |_| {
        let losses = trajdb::Store::salvage(source, &target)?;
        Ok(output::losses(&losses, trajdb::Store::open_read_only(target)?.snapshot()?.time_kind()))
    })
}
