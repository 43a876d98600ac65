//! Dates and times of day, in the spellings that logs and spreadsheets have.

use jiff::civil::{Date, Time};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Words in a date that say nothing.
const FILLERS: [&str; 7] = ["t", "at", "of", "st", "nd", "rd", "th"];

/// A point in time as it was written.
#[derive(Debug, PartialEq)]
pub(super) struct Written {
    pub day: Day,
    pub time: Time,
    pub zone: Zone,
}

#[derive(Debug, PartialEq)]
pub(super) enum Day {
    Certain(Date),
    /// `03/04/2021` or `13/04/2021`: each reading that is a date.
    Numeric {
        day_first: Option<Date>,
        month_first: Option<Date>,
    },
}

#[derive(Debug, PartialEq)]
pub(super) enum Zone {
    Absent,
    /// Seconds east of Greenwich.
    Offset(i32),
    /// Such as `CST`, which stands for three different zones.
    Abbreviation,
}

pub(super) fn parse(text: &str) -> Option<Written> {
    basic(text).or_else(|| general(text))
}

/// `2021-03-04 12:00:00`, perhaps with `T` and `Z`: the bulk of all input, so it has a short way.
#[inline]
pub(super) fn common(text: &str) -> Option<Written> {
    let (&[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1, b' ' | b'T', h0, h1, b':', n0, n1, b':', s0, s1], rest) =
        text.as_bytes().split_first_chunk()?
    else {
        return None;
    };
    let pair = |tens: u8, ones: u8| {
        (tens.is_ascii_digit() && ones.is_ascii_digit()).then(|| (10 * (tens - b'0') + ones - b'0').cast_signed())
    };
    let zone = match rest {
        [] => Zone::Absent,
        [b'Z'] => Zone::Offset(0),
        _ => return None,
    };
    let date = Date::new(100 * i16::from(pair(y0, y1)?) + i16::from(pair(y2, y3)?), pair(m0, m1)?, pair(d0, d1)?);
    let time = Time::new(pair(h0, h1)?, pair(n0, n1)?, pair(s0, s1)?, 0);
    Some(Written { day: Day::Certain(date.ok()?), time: time.ok()?, zone })
}

/// `20210304T120000Z` or `20210304120000`.
fn basic(text: &str) -> Option<Written> {
    let (date, rest) = text.split_at_checked(8).filter(|(date, _)| is_digits(date))?;
    let (time, zone) = rest.trim_start_matches(['T', ' ']).split_at_checked(6).filter(|(time, _)| is_digits(time))?;
    general(&format!("{date} {}:{}:{}{zone}", &time[..2], &time[2..4], &time[4..]))
}

/// `20210304`, and then perhaps two digits each for the hour, the minute and the second, and three for its fraction.
pub(super) fn digits(text: &str) -> Option<Written> {
    let (padded, is_whole) = (format!("{text:0<17}"), [8, 10, 12, 14, 17].contains(&text.len()) && is_digits(text));
    basic(&format!("{}.{}", padded.get(..14).filter(|_| is_whole)?, &padded[14..]))
}

/// As [`digits`], or else `210304130500`.
pub(super) fn digits_in_any_century(text: &str) -> Option<Written> {
    let is_short = text.len() == 12 && !text.starts_with("19") && !text.starts_with("20");
    if is_short { digits(&[century(text), text].concat()) } else { digits(text) }
}

/// The two digits that go before those of a short year.
pub(in crate::import) fn century(year: &str) -> &'static str {
    if year < "70" { "20" } else { "19" }
}

/// Whether a text is such as `13:05` or `1:05:00 PM`, with no date.
pub(super) fn is_time_of_day(text: &str) -> bool {
    time_of_day(text).is_some_and(|(_, rest)| zone(rest.trim()).is_some())
}

