//! One thread's way from cells to grouped rows.

use std::sync::Arc;

use super::cells::Stop;
use super::context::{Context, Role, Waiting};
use super::crs::Crs;
use super::layout::Layout;
use super::origin::Origin;
use super::zones::Zone;
use crate::disk::Scratch;
use crate::error::{Error, Result};
use crate::import::group::{GroupWriter, Groups, Names, UntimedRow};
use crate::import::options::Options;
use crate::import::read::AsCell;
use crate::import::report::{Problem, Skip, Tally};

pub(in crate::import) struct RowParser<'a> {
    pub(super) context: &'a Context<'a>,
    pub tally: Tally,
    pub(super) groups: GroupWriter,
    pub(super) untimed: Vec<UntimedRow>,
    /// The places that this thread has met, and their numbers in the context.
    pub(super) places: Names,
    pub(super) place_numbers: Vec<u32>,
    /// The last system that a row has named.
    pub(super) crs: Option<(String, Crs)>,
    /// The last id that was made from a line's number, and how many rows have had it.
    pub(super) last_line: (String, u64),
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
            untimed: Vec::new(),
            places: Names::default(),
            place_numbers: Vec::new(),
            crs: None,
            last_line: (String::new(), 0),
            waiting: Some(Waiting { layouts: Vec::new(), rows: context.scratch.spool() }),
            failure: None,
        }
    }

    pub fn options(&self) -> &'a Options {
        self.context.options
    }

    /// Whether rows without a time are kept, in their order.
    pub fn takes_routes(&self) -> bool {
        self.context.takes_routes
    }

    pub fn has_vertex(&self, name: &str) -> bool {
        self.context.known.has(name).unwrap_or(false)
    }

    /// Whether a name marks a header.
    pub fn knows_column(&self, name: &str) -> bool {
        self.context.knows_column(name)
    }

    pub fn role_of(&self, name: &str) -> Option<Role> {
        self.context.role_of(name)
    }

    pub fn scratch(&self) -> &'a Scratch {
        self.context.scratch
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
        names: &[String],
        sample: &[Vec<String>],
    ) -> Result<Arc<Layout>, Problem> {
        let layout = self.context.layout(&self.context.options_for(names), origin, names, sample)?;
        self.tally.has_columns = true;
        Ok(self.adopt(layout))
    }

    /// The layout of a format that fixes its `columns`, whatever the options say of others' columns.
    pub fn fixed_layout(
        &mut self,
        origin: &Origin,
        columns: &[&str],
        description: &str,
        is_utc: bool,
    ) -> Result<Arc<Layout>, Problem> {
        let names: Vec<String> = columns.iter().map(|&name| name.to_owned()).collect();
        let mut layout = self.context.layout(&Options::new().planar(self.options().planar), origin, &names, &[])?;
        layout.start.zone = if is_utc { Zone::Utc } else { Zone::Usual };
        Ok(self.adopt(Layout { description: description.to_owned(), doubt: None, ..layout }))
    }

    /// The layout of an id, a start, an end and a line in degrees, as WKT.
    pub fn line_layout(&mut self, origin: &Origin, description: &str) -> Result<Arc<Layout>, Problem> {
        let (names, example) =
            (["id", "starttime", "endtime", "geometry"], ["", "", "", "SRID=4326;LINESTRING(1 1,2 2)"]);
        let options = Options::new().id("id").time("starttime").planar(self.options().planar);
        let layout =
            self.context.layout(&options, origin, &names.map(String::from), &[example.map(String::from).into()])?;
        Ok(self.adopt(Layout { description: description.to_owned(), ..layout }))
    }

    /// Notes a layout's columns for the summary.
    fn adopt(&mut self, layout: Layout) -> Arc<Layout> {
        self.tally.columns.insert(layout.description.clone());
        self.tally.id_columns = self.tally.id_columns.take().into_iter().chain(layout.id_columns()).min();
        self.tally.notes.extend(layout.notes.iter().cloned());
        self.tally.doubt = self.tally.doubt.take().into_iter().chain(layout.doubt.clone()).min();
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
        match self.take(layout, line, cells) {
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
}
