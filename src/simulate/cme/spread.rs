//! A quick test for a distribution that is far too wide to hold.
//!
//! Filling the largest space allowed takes many seconds. But if nearly all probability is on M
//! states, then some two of a few √M exact runs are in one state, as two birthdays are on one day.

use rand::{Rng, SeedableRng};
use rustc_hash::FxHashSet;

use super::Goal;
use crate::limits::{Limit, Limits};
use crate::network::{Network, Observable};
use crate::simulate::{Generator, Grid, Sampler, ssa};
use crate::source::{ErrorKind, Result};

/// The meetings to be expected on M states. That there is none has the probability e^−20.
const MEETINGS: f64 = 20.0;

/// Runs are followed for no more events than this, and compared at this many times.
const EVENTS: usize = 6000;
const TIMES: usize = 4;

/// A time at which the distribution needs more than [`Limit::States`]. `None` proves nothing.
pub(super) fn too_wide_at(network: &Network, goal: &Goal, limits: &Limits) -> Option<f64> {
    if goal.tolerance > 0.5 {
        return None;
    }
    let mut generator = Generator::seed_from_u64(0);
    // With random weights, one number tells the states apart.
    let weights = network
        .ids()
        .map(|id| (id, generator.random_range(1.0..2.0)));
    let network = Network {
        observables: vec![Observable::new("state", weights.collect())],
        ..network.clone()
    };
    let sampler = ssa::sampler(&network, &limits.at_most(Limit::Events, EVENTS)).ok()?;
    let runs = (2.0 * MEETINGS * limits.get(Limit::States) as f64).sqrt() / (1.0 - goal.tolerance);
    let mut grid = Grid {
        until: goal.grid.until,
        points: TIMES,
    };
    for _ in 0..3 {
        match time_without_meeting(&*sampler, grid, runs as usize + 2, &mut generator) {
            Err(error) if error.kind() == ErrorKind::Limit(Limit::Events) => {
                grid.until = 0.7 * error.time().filter(|&time| time > 0.0)?;
            }
            outcome => return outcome.ok()?,
        }
    }
    None
}

fn time_without_meeting(
    sampler: &dyn Sampler,
    grid: Grid,
    runs: usize,
    generator: &mut Generator,
) -> Result<Option<f64>> {
    let mut open: Vec<_> = (1..=TIMES).map(|row| (row, FxHashSet::default())).collect();
    let mut states = [0.0; TIMES + 1];
    for _ in 0..runs {
        sampler.sample(
            grid,
            &mut Generator::seed_from_u64(generator.random()),
            &mut states,
        )?;
        open.retain_mut(|(row, seen)| seen.insert(states[*row].to_bits()));
        if open.is_empty() {
            break;
        }
    }
    Ok(open.first().map(|&(row, _)| grid.time(row)))
}
