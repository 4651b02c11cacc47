//! The direct method, for few reactions: every propensity anew at each step.
//!
//! After Gillespie, "Exact stochastic simulation of coupled chemical reactions".

use super::random::Stream;
use super::reactions::{Law, Selector};
use crate::network::Reaction;

/// The laws of a list of reactions in which the bimolecular ones come last.
pub(super) struct Direct {
    pub unary: Vec<Law>,
    pub binary: Vec<Law>,
}

impl Selector for Direct {
    /// For each reaction, the sum of the propensities up to it.
    type Sums = Vec<f64>;

    fn new(reactions: &mut [&Reaction], species: usize) -> Self {
        reactions.sort_by_key(|reaction| reaction.reactants().len());
        let (unary, binary) = (reactions.iter())
            .map(|reaction| Law::new(reaction, species))
            .partition(|law| law.second == species);
        Self { unary, binary }
    }

    fn sums(&self, _counts: &[f64]) -> Vec<f64> {
        vec![0.0; self.unary.len() + self.binary.len()]
    }

    #[inline(always)]
    fn update(&self, _sums: &mut Vec<f64>, _counts: &[f64], _species: usize) {}

    #[inline(always)]
    fn total(&self, sums: &mut Vec<f64>, counts: &[f64]) -> f64 {
        let (unary, binary) = sums.split_at_mut(self.unary.len());
        let mut total = 0.0;
        for (law, sum) in self.unary.iter().zip(unary) {
            total += law.unary(counts[law.first]);
            *sum = total;
        }
        for (law, sum) in self.binary.iter().zip(binary) {
            total += law.binary(counts[law.first], counts[law.second]);
            *sum = total;
        }
        total
    }

    #[inline(always)]
    fn choose(&self, sums: &Vec<f64>, total: f64, stream: &mut Stream) -> Option<usize> {
        let target = stream.uniform() * total;
        let passed = sums.iter().filter(|&&sum| sum <= target).count();
        // The target can round up to a subnormal total.
        (passed < sums.len()).then_some(passed)
    }
}
