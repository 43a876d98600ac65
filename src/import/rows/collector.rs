//! One thread's way from cells to grouped rows.

use std::borrow::Cow;
use std::sync::Arc;

use super::context::Waiting;
use super::layout::{Location, TimeColumns};
use super::{Context, Layout, Origin, point};
use crate::Coordinates;
use crate::error::{Error, Result};
use crate::import::groups::{GroupWriter, Groups, Row};
use crate::import::names::Names;
use crate::import::problem::{Problem, quoted};
use crate::import::table::{AsCell, Cell};
use crate::import::tally::{Skip, Tally, refused};
use crate::import::text::mended;
use crate::import::time::{Reading, parse_duration, undecided};

/// The most bytes in an id or a place's name.
const MAX_NAME: usize = 64 << 10;
/// The farthest planar coordinate that a row can hold.
const MAX_PLANAR: f64 = 9e11;

/// Why a row goes no further.
enum Stop {
    Skip(Skip),
    /// Its date is undecided.
    Wait(Problem),
    Bad(Problem),
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self::Bad(problem)
    }
}

pub(in crate::import) struct Collector<'a> {
    pub context: &'a Context<'a>,
    pub tally: Tally,
    groups: GroupWriter,
    /// The places that this thread has met, and their numbers in the context.
    places: Names,
    place_numbers: Vec<u32>,
    /// `None` once no date is left to settle anything.
    waiting: Option<Waiting>,
    /// A failure of the disk, which [`spill`](Self::spill) keeps apart from the input's problems.
    failure: Option<Error>,
}

impl<'a> Collector<'a> {
    pub fn new(context: &'a Context<'a>, budget: usize) -> Self {
        Self {
            context,
            tally: Tally::default(),
            groups: GroupWriter::new(context.scratch, budget),
            places: Names::default(),
            place_numbers: Vec::new(),
            waiting: Some(Waiting { layouts: Vec::new(), rows: context.scratch.spool() }),
            failure: None,
        }
    }

    /// Notes a layout's columns for the summary.
    pub fn adopt(&mut self, layout: Layout) -> Arc<Layout> {
        self.tally.columns.insert(layout.description.clone());
        Arc::new(layout)
    }

    /// Takes a row of a table, or skips it, or fails on it.
    #[inline]
    pub fn row(&mut self, layout: &Arc<Layout>, line: u64, cells: &[impl AsCell]) -> Result<(), Problem> {
        self.try_row(layout, line, cells).or_else(|problem| self.bad_row(&layout.origin, line, problem))
    }

    /// As [`row`](Self::row), but the caller decides about a bad one.
    #[inline]
    pub fn try_row(&mut self, layout: &Arc<Layout>, line: u64, cells: &[impl AsCell]) -> Result<(), Problem> {
        match self.take(layout, cells) {
            Ok(()) => {
                let outcome = self.groups.relieve();
                self.spill(outcome)
            }
            Err(Stop::Skip(reason)) => self.skip(reason),
            Err(Stop::Wait(problem)) => self.wait(layout, line, cells, problem),
            Err(Stop::Bad(problem)) => Err(problem),
        }
    }

    /// Fails on a row that cannot be parsed, unless such rows are to be skipped.
    pub fn bad_row(&mut self, origin: &Origin, line: u64, problem: Problem) -> Result<(), Problem> {
        let problem = problem.line(line);
        if problem.is_beyond_row() {
            return Err(problem);
        }
        if !self.context.options.skip_bad_rows {
            return Err(problem.hint("mend the row, or give --skip-bad-rows to go on without it"));
        }
        let place = (origin.name(), line);
        if self.tally.first_bad.as_ref().is_none_or(|(first, _)| place < *first) {
            self.tally.first_bad = Some((place, origin.error(problem.without_hint()).to_string()));
        }
        self.skip(Skip::Bad)
    }

    pub fn skip(&mut self, reason: Skip) -> Result<(), Problem> {
        self.tally.skip(reason, 1, self.context.options.strict)?;
        self.tally.read += 1;
        Ok(())
    }

    /// The error to report for a reader's problem.
    pub fn error(&mut self, origin: &Origin, problem: Problem) -> Error {
        self.failure.take().unwrap_or_else(|| origin.error(problem))
    }

