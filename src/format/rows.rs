//! A section as a table of records, which may be *packed*: each field then takes only the bytes that its range needs.
//!
//! That matters where records outweigh the visits, as when each of many vehicles has one new visit.

use std::borrow::Cow;

use bytemuck::{Pod, Zeroable};

use super::divisor::common_divisor;
use super::{Column, Container, ContainerWriter, Name, partition_point};
use crate::error::{Error, Result};

/// A record of whole numbers.
pub(crate) trait Row: Pod {
    /// The size of each field: 8 or 4.
    const FIELDS: &[usize];
}

/// A packed field holds how many units its value is above the least.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Packing {
    least: i64,
    unit: u64,
    bytes: u64,
}

impl Packing {
    fn of(values: impl Iterator<Item = i64> + Clone) -> Self {
        let (least, most) = (values.clone().min().unwrap_or(0), values.clone().max().unwrap_or(0));
        let unit = common_divisor(values.map(|value| value.abs_diff(least))).max(1);
        Self { least, unit, bytes: (u64::BITS - (most.abs_diff(least) / unit).leading_zeros()).div_ceil(8).into() }
    }

    /// The field that `bytes` begin with. There are at least 8.
    #[inline]
    fn read(&self, bytes: &[u8]) -> i64 {
        let word = bytes.first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
        let units = word & !u64::MAX.unbounded_shl(8 * self.bytes as u32);
        self.least.wrapping_add_unsigned(units.wrapping_mul(self.unit))
    }
}

/// Packed rows go on for this many bytes, so that any field can be loaded as a word.
const PADDING: u64 = 8;

#[inline]
fn field_of<T: Row>(row: &T, field: usize) -> i64 {
    let (start, size, mut word) = (T::FIELDS[..field].iter().sum(), T::FIELDS[field], [0; 8]);
    word[..size].copy_from_slice(&bytemuck::bytes_of(row)[start..][..size]);
    i64::from_le_bytes(word)
}

/// The rows of one section, in place.
pub(crate) struct Rows<T> {
    bytes: Column<u8>,
    len: u64,
    /// The bytes of a row.
    size: u64,
    /// One for each field, or none if the rows are plain.
    packings: Vec<Packing>,
    kind: std::marker::PhantomData<T>,
}

impl<T: Row> Rows<T> {
    /// Writes the rows under the first name. If they are packed, the second tells how.
    pub fn write(out: &mut ContainerWriter, [name, packing]: [Name; 2], rows: &[T], is_packed: bool) -> Result<()> {
        if !is_packed {
            return out.section(name, rows);
        }
        let of_field = |field| Packing::of(rows.iter().map(move |row| field_of(row, field)));
        let (packings, mut bytes): (Vec<Packing>, _) = ((0..T::FIELDS.len()).map(of_field).collect(), Vec::new());
        for chunk in rows.chunks(1024) {
            bytes.clear();
            for row in chunk {
                for (field, packing) in packings.iter().enumerate().filter(|(_, packing)| packing.bytes > 0) {
                    let units = field_of(row, field).abs_diff(packing.least) / packing.unit;
                    bytes.extend_from_slice(&units.to_le_bytes()[..packing.bytes as usize]);
                }
            }
            out.write(&bytes)?;
        }
        out.section(name, &[0_u8; PADDING as usize])?;
        out.write(&[rows.len() as u64])?;
        out.section(packing, &packings)
    }

