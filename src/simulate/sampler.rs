//! What every method that makes trajectories has in common.

use super::Grid;
use crate::source::Result;

/// The random stream of one run.
pub(crate) type Generator = rand_xoshiro::Xoshiro256PlusPlus;

/// A model that is prepared for one method.
pub(crate) trait Sampler: Sync {
    /// Makes one run and returns its number of events or jumps.
    ///
    /// Fills all of `values`: for each row of `grid`, each observable. The path must not depend on
    /// the number of rows.
    fn sample(&self, grid: Grid, generator: &mut Generator, values: &mut [f64]) -> Result<u64>;

    /// Makes the runs that `queue` hands out, with the results of [`Self::sample`], in any order.
    fn sample_all(&self, grid: Grid, queue: &mut dyn Queue) {
        sample_in_turn(self, grid, queue);
    }
}

/// One thread's view of an ensemble: where it takes runs from, and where it leaves them.
pub(crate) trait Queue {
    /// The number of values in one run.
    fn cells(&self) -> usize;

    /// The most runs that this thread should have under way at once.
    fn share(&self) -> usize;

    /// The index and the random stream of a run that nobody has started.
    fn take(&mut self) -> Option<(u32, Generator)>;

    /// Whether a run still matters. It does not once an earlier one has failed.
    fn wants(&self, run: u32) -> bool;

    /// Hands in a run: its number of events or its failure, and its values.
    fn finish(&mut self, run: u32, events: Result<u64>, values: &[f64]);
}

pub(super) fn sample_in_turn(sampler: &(impl Sampler + ?Sized), grid: Grid, queue: &mut dyn Queue) {
    let mut values = vec![0.0; queue.cells()];
    while let Some((run, mut generator)) = queue.take() {
        let events = sampler.sample(grid, &mut generator, &mut values);
        queue.finish(run, events, &values);
    }
}
