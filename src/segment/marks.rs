//! A piece's [`Mark`]s as bytes: the first start, a stride, and then for each how many strides it starts
//! after the last, and how many it lasts.

use crate::format::{common_divisor, varint};
use crate::trajectory_buf::Mark;

/// There is at least one mark.
pub(super) fn encode(marks: &[Mark]) -> Vec<u8> {
    let before = std::iter::once(&marks[0]).chain(marks);
    let lengths = marks
        .iter()
        .zip(before)
        .flat_map(|(mark, last)| [mark.start.abs_diff(last.start), mark.end.abs_diff(mark.start)]);
    let (stride, mut bytes) = (common_divisor(lengths.clone()).max(1), Vec::new());
    for number in [marks[0].start.cast_unsigned(), stride].into_iter().chain(lengths.map(|length| length / stride)) {
        varint::push(&mut bytes, number);
    }
    bytes
}

/// `None` if the bytes are not marks.
pub(super) fn decode(mut bytes: &[u8]) -> Option<Vec<Mark>> {
    let (mut start, stride) = (varint::take(&mut bytes)?.cast_signed(), varint::take(&mut bytes)?);
    let mut marks = Vec::new();
    while !bytes.is_empty() {
        let mut after = |time: i64| time.checked_add_unsigned(varint::take(&mut bytes)?.checked_mul(stride)?);
        start = after(start).filter(|&start| start < i64::MAX)?;
        marks.push(Mark { start, end: after(start)? });
    }
    Some(marks)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_come_back_and_other_bytes_give_none_that_end_before_they_start() {
        let mut rng = fastrand::Rng::with_seed(4);
        for _ in 0..3000 {
            let mut starts: Vec<i64> = (0..rng.u8(1..6)).map(|_| rng.i64(..i64::MAX) >> rng.u8(..64)).collect();
            starts.sort_unstable();
            let marks: Vec<_> = starts.into_iter().map(|start| Mark { start, end: rng.i64(start..) }).collect();
            let mut bytes = encode(&marks);
            assert_eq!(decode(&bytes), Some(marks));
            let at = rng.usize(..bytes.len());
            bytes[at] = rng.u8(..);
            assert!(decode(&bytes).into_iter().flatten().all(|mark| mark.start <= mark.end));
        }
    }
}
