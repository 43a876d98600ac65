//! DIMACS and PACE: lines that start with a letter for their kind, and in PACE bare pairs.

use super::builder::{GraphBuilder, position};
use crate::Coordinates;
use crate::import::read::text::{Decimal, Delimited, Dialect, Text, integer, number};
use crate::import::report::{Problem, quoted};

/// Whether a text that starts so is DIMACS, and not a list of edges between vertices named by letters.
pub(super) fn starts(head: &[u8]) -> bool {
    let head = String::from_utf8_lossy(head);
    let mut lines = head.split(['\n', '\r']).map(|line| line.split_whitespace().collect::<Vec<_>>());
    let are_whole = |words: &[&str]| words.iter().all(|word| integer(word).is_some());
    match lines.find(|words| !matches!(words[..], [] | ["c", ..])).as_deref() {
        Some(["p", _, _, .., count]) => are_whole(&[count]),
        Some(["a" | "v", first, second, _] | ["e", first, second]) => are_whole(&[first, second]),
        _ => false,
    }
}

pub(super) fn read(text: Text, builder: &mut GraphBuilder) -> Result<(), Problem> {
    let (lines, _) = Delimited::open(text, |head, _| Ok(Dialect::fixed(head, b' ', 1)))?;
    lines.for_each(|record| {
        let words: Vec<&str> = record.raw.split_whitespace().collect();
        match words[..] {
            ["c" | "p" | "n", ..] => Ok(()),
            ["a" | "e", source, target, weight] => builder.edge(source, target, Some(number(weight, Decimal::Point)?)),
            ["a" | "e", source, target] | [source, target] => builder.edge(source, target, None),
            // The challenge's coordinates are millionths of a degree.
            ["v", vertex, x, y] => {
                builder.coordinates = Some(Coordinates::Geographic);
                builder.place(vertex, position(x, y)?.map(|value| value / 1e6))
            }
            _ => Err(Problem::new(format!("{} is no line of a DIMACS graph", quoted(record.raw)))),
        }
    })
}