fn general(text: &str) -> Option<Written> {
    let Some(colon) = text.find(':') else {
        return Some(Written { day: day(text, None)?, time: Time::midnight(), zone: Zone::Absent });
    };
    let hour = text[..colon].trim_end_matches(|character: char| character.is_ascii_digit()).len();
    // Web servers write `10/Oct/2000:13:55:36`.
    let (date, clock) = text.split_at(if colon - hour > 2 { colon + 1 } else { hour });
    let (time, rest) = time_of_day(clock)?;
    // C and Java write the year last: `Tue Apr 03 18:00:09 +0000 2012`.
    let (rest, year) = match rest.rsplit_once(' ') {
        Some((rest, year)) if year.len() == 4 && is_digits(year) => (rest, Some(year)),
        _ => (rest, None),
    };
    Some(Written { day: day(date, year)?, time, zone: zone(rest.trim())? })
}

/// The time at the start of `text`, and what follows it.
fn time_of_day(text: &str) -> Option<(Time, &str)> {
    let (hour, rest) = leading_digits(text);
    let (minute, rest) = leading_digits(rest.strip_prefix(':')?);
    let (second, rest) = rest.strip_prefix(':').map_or(("0", rest), leading_digits);
    let (fraction, rest) = rest.strip_prefix(['.', ',']).map_or(("", rest), leading_digits);
    let nanoseconds =
        fraction.bytes().chain([b'0'; 9]).take(9).fold(0, |sum, digit| 10 * sum + i32::from(digit - b'0'));
    let hour: i8 = hour.parse().ok()?;
    let half_day = [("am", 0), ("pm", 12), ("a.m.", 0), ("p.m.", 12)].into_iter().find_map(|(word, hours)| {
        let (start, after) = rest.trim_start().split_at_checked(word.len())?;
        (start.eq_ignore_ascii_case(word) && !after.starts_with(char::is_alphabetic)).then_some((hours, after))
    });
    let (hour, rest) = match half_day {
        Some(_) if hour > 12 => return None,
        Some((hours, after)) => (hour % 12 + hours, after),
        None => (hour, rest),
    };
    // A leap second counts as the one before it.
    let second = if second == "60" { 59 } else { second.parse().ok()? };
    Some((Time::new(hour, minute.parse().ok()?, second, nanoseconds).ok()?, rest))
}

fn zone(text: &str) -> Option<Zone> {
    if text.is_empty() {
        return Some(Zone::Absent);
    }
    if let Some(signed) = ["UTC ", "GMT "]
        .iter()
        .find_map(|utc| text.strip_prefix(utc))
        .map(str::trim_start)
        .filter(|rest| rest.starts_with(['+', '-', '−']))
    {
        return offset(&signed.split(['[', '(']).next()?.replace(' ', "").replace('−', "-")).map(Zone::Offset);
    }
    // An offset says all; a name after it, as in `+02:00[Europe/Berlin]` or `+0200 CEST`, adds nothing.
    let word = text.split(['[', '(', ' ']).next()?;
    offset(word).map(Zone::Offset).or_else(|| {
        ((2..=5).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_uppercase()))
            .then_some(Zone::Abbreviation)
    })
}

/// `Z`, `UTC`, `+02:00`, `-0330` or `GMT+2`, in seconds.
pub(super) fn offset(text: &str) -> Option<i32> {
    let (name, signed) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    if !["", "z", "utc", "gmt"].iter().any(|utc| name.eq_ignore_ascii_case(utc)) {
        return None;
    }
    let Some((sign, digits)) = signed.split_at_checked(1) else { return (!name.is_empty()).then_some(0) };
    let (hours, minutes) = digits
        .split_once(':')
        .or_else(|| digits.split_at_checked(2).filter(|_| digits.len() == 4))
        .unwrap_or((digits, "0"));
    let below = |text: &str, limit| text.parse().ok().filter(|value: &i32| is_digits(text) && *value < limit);
    Some(60 * (60 * below(hours, 24)? + below(minutes, 60)?) * if sign == "-" { -1 } else { 1 })
}