    /// Takes the rows that waited, now that all dates have been seen.
    pub(super) fn finish(mut self) -> Result<(Groups, Tally)> {
        if let Some(Waiting { layouts, rows }) = self.waiting.take() {
            for row in serde_json::Deserializer::from_slice(&rows.finish()?).into_iter() {
                let (layout, line, cells): (usize, u64, Vec<String>) = row.expect("these rows were written as JSON");
                let layout = &layouts[layout];
                self.row(layout, line, &cells).map_err(|problem| self.error(&layout.origin, problem))?;
            }
        }
        Ok((self.groups.finish()?, self.tally))
    }

    #[inline]
    fn spill(&mut self, outcome: Result<()>) -> Result<(), Problem> {
        outcome.map_err(|failure| {
            self.failure = Some(failure);
            Problem::new("cannot write a scratch file").beyond_row()
        })
    }

    fn wait(
        &mut self,
        layout: &Arc<Layout>,
        line: u64,
        cells: &[impl AsCell],
        problem: Problem,
    ) -> Result<(), Problem> {
        let Some(Waiting { layouts, rows }) = &mut self.waiting else { return Err(problem) };
        if !layouts.last().is_some_and(|last| Arc::ptr_eq(last, layout)) {
            layouts.push(Arc::clone(layout));
        }
        let cells: Vec<_> = cells.iter().map(|cell| cell.as_cell().to_text()).collect();
        let outcome = rows.write(serde_json::json!([layouts.len() - 1, line, cells]).to_string().as_bytes());
        self.spill(outcome)
    }

    #[inline]
    fn take(&mut self, layout: &Layout, cells: &[impl AsCell]) -> Result<(), Stop> {
        let cells = Cells { layout, cells };
        if layout.visible.is_some_and(|column| cells.get(column).is_ok_and(is_false)) {
            return Err(Stop::Skip(Skip::Hidden));
        }
        let start = self.time(&cells, layout.start)?;
        let end = layout.end.map_or(Ok(start), |columns| self.time(&cells, columns))?;
        if end < start || start == i64::MAX {
            let cause = if end < start { "the visit ends before it starts" } else { "no time is left after this one" };
            return Err(cells.blame(layout.end.unwrap_or(layout.start).time)(Problem::new(cause)).into());
        }
        let id = self.id(&cells)?;
        let at = match layout.location {
            Location::Name(column) => [self.place(&cells, column)?.into(), 0],
            Location::Axes([x, y]) => {
                let read = |column| point::coordinate(cells.get(column)?).map_err(cells.blame(column));
                self.position(layout, read(x)?.zip(read(y)?).map(Into::into)).map_err(Stop::Skip)?
            }
            Location::Wkt(column) => {
                let position = point::wkt(&cells.get(column)?.to_text()).map_err(cells.blame(column))?;
                self.position(layout, position).map_err(Stop::Skip)?
            }
            Location::Polyline(column) => {
                let points = point::polyline(&cells.get(column)?.to_text()).map_err(cells.blame(column))?;
                return self.take_polyline(layout, &id, start, &points);
            }
        };
        self.tally.read += 1;
        self.groups.push(&id, Row { start, end, at });
        Ok(())
    }

    fn take_polyline(&mut self, layout: &Layout, id: &str, start: i64, points: &[[f64; 2]]) -> Result<(), Stop> {
        if points.is_empty() {
            return Err(Stop::Skip(Skip::EmptyPolyline));
        }
        let step = parse_duration(self.context.options.step.as_deref().unwrap_or("15"), self.context.clock.kind());
        let step = step.map_err(|error| Problem::new(format!("--step: {error}")).beyond_row())?;
        for (index, &point) in (0..).zip(points) {
            let time = start.saturating_add(step.saturating_mul(index)).min(i64::MAX - 1);
            match self.position(layout, Some(point)) {
                Ok(at) => {
                    self.tally.read += 1;
                    self.groups.push(id, Row { start: time, end: time, at });
                }
                Err(reason) => self.skip(reason)?,
            }
        }
        Ok(())
    }

    #[inline]
    fn time(&self, cells: &Cells<impl AsCell>, columns: TimeColumns) -> Result<i64, Stop> {
        let mut cell = cells.get(columns.time)?;
        let joined;
        if let (Some(date), Cell::Text(time)) = (columns.date, cell)
            && time.trim_start().find(':').is_some_and(|colon| colon <= 2)
        {
            joined = format!("{} {}", cells.get(date)?.to_text().trim_end_matches("T00:00:00"), time.trim());
            cell = Cell::Text(&joined);
        }
        let blame = cells.blame(columns.time);
        match self.context.clock.read(cell, cells.layout.numbers).map_err(&blame)? {
            Reading::At(time) => Ok(time),
            Reading::Missing => Err(Stop::Skip(Skip::NoTime)),
            Reading::Undecided => Err(Stop::Wait(blame(undecided(&cell.to_text())))),
        }
    }

