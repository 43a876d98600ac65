//! Making trips from the grouped rows, a batch at a time on all threads.

use rayon::prelude::*;

use super::continuation::{Continuation, Tail};
use super::hold::keep_one_per_start;
use super::plan::Plan;
use super::trips::Trip;
use crate::Transaction;
use crate::error::Result;
use crate::import::columns::time::format_time;
use crate::import::group::{Group, Groups};
use crate::import::options::{Align, Options, Settings, Split};
use crate::import::report::{Lookalikes, Problem, Reporter, Skip, Stage, Tally, quoted, refused};
use crate::track::Stay;

/// A batch has about this many bytes of packed rows, or this many ids.
const BATCH: (usize, usize) = (1 << 20, 4096);
const REPLACE: &str = "an import extends a trajectory at its end; give --replace to put the new rows in its place";

pub(in crate::import) struct VisitBuilder<'a> {
    pub plan: &'a mut Plan,
    groups: Box<dyn Iterator<Item = Group<'a>> + 'a>,
    continuation: Continuation,
    ids: Lookalikes,
    options: &'a Options,
    tally: &'a mut Tally,
    rows: (u64, u64),
}

/// One id's trips, and what became of its rows.
struct Built {
    trips: Vec<Trip>,
    /// Up to this real time the trips repeat what is stored.
    stored_until: Option<i64>,
    /// The real time at which the last row starts.
    last_start: i64,
    tally: Tally,
}

impl<'a> VisitBuilder<'a> {
    /// `past` is what the trips are to continue.
    pub fn new(
        plan: &'a mut Plan,
        groups: &'a Groups,
        past: Option<&Transaction>,
        options: &'a Options,
        tally: &'a mut Tally,
    ) -> Result<Self> {
        let continuation = past.map(|past| Continuation::new(past, &plan.cutter)).transpose()?.unwrap_or_default();
        Ok(Self {
            plan,
            groups: Box::new(groups.iter()),
            continuation,
            ids: Lookalikes::default(),
            options,
            tally,
            rows: (0, groups.rows),
        })
    }

