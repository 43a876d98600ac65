//! One row's cells as the rows of a group: one, two for an origin and a destination, or one for each point of a line.

use std::borrow::Cow;

use super::cells::{Cells, Stop};
use super::crs::Crs;
use super::geometry::{Geometry, even_pace};
use super::ids::Id;
use super::layout::Layout;
use super::location::{CodedAxis, Location};
use super::parser::RowParser;
use super::time::parse_duration;
use super::{flags, position};
use crate::Coordinates;
use crate::import::group::{Row, UntimedRow};
use crate::import::read::text::is_missing;
use crate::import::read::{AsCell, Cell};
use crate::import::report::{Problem, Skip, quoted};

impl RowParser<'_> {
    #[inline]
    pub(super) fn take(&mut self, layout: &Layout, line: u64, row: &[impl AsCell]) -> Result<(), Stop> {
        if let Some(reason) = flags::verdict(&layout.flags, row) {
            return Err(Stop::Skip(reason));
        }
        let cells = Cells { layout, row, context: self.context };
        if let Location::Line(column) = layout.location {
            return self.take_line(&cells, line, column);
        }
        let (start, end) = match if layout.is_timed { cells.times() } else { Err(Stop::Skip(Skip::NoTime)) } {
            Err(Stop::Skip(Skip::NoTime)) if self.context.takes_routes => return self.take_untimed(&cells, line),
            times => times?,
        };
        let id = self.id(&cells, line)?;
        if let Some(destination) = layout.destination {
            return self.take_ends(&cells, &id, (start, end), destination);
        }
        let at = self.locate(&cells, layout.location)?;
        self.push(&id, Row { start, end, at });
        Ok(())
    }

    /// In JSON, one line may hold many rows.
    #[inline]
    fn id<'c>(&mut self, cells: &Cells<'c, impl AsCell>, line: u64) -> Result<Cow<'c, str>, Stop> {
        let id = cells.id(line, &mut self.tally)?;
        if !matches!(cells.layout.id, Id::Line) {
            return Ok(id);
        }
        let rows = if self.last_line.0 == id { self.last_line.1 + 1 } else { 1 };
        self.last_line = (id.to_string(), rows);
        Ok(if rows == 1 { id } else { format!("{id}.{rows}").into() })
    }

    #[inline]
    fn push(&mut self, id: &str, row: Row) {
        self.tally.read += 1;
        self.groups.push(id, row);
    }

    #[inline(never)]
    fn take_untimed(&mut self, cells: &Cells<impl AsCell>, line: u64) -> Result<(), Stop> {
        let (id, at) = (self.id(cells, line)?, self.locate(cells, cells.layout.location)?);
        self.push_untimed(cells.layout, &id, line, at);
        Ok(())
    }

    fn push_untimed(&mut self, layout: &Layout, id: &str, line: u64, at: [i64; 2]) {
        self.tally.read += 1;
        self.untimed.push(UntimedRow { id: id.into(), file: layout.origin.id.as_str().into(), line, at });
    }

    /// Takes one of a row's several positions, or skips it.
    fn push_part(&mut self, id: &str, (start, end): (i64, i64), at: Result<[i64; 2], Skip>) -> Result<(), Problem> {
        at.map(|at| self.push(id, Row { start, end, at })).or_else(|reason| self.skip(reason))
    }

    /// Nothing is known of the way, so each end has half of the time.
    #[inline(never)]
    fn take_ends(
        &mut self,
        cells: &Cells<impl AsCell>,
        id: &str,
        (start, end): (i64, i64),
        destination: Location,
    ) -> Result<(), Stop> {
        let mut locate = |location| match self.locate(cells, location) {
            Err(Stop::Skip(reason)) => Ok(Err(reason)),
            located => located.map(Ok),
        };
        let (from, to, middle) = (locate(cells.layout.location)?, locate(destination)?, start.midpoint(end));
        self.push_part(id, (start, middle), from)?;
        Ok(self.push_part(id, (middle, end), to)?)
    }

    #[inline(never)]
    fn take_line(&mut self, cells: &Cells<impl AsCell>, line: u64, column: usize) -> Result<(), Stop> {
        let Geometry { mut points, measures, srid, .. } = cells.read(column, Geometry::in_cell)?;
        if points.is_empty() {
            return Err(Stop::Skip(Skip::EmptyPolyline));
        }
        if let Some(crs) = self.crs_of(cells, srid)? {
            points = points.into_iter().map(|point| crs.to_degrees(point)).collect();
        }
        if !cells.layout.is_timed {
            let id = self.id(cells, line)?;
            for point in points {
                let at = self.usable(cells.layout, Some(point));
                at.map(|at| self.push_untimed(cells.layout, &id, line, at)).or_else(|reason| self.skip(reason))?;
            }
            return Ok(());
        }
        let (times, id) = (self.times_along(cells, &points, &measures)?, self.id(cells, line)?);
        for (point, time) in points.into_iter().zip(times) {
            let (at, time) = (self.usable(cells.layout, Some(point)), time.min(i64::MAX - 1));
            self.push_part(&id, (time, time), at)?;
        }
        Ok(())
    }

    fn times_along(&self, cells: &Cells<impl AsCell>, points: &[[f64; 2]], measures: &[f64]) -> Result<Vec<i64>, Stop> {
        let (layout, options) = (cells.layout, self.context.options);
        if layout.location.columns() == [layout.start.time] {
            let missing = || Stop::Skip(Skip::NoTime);
            return (0..points.len())
                .map(|at| cells.time_in(Cell::Float(*measures.get(at).ok_or_else(missing)?), &layout.start))
                .collect();
        }
        let text = cells.read(layout.start.time, Ok)?.to_text();
        let listed: Vec<&str> = text
            .trim_matches(['[', ']', '{', '}', '(', ')'])
            .split([',', ';', '|'])
            .map(|time| time.trim().trim_matches(['"', '\'']))
            .collect();
        if listed.len() == points.len() {
            return listed.into_iter().map(|time| cells.time_in(Cell::Text(time), &layout.start)).collect();
        }
        let miscounted = || Problem::new(format!("the line has {} points but {} times", points.len(), listed.len()));
        let is_list = listed.len() > 2 || text.starts_with(['[', '{']);
        let times = if is_list && layout.end.is_none() {
            cells.read(layout.start.time, |_| Err(miscounted()))?
        } else {
            cells.times()?
        };
        if layout.end.is_some() {
            return Ok(even_pace(points, times, layout.coordinates == Some(Coordinates::Geographic)));
        }
        let Some(step) = options.step.as_deref().or(layout.has_usual_step.then_some("15")) else {
            return Err(miscounted()
                .hint("give the time between its points with --step, or the column of its end with --end")
                .beyond_row()
                .into());
        };
        let step = parse_duration(step, self.context.clock.kind())
            .map_err(|error| Problem::new(format!("--step: {error}")).beyond_row())?;
        Ok((0..).take(points.len()).map(|index| times.0.saturating_add(step.saturating_mul(index))).collect())
    }

    #[inline(always)]
    #[allow(clippy::inline_always, reason = "it runs for every row")]
    fn locate(&mut self, cells: &Cells<impl AsCell>, location: Location) -> Result<[i64; 2], Stop> {
        let position = match location {
            Location::Name(column) => return Ok([self.place(cells, column)?.into(), 0]),
            Location::Axes(columns) if cells.layout.projection.is_none() => axes(cells, columns)?,
            _ => self.decode(cells, location)?,
        };
        self.usable(cells.layout, position).map_err(Stop::Skip)
    }

    #[inline(never)]
    fn decode(&mut self, cells: &Cells<impl AsCell>, location: Location) -> Result<Option<[f64; 2]>, Problem> {
        let (position, srid) = match location {
            Location::Axes(columns) => (axes(cells, columns)?, None),
            Location::Coded([x, y]) => (coded(cells, x)?.zip(coded(cells, y)?).map(Into::into), None),
            Location::Pair { column, is_latitude_first } => {
                let pair = cells.read(column, |cell| match cell.to_text() {
                    text if is_missing(&text) => Ok(None),
                    text => position::pair(&text)
                        .map(Some)
                        .ok_or_else(|| Problem::new(format!("{} is not two coordinates", quoted(&text)))),
                })?;
                (pair.map(|[a, b]| if is_latitude_first { [b, a] } else { [a, b] }), None)
            }
            Location::Name(column) | Location::Point(column) | Location::Line(column) => {
                cells.read(column, |cell| match Geometry::in_cell(cell)? {
                    Geometry { is_line: true, .. } => Err(Problem::new("it is a line, and the first rows have points")),
                    point => Ok((point.points.first().copied(), point.srid)),
                })?
            }
        };
        let Some(position) = position else { return Ok(None) };
        Ok(Some(self.crs_of(cells, srid)?.map_or(position, |crs| crs.to_degrees(position))))
    }

    /// The system to convert a row from, if any.
    fn crs_of(&mut self, cells: &Cells<impl AsCell>, srid: Option<u32>) -> Result<Option<Crs>, Problem> {
        let Some(projection) = cells.layout.projection else { return Ok(None) };
        let in_column = projection.column.map(|column| cells.read(column, Ok)).transpose()?.map(Cell::to_text);
        let Some(name) = srid.map(|srid| format!("EPSG:{srid}").into()).or(in_column).filter(|name| !is_missing(name))
        else {
            return Ok(Some(projection.usual));
        };
        if self.crs.as_ref().is_none_or(|(last, _)| *last != name) {
            self.crs = Some((name.to_string(), Crs::named(&name)?));
        }
        Ok(self.crs.as_ref().map(|&(_, crs)| crs))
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
    fn usable(&mut self, layout: &Layout, position: Option<[f64; 2]>) -> Result<[i64; 2], Skip> {
        let position = position.ok_or(Skip::NoCoordinates)?;
        if layout.is_ais && position[0].total_cmp(&position::AIS_UNKNOWN[0]).is_eq() {
            return Err(Skip::Impossible);
        }
        // Matching applies the box itself.
        let bbox = self.context.settings.bbox.filter(|_| !self.context.settings.matching || layout.has_ends());
        position::usable(position, layout.coordinates, bbox).inspect_err(|&reason| {
            self.tally.swappable += u64::from(reason == Skip::Impossible && position::looks_swapped(position));
            if reason == Skip::OutsideBox {
                self.tally.miss(position, bbox);
            }
        })
    }
}

#[inline]
fn axes(cells: &Cells<impl AsCell>, [x, y]: [usize; 2]) -> Result<Option<[f64; 2]>, Problem> {
    Ok(cells.read(x, position::coordinate)?.zip(cells.read(y, position::coordinate)?).map(Into::into))
}

fn coded(cells: &Cells<impl AsCell>, axis: CodedAxis) -> Result<Option<f64>, Problem> {
    let Some(mut value) = cells.read(axis.column, position::coordinate)? else { return Ok(None) };
    if axis.has_minutes {
        value = (value / 100.0).trunc() + value % 100.0 / 60.0;
    }
    let letter =
        axis.hemisphere.map(|column| cells.read(column, Ok)).transpose()?.map(Cell::to_text).unwrap_or_default();
    if axis.hemisphere.is_some() && is_missing(&letter) {
        return Ok(None);
    }
    Ok(Some(if letter.trim().starts_with(['S', 'W', 's', 'w']) { -value.abs() } else { value } * axis.factor))
}
