//! The chemical master equation, by finite state projection.

use super::{Distribution, Grid};
use crate::limits::Limits;
use crate::network::Network;
use crate::source::{Error, Result};

/// The solution of the master equation on finitely many states.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Projection {
    /// The most states that were held at once.
    pub states: usize,
    /// The probability that had left them by each time.
    pub lost: Vec<f64>,
    /// For each observable, for each time.
    pub distributions: Vec<Vec<Distribution>>,
}

pub(super) fn solve(_: &Network, _: Grid, _: f64, _: &Limits) -> Result<Projection> {
    Err(Error::usage("not built yet"))
}
