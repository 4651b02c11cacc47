//! The abstract machine: exact simulation without a network.

use super::{Generator, Grid, Sampler};
use crate::calculus::Program;
use crate::limits::Limits;
use crate::source::Result;

/// A program that is ready to run. Its observables are the program's plots.
pub(crate) struct Machine<'p> {
    program: &'p Program,
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program, _limits: &Limits) -> Result<Self> {
        Ok(Self { program })
    }
}

impl Sampler for Machine<'_> {
    fn sample(&self, _grid: Grid, _generator: &mut Generator, _values: &mut [f64]) -> Result<u64> {
        Err(crate::source::Error::usage("not built yet"))
    }
}