fn day(text: &str, year: Option<&str>) -> Option<Day> {
    let mut month = None;
    for word in text.split(|character: char| !character.is_ascii_alphabetic()).filter(|word| !word.is_empty()) {
        let abbreviates = |name: &&str| {
            word.len() >= 3 && name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        if let Some(index) = MONTHS.iter().position(abbreviates) {
            month = Some((index as u8).cast_signed() + 1);
        } else if !WEEKDAYS.iter().any(abbreviates) && !FILLERS.iter().any(|filler| filler.eq_ignore_ascii_case(word)) {
            return None;
        }
    }
    let mut numbers =
        text.split(|character: char| !character.is_ascii_digit()).filter(|number| !number.is_empty()).chain(year);
    let numbers = [numbers.next(), numbers.next(), numbers.next(), numbers.next()];
    let numeric = |year: &str, month: &str, day: &str| date(year, month.parse().ok()?, day);
    let certain = match (month, numbers) {
        (Some(month), [Some(year), Some(day), None, _]) if year.len() == 4 => date(year, month, day),
        (Some(month), [Some(day), Some(year), None, _]) => date(year, month, day),
        (None, [Some(all), None, ..]) if all.len() == 8 && text.starts_with(all) => {
            numeric(&all[..4], &all[4..6], &all[6..])
        }
        (None, [Some(year), Some(month), Some(day), None]) if year.len() == 4 => numeric(year, month, day),
        // With dashes and a short year, the year may as well come first.
        (None, [_, _, Some(year), None]) if year.len() == 2 && text.contains('-') => None,
        // Nobody who writes dots puts the month first.
        (None, [Some(day), Some(month), Some(year), None]) if text.contains('.') => numeric(year, month, day),
        (None, [Some(first), Some(second), Some(year), None]) => {
            let (day_first, month_first) = (numeric(year, second, first), numeric(year, first, second));
            if day_first != month_first {
                return Some(Day::Numeric { day_first, month_first });
            }
            day_first
        }
        _ => None,
    };
    certain.map(Day::Certain)
}

fn date(year: &str, month: i8, day: &str) -> Option<Date> {
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        (2, year @ ..69) => 2000 + year,
        (2, year) => 1900 + year,
        _ => return None,
    };
    Date::new(year, month, day.parse().ok()?).ok()
}

fn leading_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use jiff::civil;

    use super::*;

    #[test]
    fn one_afternoon_has_many_spellings() {
        let cases = [
            ("2021-03-04 13:05:00", Zone::Absent),
            ("2021-03-04T13:05Z", Zone::Offset(0)),
            ("2021/3/4 13:05:00.000 UTC", Zone::Offset(0)),
            ("2021年3月4日 13:05", Zone::Absent),
            ("20210304T130500+0530", Zone::Offset(19_800)),
            ("20210304130500", Zone::Absent),
            ("04.03.21, 13:05", Zone::Absent),
            ("4 Mar 2021T13:05:00-03", Zone::Offset(-10_800)),
            ("March 4th, 2021 at 1:05 PM", Zone::Absent),
            ("04/Mar/2021:13:05:00 -0700", Zone::Offset(-25_200)),
            ("Thu Mar 04 13:05:00 +0000 2021", Zone::Offset(0)),
            ("Thu, 04 Mar 2021 13:05:00 GMT+1 (CET)", Zone::Offset(3600)),
            ("2021-03-04T13:05:00+01:00[Europe/Berlin]", Zone::Offset(3600)),
            ("2021-03-04 13:05:00 CST", Zone::Abbreviation),
            ("2021-03-04 13:05:00 UTC +08:00", Zone::Offset(28_800)),
            ("2021-03-04 13:05 GMT - 3 (BRT)", Zone::Offset(-10_800)),
        ];
        for (text, zone) in cases {
            let expected = Written { day: Day::Certain(civil::date(2021, 3, 4)), time: civil::time(13, 5, 0, 0), zone };
            assert!(common(text).is_none_or(|written| written == expected), "{text}");
            assert_eq!(parse(text), Some(expected), "{text}");
        }
    }

    #[test]
    fn what_is_no_date_is_refused() {
        for text in [
            "",
            "12:00",
            "2021-02-30",
            "21-03-04",
            "13/13/2021",
            "2021-03-04 25:00",
            "2021-03-04 13:05 PM",
            "soon 2021-03-04",
        ] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
