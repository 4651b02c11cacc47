//! Sparse vectors of integers.

use itertools::Itertools;

/// The sum of the terms with each key, in the order of the keys, without those that are 0.
pub(super) fn totals<K: Ord + Copy>(terms: impl Iterator<Item = (K, i128)>) -> Vec<(K, i128)> {
    let add = |a: (K, i128), b: (K, i128)| match a.0 == b.0 {
        true => Ok((a.0, a.1.saturating_add(b.1))),
        false => Err((a, b)),
    };
    let sums = terms.sorted_unstable().coalesce(add);
    sums.filter(|term| term.1 != 0).collect()
}
