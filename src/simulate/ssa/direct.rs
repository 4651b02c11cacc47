//! Gillespie's direct method, for few reactions: every propensity anew at each step.

use super::random::Stream;
use super::trajectory::Selector;
use crate::network::Reaction;

/// The propensity `rate · x[first] · (x[second] − less)`.
///
/// A missing reactant is the slot after the species, which always holds 1.
#[derive(Clone, Copy)]
pub(super) struct Law {
    pub rate: f64,
    pub first: usize,
    pub second: usize,
    /// 1 between two of a kind, else 0.
    pub less: f64,
}

impl Law {
    pub fn new(reaction: &Reaction, species: usize) -> Self {
        let slot = |place: usize| {
            reaction
                .reactants()
                .get(place)
                .map_or(species, |id| id.index())
        };
        let two_of_a_kind = matches!(reaction.reactants(), [a, b] if a == b);
        Self {
            rate: reaction.rate(),
            first: slot(0),
            second: slot(1),
            less: two_of_a_kind.into(),
        }
    }

    #[inline(always)]
    pub fn unary(&self, first: f64) -> f64 {
        first * self.rate
    }

    #[inline(always)]
    pub fn binary(&self, first: f64, second: f64) -> f64 {
        first * (second - self.less) * self.rate
    }
}

/// The laws of a list of reactions in which the bimolecular ones come last.
pub(super) struct Laws {
    pub unary: Vec<Law>,
    pub binary: Vec<Law>,
}

impl Laws {
    pub fn new(reactions: &[&Reaction], species: usize) -> Self {
        let mut unary: Vec<_> = reactions
            .iter()
            .map(|reaction| Law::new(reaction, species))
            .collect();
        let binary = unary.split_off(reactions.partition_point(|r| r.reactants().len() < 2));
        Self { unary, binary }
    }

    pub fn len(&self) -> usize {
        self.unary.len() + self.binary.len()
    }
}

pub(super) struct Direct<'a> {
    laws: &'a Laws,
    running_sums: Vec<f64>,
}

impl<'a> Selector<'a> for Direct<'a> {
    type Table = Laws;

    fn new(laws: &'a Laws, _counts: &[f64]) -> Self {
        Self {
            laws,
            running_sums: vec![0.0; laws.len()],
        }
    }

    #[inline(always)]
    fn total(&mut self, counts: &[f64]) -> f64 {
        let (unary, binary) = self.running_sums.split_at_mut(self.laws.unary.len());
        let mut total = 0.0;
        for (law, sum) in self.laws.unary.iter().zip(unary) {
            total += law.unary(counts[law.first]);
            *sum = total;
        }
        for (law, sum) in self.laws.binary.iter().zip(binary) {
            total += law.binary(counts[law.first], counts[law.second]);
            *sum = total;
        }
        total
    }

    #[inline(always)]
    fn choose(&self, total: f64, _counts: &[f64], stream: &mut Stream) -> usize {
        let target = stream.uniform() * total;
        self.running_sums
            .iter()
            .filter(|&&sum| sum <= target)
            .count()
    }

    fn update(&mut self, _species: usize, _counts: &[f64]) {}
}
