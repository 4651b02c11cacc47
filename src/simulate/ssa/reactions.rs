//! A list of reactions, laid out for choosing and firing.

use super::random::Stream;
use crate::network::{Network, Reaction, SpeciesId};

/// A timed reaction that changes nothing can be left out. An immediate one stops the clock.
pub(super) fn that_matter(network: &Network) -> impl Iterator<Item = &Reaction> {
    let matters = |r: &&Reaction| r.is_immediate() || r.changes().next().is_some();
    network.reactions().iter().filter(matters)
}

/// A way to draw a reaction in proportion to its propensity. It is shared by all runs.
pub(super) trait Selector: Sync {
    /// The counts of one run, what it knows of their propensities, and its random numbers.
    type Mixture;

    /// Puts `reactions` in the order by which a [`Trial`] numbers them.
    fn new(reactions: &mut [&Reaction], species: usize) -> Self;

    /// `counts` holds each species, and then the constant 1.
    fn mix(&self, counts: &[f64], stream: Stream) -> Self::Mixture;

    fn count(mixture: &Self::Mixture, species: usize) -> f64;

    fn set_count(&self, mixture: &mut Self::Mixture, species: usize, count: f64);

    /// The next trial. `changes` are those of each reaction, for a selector that reads ahead.
    fn draw(&self, changes: &Rows<Change>, mixture: &mut Self::Mixture) -> Trial;
}

/// A point in time at which a reaction may fire.
pub(super) struct Trial {
    /// The rate of trials: the sum of the propensities, or up to about twice that.
    pub total: f64,
    /// Exponential with mean 1.
    pub wait: f64,
    /// Each has the probability of its propensity over `total`, if that is positive and finite.
    pub reaction: Option<usize>,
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

/// An entry of the stoichiometric matrix, or a part of one. It is small, to spare the cache.
#[derive(Clone, Copy)]
pub(super) struct Change {
    species: u32,
    by: f32,
}

impl Change {
    /// One change, or several if `by` has more than the 24 bits that an `f32` holds.
    fn split((id, by): (SpeciesId, i64)) -> impl Iterator<Item = Self> {
        let parts = [0, 24, 48].map(|shift| by.unsigned_abs() & (0xff_ffff << shift));
        parts
            .into_iter()
            .filter(|&part| part != 0)
            .map(move |part| Self {
                species: id.index() as u32,
                by: (part as f32).copysign(by as f32),
            })
    }

    #[inline(always)]
    pub fn species(self) -> usize {
        self.species as usize
    }

    #[inline(always)]
    pub fn by(self) -> f64 {
        self.by.into()
    }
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
        let changes = Rows::new(list.iter().map(|r| r.changes().flat_map(Change::split)));
        Self {
            list,
            selector,
            changes,
        }
    }

    #[inline(always)]
    pub fn draw(&self, mixture: &mut S::Mixture) -> Trial {
        self.selector.draw(&self.changes, mixture)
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