    /// The next trips, or `None` at the end.
    pub fn next_batch(
        &mut self,
        past: Option<&Transaction>,
        stage: Stage,
        reporter: &mut Reporter,
    ) -> Result<Option<Vec<Trip>>> {
        reporter.report(stage, self.rows.0, Some(self.rows.1))?;
        let (replaced, past) = if self.options.replace { (past, None) } else { (None, past) };
        let (mut batch, mut size) = (Vec::new(), 0);
        while let Some(group) = (size < BATCH.0.min(self.options.row_budget() / 8).max(1) && batch.len() < BATCH.1)
            .then(|| self.groups.next())
            .flatten()
        {
            let Plan { cutter, previous, time_kind, locator, .. } = &mut *self.plan;
            let tail = past
                .map(|past| {
                    self.continuation.tail(group.id, past, cutter, previous.dwell(*time_kind), &mut locator.vertices)
                })
                .transpose()?;
            self.ids.offer(group.id);
            size += group.size();
            batch.push((group, tail.flatten()));
        }
        let (plan, strict) = (&*self.plan, self.options.strict);
        let built: Vec<_> = batch.par_iter().map(|(group, tail)| build(plan, group, tail.as_ref(), strict)).collect();
        let mut all = Vec::new();
        for built in built {
            let Built { mut trips, stored_until, last_start, mut tally } = built?;
            let is_overhang = |trip: &&mut Trip| trip.stays[0].start.saturating_add(trip.origin) > last_start;
            if let Some((trip, stored)) = trips.last_mut().filter(is_overhang).zip(replaced) {
                keep_rest_of_day(trip, stored, self.plan)?;
            }
            let plan = &*self.plan;
            for trip in &trips {
                let continues =
                    stored_until.is_some_and(|until| trip.stays[0].start.saturating_add(trip.origin) < until);
                past.filter(|_| !continues).map_or(Ok(()), |past| check_follows(trip, past, plan))?;
                self.continuation.note(trip, &plan.cutter);
            }
            self.rows.0 += std::mem::take(&mut tally.read);
            self.tally.add(tally);
            all.extend(trips);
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
        std::iter::once(settings).chain(self.continuation.property(&self.plan.cutter)).collect()
    }
}

fn build(plan: &Plan, group: &Group, tail: Option<&Tail>, strict: bool) -> Result<Built, Problem> {
    let (rows, repeats) = group.unpack();
    let mut tally = Tally::default();
    tally.read = (rows.len() + repeats) as u64;
    let blame = |problem: Problem| problem.about(&format!("trajectory {}", quoted(group.id)));
    tally.skip(Skip::Repeated, repeats, strict).map_err(blame)?;
    let mut stays = plan.locator.locate(&rows, &mut tally);
    tally.skip(Skip::TooFar, rows.len() - stays.len(), strict).map_err(blame)?;
    let Some(first_start) = stays.first().map(|first| first.start) else {
        return Ok(Built { trips: Vec::new(), stored_until: None, last_start: 0, tally });
    };

    let before = tail.and_then(|tail| Some((tail, tail.row_before(first_start, plan)?)));
    if let Some(tail) = tail.filter(|_| before.is_none() && plan.cutter.split != Split::Day) {
        // Only days can be filled in later: other trips might cover the same time as a stored one.
        return Err(out_of_order(&tail.trip, tail.last.end, first_start, plan));
    }
    stays.splice(0..0, before.map(|(_, row)| row));
    if plan.holding.has_ends {
        tally.zero_length = rows.iter().filter(|row| row.start == row.end).count() as u64;
        tally.overlapping = stays.array_windows().filter(|[row, next]| next.start < row.end).count() as u64;
    }
    if let Some([_, next]) =
        stays.array_windows().find(|[row, next]| strict && (next.start < row.end || next.start == row.start))
    {
        return Err(blame(refused(&format!("two rows overlap at {}", format_time(next.start, plan.time_kind)))));
    }
    tally.skip(Skip::SameTime, keep_one_per_start(&mut stays, &plan.locator.vertices), false)?;
    let last_start = stays.last().map_or(first_start, |last| last.start);
    plan.holding.apply(&mut stays);
    tally.cover((first_start, stays.last().map_or(first_start, |last| last.end)));

    // Between fixes there is a pause only where the step was too long.
    let longest_pause = if plan.holding.has_ends { plan.holding.max_gap } else { 0 };
    let trips =
        plan.cutter.cut(group.id, stays, longest_pause, before.map(|(tail, _)| (tail.trip.as_str(), tail.origin)))?;
    for trip in &trips {
        let old = before
            .map_or(0, |_| trip.stays.partition_point(|stay| stay.end.saturating_add(trip.origin) <= first_start));
        tally.visits += (trip.stays.len() - old) as u64;
        tally.trajectories += u64::from(old < trip.stays.len());
    }
    Ok(Built { trips, stored_until: before.map(|(tail, _)| tail.last.end), last_start, tally })
}

/// A visit across midnight makes a trip for a day of which the import has no row. In place of a stored
/// one, it replaces only its own hours.
fn keep_rest_of_day(trip: &mut Trip, stored: &Transaction, plan: &mut Plan) -> Result<()> {
    let (past, end) = (stored.past(), trip.stays[trip.stays.len() - 1].end);
    if stored.end_of(&trip.id)?.is_none_or(|stored_end| stored_end <= end) {
        return Ok(());
    }
    if plan.cutter.align == Align::Start {
        let cause = format!("a visit across midnight would replace all of the trip {}", quoted(&trip.id));
        return Err(Problem::new(cause).hint("import that day's rows with it").into());
    }
    for stay in past.track(&trip.id, &(end..i64::MAX))?.stays() {
        trip.stays.push(Stay { vertex: plan.locator.vertices.number(past.vertex_name(stay.vertex)?), ..stay });
    }
    Ok(())
}

/// Refuses a trip that would go into the middle of a stored one.
fn check_follows(trip: &Trip, past: &Transaction, plan: &Plan) -> Result<()> {
    match past.end_of(&trip.id)? {
        Some(end) if trip.stays[0].start < end => Err(out_of_order(&trip.id, end, trip.stays[0].start, plan).into()),
        Some(_) if !plan.cutter.names_origins() => {
            let cause =
                format!("trajectory {} is stored, but not by how much its times were shifted", quoted(&trip.id));
            Err(Problem::new(cause).hint(REPLACE).into())
        }
        _ => Ok(()),
    }
}

fn out_of_order(id: &str, end: i64, start: i64, plan: &Plan) -> Problem {
    let [start, end] = [start, end].map(|time| format_time(time, plan.time_kind));
    Problem::new(format!("trajectory {} is stored up to {end}, but its new rows start at {start}", quoted(id)))
        .hint(REPLACE)
}
