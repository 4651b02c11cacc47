//! Holds a law against the reactions. It shares no code with the search that found the law.

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::network::{Network, Reaction, SpeciesId};
use crate::source::{Error, Result};

pub(in crate::analysis) struct Checker<'a> {
    network: &'a Network,
    /// For each species, the reactions in which it stands. The others weigh nothing on either side.
    mentions: Vec<Vec<usize>>,
}

impl<'a> Checker<'a> {
    pub fn new(network: &'a Network) -> Self {
        let mut mentions = vec![Vec::new(); network.species().len()];
        for (index, reaction) in network.reactions().iter().enumerate() {
            let products = reaction.products().iter().map(|(id, _)| id);
            for id in reaction.reactants().iter().chain(products) {
                mentions[id.index()].push(index);
            }
        }
        Self { network, mentions }
    }

    /// Fails unless both sides of every reaction weigh the same.
    pub fn check(&self, terms: &[(SpeciesId, BigInt)]) -> Result<()> {
        let weights: FxHashMap<_, _> = terms.iter().map(|(id, weight)| (id, weight)).collect();
        let balances = |reaction: &Reaction| {
            let before = reaction.reactants().iter().filter_map(|id| weights.get(id));
            let products = reaction.products().iter();
            let after = products.filter_map(|(id, copies)| Some(*weights.get(id)? * copies));
            before.copied().sum::<BigInt>() == after.sum()
        };
        let mut seen = FxHashSet::default();
        let broken = terms
            .iter()
            .flat_map(|(id, _)| &self.mentions[id.index()])
            .filter(|&&index| seen.insert(index))
            .map(|&index| &self.network.reactions()[index])
            .find(|reaction| !balances(reaction));
        broken.map_or(Ok(()), |reaction| {
            let equation = self.network.equation(reaction);
            Err(Error::numerical(format!(
                "a conservation law failed its check against {equation}; this is a bug in pitrans"
            )))
        })
    }
}
