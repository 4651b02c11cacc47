//! Exact simulation of a network.

mod direct;
mod random;
mod reactions;
mod trajectory;
mod watchdog;

use super::{Generator, Grid, Sampler, initial_counts};
use crate::limits::Limits;
use crate::network::{Network, Reaction};
use crate::source::Result;
use direct::{Direct, Laws};
use random::Stream;
use reactions::Reactions;
use trajectory::{State, Tables, Trajectory};

/// A network that is ready for Gillespie's algorithm.
pub(super) struct Gillespie<'n> {
    network: &'n Network,
    limits: Limits,
    /// Each species, and then the constant 1.
    initial: Vec<f64>,
    tables: Tables<'n, Laws>,
}

impl<'n> Gillespie<'n> {
    pub fn new(network: &'n Network, limits: &Limits) -> Result<Self> {
        let mut initial = initial_counts(network)?;
        initial.push(1.0);
        let (immediate, mut timed): (Vec<_>, Vec<_>) =
            network.reactions().iter().partition(|r| r.is_immediate());
        timed.retain(|reaction| reaction.changes().next().is_some());
        let table = |mut list: Vec<&'n Reaction>| {
            list.sort_by_key(|reaction| reaction.reactants().len());
            let laws = Laws::new(&list, network.species().len());
            Reactions::new(list, laws)
        };
        let tables = Tables {
            timed: table(timed),
            immediate: table(immediate),
        };
        Ok(Self {
            network,
            limits: *limits,
            initial,
            tables,
        })
    }

    fn record(&self, counts: &[f64], row: usize, values: &mut [f64]) {
        let observables = self.network.observables();
        for (value, observable) in values[row * observables.len()..]
            .iter_mut()
            .zip(observables)
        {
            *value = observable.of_counts(counts);
        }
    }
}

impl Sampler for Gillespie<'_> {
    fn sample(&self, grid: Grid, generator: &mut Generator, values: &mut [f64]) -> Result<u64> {
        let state = State {
            counts: self.initial.clone(),
            time: 0.0,
            row: 0,
            events: 0,
            stream: Stream::new(generator),
        };
        Trajectory::<Direct>::new(self, &self.tables, state).finish(grid, values)
    }
}
