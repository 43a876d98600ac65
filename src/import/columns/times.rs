//! Which columns say when a row is.

use super::sample::Sample;
use super::time::{Clock, Form, Numbers, unit_by_size};
use super::vocabulary::{END, LON, OFFSET, PLACE, TIME, WKT, X};
use crate::import::options::{Options, TimeUnit};
use crate::import::read::text::{Decimal, number};
use crate::import::report::{Problem, quoted};

const PARTS: [&[&str]; 7] = [
    &["year", "yr", "yyyy"],
    &["month", "mon", "mo", "mm"],
    &["day", "dy", "dd", "dayofmonth"],
    &["hour", "hr", "hh", "hours"],
    &["minute", "min", "mi", "minutes"],
    &["second", "sec", "ss", "seconds"],
    &["millisecond", "ms", "msec", "milliseconds"],
];
/// How long a ride takes, in seconds. A plain `duration` may as well be minutes.
const DURATION: [&str; 5] = ["tripseconds", "tripduration", "durationsec", "durationseconds", "triptimeinsecs"];
const DAY_OF_YEAR: [&str; 5] = ["doy", "dayofyear", "yday", "jday", "julianday"];

#[derive(Clone)]
pub(super) struct TimeColumns {
    /// The one column; or of several, the one that errors name.
    pub time: usize,
    pub parts: Option<(Day, TimeOfDay)>,
    /// The column of the zone, for times that name none.
    pub offset: Option<usize>,
    /// Whether such times are in UTC by the column's name or the format's rule.
    pub is_utc: bool,
    pub numbers: Numbers,
    /// Whether an end is given as the seconds since the start.
    pub is_duration: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Day {
    Date(usize),
    Parts([usize; 3]),
    OfYear([usize; 2]),
}

#[derive(Clone)]
pub(super) enum TimeOfDay {
    /// `13:05`. A cell that has a date of its own stands alone.
    Text(usize),
    /// `130500` or `1305`: so many digits, less any zeros in front.
    Digits(usize, usize),
    Seconds(usize),
    /// The hour, the minute and so on, as far as there are any.
    Parts(Vec<usize>),
}

impl TimeColumns {
    pub fn plain(time: usize) -> Self {
        Self { time, parts: None, offset: None, is_utc: false, numbers: Numbers::BySize, is_duration: false }
    }

    pub fn columns(&self) -> Vec<usize> {
        let Some((day, time)) = &self.parts else { return [self.time].into_iter().chain(self.offset).collect() };
        let day = match day {
            Day::Date(column) => &[*column][..],
            Day::Parts(columns) => columns,
            Day::OfYear(columns) => columns,
        };
        let time = match time {
            TimeOfDay::Text(column) | TimeOfDay::Digits(column, _) | TimeOfDay::Seconds(column) => &[*column][..],
            TimeOfDay::Parts(columns) => columns,
        };
        [day, time, self.offset.as_slice()].concat()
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
        let of_origin = word.and_then(|word| self.marked(&alike, &[word, "start", "pickup"]));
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
        let of_destination = word.and_then(|word| self.marked(&self.like_times(), &[word, "end", "stop", "dropoff"]));
        let own = self.sample.plain[start.time].replace("start", "end");
        let twin = || self.like_times().into_iter().find(|&column| self.sample.plain[column] == own);
        let column = of_destination.or_else(|| END.column(&self.sample.plain)).or_else(|| self.stop_time());
        let column = column.or_else(|| twin().filter(|_| self.options.time.is_none()));
        let column = column.filter(|column| !start.columns().contains(column));
        Ok(column.map(|column| self.completed(column, false)).transpose()?.or(duration))
    }

