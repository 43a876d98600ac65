//! Vectors as plain arrays, for any processor.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use super::{Choice, Floats, Shorts, Vectors};
use crate::kernel::lesser;

#[derive(Clone, Copy)]
pub(crate) struct Portable;

#[derive(Clone, Copy)]
pub(crate) struct Array<T, const N: usize>(pub [T; N]);

impl<T: Copy, const N: usize> Array<T, N> {
    #[inline(always)]
    fn with(self, other: Self, join: impl Fn(T, T) -> T) -> Self {
        Self(from_fn(|lane| join(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    fn running(mut self, join: impl Fn(T, T) -> T) -> Self {
        (1..N).for_each(|lane| self.0[lane] = join(self.0[lane - 1], self.0[lane]));
        self
    }
}

impl Vectors for Portable {
    type Singles = Array<f32, 8>;
    type Doubles = Array<f64, 8>;
    type Shorts = Array<u16, 16>;

    #[inline(always)]
    fn enabled<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn singles(self, lanes: [f32; 8]) -> Self::Singles {
        Array(lanes)
    }

    #[inline(always)]
    fn doubles(self, lanes: [f64; 8]) -> Self::Doubles {
        Array(lanes)
    }

    #[inline(always)]
    fn widened(self, lanes: [f32; 8]) -> Self::Doubles {
        Array(lanes.map(f64::from))
    }

    #[inline(always)]
    fn shorts(self, lanes: [u16; 16]) -> Self::Shorts {
        Array(lanes)
    }

    #[inline(always)]
    fn complements(self, lanes: [u8; 16]) -> Self::Shorts {
        Array(lanes.map(|lane| u16::from(!lane) * 257))
    }

    #[inline(always)]
    fn complements_by_column(self, rows: [&[u8; 16]; 16]) -> [Self::Shorts; 16] {
        from_fn(|column| self.complements(rows.map(|row| row[column])))
    }

    #[inline(always)]
    fn greater(self, one: [u8; 16], other: [u8; 16]) -> [u8; 16] {
        Array(one).with(Array(other), u8::max).0
    }

    #[inline(always)]
    fn diagonals(self, vectors: [&[f32; 8]; 15]) -> [[f32; 8]; 8] {
        from_fn(|first| from_fn(|lane| vectors[first + lane][lane]))
    }

    #[inline(always)]
    fn top_bits(self, bytes: [u8; 32]) -> u32 {
        bytes.iter().rev().fold(0, |bits, byte| bits << 1 | u32::from(byte >> 7))
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $($array:ty: $join:expr),+) => {$(
        impl $name for $array {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(other, $join)
            }
        }
    )+};
}

operator!(Add, add, Array<f32, 8>: f32::add, Array<f64, 8>: f64::add, Array<u16, 16>: u16::wrapping_add);
operator!(Sub, sub, Array<f32, 8>: f32::sub, Array<f64, 8>: f64::sub, Array<u16, 16>: u16::wrapping_sub);
operator!(Mul, mul, Array<f32, 8>: f32::mul, Array<f64, 8>: f64::mul);

impl<T: Copy + PartialOrd> Floats<T> for Array<T, 8>
where
    Self: Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>,
{
    #[inline(always)]
    fn lanes(self) -> [T; 8] {
        self.0
    }

    #[inline(always)]
    fn shifted(self, last: T) -> Self {
        Self(from_fn(|lane| self.0.get(lane + 1).copied().unwrap_or(last)))
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        self.with(other, lesser)
    }

    #[inline(always)]
    fn any_at_most(self, limit: Self) -> bool {
        self.0.iter().zip(&limit.0).any(|(lane, limit)| lane <= limit)
    }
}

impl Choice for Array<f64, 8> {
    #[inline(always)]
    fn chosen(own: [Self; 3], others: [Self; 3], keys: [Self; 2], other_keys: [Self; 2]) -> [Self; 3] {
        let takes: [bool; 8] = from_fn(|lane| other_keys.map(|key| key.0[lane]) > keys.map(|key| key.0[lane]));
        from_fn(|at| Self(from_fn(|lane| if takes[lane] { others[at].0[lane] } else { own[at].0[lane] })))
    }
}

impl Shorts for Array<u16, 16> {
    #[inline(always)]
    fn lanes(self) -> [u16; 16] {
        self.0
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        self.with(other, u16::min)
    }

    #[inline(always)]
    fn scaled(self, other: Self) -> Self {
        self.with(other, |one, other| ((u32::from(one) * u32::from(other)) >> 16) as u16)
    }

    #[inline(always)]
    fn excess(self, other: Self) -> Self {
        self.with(other, u16::saturating_sub)
    }

    #[inline(always)]
    fn least(self) -> Self {
        Self([self.0.into_iter().fold(u16::MAX, u16::min); 16])
    }

    #[inline(always)]
    fn running_sums(self) -> Self {
        self.running(u16::wrapping_add)
    }

    #[inline(always)]
    fn running_greatest(self) -> Self {
        self.running(u16::max)
    }
}
