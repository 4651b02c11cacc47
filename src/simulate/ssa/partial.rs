//! Partial propensities, for many reactions: an event costs the same however many there are.
//!
//! Each reaction belongs to one of its reactants, and its partial propensity is its propensity
//! without that factor. A species is drawn by its count times the sum of its partial propensities,
//! and then one of its reactions. A reaction between two species belongs to the one that has more
//! partners, so a change in an enzyme with a thousand substrates alters one product.
//!
//! After Ramaswamy and Sbalzarini, "A partial-propensity variant of the composition-rejection
//! stochastic simulation algorithm for chemical reaction networks".

use std::ops::Range;

use super::bins::Bins;
use super::random::Stream;
use super::reactions::{Law, Rows, Selector};
use super::tree;
use crate::network::Reaction;

pub(super) struct Partial {
    /// Where the reactions of each owner start, and then their number.
    starts: Vec<u32>,
    /// The dependency graph: for each species, the partial propensities in which it is a factor.
    dependents: Rows<Dependent>,
    /// The trees when no species is present.
    constant_trees: Vec<f64>,
}

/// The partial propensity `rate · (x − less)`, at a leaf of its owner's tree.
#[derive(Clone, Copy)]
struct Dependent {
    owner: u32,
    leaf: u32,
    rate: f64,
    less: f64,
}

pub(super) struct Sums {
    /// For each owner, a [`tree`] of its partial propensities.
    trees: Vec<f64>,
    owners: Bins,
}

impl Partial {
    #[inline(always)]
    fn tree(&self, owner: usize) -> Range<usize> {
        2 * self.starts[owner] as usize..2 * self.starts[owner + 1] as usize
    }

    #[inline(always)]
    fn weigh(&self, sums: &mut Sums, counts: &[f64], owner: usize) {
        let partials = tree::total(&sums.trees[self.tree(owner)]);
        sums.owners.set(owner, counts[owner] * partials);
    }
}

impl Selector for Partial {
    type Sums = Sums;

    fn new(reactions: &mut [&Reaction], species: usize) -> Self {
        let mut partners = vec![0; species + 1];
        for reaction in reactions.iter() {
            if let [a, b] = reaction.reactants() {
                partners[a.index()] += 1;
                partners[b.index()] += 1;
            }
        }
        let owner_first = |reaction: &Reaction| {
            let mut law = Law::new(reaction, species);
            if partners[law.second] > partners[law.first] {
                std::mem::swap(&mut law.first, &mut law.second);
            }
            law
        };
        reactions.sort_by_cached_key(|reaction| owner_first(reaction).first);
        let laws: Vec<_> = reactions.iter().map(|r| owner_first(r)).collect();
        let start = |owner| laws.partition_point(|law| law.first < owner) as u32;
        let starts: Vec<_> = (0..species + 2).map(start).collect();

        let mut dependents = vec![Vec::new(); species + 1];
        let mut constant_trees = vec![0.0; 2 * laws.len()];
        let mut at = 0;
        for owned in laws.chunk_by(|a, b| a.first == b.first) {
            let nodes = &mut constant_trees[at..at + 2 * owned.len()];
            at += nodes.len();
            for (leaf, law) in owned.iter().enumerate() {
                if law.second == species {
                    tree::set(nodes, leaf, law.rate);
                } else {
                    dependents[law.second].push(Dependent {
                        owner: law.first as u32,
                        leaf: leaf as u32,
                        rate: law.rate,
                        less: law.less,
                    });
                }
            }
        }
        Self {
            starts,
            dependents: Rows::new(dependents),
            constant_trees,
        }
    }

    fn sums(&self, counts: &[f64]) -> Sums {
        let mut sums = Sums {
            trees: self.constant_trees.clone(),
            owners: Bins::new(counts.len()),
        };
        for species in (0..counts.len()).filter(|&species| counts[species] > 0.0) {
            self.update(&mut sums, counts, species);
        }
        sums
    }

    #[inline(always)]
    fn update(&self, sums: &mut Sums, counts: &[f64], species: usize) {
        for dependent in &self.dependents[species] {
            let owner = dependent.owner as usize;
            let partial = (counts[species] - dependent.less).max(0.0) * dependent.rate;
            tree::set(
                &mut sums.trees[self.tree(owner)],
                dependent.leaf as usize,
                partial,
            );
            self.weigh(sums, counts, owner);
        }
        self.weigh(sums, counts, species);
    }

    #[inline(always)]
    fn total(&self, sums: &mut Sums, _counts: &[f64]) -> f64 {
        sums.owners.bound()
    }

    #[inline(always)]
    fn choose(&self, sums: &Sums, _total: f64, stream: &mut Stream) -> Option<usize> {
        let owner = sums.owners.draw(stream)?;
        let leaf = tree::find(&sums.trees[self.tree(owner)], stream.uniform());
        Some(self.starts[owner] as usize + leaf)
    }
}