    /// A column, with those beside it that change its meaning. One that `is_chosen` may hold plain numbers.
    pub fn completed(&self, column: usize, is_chosen: bool) -> Result<TimeColumns, Problem> {
        let sample = self.sample;
        let is_small = |value: &str| number(value, Decimal::Point).is_ok_and(|value| (0.0..240_001.0).contains(&value));
        let parts = if sample.rows.is_empty() || self.most_are(column, &[Form::TimeOfDay]) {
            self.day_beside(column).map(|day| (day, TimeOfDay::Text(column)))
        } else if self.holds_dates(column) && !is_chosen {
            self.time_beside(column)?.map(|time| (Day::Date(column), time))
        } else if sample.most(column, is_small) && !is_chosen && !self.clock.knows_numbers() {
            self.day_beside(column).map(|day| Ok::<_, Problem>((day, self.numeric_time(column, day)?))).transpose()?
        } else {
            None
        };
        self.with_rules(TimeColumns { parts, ..TimeColumns::plain(column) })
    }

    fn chosen(&self, option: &str, names: &str) -> Result<TimeColumns, Problem> {
        let (time, parts) = match self.sample.chosen_list(option, names)?[..] {
            [time] => return self.completed(time, true),
            [date, time] if self.most_are(time, &[Form::Number]) => {
                (time, (Day::Date(date), self.numeric_time(time, Day::Date(date)).unwrap_or(TimeOfDay::Seconds(time))))
            }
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

    /// Adds the zone and the unit that the table declares.
    fn with_rules(&self, times: TimeColumns) -> Result<TimeColumns, Problem> {
        let (sample, plain) = (self.sample, &self.sample.plain[times.time]);
        let name = sample.list(times.columns(), " ").to_ascii_lowercase();
        let is_movebank =
            plain == "timestamp" && sample.named(&["locationlong", "individuallocalidentifier"]).is_some();
        let is_ais = sample.named(&["mmsi"]).is_some() && ["basedatetime", "timestamp"].contains(&plain.as_str());
        let says_utc = ["utc", "gmt"]
            .iter()
            .any(|utc| name.split_once(utc).is_some_and(|(_, rest)| !rest.trim_start().starts_with(['+', '-'])));
        let is_utc = says_utc || is_movebank || is_ais;

        let is_local = times.parts.is_some() || self.most_are(times.time, &[Form::Local, Form::Date]);
        let is_offset = |&column: &usize| {
            sample.most(column, |value| {
                self.clock.zone.in_cell(value).is_ok() && (sample.plain[column] != "offset" || value.contains(':'))
            })
        };
        let offset = OFFSET.columns(&sample.plain).find(is_offset).filter(|_| is_local && !is_utc);
        let numbers = if times.parts.is_some() { Numbers::BySize } else { self.numbers(times.time)? };
        Ok(TimeColumns { offset, is_utc, numbers, ..times })
    }

    fn numbers(&self, column: usize) -> Result<Numbers, Problem> {
        let (sample, plain) = (self.sample, &self.sample.plain[column]);
        let first = sample.values(column).find(|value| Form::of(value) != Form::Other).unwrap_or_default();
        if self.clock.knows_numbers() {
            return Ok(Numbers::BySize);
        }
        if ["start", "end"].contains(&plain.as_str())
            && sample.named(&["start"]).and(sample.named(&["end", "stop"])).is_some()
        {
            return Ok(Numbers::Ticks);
        }
        // Small whole numbers stay ticks, in whatever unit.
        if let Some(unit) = declared_unit(&sample.names[column])
            .filter(|_| unit_by_size(first).is_some() || sample.values(column).any(|value| value.contains('.')))
        {
            return Ok(Numbers::In(unit));
        }
        let is_plain_number = |value| Form::of(value) == Form::Number;
        if self.most_are(column, &[Form::Digits]) && !sample.values(column).any(is_plain_number) {
            return match (unit_by_size(first), self.clock.usual_unit) {
                (None, _) => Ok(Numbers::In(TimeUnit::Calendar)),
                (_, Some(unit)) => Ok(Numbers::In(unit)),
                (Some(unit), None) => Err(two_readings(first, unit).column(&sample.names[column])),
            };
        }
        Ok(if plain.contains("date") { Numbers::Dates } else { Numbers::BySize })
    }

    /// The date that goes with a time of day: `start_date` with `start_time`, or else the only one.
    fn day_beside(&self, time: usize) -> Option<Day> {
        let sample = self.sample;
        let own = sample
            .named(&[&sample.plain[time].replace("time", "date")])
            .filter(|&date| date != time)
            .or_else(|| sample.named(&["date"]));
        // However these are spelt, to leave them out would be worse than to refuse them.
        let may_be_date = |value: &str| {
            value.chars().count() >= 6 && Form::of(value) != Form::Local && Form::of(value) != Form::Instant
        };
        let is_date = |&column: &usize| {
            column != time
                && (sample.rows.is_empty()
                    || self.holds_dates(column)
                    || sample.plain[column].ends_with("date") && sample.most(column, may_be_date))
        };
        let by_values = || only(self.columns().filter(|&column| column != time && self.holds_dates(column)));
        let is_text = self.most_are(time, &[Form::TimeOfDay]);
        own.filter(|date| is_text || is_date(date))
            .map(Day::Date)
            .or_else(|| self.day_in_parts())
            .or_else(|| by_values().map(Day::Date))
    }

    /// The time of day that goes with a date.
    fn time_beside(&self, date: usize) -> Result<Option<TimeOfDay>, Problem> {
        let sample = self.sample;
        let is_length = |column: usize| {
            ["duration", "elapsed", "pace"].iter().any(|word| sample.plain[column].contains(word))
                || OFFSET.contains(&sample.plain[column])
        };
        let texts: Vec<usize> =
            self.columns().filter(|&column| self.most_are(column, &[Form::TimeOfDay]) && !is_length(column)).collect();
        let own = sample
            .named(&[&sample.plain[date].replace("date", "time"), "time"])
            .filter(|column| texts.contains(column));
        let digits = || {
            sample
                .named(&["hhmm", "hhmmss", "timeofday", "utctime", "localtime", "gpstime"])
                .filter(|&column| self.most_are(column, &[Form::Number]))
        };
        match (own.or_else(|| only(texts.iter().copied())), &texts[..]) {
            (Some(column), _) => Ok(Some(TimeOfDay::Text(column))),
            (None, []) => match digits() {
                Some(column) => self.numeric_time(column, Day::Date(date)).map(Some),
                None => Ok(Some(self.time_in_parts()).filter(|parts| !parts.is_empty()).map(TimeOfDay::Parts)),
            },
            (None, &[first, ..]) => {
                let problem =
                    Problem::new(format!("the time of day may be in {}", sample.list(texts.iter().copied(), " or ")));
                Err(problem.hint(format!("name it, such as with --time {:?}", sample.list([date, first], ","))))
            }
        }
    }

    fn numeric_time(&self, column: usize, day: Day) -> Result<TimeOfDay, Problem> {
        let (sample, whole) = (self.sample, |value: &str| value.split('.').next().unwrap_or_default().to_owned());
        if PARTS[3].contains(&sample.plain[column].as_str()) && sample.all(column, |value| whole(value).len() <= 2) {
            return Ok(TimeOfDay::Parts(vec![column]));
        }
        let len = sample
            .values(column)
            .filter(|value| Form::of(value) != Form::Other)
            .map(|value| whole(value).len())
            .max()
            .unwrap_or(0)
            .next_multiple_of(2);
        let is_time = |value: &str| {
            whole(value).parse::<u32>().is_ok_and(|digits| {
                digits % 100 < 60 && digits / 100 % 100 < if len == 4 { 24 } else { 60 } && digits < 240_000
            })
        };
        if [4, 6].contains(&len)
            && sample.all(column, |value| is_time(value) || Form::of(value) == Form::Other)
            && declared_unit(&sample.names[column]).is_none()
        {
            return Ok(TimeOfDay::Digits(column, len));
        }
        let [time, days] = [
            vec![column],
            TimeColumns { parts: Some((day, TimeOfDay::Parts(Vec::new()))), ..TimeColumns::plain(column) }.columns(),
        ]
        .map(|columns| sample.list(columns, ","));
        let problem =
            Problem::new(format!("{time} stands beside the date in {days}, but is no time of day such as 130500"));
        Err(problem.hint(format!(
            "if it counts seconds from midnight, give --time \"{days},{time}\"; if it stands alone, --time \"{time}\""
        )))
    }

    fn in_parts(&self) -> Option<TimeColumns> {
        let day @ (Day::Parts([year, ..]) | Day::OfYear([year, _]) | Day::Date(year)) = self.day_in_parts()?;
        let time = self.time_beside(year).ok()?.unwrap_or(TimeOfDay::Parts(Vec::new()));
        self.with_rules(TimeColumns { parts: Some((day, time)), ..TimeColumns::plain(year) }).ok()
    }

    fn day_in_parts(&self) -> Option<Day> {
        let [year, month, day] = [0, 1, 2].map(|part| self.sample.named(PARTS[part]));
        let of_year = || Some(Day::OfYear([year?, self.sample.named(&DAY_OF_YEAR)?]));
        month.zip(day).and_then(|(month, day)| Some(Day::Parts([year?, month, day]))).or_else(of_year)
    }

    fn time_in_parts(&self) -> Vec<usize> {
        PARTS[3..].iter().map_while(|names| self.sample.named(names)).collect()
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
        let is_named =
            |name: &String| ["time", "date"].iter().any(|part| name.contains(part)) && !OFFSET.contains(name);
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

    fn columns(&self) -> std::ops::Range<usize> {
        0..self.sample.names.len()
    }

    fn most_are(&self, column: usize, forms: &[Form]) -> bool {
        self.sample.most(column, |value| forms.contains(&Form::of(value)))
    }

    /// Lists of times have digits too.
    fn holds_times(&self, column: usize) -> bool {
        self.sample.rows.is_empty() || self.sample.most(column, |value| value.contains(char::is_numeric))
    }

    fn holds_dates(&self, column: usize) -> bool {
        let may_be_digits = ["date", "day", "ymd"].iter().any(|word| self.sample.plain[column].contains(word));
        let is_timed = |value| matches!(Form::of(value), Form::Local | Form::Instant);
        !self.sample.values(column).any(is_timed)
            && self.sample.most(column, |value| {
                Form::of(value) == Form::Date || may_be_digits && value.len() == 8 && Form::of(value) == Form::Digits
            })
    }
}

fn only(mut columns: impl Iterator<Item = usize>) -> Option<usize> {
    columns.next().filter(|_| columns.next().is_none())
}

/// The unit in a name such as `time_ms`, `timestampMs` or `t [s]`. SUMO's steps are seconds.
fn declared_unit(name: &str) -> Option<TimeUnit> {
    let name = name.to_lowercase();
    let last = name.rsplit(|character: char| !character.is_alphabetic()).find(|word| !word.is_empty())?;
    match last.strip_prefix("timestamp").filter(|rest| rest.len() > 1).unwrap_or(last) {
        _ if name == "timestep_time" => Some(TimeUnit::Seconds),
        "s" | "sec" | "secs" | "seconds" => Some(TimeUnit::Seconds),
        "ms" | "msec" | "millis" | "milliseconds" => Some(TimeUnit::Milliseconds),
        "us" | "µs" | "usec" | "micros" | "microseconds" => Some(TimeUnit::Microseconds),
        "ns" | "nanos" | "nanoseconds" => Some(TimeUnit::Nanoseconds),
        _ => None,
    }
}

fn two_readings(digits: &str, unit: TimeUnit) -> Problem {
    let unix = digits.parse().ok().and_then(|seconds| jiff::Timestamp::from_second(seconds).ok()).unwrap_or_default();
    let date = format!("{}-{}-{}T{}:00", &digits[..4], &digits[4..6], &digits[6..8], &digits[8..]);
    Problem::new(format!("{} may be the date {date}, or the Unix time {unix}", quoted(digits)))
        .hint(format!("give --time-unit calendar for the first, or --time-unit {unit} for the second"))
}
