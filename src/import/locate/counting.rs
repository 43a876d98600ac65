//! The first half of a counting sort.

/// For each number up to one past the greatest of these keys, how many are less: where its own start once all are sorted.
pub(in crate::import) fn starts(keys: impl Iterator<Item = u32> + Clone) -> Vec<u32> {
    let mut starts = vec![0; keys.clone().max().map_or(1, |most| most as usize + 2)];
    for key in keys {
        starts[key as usize + 1] += 1;
    }
    for key in 1..starts.len() {
        starts[key] += starts[key - 1];
    }
    starts
}
