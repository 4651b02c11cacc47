//! Comparing networks whose species have different names.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};

use itertools::Itertools;
use pitrans::network::{Kinetics, Network, Reaction, SpeciesId};

fn hash(value: impl Hash) -> u64 {
    std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default().hash_one(value)
}

fn rounded(x: f64) -> String {
    format!("{x:.9e}")
}

/// What colour refinement sees of a network: amounts, rates, columns, and how all are connected.
#[derive(Debug, PartialEq)]
pub struct Shape {
    pub columns: Vec<String>,
    pub species: Vec<u64>,
    pub reactions: Vec<u64>,
}

pub fn shape(network: &Network) -> Shape {
    let mut counted = vec![Vec::new(); network.species().len()];
    for column in network.observables() {
        for &(id, weight) in &column.terms {
            counted[id.index()].push((&column.name, rounded(weight)));
        }
    }
    let first = network.species().iter().zip(&counted);
    let mut species = first
        .map(|(s, counted)| hash((rounded(s.initial), counted)))
        .collect_vec();
    let mut reactions = Vec::new();
    for _ in 0..8 {
        let colour = |reaction: &Reaction| {
            let left = reaction.reactants().iter().map(|id| species[id.index()]);
            let right = reaction
                .products()
                .iter()
                .map(|(id, n)| (species[id.index()], n));
            let sides = (left.sorted().collect_vec(), right.sorted().collect_vec());
            hash((sides, rounded(reaction.rate()), reaction.kinetics()))
        };
        reactions = network.reactions().iter().map(colour).collect();
        for (reaction, colour) in network.reactions().iter().zip(&reactions) {
            let used = reaction.reactants().iter().map(|&id| (id, 0));
            for (id, role) in used.chain(reaction.products().iter().copied()) {
                species[id.index()] = species[id.index()].wrapping_add(hash((colour, role)));
            }
        }
    }
    Shape {
        columns: network
            .observables()
            .iter()
            .map(|column| column.name.clone())
            .collect(),
        species: species.into_iter().sorted().collect(),
        reactions: reactions.into_iter().sorted().collect(),
    }
}

/// Equal for two Markov chains that their columns cannot tell apart within so many `steps`.
pub fn behaviour(network: &Network, steps: usize) -> u64 {
    let start = network.species().iter().map(|species| species.initial);
    behaviour_from(network, &start.collect_vec(), steps)
}

fn behaviour_from(network: &Network, state: &[f64], steps: usize) -> u64 {
    let count = |id: SpeciesId| state[id.index()];
    let propensity = |reaction: &Reaction| match *reaction.reactants() {
        [x, y] if x == y => reaction.rate() * count(x) * (count(x) - 1.0),
        ref reactants => reaction.rate() * reactants.iter().map(|&id| count(id)).product::<f64>(),
    };
    let mut enabled = network
        .reactions()
        .iter()
        .filter(|r| steps > 0 && propensity(r) > 0.0)
        .collect_vec();
    let is_urgent = enabled.iter().any(|r| r.kinetics() == Kinetics::Immediate);
    enabled.retain(|r| !is_urgent || r.kinetics() == Kinetics::Immediate);
    let mut rates = BTreeMap::<u64, f64>::new();
    for reaction in enabled {
        let mut next = state.to_vec();
        reaction
            .reactants()
            .iter()
            .for_each(|id| next[id.index()] -= 1.0);
        reaction
            .products()
            .iter()
            .for_each(|&(id, n)| next[id.index()] += n as f64);
        *rates
            .entry(behaviour_from(network, &next, steps - 1))
            .or_default() += propensity(reaction);
    }
    let columns = network.observables().iter().map(|column| {
        let value = column
            .terms
            .iter()
            .fold(0.0, |sum, &(id, weight)| sum + weight * count(id));
        (&column.name, rounded(value))
    });
    let rates = rates
        .into_iter()
        .map(|(class, rate)| (class, rounded(rate)));
    hash((columns.collect_vec(), is_urgent, rates.collect_vec()))
}
