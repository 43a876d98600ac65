//! Trips into a transaction.

use super::builder::VisitBuilder;
use super::continuation::splice;
use super::{Plan, Trip};
use crate::Transaction;
use crate::error::{Error, Result};
use crate::import::group::{Groups, Names};
use crate::import::options::Options;
use crate::import::report::{Reporter, Stage};
use crate::space::is_position;
use crate::trajectory_buf::{RawVisit, TrajectoryBuf};

const REPORT_EVERY: u64 = 1 << 18;

/// The trips of an import.
pub(in crate::import) struct Trips<'t, 'a> {
    pub builder: &'t mut VisitBuilder<'a>,
    /// Their visits, if the builder has made them all already.
    pub visits: Option<&'t Groups>,
    /// Whether the transaction may hold trajectories that they continue.
    pub continues: bool,
}

impl Trips<'_, '_> {
    /// Makes the trips, and unless this is a dry run, writes them.
    pub fn write(
        self,
        mut transaction: Option<&mut Transaction>,
        options: &Options,
        reporter: &mut Reporter,
    ) -> Result<()> {
        let mut writer = Writer { numbers: Vec::new(), replaces: options.replace || !self.continues };
        let mut put_all = |trips: Vec<Trip>, transaction: &mut Option<&mut Transaction>, plan: &Plan| {
            let Some(transaction) = transaction.as_deref_mut().filter(|_| !options.dry_run) else { return Ok(()) };
            trips.into_iter().try_for_each(|trip| writer.put(transaction, &trip, &plan.locator.vertices))
        };
        let mut made = Some(Vec::new());
        while let Some(trips) = made {
            made = if self.continues {
                put_all(trips, &mut transaction, self.builder.plan)?;
                self.builder.next_batch(transaction.as_deref(), Stage::Writing, reporter)?
            } else {
                // The next batch does not depend on this one, so it is made while this one is written.
                self.builder
                    .next_batch_while(None, Stage::Writing, reporter, |plan| put_all(trips, &mut transaction, plan))?
            };
        }
        let Some(transaction) = transaction.filter(|_| !options.dry_run) else { return Ok(()) };
        let (mut done, mut next_report) = (0, 0);
        for group in self.visits.iter().flat_map(|visits| visits.iter()) {
            if done >= next_report {
                reporter.report(Stage::Writing, done, self.visits.map(|visits| visits.rows))?;
                next_report = done + REPORT_EVERY;
            }
            let (trip, rows) = Trip::unpack(&group);
            done += rows as u64;
            writer.put(transaction, &trip, &self.builder.plan.locator.vertices)?;
        }
        for (key, value) in self.builder.properties() {
            if transaction.property(key) != Some(&value) {
                transaction.set_property(key, &value);
            }
        }
        Ok(())
    }
}

/// Sets the caller's own properties.
pub(in crate::import) fn set_properties(transaction: &mut Transaction, options: &Options) {
    if let Some(key) = &options.once {
        transaction.set_property(key, "imported");
    }
    for (key, value) in &options.properties {
        transaction.set_property(key, value);
    }
}

struct Writer {
    /// The store's number for each of the import's vertices that has been looked up.
    numbers: Vec<Option<u64>>,
    replaces: bool,
}

impl Writer {
    fn put(&mut self, transaction: &mut Transaction, trip: &Trip, vertices: &Names) -> Result<()> {
        self.numbers.resize(vertices.len(), None);
        let mut trajectory = TrajectoryBuf::with_capacity(trip.visits.len());
        for &visit in &trip.visits {
            trajectory
                .push(RawVisit { vertex: self.stored_number(transaction, &trip.id, visit.vertex, vertices)?, ..visit });
        }
        trajectory.add_marks(trip.marks.iter().copied());
        let id = &trip.id;
        if self.replaces || trip.replaces {
            transaction.replace_raw(id, trajectory)
        } else {
            splice(transaction, id, trajectory)
        }
    }

    #[inline]
    fn stored_number(&mut self, transaction: &Transaction, id: &str, vertex: u64, vertices: &Names) -> Result<u64> {
        if is_position(vertex) {
            return Ok(vertex);
        }
        let (number, name) = (&mut self.numbers[vertex as usize], || vertices.get(vertex as u32));
        if number.is_none() {
            *number = transaction.vertex_number(name())?;
        }
        number.ok_or_else(|| Error::UnknownVertex { id: id.to_owned(), vertex: name().to_owned() })
    }
}
