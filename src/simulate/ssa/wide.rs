//! Arrays for loops over SIMD lanes.

use std::ops::{Index, IndexMut};

use super::random::Stream;

/// A value for each lane, aligned so that no vector straddles two cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Wide<T, const N: usize>(pub [T; N]);

impl<T: Copy, const N: usize> Wide<T, N> {
    pub fn splat(value: T) -> Self {
        Self([value; N])
    }
}

impl<T, const N: usize> Index<usize> for Wide<T, N> {
    type Output = T;

    #[inline(always)]
    fn index(&self, lane: usize) -> &T {
        &self.0[lane]
    }
}

impl<T, const N: usize> IndexMut<usize> for Wide<T, N> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut T {
        &mut self.0[lane]
    }
}

/// A random stream for each lane, with like words side by side.
pub(super) struct Streams<const N: usize>([Wide<u64, N>; 4]);

impl<const N: usize> Streams<N> {
    /// Each gives zeros until it is set.
    pub fn new() -> Self {
        Self([Wide::splat(0); 4])
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Stream {
        let [a, b, c, d] = &self.0;
        Stream([a[lane], b[lane], c[lane], d[lane]])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, stream: Stream) {
        let [a, b, c, d] = &mut self.0;
        [a[lane], b[lane], c[lane], d[lane]] = stream.0;
    }
}
