//! Random choices from a fixed seed, so that the same rows always give the same store.

/// The `SplitMix64` generator. It is written out because a crate may change its stream of numbers.
#[derive(Default)]
pub(super) struct Random(u64);

impl Random {
    /// A number from 0 up to 1.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
    }
}

/// An even sample of a stream of unknown length.
pub(in crate::import) struct Reservoir<T> {
    pub items: Vec<T>,
    /// How many were offered.
    pub seen: u64,
    capacity: usize,
    random: Random,
}

impl<T> Reservoir<T> {
    pub fn new(capacity: usize) -> Self {
        Self { items: Vec::new(), seen: 0, capacity, random: Random::default() }
    }

    #[inline]
    pub fn offer(&mut self, item: T) {
        self.seen += 1;
        if self.items.len() < self.capacity {
            self.items.push(item);
        } else if let Some(slot) = self.items.get_mut((self.random.fraction() * self.seen as f64) as usize) {
            *slot = item;
        }
    }
}
