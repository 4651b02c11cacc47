//! From the probabilities of states to the distributions of observables.

use itertools::Itertools;

use super::space::Space;
use super::transitions::Transitions;
use crate::simulate::Distribution;

pub(super) struct Marginals {
    /// The positions of the inner states.
    inner: Vec<usize>,
    columns: Vec<Bins>,
}

/// The values that one observable takes, and which of them it takes in each inner state.
struct Bins {
    values: Vec<f64>,
    of_state: Vec<u32>,
}

impl Marginals {
    pub fn new(space: &Space, chain: &mut Transitions) -> Self {
        let columns = chain.network.observables().iter().map(|observable| {
            let mut value = |state| chain.in_state(state, |_, counts| observable.of_counts(counts));
            let taken = space.inner().map(|(_, state)| value(state)).collect_vec();
            let values = taken
                .iter()
                .copied()
                .sorted_unstable_by(f64::total_cmp)
                .dedup()
                .collect_vec();
            let bin = |value: &f64| values.partition_point(|other| other < value) as u32;
            Bins {
                of_state: taken.iter().map(bin).collect(),
                values,
            }
        });
        Self {
            columns: columns.collect(),
            inner: space.inner().map(|(index, _)| index).collect(),
        }
    }

    /// The distribution of each observable, without the values that have no probability.
    pub fn of(&self, probabilities: &[f64]) -> impl Iterator<Item = Distribution> {
        let inner = self
            .inner
            .iter()
            .map(|&index| probabilities[index])
            .collect_vec();
        self.columns.iter().map(move |bins| {
            let mut sums = vec![0.0; bins.values.len()];
            (bins.of_state.iter().zip(&inner)).for_each(|(&bin, p)| sums[bin as usize] += p);
            let atoms = bins
                .values
                .iter()
                .copied()
                .zip(sums)
                .filter(|&(_, p)| p > 0.0);
            let (values, probabilities) = atoms.unzip();
            Distribution {
                values,
                probabilities,
            }
        })
    }
}
