//! The stretches of any trajectory that are most like the query's route.
//!
//! A long track comes near everything, so a bound for all of it says little. The index bounds its runs instead, and
//! keeps those that reach a *floor*. Whatever has the highest bound is looked into next: a run gives stretches, and a
//! stretch gives its best pass and what is left beside that. If too few passes reach the floor, it is lowered.

use std::collections::{BTreeMap, BinaryHeap, HashMap};
use std::ops::{Bound, Range};
use std::time::Instant;

use super::RouteQuery;
use super::bands::{self, Band, PieceAt, Reader};
use super::legs::Legs;
use super::runs::{Run, Runs};
use super::score::{Extent, Found, RouteScorer};
use super::sequence::Route;
use super::stretches::Touch;
use super::track::Track;
use crate::error::Result;
use crate::layers::StoredTrajectory;
use crate::search::{Hit, Hits, NEGLIGIBLE, Pass, Query, Source, Stats, TopK, resolve_window};
use crate::segment::CHUNK;
use crate::trajectory_buf::ALWAYS;

/// The closeness, in 255ths, down to which the index is read, and the floor: at first, and each further time.
const ROUNDS: [(u8, f64); 4] = [(104, 0.55), (22, 0.25), (6, 0.08), (1, 0.01)];

/// Once so many touches are kept, and whenever they have doubled, the best runs are tried for a higher floor.
const WORTH_A_TRIAL: usize = 4096;

pub(crate) fn passes(source: Source, query: &Query) -> Result<Hits<Pass>> {
    let (began, prepared) = (Instant::now(), RouteQuery::new(source, query)?);
    let mut search = Search::new(&prepared)?;
    if !(prepared.reads_index() && search.by_index()?) {
        search.scan()?;
    }
    let pass = |(similarity, (id, start, end)): (f64, (&str, _, _))| Pass {
        hit: Hit { id: id.to_owned(), similarity },
        start,
        end,
    };
    Ok(prepared.hits(search.top.best_first().map(pass).collect(), search.stats, began))
}

/// Steps of a track in which the passes depend on no others.
struct Stretch {
    track: usize,
    steps: Range<usize>,
    /// The length by which they go on at either end; negative for none.
    reach: f64,
}

/// The bits of a bound, and the number of what it is of.
type Queue = BinaryHeap<(u64, usize)>;

struct Search<'q, 'a> {
    query: &'q RouteQuery<'a>,
    scorer: RouteScorer<'a>,
    top: TopK<(&'a str, i64, i64)>,
    stats: Stats,
    floor: f64,
    /// For each id, the starts and ends of the steps that are in a pass.
    taken: HashMap<&'a str, BTreeMap<usize, usize>>,
    /// Whether the query is a period of a trajectory, which then has passes too.
    is_period: bool,
    tracks: Vec<(&'a str, Track<'a>)>,
    stretches: Vec<Stretch>,
    queue: Queue,
    route: Route,
}

impl<'q, 'a> Search<'q, 'a> {
    fn new(prepared: &'q RouteQuery<'a>) -> Result<Self> {
        let (query, mut taken) = (prepared.query, HashMap::new());
        let is_period = query.period != (Bound::Unbounded, Bound::Unbounded);
        if let Some(id) = query.id().filter(|_| is_period && !query.include_self)
            && let Some(own) = StoredTrajectory::find(prepared.source.layers, id)?
        {
            let steps = Track::new(&own, &prepared.window)?.during(&resolve_window(query.period, &ALWAYS)?);
            taken.insert(id, BTreeMap::from([(steps.start, steps.end)]));
        }
        Ok(Self {
            query: prepared,
            scorer: prepared.scorer()?,
            top: TopK::new(query),
            stats: Stats::default(),
            floor: NEGLIGIBLE,
            taken,
            is_period,
            tracks: Vec::new(),
            stretches: Vec::new(),
            queue: Queue::new(),
            route: Route::default(),
        })
    }

    fn least(&self) -> f64 {
        self.top.threshold().max(self.floor)
    }

    fn scan(&mut self) -> Result<()> {
        self.floor = NEGLIGIBLE;
        for stored in self.query.source.trajectories(self.query.query.among.as_ref()) {
            self.clear();
            if let Some(track) = self.open(&stored?)? {
                self.push(1.0, Stretch { track, steps: 0..self.tracks[track].1.len(), reach: -1.0 });
                self.take_passes(0.0)?;
            }
        }
        Ok(())
    }

