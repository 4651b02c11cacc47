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
}
