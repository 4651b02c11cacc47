//! One mass-action reaction.

use std::sync::Arc;

use indexmap::IndexMap;
use indexmap::map::Entry;
use itertools::{EitherOrBoth, Itertools};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::SpeciesId;

/// Copies of species, in the order of their ids, with no zero and no repeat.
pub(crate) type Multiset = SmallVec<[(SpeciesId, u64); 2]>;

/// A reaction with at most two reactants.
///
/// Its propensity is `rate`, `rate·x`, `rate·x·y`, or `rate·x·(x − 1)` for two of one species.
#[derive(Clone, Debug, PartialEq)]
pub struct Reaction {
    reactants: SmallVec<[SpeciesId; 2]>,
    products: Multiset,
    pub(crate) rate: f64,
    pub(crate) kinetics: Kinetics,
    /// A short name for people, not unique: the channel, the delay's rate constant, the SBML id.
    pub(crate) label: Arc<str>,
}

/// How a reaction's rate is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kinetics {
    /// Mass action.
    Timed,
    /// Mass action between two of one species, whose ODE term is `rate·x²`.
    TimedSquare,
    /// It takes no time and precedes all timed reactions. The rate is its weight among its peers.
    Immediate,
}

impl Reaction {
    pub(crate) fn new(
        reactants: &[SpeciesId],
        products: impl IntoIterator<Item = (SpeciesId, u64)>,
        rate: f64,
        kinetics: Kinetics,
        label: Arc<str>,
    ) -> Self {
        debug_assert!(reactants.len() <= 2);
        let mut reactants = SmallVec::from_slice(reactants);
        reactants.sort_unstable();
        Self {
            reactants,
            products: multiset(products),
            rate,
            kinetics,
            label,
        }
    }

    /// None, one or two species, in the order of their ids. A species may stand twice.
    pub fn reactants(&self) -> &[SpeciesId] {
        &self.reactants
    }

    /// Each product with its number of copies, in the order of their ids.
    pub fn products(&self) -> &[(SpeciesId, u64)] {
        &self.products
    }

    /// The rate constant, or the weight of an immediate reaction. Positive and finite.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// How the rate is read.
    pub fn kinetics(&self) -> Kinetics {
        self.kinetics
    }

    pub(crate) fn is_immediate(&self) -> bool {
        self.kinetics == Kinetics::Immediate
    }

    /// The reactants in the form of [`Self::products`].
    pub(crate) fn consumed(&self) -> Multiset {
        multiset(self.reactants.iter().map(|&id| (id, 1)))
    }

    /// The column of the stoichiometric matrix, without its zeros, in the order of ids.
    pub(crate) fn changes(&self) -> impl Iterator<Item = (SpeciesId, i64)> + '_ {
        self.consumed()
            .into_iter()
            .merge_join_by(&self.products, |used, made| used.0.cmp(&made.0))
            .map(|pair| match pair {
                EitherOrBoth::Left((id, used)) => (id, -(used as i64)),
                EitherOrBoth::Right(&(id, made)) => (id, made as i64),
                EitherOrBoth::Both((id, used), &(_, made)) => (id, made as i64 - used as i64),
            })
            .filter(|&(_, change)| change != 0)
    }

    /// The propensity in a state of the Markov chain, indexed by species.
    pub(crate) fn propensity(&self, counts: &[f64]) -> f64 {
        let count = |id: SpeciesId| counts[id.index()];
        match *self.reactants {
            [x] => self.rate * count(x),
            [x, y] if x == y => self.rate * count(x) * (count(x) - 1.0).max(0.0),
            [x, y] => self.rate * count(x) * count(y),
            _ => self.rate,
        }
    }
}

fn multiset(terms: impl IntoIterator<Item = (SpeciesId, u64)>) -> Multiset {
    let mut terms: Multiset = terms.into_iter().filter(|term| term.1 > 0).collect();
    terms.sort_unstable();
    terms.dedup_by(|later, first| {
        let same = later.0 == first.0;
        if same {
            first.1 = first.1.saturating_add(later.1);
        }
        same
    });
    terms
}

/// Joins reactions that differ only in rate and label, adding the rates. Drops those of rate 0.
pub(crate) fn merge(reactions: impl IntoIterator<Item = Reaction>) -> Vec<Reaction> {
    let mut merged = IndexMap::with_hasher(FxBuildHasher);
    for Reaction {
        reactants,
        products,
        rate,
        kinetics,
        label,
    } in reactions
    {
        match merged.entry((reactants, products, kinetics)) {
            Entry::Vacant(_) if rate == 0.0 => {}
            Entry::Vacant(entry) => drop(entry.insert((rate, label))),
            Entry::Occupied(mut entry) => entry.get_mut().0 += rate,
        }
    }
    merged
        .into_iter()
        .map(
            |((reactants, products, kinetics), (rate, label))| Reaction {
                reactants,
                products,
                rate,
                kinetics,
                label,
            },
        )
        .collect()
}
