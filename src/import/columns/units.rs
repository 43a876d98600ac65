//! What the numbers in a column of times count.

use super::time::{Form, Numbers, unit_by_size};
use super::times::Finder;
use crate::import::options::TimeUnit;
use crate::import::report::{Problem, quoted};

impl Finder<'_> {
    pub fn numbers(&self, column: usize) -> Result<Numbers, Problem> {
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
        let has_short_year = |value: &str| value.len() == 12 && Form::of(&["20", value].concat()) == Form::Digits;
        if sample.all(column, has_short_year) {
            let unit = unit_by_size(first).unwrap_or(TimeUnit::Ticks);
            let problem =
                Problem::new(format!("{} may be a date with a year of two digits, or a count", quoted(first)))
                    .hint(format!("give --time-unit calendar for the first, or --time-unit {unit} for the second"));
            return self.clock.usual_unit.map(Numbers::In).ok_or_else(|| problem.column(&sample.names[column]));
        }
        Ok(if plain.contains("date") { Numbers::Dates } else { Numbers::BySize })
    }
}

/// The unit in a name such as `time_ms`, `timestampMs` or `t [s]`. SUMO's steps are seconds.
pub(super) fn declared_unit(name: &str) -> Option<TimeUnit> {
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

pub(super) fn seconds_in(unit: TimeUnit) -> Option<f64> {
    let units = [TimeUnit::Seconds, TimeUnit::Milliseconds, TimeUnit::Microseconds, TimeUnit::Nanoseconds];
    units.into_iter().zip([1.0, 1e-3, 1e-6, 1e-9]).find_map(|(known, seconds)| (known == unit).then_some(seconds))
}

fn two_readings(digits: &str, unit: TimeUnit) -> Problem {
    let unix = digits.parse().ok().and_then(|seconds| jiff::Timestamp::from_second(seconds).ok()).unwrap_or_default();
    let date = format!("{}-{}-{}T{}:00", &digits[..4], &digits[4..6], &digits[6..8], &digits[8..]);
    Problem::new(format!("{} may be the date {date}, or the Unix time {unix}", quoted(digits)))
        .hint(format!("give --time-unit calendar for the first, or --time-unit {unit} for the second"))
}
