//! A piece's [`Mark`]s as bytes. Each number is a difference, in the largest unit that keeps all of its kind whole.

use std::num::NonZeroU64;

use crate::format::{common_divisor, varint};
use crate::trajectory_buf::Mark;

/// There is at least one mark.
pub(super) fn encode(marks: &[Mark]) -> Vec<u8> {
    let pairs = || std::iter::once(&marks[0]).chain(marks).zip(marks);
    let times = |(last, mark): (&Mark, &Mark)| [mark.start.abs_diff(last.start), mark.end.abs_diff(mark.start)];
    let shift = |(last, mark): (&Mark, &Mark)| [0, 1].map(|half| halves(mark)[half].wrapping_sub(halves(last)[half]));
    let stride = common_divisor(pairs().flat_map(times)).max(1);
    let has_positions = marks.iter().any(|mark| mark.position.is_some());
    let unit = has_positions.then(|| common_divisor(pairs().flat_map(shift).map(|by| by.unsigned_abs().into())).max(1));

    let mut bytes = Vec::new();
    let head = [marks[0].start.cast_unsigned(), stride, unit.unwrap_or(0)];
    head.into_iter().chain(unit.map(|_| number(&marks[0]))).for_each(|number| varint::push(&mut bytes, number));
    for pair in pairs() {
        for ticks in times(pair) {
            varint::push(&mut bytes, ticks / stride);
        }
        if let Some(unit) = unit {
            for by in shift(pair) {
                varint::push_signed(&mut bytes, i64::from(by) / unit.cast_signed());
            }
        }
    }
    bytes
}

/// `None` if the bytes are not marks.
pub(super) fn decode(mut bytes: &[u8]) -> Option<Vec<Mark>> {
    let mut head = || varint::take(&mut bytes);
    let (start, stride, unit) = (head()?.cast_signed(), head()?, head()?);
    let mut mark = Mark { start, end: start, position: if unit > 0 { NonZeroU64::new(head()?) } else { None } };
    let mut marks = Vec::new();
    while !bytes.is_empty() {
        let mut after = |time: i64| time.checked_add_unsigned(varint::take(&mut bytes)?.checked_mul(stride)?);
        mark.start = after(mark.start).filter(|&start| start < i64::MAX)?;
        mark.end = after(mark.start)?;
        if unit > 0 {
            let shifted = |half: i32| {
                Some(half.wrapping_add((varint::take_signed(&mut bytes)? as i32).wrapping_mul(unit as i32)))
            };
            let [low, high] = halves(&mark).map(shifted);
            mark.position = NonZeroU64::new(bytemuck::cast([low?, high?]));
        }
        marks.push(mark);
    }
    Some(marks)
}

fn number(mark: &Mark) -> u64 {
    mark.position.map_or(0, NonZeroU64::get)
}

/// For degrees, these are the longitude and the latitude.
fn halves(mark: &Mark) -> [i32; 2] {
    bytemuck::cast(number(mark))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_come_back_and_other_bytes_give_none_that_end_before_they_start() {
        let mut rng = fastrand::Rng::with_seed(4);
        for round in 0..3000 {
            let mut starts: Vec<i64> = (0..rng.u8(1..6)).map(|_| rng.i64(..i64::MAX) >> rng.u8(..64)).collect();
            starts.sort_unstable();
            let mask = [0, u64::MAX, 0x8000_0000_8000_0000, 0xFF0_0000_0FF0][round % 4];
            let mark = |start| Mark { start, end: rng.i64(start..), position: NonZeroU64::new(rng.u64(..) & mask) };
            let marks: Vec<_> = starts.into_iter().map(mark).collect();
            let mut bytes = encode(&marks);
            assert_eq!(decode(&bytes), Some(marks));
            let at = rng.usize(..bytes.len());
            bytes[at] = rng.u8(..);
            assert!(decode(&bytes).into_iter().flatten().all(|mark| mark.start <= mark.end));
        }
    }
}
