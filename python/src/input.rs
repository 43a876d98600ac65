//! Arrow batches as the rows of an import.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{Array, LargeBinaryArray, LargeStringArray, RecordBatch};
use arrow_pyarrow::FromPyArrow;
use arrow_schema::{DataType, TimeUnit};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyIterator;
use trajdb::import::{Cell, Table};

use crate::runner::Caller;

/// A `trajdb._tables.Rows`, whose batches have only the types of [`Values`].
#[derive(FromPyObject)]
pub struct Rows {
    columns: Vec<String>,
    batches: Py<PyIterator>,
}

impl Rows {
    pub fn into_table(self, caller: &Caller) -> Stream {
        Stream { columns: self.columns, batches: Arc::new(self.batches), caller: caller.clone() }
    }
}

/// [`Rows`] that are being read.
pub struct Stream {
    columns: Vec<String>,
    batches: Arc<Py<PyIterator>>,
    caller: Caller,
}

impl Stream {
    fn next_batch(&self) -> trajdb::Result<Option<RecordBatch>> {
        let batches = Arc::clone(&self.batches);
        self.caller.call(move |py| {
            let Some(batch) = batches.bind(py).clone().next() else { return Ok(None) };
            let batch = RecordBatch::from_pyarrow_bound(&batch?)?;
            match batch.columns().iter().find(|array| Values::new(array).is_none()) {
                Some(array) => Err(PyTypeError::new_err(format!("cannot read a column of {}", array.data_type()))),
                None => Ok(Some(batch)),
            }
        })
    }
}

impl Table for Stream {
    fn columns(&self) -> Vec<String> {
        self.columns.clone()
    }

    fn for_each_row(&mut self, each: &mut dyn FnMut(&[Cell<'_>]) -> trajdb::Result<()>) -> trajdb::Result<()> {
        while let Some(batch) = self.next_batch()? {
            let columns: Vec<_> =
                batch.columns().iter().filter_map(|array| Some((Values::new(array)?, array.nulls()))).collect();
            let mut cells = vec![Cell::Null; columns.len()];
            for row in 0..batch.num_rows() {
                for (cell, (values, nulls)) in cells.iter_mut().zip(&columns) {
                    *cell = if nulls.is_some_and(|nulls| nulls.is_null(row)) { Cell::Null } else { values.get(row) };
                }
                each(&cells)?;
            }
        }
        Ok(())
    }
}

enum Values<'a> {
    Text(&'a LargeStringArray),
    Bytes(&'a LargeBinaryArray),
    Integer(&'a [i64]),
    Float(&'a [f64]),
    Timestamp(&'a [i64]),
    LocalTimestamp(&'a [i64]),
}

impl<'a> Values<'a> {
    fn new(array: &'a dyn Array) -> Option<Self> {
        Some(match array.data_type() {
            DataType::LargeUtf8 => Self::Text(array.as_string()),
            DataType::LargeBinary => Self::Bytes(array.as_binary()),
            DataType::Int64 => Self::Integer(array.as_primitive::<Int64Type>().values()),
            DataType::Float64 => Self::Float(array.as_primitive::<Float64Type>().values()),
            DataType::Timestamp(TimeUnit::Microsecond, zone) => {
                let times = array.as_primitive::<TimestampMicrosecondType>().values();
                if zone.is_some() { Self::Timestamp(times) } else { Self::LocalTimestamp(times) }
            }
            _ => return None,
        })
    }

    fn get(&self, row: usize) -> Cell<'a> {
        match *self {
            Self::Text(texts) => Cell::Text(texts.value(row)),
            Self::Bytes(bytes) => Cell::Bytes(bytes.value(row)),
            Self::Integer(values) => Cell::Integer(values[row]),
            Self::Float(values) => Cell::Float(values[row]),
            Self::Timestamp(times) => Cell::Timestamp(times[row]),
            Self::LocalTimestamp(times) => Cell::LocalTimestamp(times[row]),
        }
    }
}
