//! Numbers as people and spreadsheets write them.

use crate::import::report::{Problem, quoted};

/// A column's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::import) enum Decimal {
    Point,
    Comma,
    /// Whichever mark a value has. Right for degrees, which have no thousands.
    Either,
    /// A point, unless a value shows otherwise. `1,234` is refused.
    Unknown,
}

impl Decimal {
    /// The mark that the first value to settle the question has.
    pub fn of<'a>(values: impl IntoIterator<Item = &'a str>) -> Self {
        values.into_iter().find_map(evident_mark).unwrap_or(Self::Unknown)
    }
}

/// The decimal mark, if `text` can be read in one way only.
fn evident_mark(text: &str) -> Option<Decimal> {
    let last = text.rfind([',', '.'])?;
    let (this, other) =
        if text[last..].starts_with(',') { (Decimal::Comma, Decimal::Point) } else { (Decimal::Point, Decimal::Comma) };
    match text[..last].rfind([',', '.']) {
        Some(earlier) if text.as_bytes()[earlier] == text.as_bytes()[last] => Some(other),
        None if is_grouped(text, char::from(text.as_bytes()[last])) => None,
        _ => Some(this),
    }
}

/// Whether `whole` is digits in groups of three, such as `-12,345,678`.
fn is_grouped(whole: &str, mark: char) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(mark);
    let leads = groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
    leads && groups.all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()))
}

/// A short run of digits, which is what nearly every tick is.
#[inline]
pub(in crate::import) fn integer(text: &str) -> Option<i64> {
    let digits = text.as_bytes();
    if !(1..=18).contains(&digits.len()) {
        return text.parse().ok();
    }
    let value =
        digits.iter().try_fold(0, |value, byte| byte.is_ascii_digit().then(|| 10 * value + i64::from(byte - b'0')));
    value.or_else(|| text.parse().ok())
}

/// A finite number.
#[inline]
pub(in crate::import) fn number(text: &str, decimal: Decimal) -> Result<f64, Problem> {
    let finite = |text: &str| fast_float2::parse(text).ok().filter(|value: &f64| value.is_finite());
    if let Some(value) = finite(text).filter(|_| decimal != Decimal::Comma) {
        return Ok(value);
    }
    finite(&plain_number(text, decimal)?).ok_or_else(|| not_a_number(text))
}

pub(in crate::import) fn is_number(text: &str) -> bool {
    number(text, Decimal::Either).is_ok()
}

/// Whether `text` is one of the ways to write that there is no value.
pub(in crate::import) fn is_missing(text: &str) -> bool {
    let text = text.trim();
    ["", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>", "\\n"]
        .iter()
        .any(|word| text.eq_ignore_ascii_case(word))
}

/// `text` with ASCII digits and sign, a decimal point, and no marks between thousands.
pub(in crate::import) fn plain_number(text: &str, decimal: Decimal) -> Result<String, Problem> {
    let ascii = |character| match character {
        '−' => '-',
        '\u{A0}' | '\u{202F}' | '\'' | '’' => ' ',
        '！'..='～' => char::from((u32::from(character) - 0xFEE0) as u8),
        _ => character,
    };
    let plain: String = text.trim().trim_end_matches('°').chars().map(ascii).collect();
    let is_comma = match evident_mark(&plain).unwrap_or(decimal) {
        Decimal::Unknown if plain.contains(',') => {
            let problem = Problem::new(format!("the comma in {} may mark decimals or thousands", quoted(text)));
            return Err(problem.hint("settle it with --decimal comma or --decimal point").beyond_row());
        }
        Decimal::Either => plain.contains(','),
        mark => mark == Decimal::Comma,
    };
    let (point, thousands) = if is_comma { (',', '.') } else { ('.', ',') };
    let (whole, fraction) =
        plain.split_once(point).map_or((&*plain, None), |(whole, fraction)| (whole, Some(fraction)));
    let whole = match [thousands, ' '].into_iter().find(|&mark| whole.contains(mark)) {
        Some(mark) if is_grouped(whole, mark) => whole.replace(mark, ""),
        Some(_) => return Err(not_a_number(text)),
        None => whole.to_owned(),
    };
    Ok(fraction.map_or_else(|| whole.clone(), |fraction| format!("{whole}.{fraction}")))
}

fn not_a_number(text: &str) -> Problem {
    Problem::new(format!("{} is not a number", quoted(text)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_with_one_reading_is_read() {
        for text in
            ["-1234.5", "-1234,5", "-1,234.5", "-1.234,5", "-1\u{A0}234,5", "−1'234.5", "-1.2345E+03", " -１２３４.５ "]
        {
            assert_eq!(number(text, Decimal::Unknown).ok(), Some(-1234.5), "{text}");
        }
        for text in ["", "1,2,3", "12 34", "inf", "about 3", "1.2.3,4", "(5)"] {
            assert!(number(text, Decimal::Unknown).is_err(), "{text}");
        }
    }

    #[test]
    fn other_values_settle_a_mark_before_three_digits() {
        assert!(number("1,234", Decimal::of(["1,234", "7"])).is_err());
        assert_eq!(number("1,234", Decimal::of(["1,234", "7,5"])).ok(), Some(1.234));
        assert_eq!(number("1,234", Decimal::of(["1,234", "7.5"])).ok(), Some(1234.0));
        assert_eq!(number("1.234", Decimal::of(["1.234", "7,5"])).ok(), Some(1234.0));
    }
}
