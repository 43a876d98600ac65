//! Times that are numbers: ticks, or some unit since 1970.

use super::SECOND;
use crate::import::options::TimeUnit;
use crate::import::read::text::{Decimal, number, plain_number};

const BILLION: i128 = 1_000_000_000;

/// A number in billionths. A float could not hold the microseconds of a Unix time exactly.
#[derive(Clone, Copy)]
pub(super) struct Numeric(i128);

impl Numeric {
    pub fn whole(value: i64) -> Self {
        Self(i128::from(value) * BILLION)
    }

    pub fn parse(text: &str) -> Option<Self> {
        // Times seldom have decimals, and if so not after three digits, so `7,801` is a whole number.
        let plain = plain_number(text, Decimal::Point).ok()?;
        // Printing spells out an exponent.
        let plain = if plain.contains(['e', 'E']) { number(&plain, Decimal::Point).ok()?.to_string() } else { plain };
        let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
        let mut digits = fraction.chars().chain(['0'; 9]).take(9);
        let billionths = digits.try_fold(0, |sum, digit| Some(10 * sum + i128::from(digit.to_digit(10)?)))?;
        let sign = if whole.starts_with('-') { -1 } else { 1 };
        fraction
            .bytes()
            .all(|byte| byte.is_ascii_digit())
            .then_some(Self(Self::whole(whole.parse().ok()?).0 + sign * billionths))
    }

    /// The unit in which this is a time between 1979 and 2286. No number is one in two units.
    pub fn likely_unit(self) -> Option<TimeUnit> {
        let units = [TimeUnit::Seconds, TimeUnit::Milliseconds, TimeUnit::Microseconds, TimeUnit::Nanoseconds];
        let fits = |per_second: i128| {
            (300_000_000 * BILLION * per_second..10 * BILLION * BILLION * per_second).contains(&self.0)
        };
        units
            .into_iter()
            .zip([1, 1000, 1_000_000, BILLION])
            .find_map(|(unit, per_second)| fits(per_second).then_some(unit))
    }

    /// Ticks, or microseconds since 1970; `None` for a fraction of a tick, or out of range.
    pub fn in_unit(self, unit: TimeUnit) -> Option<i64> {
        const DAYS_BEFORE_1970: i128 = 25_569;
        let time = match unit {
            TimeUnit::Ticks => (self.0 % BILLION == 0).then_some(self.0 / BILLION)?,
            TimeUnit::Calendar => return None,
            TimeUnit::Seconds => self.0.div_euclid(1000),
            TimeUnit::Milliseconds => self.0.div_euclid(1_000_000),
            TimeUnit::Microseconds => self.0.div_euclid(BILLION),
            TimeUnit::Nanoseconds => self.0.div_euclid(1000 * BILLION),
            // A day's decimals seldom end on the second that they stand for.
            TimeUnit::Excel => {
                ((self.0 - DAYS_BEFORE_1970 * BILLION) * 86_400 + BILLION / 2).div_euclid(BILLION) * i128::from(SECOND)
            }
        };
        time.try_into().ok()
    }
}
