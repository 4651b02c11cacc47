//! The methods that solve differential equations.

use super::{Grid, Method, Sampler, TimeCourse};
use crate::limits::Limits;
use crate::network::Network;
use crate::source::{Diagnostic, Result};

/// The options of the methods that solve differential equations.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {}

/// Prepares `ode`, `hybrid`, `pdmp` or `adaptive`.
pub(crate) fn sampler<'n>(
    _method: Method,
    _network: &'n Network,
    _options: &Options,
    _limits: &Limits,
    _warnings: &mut Vec<Diagnostic>,
) -> Result<Box<dyn Sampler + 'n>> {
    Err(crate::source::Error::usage("not built yet"))
}

/// The means and standard deviations of `lna`.
pub(crate) fn linear_noise(
    _network: &Network,
    _grid: Grid,
    _options: &Options,
    _limits: &Limits,
) -> Result<TimeCourse> {
    Err(crate::source::Error::usage("not built yet"))
}
