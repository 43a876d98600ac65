//! Trips into a transaction.

use super::builder::VisitBuilder;
use super::continuation::splice;
use crate::Transaction;
use crate::error::{Error, Result};
use crate::import::group::{Groups, Names};
use crate::import::options::Options;
use crate::import::report::{Reporter, Stage};
use crate::track::{Stay, Track};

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
        while let Some(trips) =
            self.builder.next_batch(transaction.as_deref().filter(|_| self.continues), Stage::Writing, reporter)?
        {
            if let Some(transaction) = transaction.as_deref_mut().filter(|_| !options.dry_run) {
                trips.into_iter().try_for_each(|trip| {
                    writer.put(transaction, &trip.id, trip.stays, &self.builder.plan.locator.vertices)
                })?;
            }
        }
        let Some(transaction) = transaction.filter(|_| !options.dry_run) else { return Ok(()) };
        let (mut done, mut next_report) = (0, 0);
        for group in self.visits.iter().flat_map(|visits| visits.iter()) {
            if done >= next_report {
                reporter.report(Stage::Writing, done, self.visits.map(|visits| visits.rows))?;
                next_report = done + REPORT_EVERY;
            }
            let (rows, _) = group.unpack();
            done += rows.len() as u64;
            let stays = rows.into_iter().map(|row| Stay { vertex: row.at[0] as u32, start: row.start, end: row.end });
            writer.put(transaction, group.id, stays, &self.builder.plan.locator.vertices)?;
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
    numbers: Vec<Option<u32>>,
    replaces: bool,
}

impl Writer {
    fn put(
        &mut self,
        transaction: &mut Transaction,
        id: &str,
        stays: impl IntoIterator<Item = Stay>,
        vertices: &Names,
    ) -> Result<()> {
        self.numbers.resize(vertices.len(), None);
        let mut track = Track::default();
        for stay in stays {
            let (number, name) = (&mut self.numbers[stay.vertex as usize], || vertices.get(stay.vertex));
            if number.is_none() {
                *number = transaction.vertex_number(name())?;
            }
            let vertex = number.ok_or_else(|| Error::UnknownVertex { id: id.to_owned(), vertex: name().to_owned() })?;
            track.push(Stay { vertex, ..stay });
        }
        if self.replaces { transaction.replace_track(id, track) } else { splice(transaction, id, track) }
    }
}
