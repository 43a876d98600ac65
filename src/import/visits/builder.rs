//! Making trips from the grouped rows, a batch at a time on all threads.

use rayon::prelude::*;

use super::continuation::{Before, Continuation, origin_unknown};
use super::make::{Made, make, out_of_order};
use super::stray::note_lone_strays;
use super::{Plan, Trip};
use crate::Transaction;
use crate::error::{Error, Result};
use crate::import::group::{Group, Groups};
use crate::import::options::{Align, Options, Settings};
use crate::import::report::{Lookalikes, Problem, Reporter, Stage, Tally, quoted};
use crate::persistence::RESOLUTION;
use crate::trajectory_buf::ALWAYS;
use crate::workers::Workers;

/// A batch has about this many bytes of packed rows, or this many ids.
const BATCH: (usize, usize) = (1 << 20, 4096);

const DAMAGED: &str = "some new rows are not joined to the stored ones, which `trajdb salvage` can rescue";

pub(in crate::import) struct VisitBuilder<'a> {
    pub plan: &'a mut Plan,
    groups: Box<dyn Iterator<Item = Group<'a>> + 'a>,
    continuation: Continuation,
    ids: Lookalikes,
    options: &'a Options,
    tally: &'a mut Tally,
    rows: (u64, u64),
}

impl<'a> VisitBuilder<'a> {
    /// `transaction` is what the trips are to continue.
    pub fn new(
        plan: &'a mut Plan,
        groups: &'a Groups,
        transaction: Option<&Transaction>,
        options: &'a Options,
        tally: &'a mut Tally,
    ) -> Self {
        Self {
            plan,
            groups: Box::new(groups.iter()),
            continuation: transaction.map(Continuation::new).unwrap_or_default(),
            ids: Lookalikes::default(),
            options,
            tally,
            rows: (0, groups.rows),
        }
    }

    /// The next trips, or `None` at the end.
    pub fn next_batch(
        &mut self,
        transaction: Option<&Transaction>,
        stage: Stage,
        reporter: &mut Reporter,
    ) -> Result<Option<Vec<Trip>>> {
        self.next_batch_while(transaction, stage, reporter, |_| Ok(()))
    }

    /// The same. While other threads make the trips, the calling one runs `meanwhile`.
    pub fn next_batch_while(
        &mut self,
        transaction: Option<&Transaction>,
        stage: Stage,
        reporter: &mut Reporter,
        meanwhile: impl FnOnce(&Plan) -> Result<()>,
    ) -> Result<Option<Vec<Trip>>> {
        let stage = if self.plan.locator.roads.is_some() { Stage::Matching } else { stage };
        reporter.report(stage, self.rows.0, Some(self.rows.1))?;
        let (replaced, transaction) = if self.options.replace { (transaction, None) } else { (None, transaction) };
        let (mut batch, mut size) = (Vec::new(), 0);
        while let Some(group) = (size < BATCH.0.min(self.options.row_budget() / 8).max(1) && batch.len() < BATCH.1)
            .then(|| self.groups.next())
            .flatten()
        {
            let first_start = self.options.merge.then(|| group.first_start());
            let before = transaction.map_or(Ok(Before::Nothing), |transaction| {
                self.continuation.before(&group.id, first_start, transaction, self.plan)
            });
            let before = match before {
                // New rows can follow damaged ones, but cannot go among them.
                Err(damage @ Error::Corrupt { .. }) if !self.options.merge => {
                    self.tally.notes.insert(format!("{DAMAGED}: {damage}"));
                    Before::Nothing
                }
                before => before?,
            };
            self.ids.offer(&group.id);
            size += group.size();
            size += before.size();
            batch.push((group, before));
        }
        let (plan, strict) = (&*self.plan, self.options.strict);
        let make_all = || batch.par_iter().map(|(group, before)| make(plan, group, before, strict)).collect::<Vec<_>>();
        let (done, made) = Workers::default().join(|| meanwhile(plan), make_all);
        done?;
        let mut all = Vec::new();
        for made in made {
            let Made { mut trips, stored_until, last_start, mut tally } = made?;
            if let Some(stored) = replaced {
                for trip in &trips {
                    tally.removed += stored.view().trajectory(&trip.id, &ALWAYS)?.raw_visits().count() as u64;
                }
                if let Some(trip) =
                    trips.last_mut().filter(|trip| trip.visits[0].start.saturating_add(trip.origin) > last_start)
                {
                    tally.removed -= keep_rest_of_day(trip, stored, self.plan)?;
                }
            }
            let plan = &*self.plan;
            for trip in &trips {
                let continues = trip.replaces
                    || stored_until.is_some_and(|until| trip.visits[0].start.saturating_add(trip.origin) < until);
                transaction
                    .filter(|_| !continues)
                    .map_or(Ok(()), |transaction| check_follows(trip, transaction, plan))?;
                self.continuation.note(trip, &plan.cutter);
            }
            self.rows.0 += std::mem::take(&mut tally.read);
            self.tally.add(tally);
            all.extend(trips);
        }
        if batch.is_empty() {
            note_lone_strays(self.tally, self.plan.time_kind);
        }
        self.tally.notes.extend(self.ids.note("trajectories"));
        Ok((!batch.is_empty()).then_some(all))
    }

    pub fn tally(&self) -> &Tally {
        self.tally
    }

    /// The properties that let later imports go on from here.
    pub fn properties(&self) -> Vec<(&'static str, String)> {
        let settings = (Settings::KEY, self.plan.settings.to_property());
        let resolution = self.plan.locator.open_space.map(|open| (RESOLUTION, open.resolution.to_string()));
        std::iter::once(settings).chain(resolution).chain(self.continuation.property(&self.plan.cutter)).collect()
    }
}

/// A visit across midnight makes a trip for a day of which the import has no row. In place of a stored
/// one, it replaces only its own hours. Returns how many stored visits it takes over.
fn keep_rest_of_day(trip: &mut Trip, stored: &Transaction, plan: &mut Plan) -> Result<u64> {
    let (view, end) = (stored.view(), trip.visits[trip.visits.len() - 1].end);
    if stored.end_of(&trip.id)?.is_none_or(|stored_end| stored_end <= end) {
        return Ok(0);
    }
    if plan.cutter.align == Align::Start {
        let cause = format!("a visit across midnight would replace all of the trip {}", quoted(&trip.id));
        return Err(Problem::new(cause).hint("import that day's rows with it").into());
    }
    let rest = view.whole(&trip.id)?.during(&(end..i64::MAX));
    for visit in rest.raw_visits() {
        trip.visits.push(plan.locator.adopt(visit, stored)?);
    }
    trip.marks.extend(rest.marks());
    Ok(rest.raw_visits().count() as u64)
}

/// Refuses a trip that would go into the middle of a stored one.
fn check_follows(trip: &Trip, transaction: &Transaction, plan: &Plan) -> Result<()> {
    match transaction.end_of(&trip.id)? {
        Some(end) if trip.visits[0].start < end => Err(out_of_order(&trip.id, end, trip.visits[0].start, plan).into()),
        Some(_) if !plan.cutter.names_origins() => Err(origin_unknown(&trip.id).into()),
        _ => Ok(()),
    }
}
