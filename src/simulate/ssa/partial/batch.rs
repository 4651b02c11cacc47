//! The random numbers of many trials, drawn together in SIMD lanes.

use pulp::{Arch, Simd, WithSimd};

use crate::simulate::ssa::random::{Stream, minus_ln};
use crate::simulate::ssa::wide::{Streams, Wide};

pub(super) const TRIALS: usize = 64;

pub(super) struct Batch {
    arch: Arch,
    streams: Streams<TRIALS>,
    waits: Wide<f64, TRIALS>,
    bins: Wide<f64, TRIALS>,
    places: Wide<u64, TRIALS>,
    used: usize,
}

impl Batch {
    /// A batch that is used up.
    pub fn new(mut stream: Stream) -> Self {
        let mut streams = Streams::new();
        for trial in 0..TRIALS {
            streams.set(trial, stream.fork());
        }
        Self {
            arch: Arch::new(),
            streams,
            waits: Wide::splat(0.0),
            bins: Wide::splat(0.0),
            places: Wide::splat(0),
            used: TRIALS,
        }
    }

    #[inline(always)]
    pub fn is_used_up(&self) -> bool {
        self.used >= TRIALS
    }

    pub fn refill(&mut self) {
        self.arch.dispatch(self);
    }

    /// The next trial's exponential wait, and its uniform picks of a bin and of a place in it.
    #[inline(always)]
    pub fn take(&mut self) -> (f64, f64, u64) {
        let trial = self.used;
        self.used += 1;
        (self.waits[trial], self.bins[trial], self.places[trial])
    }

    pub fn picks(&self) -> impl Iterator<Item = (f64, u64)> {
        (0..TRIALS).map(|trial| (self.bins[trial], self.places[trial]))
    }
}

impl WithSimd for &mut Batch {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for trial in 0..TRIALS {
            let mut stream = self.streams.get(trial);
            self.waits[trial] = stream.open_uniform();
            self.bins[trial] = stream.uniform();
            self.places[trial] = stream.bits();
            self.streams.set(trial, stream);
        }
        for trial in 0..TRIALS {
            self.waits[trial] = minus_ln(self.waits[trial]);
        }
        self.used = 0;
    }
}
