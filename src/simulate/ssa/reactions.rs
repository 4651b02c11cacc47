//! A list of reactions, laid out for choosing and firing.

use super::random::Stream;
use crate::network::Reaction;

/// A timed reaction that changes nothing can be left out. An immediate one stops the clock.
pub(super) fn matters(reaction: &Reaction) -> bool {
    reaction.is_immediate() || reaction.changes().next().is_some()
}

/// A way to draw a reaction in proportion to its propensity.
///
/// It is shared by all runs. Their `counts` hold each species, and then the constant 1.
pub(super) trait Selector: Sync {
    /// What one run knows of the propensities.
    type Sums;

    /// Puts `reactions` in the order by which [`Self::choose`] numbers them.
    fn new(reactions: &mut [&Reaction], species: usize) -> Self;

    fn sums(&self, counts: &[f64]) -> Self::Sums;

    /// Hears that the count of `species` has changed.
    fn update(&self, sums: &mut Self::Sums, counts: &[f64], species: usize);

    /// The rate of trials: the sum of the propensities, or up to twice that.
    fn total(&self, sums: &mut Self::Sums, counts: &[f64]) -> f64;

    /// Makes one trial, after a call of [`Self::total`] that gave a positive, finite `total`.
    ///
    /// Each reaction has the probability of its propensity over `total`.
    fn choose(&self, sums: &Self::Sums, total: f64, stream: &mut Stream) -> Option<usize>;
}

/// The propensity `rate · x[first] · (x[second] − less)`.
///
/// A missing reactant is the constant 1.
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
        let reactants = reaction.reactants();
        let slot = |place: usize| reactants.get(place).map_or(species, |id| id.index());
        Self {
            rate: reaction.rate(),
            first: slot(0),
            second: slot(1),
            less: matches!(reactants, [a, b] if a == b).into(),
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

/// One entry of the stoichiometric matrix.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub species: usize,
    pub by: f64,
}

/// Reactions with their changes, and the selector that chooses among them.
pub(super) struct Reactions<'n, S> {
    pub list: Vec<&'n Reaction>,
    pub selector: S,
    pub changes: Rows<Change>,
}

impl<'n, S: Selector> Reactions<'n, S> {
    pub fn new(mut list: Vec<&'n Reaction>, species: usize) -> Self {
        let selector = S::new(&mut list, species);
        let changes = Rows::new(list.iter().map(|reaction| {
            reaction.changes().map(|(id, by)| Change {
                species: id.index(),
                by: by as f64,
            })
        }));
        Self {
            list,
            selector,
            changes,
        }
    }
}

/// Lists of unequal length, end to end in memory.
pub(super) struct Rows<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Rows<T> {
    pub fn new(rows: impl IntoIterator<Item: IntoIterator<Item = T>>) -> Self {
        let (mut starts, mut items) = (vec![0], Vec::new());
        for row in rows {
            items.extend(row);
            starts.push(items.len() as u32);
        }
        Self { starts, items }
    }
}

impl<T> std::ops::Index<usize> for Rows<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, row: usize) -> &[T] {
        &self.items[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}
