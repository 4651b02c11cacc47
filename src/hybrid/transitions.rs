//! Reactions as flows and jumps.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Role;
use crate::network::equations::{Flux, Term};
use crate::network::immediate::{Changes, Folding, real_changes};
use crate::network::{Network, Pairs, SpeciesId};

#[derive(Clone, Debug, Default)]
pub(crate) struct Transitions {
    pub flows: Vec<Flow>,
    pub jumps: Vec<Jump>,
}

/// A reaction that changes only continuous species.
#[derive(Clone, Debug)]
pub(crate) struct Flow {
    /// Its position in the network.
    pub reaction: usize,
    pub flux: Flux,
}

/// A reaction that changes a discrete species. Unless it is immediate, it has a clock.
#[derive(Clone, Debug)]
pub(crate) struct Jump {
    /// Its position in the network.
    pub reaction: usize,
    /// Unique among the jumps of an automaton.
    pub label: String,
    /// The speed of its clock, or its weight among immediate jumps.
    pub rate: Term,
    pub immediate: bool,
    pub changes: Changes,
    /// The jumps whose clocks it zeroes: its own, and those that race it for a mode.
    pub zeroes: Vec<usize>,
}

impl Transitions {
    pub fn new(network: &Network, folding: &Folding, roles: &[Role], pairs: Pairs) -> Self {
        let discrete = |id: SpeciesId| roles[id.index()].is_discrete();
        let mut transitions = Self::default();
        for (position, reaction) in network.reactions().iter().enumerate() {
            let counted = reaction.reactants().iter().all(|&id| discrete(id));
            let rate = match counted {
                true => Term::propensity(reaction),
                false => Term::flux(reaction, pairs),
            };
            let changes = real_changes(reaction);
            if folding.takes_time(reaction) {
                let effect = folding.effect(&changes);
                if !effect.touches().any(discrete) {
                    let flows = effect.touches().next().is_some();
                    transitions.flows.extend(flows.then_some(Flow {
                        reaction: position,
                        flux: Flux { rate, effect },
                    }));
                    continue;
                }
            } else if !(reaction.is_immediate() && counted) {
                continue;
            }
            transitions.jumps.push(Jump {
                reaction: position,
                label: reaction.label.to_string(),
                rate,
                immediate: reaction.is_immediate(),
                changes: folding.mean(&changes, discrete),
                zeroes: Vec::new(),
            });
        }
        transitions
    }

    /// Numbers the labels that several jumps have.
    pub(super) fn label_jumps(&mut self, network: &Network) {
        let stem = |jump: &Jump| &*network.reactions()[jump.reaction].label;
        let uses = self.jumps.iter().map(stem).counts();
        let mut taken: FxHashSet<_> = uses.keys().map(|&stem| stem.to_owned()).collect();
        let mut numbers = FxHashMap::<&str, usize>::default();
        for jump in self.jumps.iter_mut().filter(|jump| uses[stem(jump)] > 1) {
            let number = numbers.entry(stem(jump)).or_default();
            while !taken.insert(jump.label.clone()) {
                *number += 1;
                jump.label = format!("{}_{number}", stem(jump));
            }
        }
    }
}