    #[inline]
    fn id<'c>(&mut self, cells: &Cells<'c, impl AsCell>) -> Result<Cow<'c, str>, Stop> {
        match cells.layout.id[..] {
            [] => Ok(cells.layout.origin.id.as_str().into()),
            [column] => self.name(cells, column, Skip::NoId),
            ref columns => {
                let parts: Result<Vec<_>, _> =
                    columns.iter().map(|&column| self.name(cells, column, Skip::NoId)).collect();
                Ok(parts?.join("/").into())
            }
        }
    }

    #[inline]
    fn place(&mut self, cells: &Cells<impl AsCell>, column: usize) -> Result<u32, Stop> {
        let name = self.name(cells, column, Skip::NoPlace)?;
        if let Some(known) = self.places.find(&name) {
            return Ok(self.place_numbers[known as usize]);
        }
        let number = self.context.place_number(&name).map_err(cells.blame(column))?;
        self.places.number(&name);
        self.place_numbers.push(number);
        Ok(number)
    }

    #[inline]
    fn name<'c>(
        &mut self,
        cells: &Cells<'c, impl AsCell>,
        column: usize,
        if_empty: Skip,
    ) -> Result<Cow<'c, str>, Stop> {
        let name = cells.get(column)?.to_text();
        if name.is_empty() {
            return Err(Stop::Skip(if_empty));
        }
        if name.len() <= MAX_NAME && name.is_ascii() {
            Ok(name)
        } else {
            Ok(self.unusual_name(name).map_err(cells.blame(column))?)
        }
    }

    fn unusual_name<'c>(&mut self, name: Cow<'c, str>) -> Result<Cow<'c, str>, Problem> {
        if name.len() > MAX_NAME {
            return Err(Problem::new(format!(
                "{} is longer than the limit of {} KiB on a name",
                quoted(&name),
                MAX_NAME >> 10
            )));
        }
        let Cow::Owned(western) = mended(&name)? else { return Ok(name) };
        let guess = "text that is not UTF-8 is read as Windows-1252; --encoding names another code page";
        if self.context.options.strict {
            return Err(refused(guess));
        }
        self.tally.notes.insert(guess.to_owned());
        Ok(western.into())
    }

    /// A position as a row holds it, if it is usable.
    #[inline]
    fn position(&mut self, layout: &Layout, position: Option<[f64; 2]>) -> Result<[i64; 2], Skip> {
        let [mut x, y] = position.ok_or(Skip::NoCoordinates)?;
        if layout.coordinates == Some(Coordinates::Planar) {
            if x.abs().max(y.abs()) > MAX_PLANAR {
                return Err(Skip::Impossible);
            }
        } else if x == 0.0 && y == 0.0 {
            return Err(Skip::AtZero);
        } else if y.abs() > 90.0 || !(-180.0..=360.0).contains(&x) || (x - 181.0).abs() < 1e-9 {
            // AIS writes latitude 91 and longitude 181 where it has none.
            self.tally.swappable += u64::from(x.abs() <= 90.0 && y.abs() <= 180.0 && (y - 91.0).abs() > 1e-9);
            return Err(Skip::Impossible);
        } else if x > 180.0 {
            x -= 360.0;
        }
        if let Some([west, south, east, north]) = self.context.bbox {
            let is_between = if west <= east { west <= x && x <= east } else { west <= x || x <= east };
            if !is_between || y < south || north < y {
                return Err(Skip::OutsideBox);
            }
        }
        Ok([x, y].map(|value| (value * Row::UNIT + 0.5_f64.copysign(value)) as i64))
    }
}

struct Cells<'c, C> {
    layout: &'c Layout,
    cells: &'c [C],
}

impl<'c, C: AsCell> Cells<'c, C> {
    #[inline]
    fn get(&self, column: usize) -> Result<Cell<'c>, Problem> {
        let too_few = || {
            self.blame(column)(Problem::new(format!(
                "the row has {} of {} fields",
                self.cells.len(),
                self.layout.names.len()
            )))
        };
        self.cells.get(column).map(AsCell::as_cell).ok_or_else(too_few)
    }

    fn blame(&self, column: usize) -> impl Fn(Problem) -> Problem {
        move |problem| problem.column(&self.layout.names[column])
    }
}

fn is_false(cell: Cell) -> bool {
    ["false", "f", "no", "0"].iter().any(|word| cell.to_text().trim().eq_ignore_ascii_case(word))
}
