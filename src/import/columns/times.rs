//! Which columns say when a row is.

use super::sample::Sample;
use super::time::{Clock, Form, Numbers, unit_by_size};
use super::units::seconds_in;
use super::vocabulary::{END, LON, PLACE, TIME, WKT, X};
use super::zones::{Zone, is_zone};
use crate::import::options::{Options, TimeUnit};
use crate::import::read::text::{Decimal, integer, number};
use crate::import::report::Problem;

/// How long a ride takes, in seconds. A plain `duration` may as well be minutes.
const DURATION: [&str; 5] = ["tripseconds", "tripduration", "durationsec", "durationseconds", "triptimeinsecs"];

#[derive(Clone)]
pub(super) struct TimeColumns {
    /// The one column; or of several, the one that errors name.
    pub time: usize,
    pub parts: Option<(Day, TimeOfDay)>,
    /// For times that name none.
    pub zone: Zone,
    /// The columns of `AM` or `PM`, and of the milliseconds.
    pub half_day: Option<usize>,
    pub millis: Option<usize>,
    pub numbers: Numbers,
    /// Whether an end is given as the seconds since the start.
    pub is_duration: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Day {
    Date(usize),
    /// Six digits, and which pairs of them are the year, the month and the day.
    Short(usize, [usize; 3]),
    Parts([usize; 3]),
    OfYear([usize; 2]),
}

#[derive(Clone)]
pub(super) enum TimeOfDay {
    /// `13:05`. A cell that has a date of its own stands alone.
    Text(usize),
    /// `130500` or `1305`: so many digits, less any zeros in front.
    Digits(usize, usize),
    /// A number since midnight, and the seconds in its unit.
    Count(usize, f64),
    /// The hour, the minute and so on, as far as there are any.
    Parts(Vec<usize>),
}

impl TimeColumns {
    pub fn plain(time: usize) -> Self {
        Self {
            time,
            parts: None,
            zone: Zone::Usual,
            half_day: None,
            millis: None,
            numbers: Numbers::BySize,
            is_duration: false,
        }
    }

    pub fn columns(&self) -> Vec<usize> {
        let beside: Vec<usize> = [self.half_day, self.millis, self.zone.column()].into_iter().flatten().collect();
        let Some((day, time)) = &self.parts else { return [&[self.time], &beside[..]].concat() };
        let day = match day {
            Day::Date(column) | Day::Short(column, _) => &[*column][..],
            Day::Parts(columns) => columns,
            Day::OfYear(columns) => columns,
        };
        let time = match time {
            TimeOfDay::Text(column) | TimeOfDay::Digits(column, _) | TimeOfDay::Count(column, _) => &[*column][..],
            TimeOfDay::Parts(columns) => columns,
        };
        [day, time, &beside].concat()
    }
}

/// Finds the times of a table.
pub(super) struct Finder<'a> {
    pub sample: &'a Sample<'a>,
    pub options: &'a Options,
    pub clock: &'a Clock,
}

