//! One thread's way from cells to grouped rows.

use std::sync::Arc;

use super::cells::{Cells, Stop};
use super::context::{Context, Waiting};
use super::layout::{Layout, Location, Origin};
use super::position;
use super::time::parse_duration;
use crate::error::{Error, Result};
use crate::import::group::{GroupWriter, Groups, Names, Row};
use crate::import::options::Options;
use crate::import::read::AsCell;
use crate::import::report::{Problem, Skip, Tally};

pub(in crate::import) struct RowParser<'a> {
    context: &'a Context<'a>,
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

impl<'a> RowParser<'a> {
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

    pub fn options(&self) -> &'a Options {
        self.context.options
    }

    /// Whether a name marks a header.
    pub fn knows_column(&self, name: &str) -> bool {
        self.context.knows_column(name)
    }

    /// Whether an option, given or kept, says which of these columns hold the time or the location.
    pub fn is_told_columns(&self, names: &[String]) -> bool {
        let options = self.context.options_for(names);
        [&options.time, &options.lon, &options.lat, &options.place].iter().any(|option| option.is_some())
    }

    /// The layout of a table with these columns and first rows.
    pub fn layout(
        &mut self,
        origin: &Origin,
        names: Vec<String>,
        sample: &[Vec<String>],
    ) -> Result<Arc<Layout>, Problem> {
        let options = self.context.options_for(&names);
        Ok(self.adopt(self.context.layout(&options, origin, names, sample)?))
    }

    /// The layout of a format that fixes its `columns`, whatever the options say of others' columns.
    pub fn fixed_layout(
        &mut self,
        origin: &Origin,
        columns: &[&str],
        description: &str,
    ) -> Result<Arc<Layout>, Problem> {
        let names = columns.iter().map(|&name| name.to_owned()).collect();
        let layout = self.context.layout(&Options::new().planar(self.options().planar), origin, names, &[])?;
        Ok(self.adopt(Layout { description: description.to_owned(), ..layout }))
    }

    /// Notes a layout's columns for the summary.
    fn adopt(&mut self, layout: Layout) -> Arc<Layout> {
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

    pub(super) fn is_waiting(&self) -> bool {
        self.waiting.as_ref().is_some_and(|waiting| !waiting.layouts.is_empty())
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
        let cells = Cells { layout, row: cells, context: self.context };
        if cells.is_hidden() {
            return Err(Stop::Skip(Skip::Hidden));
        }
        let (start, end) = cells.times()?;
        let id = cells.id(&mut self.tally)?;
        let at = match layout.location {
            Location::Name(column) => [self.place(&cells, column)?.into(), 0],
            Location::Axes([x, y]) => {
                let (x, y) = (cells.read(x, position::coordinate)?, cells.read(y, position::coordinate)?);
                self.position(layout, x.zip(y).map(Into::into)).map_err(Stop::Skip)?
            }
            Location::Wkt(column) => {
                self.position(layout, cells.read(column, |cell| position::wkt(&cell.to_text()))?).map_err(Stop::Skip)?
            }
            Location::Polyline(column) => {
                let points = cells.read(column, |cell| position::polyline(&cell.to_text()))?;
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
    fn place(&mut self, cells: &Cells<impl AsCell>, column: usize) -> Result<u32, Stop> {
        if let Some(known) = cells.text(column).and_then(|name| self.places.find(name)) {
            return Ok(self.place_numbers[known as usize]);
        }
        let name = cells.name(column, Skip::NoPlace, &mut self.tally)?;
        if let Some(known) = self.places.find(&name) {
            return Ok(self.place_numbers[known as usize]);
        }
        let number = cells.read(column, |_| self.context.place_number(&name))?;
        self.places.number(&name);
        self.place_numbers.push(number);
        Ok(number)
    }

    #[inline]
    fn position(&mut self, layout: &Layout, position: Option<[f64; 2]>) -> Result<[i64; 2], Skip> {
        let position = position.ok_or(Skip::NoCoordinates)?;
        position::usable(position, layout.coordinates, self.context.settings.bbox).inspect_err(|&reason| {
            self.tally.swappable += u64::from(reason == Skip::Impossible && position::looks_swapped(position));
        })
    }
}