    pub fn open(container: &Container, [name, packing]: [Name; 2]) -> Result<Self> {
        let (mut size, mut packings) = (size_of::<T>() as u64, Vec::new());
        let bytes: Column<u8> = container.column(name)?;
        let mut len = bytes.len() / size;
        if container.has(packing) {
            let words: Column<u64> = container.column(packing)?;
            packings = words.slice_as::<Packing>(1, T::FIELDS.len() as u64)?.to_vec();
            len = *words.get(0)?;
            let is_possible = u32::try_from(len).is_ok() && packings.iter().all(|packing| packing.bytes <= 8);
            words.ensure(is_possible, "a count or a field's size is out of range")?;
            size = packings.iter().map(|packing| packing.bytes).sum();
        }
        let padding = if packings.is_empty() { 0 } else { PADDING };
        bytes.ensure(bytes.len() == len * size + padding, "its length is not that of whole rows")?;
        Ok(Self { bytes, len, size, packings, kind: std::marker::PhantomData })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    pub fn get(&self, index: u64) -> Result<T> {
        if self.packings.is_empty() {
            return Ok(self.bytes.slice_as::<T>(index.saturating_mul(self.size), 1)?[0]);
        }
        Ok(self.unpack(self.packed(index, 1)?))
    }

    /// The first field of a row.
    #[inline]
    pub fn first_field(&self, index: u64) -> Result<i64> {
        match self.packings.first() {
            Some(packing) => Ok(packing.read(self.packed(index, 1)?)),
            None => Ok(field_of(&self.get(index)?, 0)),
        }
    }

    /// The first field of every row.
    pub fn first_fields(&self) -> Result<Vec<i64>> {
        let Some(packing) = self.packings.first() else {
            return Ok(self.slice(0, self.len)?.iter().map(|row| field_of(row, 0)).collect());
        };
        let bytes = self.packed(0, self.len)?;
        Ok((0..self.len).map(|row| packing.read(&bytes[(row * self.size) as usize..])).collect())
    }

    /// The `count` rows from `first` on. Both numbers may come from a file.
    pub fn slice(&self, first: u64, count: u64) -> Result<Cow<'_, [T]>> {
        if self.packings.is_empty() {
            return self.bytes.slice_as(first.saturating_mul(self.size), count).map(Cow::Borrowed);
        }
        let bytes = self.packed(first, count)?;
        Ok((0..count).map(|row| self.unpack(&bytes[(row * self.size) as usize..])).collect())
    }

    /// The first index in `first..end` whose row is not `before`, reading only what it probes.
    pub fn partition_point(&self, first: u64, end: u64, before: impl Fn(&T) -> bool) -> Result<u64> {
        partition_point(first, end, |index| Ok(before(&self.get(index)?)))
    }

    pub fn corrupt(&self, cause: &str) -> Error {
        self.bytes.corrupt(cause)
    }

    /// Reports damage to this section unless the invariant `holds`.
    pub fn ensure(&self, holds: bool, otherwise: &'static str) -> Result<()> {
        self.bytes.ensure(holds, otherwise)
    }

    #[inline]
    fn packed(&self, first: u64, count: u64) -> Result<&[u8]> {
        self.ensure(first.saturating_add(count) <= self.len, "something points past its end")?;
        self.bytes.slice(first * self.size, count * self.size + PADDING)
    }

    #[inline]
    fn unpack(&self, bytes: &[u8]) -> T {
        let (mut row, mut from, mut to) = (T::zeroed(), 0, 0);
        for (&size, packing) in T::FIELDS.iter().zip(&self.packings[..T::FIELDS.len()]) {
            let value = packing.read(&bytes[from..]).to_le_bytes();
            bytemuck::bytes_of_mut(&mut row)[to..to + size].copy_from_slice(&value[..size]);
            (from, to) = (from + packing.bytes as usize, to + size);
        }
        row
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disk::Scratch;

    #[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
    #[repr(C)]
    struct Sample(i64, u32, u32);

    impl Row for Sample {
        const FIELDS: &[usize] = &[8, 4, 4];
    }

    fn stored(rows: &[Sample]) -> Rows<Sample> {
        let names = [Name::optional("rows"), Name::optional("packing")];
        let mut out = ContainerWriter::new(Scratch::Memory.spool(), *b"anything").unwrap();
        Rows::write(&mut out, names, rows, true).unwrap();
        Rows::open(&out.preview().unwrap(), names).unwrap()
    }

    #[test]
    fn packed_rows_come_back_whatever_their_range() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..2000 {
            let (shift, unit) = (rng.u32(..64), rng.i64(1..4));
            let row = |_| Sample((rng.i64(..) >> shift).wrapping_mul(unit), rng.u32(..) >> (shift / 2), u32::MAX);
            let rows: Vec<_> = (0..shift % 5).map(row).collect();
            let packed = stored(&rows);
            assert_eq!(packed.slice(0, packed.len()).unwrap(), rows);
            assert!(packed.get(packed.len()).is_err());
        }
    }

    #[test]
    fn whole_seconds_in_microseconds_take_a_byte() {
        let rows: Vec<_> = (0..200).map(|second| Sample((1_700_000_000 + second) * 1_000_000, 7, 7)).collect();
        assert_eq!(stored(&rows).size, 1);
    }
}