impl Finder<'_> {
    /// The start's best columns, if any are known; and the other columns that may hold it. `word` marks those of an origin.
    pub fn start(&self, word: Option<&str>) -> Result<Option<(TimeColumns, Vec<usize>)>, Problem> {
        let sample = self.sample;
        if let Some(names) = &self.options.time {
            return Ok(Some((self.chosen("--time", names)?, Vec::new())));
        }
        let alike = self.like_times();
        let named = TIME.columns(&sample.plain).filter(|&column| {
            word.is_none_or(|word| word != "departure" || !sample.plain[column].starts_with("arrival"))
        });
        let mut all: Vec<usize> = named.clone().filter(|&column| self.holds_times(column)).collect();
        let of_origin = word.and_then(|word| self.marked(&alike, &[word, "start", "pickup", "departure"]));
        let has_end = |&&column: &&usize| {
            let end = sample.plain[column].replace("start", "end");
            alike.iter().any(|&other| other != column && sample.plain[other] == end)
        };
        let of_pair = || only(alike.iter().filter(has_end).copied());
        let by_name = ["timestamp", "time", "date"]
            .iter()
            .find_map(|part| only(alike.iter().filter(|&&column| sample.plain[column].contains(part)).copied()));
        let by_values = || only(self.columns().filter(|&column| self.most_are(column, &[Form::Local, Form::Instant])));

        // When a row was created says least.
        let is_weak = |column: &usize| sample.plain[*column] == "createdat";
        let first = of_origin.or(all.first().copied().filter(|column| !is_weak(column))).or_else(of_pair);
        let first = first.or(all.first().copied());
        let in_utc = |local: usize| {
            let stem = sample.plain[local].replace("local", "");
            let is_twin = |other: &usize| {
                ["utc", "gmt"].iter().any(|utc| {
                    sample.plain[*other].split(utc).eq([&stem, ""]) || sample.plain[*other].split(utc).eq(["", &stem])
                })
            };
            alike.iter().copied().find(is_twin).filter(|&twin| self.most_are(twin, &[Form::Local, Form::Instant]))
        };
        let first = first.map(|column| in_utc(column).unwrap_or(column));
        let best = match (first, self.in_parts()) {
            (Some(column), _) if !self.most_are(column, &[Form::Other]) => self.completed(column, false)?,
            (_, Some(parts)) if by_name.is_none_or(|column| self.most_are(column, &[Form::Number])) => parts,
            _ => match by_name.or_else(|| { named }.next()).or_else(by_values) {
                Some(column) => self.completed(column, false)?,
                None if alike.len() > 1 => {
                    let problem =
                        Problem::new(format!("the time may be in {}", sample.list(alike.iter().copied(), " or ")));
                    return Err(problem.hint(format!("name it, such as with --time {:?}", sample.names[alike[0]])));
                }
                None => return Ok(None),
            },
        };
        all.extend(alike.iter().filter(|column| !all.contains(column)).collect::<Vec<_>>());
        all.retain(|column| !best.columns().contains(column) && !END.contains(&sample.plain[*column]));
        Ok(Some((best, all)))
    }

    /// The end's columns, if there are any. `word` marks those of a destination.
    pub fn end(&self, start: &TimeColumns, word: Option<&str>) -> Result<Option<TimeColumns>, Problem> {
        if let Some(names) = &self.options.end {
            return self.chosen("--end", names).map(Some);
        }
        let duration = self.sample.named(&DURATION).filter(|_| word.is_some());
        let duration = duration.map(|column| TimeColumns { is_duration: true, ..TimeColumns::plain(column) });
        let of_destination = word
            .and_then(|word| self.marked(&self.like_times(), &[word, "end", "stop", "dropoff", "arrival", "return"]));
        let own = self.sample.plain[start.time].replace("start", "end");
        // Where an event log has starts, its timestamps are the ends.
        let is_twin = |name: &str| name == own || own == "endtimestamp" && name == "timetimestamp";
        let twin = || self.like_times().into_iter().find(|&column| is_twin(&self.sample.plain[column]));
        let column = of_destination.or_else(|| END.column(&self.sample.plain)).or_else(|| self.stop_time());
        let column = column.or_else(|| twin().filter(|_| self.options.time.is_none()));
        let column = column.filter(|column| !start.columns().contains(column));
        Ok(column.map(|column| self.completed(column, false)).transpose()?.or(duration))
    }

    /// A column, with those beside it that change its meaning. One that `is_chosen` may hold plain numbers.
    pub fn completed(&self, column: usize, is_chosen: bool) -> Result<TimeColumns, Problem> {
        let sample = self.sample;
        let is_count = self.clock.knows_numbers() && self.options.time_unit != Some(TimeUnit::Calendar);
        // Nanoseconds since midnight are the largest.
        let is_of_day = |value: &str| number(value, Decimal::Point).is_ok_and(|value| (0.0..8.7e13).contains(&value));
        let is_unix = sample.all(column, |value| unit_by_size(value).is_some() || Form::of(value) != Form::Number);
        let parts = if sample.rows.is_empty() || self.most_are(column, &[Form::TimeOfDay]) {
            self.day_beside(column).map(|day| (day, TimeOfDay::Text(column)))
        } else if self.holds_dates(column) && !is_chosen {
            self.time_beside(column)?.map(|time| (Day::Date(column), time))
        } else if sample.most(column, is_of_day) && !is_unix && !is_chosen && !is_count {
            self.day_beside(column).map(|day| Ok::<_, Problem>((day, self.numeric_time(column, day)?))).transpose()?
        } else {
            None
        };
        self.with_rules(TimeColumns { parts, ..TimeColumns::plain(column) })
    }

    fn chosen(&self, option: &str, names: &str) -> Result<TimeColumns, Problem> {
        let (time, parts) = match self.sample.chosen_list(option, names)?[..] {
            [time] => return self.completed(time, true),
            [time, beside] if self.millis() == Some(beside) => return self.completed(time, true),
            [date, time] if self.most_are(time, &[Form::Number, Form::Digits]) => {
                let count = self.options.time_unit.and_then(seconds_in).map(|unit| TimeOfDay::Count(time, unit));
                let written = || self.numeric_time(time, Day::Date(date)).ok();
                (time, (Day::Date(date), count.or_else(written).unwrap_or(TimeOfDay::Count(time, 1.0))))
            }
            [date, time, half] if self.half_day() == Some(half) => (time, (Day::Date(date), TimeOfDay::Text(time))),
            [date, time] => (time, (Day::Date(date), TimeOfDay::Text(time))),
            [year, month, day, ref rest @ ..] if rest.len() <= 4 => {
                (year, (Day::Parts([year, month, day]), TimeOfDay::Parts(rest.into())))
            }
            _ => {
                return Err(Problem::new(format!(
                    "{option} takes one column, a date and a time, or the parts from the year on"
                )));
            }
        };
        self.with_rules(TimeColumns { parts: Some(parts), ..TimeColumns::plain(time) })
    }

    /// Adds the zone and the unit that the table declares, and the columns that make a time more exact.
    pub fn with_rules(&self, mut times: TimeColumns) -> Result<TimeColumns, Problem> {
        let sample = self.sample;
        let is_local = times.parts.is_some() || self.most_are(times.time, &[Form::Local, Form::Date]);
        let zone = Zone::of(times.time, &times.columns(), sample, self.clock);
        times.zone =
            if is_local { zone? } else { zone.ok().filter(|zone| zone.column().is_none()).unwrap_or(Zone::Usual) };
        let is_unit_known = is_local || self.most_are(times.time, &[Form::Instant]) || self.is_unix(times.time);
        let is_whole = is_unit_known && !sample.values(times.time).any(|value| value.contains('.'));
        times.millis = self.millis().filter(|column| is_whole && !times.columns().contains(column));
        times.half_day = self.half_day().filter(|_| is_local && !sample.most(times.time, |value| value.ends_with('M')));
        match &mut times.parts {
            Some((day, _))
                if let Day::Date(date) = *day
                    && sample.most(date, |value| value.len() == 6 && integer(value).is_some()) =>
            {
                *day = Day::Short(date, self.order_of_short_dates(date)?);
            }
            Some(_) => {}
            None => times.numbers = self.numbers(times.time)?,
        }
        Ok(times)
    }

    fn is_unix(&self, column: usize) -> bool {
        self.sample.most(column, |value| unit_by_size(value) == Some(TimeUnit::Seconds))
    }

    /// The column `stop`, if it holds when a visit ends. Otherwise it is a place, such as a bus stop.
    pub fn stop_time(&self) -> Option<usize> {
        let sample = self.sample;
        let (start, stop) = (sample.named(&["start"])?, sample.named(&["stop"])?);
        let follows = |row: &Vec<String>| {
            let (Some(start), Some(stop)) = (row.get(start), row.get(stop)) else { return true };
            match [start, stop].map(|value| number(value, Decimal::Either)) {
                [Ok(start), Ok(stop)] => start <= stop,
                _ => start.is_empty() || stop.is_empty() || (start.contains(':') && stop.contains(':')),
            }
        };
        let has_location =
            [PLACE, LON, X, WKT].iter().any(|words| words.columns(&sample.plain).any(|column| column != stop));
        let is_free = END.column(&sample.plain).is_none() && self.options.place.is_none() && self.options.end.is_none();
        (is_free && has_location && sample.rows.iter().all(follows)).then_some(stop)
    }

    /// The columns that are named like times, and hold some.
    fn like_times(&self) -> Vec<usize> {
        let is_named = |name: &String| ["time", "date"].iter().any(|part| name.contains(part)) && !is_zone(name);
        let is_dated = |column| self.most_are(column, &[Form::Local, Form::Instant]);
        self.columns()
            .filter(|&column| is_named(&self.sample.plain[column]) && self.holds_times(column) || is_dated(column))
            .collect()
    }

    /// The first of these columns whose name has one of the words.
    fn marked(&self, columns: &[usize], words: &[&str]) -> Option<usize> {
        let has = |name: &str, word: &str| name.starts_with(word) || word.len() > 2 && name.contains(word);
        words.iter().find_map(|word| columns.iter().copied().find(|&column| has(&self.sample.plain[column], word)))
    }

    pub fn columns(&self) -> std::ops::Range<usize> {
        0..self.sample.names.len()
    }

    pub fn most_are(&self, column: usize, forms: &[Form]) -> bool {
        self.sample.most(column, |value| forms.contains(&Form::of(value)))
    }

    /// Lists of times have digits too.
    fn holds_times(&self, column: usize) -> bool {
        self.sample.rows.is_empty() || self.sample.most(column, |value| value.contains(char::is_numeric))
    }
}

pub(super) fn only(mut columns: impl Iterator<Item = usize>) -> Option<usize> {
    columns.next().filter(|_| columns.next().is_none())
}
