//! A time in several columns: which of them go together.

use super::time::Form;
use super::times::{Day, Finder, TimeColumns, TimeOfDay, only};
use super::units::declared_unit;
use super::zones::is_zone;
use crate::import::options::{DateOrder, TimeUnit};
use crate::import::read::text::integer;
use crate::import::report::Problem;

const PARTS: [&[&str]; 7] = [
    &["year", "yr", "yyyy"],
    &["month", "mon", "mo", "mm"],
    &["day", "dy", "dd", "dayofmonth"],
    &["hour", "hr", "hh", "hours"],
    &["minute", "min", "mi", "minutes"],
    &["second", "sec", "ss", "seconds"],
    &["millisecond", "ms", "msec", "milliseconds"],
];
const DAY_OF_YEAR: [&str; 5] = ["doy", "dayofyear", "yday", "jday", "julianday"];

impl Finder<'_> {
    /// The date that goes with a time of day: `start_date` with `start_time`, or else the only one.
    pub fn day_beside(&self, time: usize) -> Option<Day> {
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
    pub fn time_beside(&self, date: usize) -> Result<Option<TimeOfDay>, Problem> {
        let sample = self.sample;
        let is_length = |column: usize| {
            ["duration", "elapsed", "pace"].iter().any(|word| sample.plain[column].contains(word))
                || is_zone(&sample.plain[column])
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

    pub fn numeric_time(&self, column: usize, day: Day) -> Result<TimeOfDay, Problem> {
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
            "if it counts from midnight, give --time \"{days},{time}\", and --time-unit unless it counts seconds; if it stands alone, --time \"{time}\""
        )))
    }

    pub fn in_parts(&self) -> Option<TimeColumns> {
        let (day, year) = (self.day_in_parts()?, self.sample.named(PARTS[0])?);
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

    pub fn half_day(&self) -> Option<usize> {
        let is_half = |value: &str| ["am", "pm"].iter().any(|half| value.eq_ignore_ascii_case(half));
        only(self.columns().filter(|&column| self.sample.most(column, is_half)))
    }

    pub fn millis(&self) -> Option<usize> {
        let is_part = |value: &str| integer(value).is_some_and(|millis| (0..1000).contains(&millis));
        self.sample.named(PARTS[6]).filter(|&column| self.sample.all(column, is_part))
    }

    pub fn order_of_short_dates(&self, column: usize) -> Result<[usize; 3], Problem> {
        // Columbus's loggers write the year first.
        let is_columbus = self.sample.named(&["latitudens"]).is_some();
        let is_calendar = self.options.time_unit.or(self.clock.usual_unit) == Some(TimeUnit::Calendar);
        match self.options.date_order {
            Some(DateOrder::DayFirst) => Ok([2, 1, 0]),
            Some(DateOrder::MonthFirst) => Ok([2, 0, 1]),
            None if is_columbus || is_calendar => Ok([0, 1, 2]),
            None => Err(Problem::new("a date of six digits may have the year, the day or the month first")
                .hint("give --time-unit calendar for the year, --date-order dmy or --date-order mdy")
                .column(&self.sample.names[column])),
        }
    }

    pub fn holds_dates(&self, column: usize) -> bool {
        let may_be_digits = ["date", "day", "ymd"].iter().any(|word| self.sample.plain[column].contains(word));
        let is_timed = |value| matches!(Form::of(value), Form::Local | Form::Instant);
        !self.sample.values(column).any(is_timed)
            && self.sample.most(column, |value| {
                Form::of(value) == Form::Date || may_be_digits && value.len() == 8 && Form::of(value) == Form::Digits
            })
    }
}
