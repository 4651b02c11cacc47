//! Many short lists, end to end in one vector.

use std::ops::Range;

/// Adds a list, and returns where it stands.
pub(super) fn append<T>(all: &mut Vec<T>, list: impl IntoIterator<Item = T>) -> Range<u32> {
    let start = all.len();
    all.extend(list);
    since(start, all)
}

/// Where the items from `start` on stand.
pub(super) fn since<T>(start: usize, all: &[T]) -> Range<u32> {
    start as u32..all.len() as u32
}

#[inline(always)]
pub(super) fn part<'a, T>(all: &'a [T], range: &Range<u32>) -> &'a [T] {
    &all[..range.end as usize][range.start as usize..]
}