    /// Says whether that has found all results.
    fn by_index(&mut self) -> Result<bool> {
        let legs = Legs::new(&self.query.route);
        // In a large store, the first bands tell whether the highest floor will do.
        let mut round = usize::from(self.query.largest_index().is_some());
        let mut may_narrow = round > 0;
        while let Some(&(level, floor)) = ROUNDS.get(round) {
            self.floor = floor;
            let (query, runs, tried) = (
                self.query,
                Runs::new(self.query.source.layers, &legs, level, self.least()),
                TopK::new(self.query.query),
            );
            let narrows = std::mem::take(&mut may_narrow).then_some(false);
            let mut reading = Reading { search: self, runs, tried, runs_tried: 0, next_trial: WORTH_A_TRIAL, narrows };
            let entries = bands::read(query, &legs, &query.surroundings(&legs, level)?, &mut reading)?;
            let Reading { mut runs, narrows, .. } = reading;
            self.stats.index_entries += entries;
            if narrows == Some(true) {
                round = 0;
                continue;
            }
            round += 1;
            runs.finish();
            self.clear();
            let mut queue: Queue = runs.all.iter().map(|run| run.bound.to_bits()).zip(0..).collect();
            while let Some((_, at)) = queue.pop() {
                self.take_passes(runs.all[at].bound)?;
                if runs.all[at].bound < self.least() {
                    break;
                }
                self.open_run(&runs, &runs.all[at], self.least())?;
            }
            self.take_passes(0.0)?;
            if self.top.threshold() >= self.floor {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn clear(&mut self) {
        self.tracks.clear();
        self.stretches.clear();
        self.queue.clear();
    }

    fn push(&mut self, bound: f64, stretch: Stretch) {
        if !stretch.steps.is_empty() {
            self.queue.push((bound.to_bits(), self.stretches.len()));
            self.stretches.push(stretch);
        }
    }

    /// The number of a trajectory's track, if it may have results.
    fn open(&mut self, stored: &StoredTrajectory<'a>) -> Result<Option<usize>> {
        let RouteQuery { query, window, .. } = self.query;
        self.stats.candidates += 1;
        if !if self.is_period { query.keeps(stored.id) } else { query.admits(stored.id) } {
            return Ok(None);
        }
        self.tracks.push((stored.id, Track::new(stored, window)?));
        Ok(Some(self.tracks.len() - 1))
    }

    /// Queues the stretches of a run that may reach `least`.
    fn open_run(&mut self, runs: &Runs, run: &Run, least: f64) -> Result<()> {
        let (touches, layers) = (&runs.touches[run.touches.clone()], self.query.source.layers);
        let stretches = runs.costs.at(least).stretches(touches);
        let stored = if stretches.is_empty() { None } else { self.query.stored(touches[touches.len() - 1].piece())? };
        let Some(track) = stored.map(|stored| self.open(&stored)).transpose()?.flatten() else { return Ok(()) };
        for found in stretches {
            let step = |Touch { depth, chunk, .. }: Touch, after: usize| {
                let step = (chunk as usize).saturating_add(after).saturating_mul(CHUNK as usize);
                self.tracks[track].1.steps_before(&layers[usize::from(depth)], step)
            };
            let steps = step(touches[found.touches.start], 0)..step(touches[found.touches.end - 1], 1);
            self.push(
                found.bound,
                Stretch { track, steps, reach: f64::from(found.reach) * self.scorer.query_length() },
            );
        }
        Ok(())
    }

    /// Looks into the stretches whose bounds reach `down_to`.
    fn take_passes(&mut self, down_to: f64) -> Result<()> {
        while let Some(&(bound, at)) = self.queue.peek()
            && f64::from_bits(bound) >= down_to.max(self.least())
        {
            self.queue.pop();
            for columns in self.read(at)? {
                if let Some(found) = self.scorer.best(columns.clone(), Extent::Stretch, self.least())? {
                    self.take(self.stretches[at].track, columns, found);
                }
            }
        }
        Ok(())
    }

    /// Sets a stretch's route, and returns those of its columns that are in no pass yet.
    fn read(&mut self, at: usize) -> Result<Vec<Range<usize>>> {
        let Stretch { track, ref steps, reach } = self.stretches[at];
        let (id, track) = &self.tracks[track];
        let in_reach = (2.0 * reach / self.scorer.query_length()).min(2.0) * self.query.route.len() as f64;
        let columns = self.route.read_around(
            track,
            steps,
            (reach, (in_reach as usize).min(4 * steps.len())),
            self.query.source.graph,
        )?;
        self.scorer.set_route(&self.route);
        let steps = self.route.steps(&columns);
        let earlier = self.taken.get(id).into_iter().flat_map(|taken| taken.range(..steps.end).rev());
        let overlapping = earlier.take_while(|&(_, &end)| end > steps.start);
        let taken: Vec<_> = overlapping.map(|(&start, &end)| self.route.within(&(start..end))).collect();
        Ok(between(columns, taken.into_iter().rev()))
    }

    /// Takes the best passes of some columns, and queues what they leave.
    fn take(&mut self, track: usize, columns: Range<usize>, Found { similarity, stretches }: Found) {
        let ((id, steps), mut chosen) = (&self.tracks[track], BTreeMap::new());
        for stretch in stretches {
            if chosen.range(..stretch.end).next_back().is_none_or(|(_, &end)| end <= stretch.start) {
                let own = self.route.steps(&stretch);
                let Range { start, end } = steps.period(&own);
                chosen.insert(stretch.start, stretch.end);
                self.taken.entry(id).or_default().insert(own.start, own.end);
                self.top.offer(similarity, (id, start, end));
                self.stats.scored += 1;
            }
        }
        for left in between(columns, chosen.into_iter().map(|(start, end)| start..end)) {
            self.push(similarity, Stretch { track, steps: self.route.steps(&left), reach: -1.0 });
        }
    }
}

/// Reading the index, with the floor raised on the way.
struct Reading<'s, 'q, 'a, 'l> {
    search: &'s mut Search<'q, 'a>,
    runs: Runs<'l>,
    /// The best pass of each stretch that has been tried.
    tried: TopK<()>,
    runs_tried: usize,
    next_trial: usize,
    /// Whether it was given up for a narrower one, if it may be.
    narrows: Option<bool>,
}

impl Reading<'_, '_, '_, '_> {
    /// The k-th best of any passes is a floor that enough will reach.
    fn try_best_runs(&mut self) -> Result<()> {
        let Self { search, runs, tried, .. } = self;
        let mut best: Vec<&Run> = runs.all[self.runs_tried..].iter().collect();
        let count = search.query.query.k.saturating_mul(2);
        if count < best.len() {
            best.select_nth_unstable_by(count, |a, b| b.bound.total_cmp(&a.bound));
        }
        for run in best.into_iter().take(count) {
            search.clear();
            search.open_run(runs, run, search.least())?;
            let Some(&(_, at)) = search.queue.peek() else { continue };
            for columns in search.read(at)? {
                if let Some(found) = search.scorer.best(columns, Extent::Stretch, search.least())? {
                    tried.offer(found.similarity, ());
                }
            }
            search.floor = search.floor.max(tried.threshold());
        }
        runs.costs = runs.costs.at(search.least());
        (self.runs_tried, self.next_trial) = (runs.all.len(), 2 * runs.touches.len());
        Ok(())
    }
}

impl Reader for Reading<'_, '_, '_, '_> {
    fn band(&mut self, band: &Band) -> Result<bool> {
        if self.runs.touches.len() >= self.next_trial {
            self.try_best_runs()?;
        }
        if self.narrows.is_some() && self.search.least() >= ROUNDS[0].1 && band.progress < 0.25 {
            self.narrows = Some(true);
            return Ok(false);
        }
        self.runs.band(band).map(|()| true)
    }

    fn unindexed(&mut self, piece: PieceAt, key: u64) -> Result<()> {
        self.runs.unindexed(piece, key)
    }
}

/// What ranges in ascending order leave of `all`.
fn between(mut all: Range<usize>, taken: impl Iterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let mut left: Vec<_> =
        taken.map(|taken| std::mem::replace(&mut all.start, taken.end)..taken.start.min(all.end)).collect();
    left.push(all);
    left.retain(|range| !range.is_empty());
    left
}
