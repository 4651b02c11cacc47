//! The chemical master equation, by Munsky and Khammash's finite state projection.
//!
//! The equation is solved on a finite set of states that follows the distribution. What leaves the
//! set is lost, so each probability is too small, and all of them together by exactly that loss.

mod implicit;
mod marginals;
mod propagator;
mod solver;
mod space;
mod spread;
mod transitions;
mod uniformisation;

use super::{Distribution, Grid, Progress};
use crate::limits::{Limit, Limits};
use crate::network::Network;
use crate::source::{Error, Result};
use solver::Solver;
use transitions::Transitions;

/// The solution of the master equation on finitely many states.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Projection {
    /// The most states that were held at a recorded time.
    pub states: usize,
    /// The probability that had left them by each time.
    pub lost: Vec<f64>,
    /// For each observable, for each time. Empty unless [`Settings::distributions`] is set.
    ///
    /// [`Settings::distributions`]: super::Settings::distributions
    pub distributions: Vec<Vec<Distribution>>,
}

/// How hard to try. Work is counted and not timed, so the outcome is the same on every machine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Give up after about a second's work.
    Brief,
    /// Go on up to the limits.
    Full,
}

pub(super) struct Goal {
    pub grid: Grid,
    /// The probability that may be lost by the end.
    pub tolerance: f64,
    pub distributions: bool,
    pub effort: Effort,
}

/// The rows of the result.
pub(super) struct Record {
    /// For each row, each column.
    pub means: Vec<f64>,
    pub sds: Vec<f64>,
    pub projection: Projection,
    /// The values in all distributions that are kept.
    kept: usize,
    limits: Limits,
}

pub(super) fn solve(
    network: &Network,
    goal: &Goal,
    limits: &Limits,
    progress: Progress,
) -> Result<Record> {
    let limits = match goal.effort {
        Effort::Brief => limits
            .at_most(Limit::States, 50_000)
            .at_most(Limit::Unfolding, 100_000),
        Effort::Full => *limits,
    };
    if let Some(time) = spread::too_wide_at(network, goal, &limits) {
        return Err(too_many_states(&limits).at_time(time));
    }
    let columns = if goal.distributions {
        network.observables().len()
    } else {
        0
    };
    let mut record = Record {
        means: Vec::new(),
        sds: Vec::new(),
        projection: Projection {
            distributions: vec![Vec::new(); columns],
            ..Projection::default()
        },
        kept: 0,
        limits,
    };
    let solver = Solver::new(Transitions::new(network, limits)?, goal);
    solver
        .map_err(|error| error.at_time(0.0))?
        .run(&mut record, progress)?;
    Ok(record)
}

fn too_many_states(limits: &Limits) -> Error {
    Error::limit(
        Limit::States,
        limits,
        "the distribution spreads too far for cme",
    )
    .hint("--method ssa samples it, and --method lna approximates it")
}

impl Record {
    fn rows(&self) -> usize {
        self.projection.lost.len()
    }

    fn push(
        &mut self,
        laws: impl Iterator<Item = Distribution>,
        lost: f64,
        states: usize,
    ) -> Result<()> {
        self.projection.lost.push(lost);
        self.projection.states = self.projection.states.max(states);
        for (column, law) in laws.enumerate() {
            let (mean, sd) = law.mean_and_sd();
            if !(mean.is_finite() && sd.is_finite()) {
                return Err(Error::numerical("an observable is too large to compute"));
            }
            self.means.push(mean);
            self.sds.push(sd);
            if let Some(over_time) = self.projection.distributions.get_mut(column) {
                self.kept += law.values.len();
                over_time.push(law);
            }
        }
        if self.kept > self.limits.get(Limit::Rows) {
            let error = Error::limit(
                Limit::Rows,
                &self.limits,
                "the distributions have too many values",
            );
            return Err(error.hint("ask for fewer with --points or --observe"));
        }
        Ok(())
    }
}
