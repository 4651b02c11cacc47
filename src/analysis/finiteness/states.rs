//! The states that can be reached, as multisets of species.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::calculus::{Link, MOST_COPIES};
use crate::limits::Limit;
use crate::network::{Closure, Reaction, Reactor, SpeciesId, State};
use crate::source::{Error, Result};

/// In a state: any number of copies.
const ANY: u64 = u64::MAX;

type Reactants = (SpeciesId, Option<SpeciesId>);

/// Remembers the reactions of species and pairs, for searches that meet them again and again.
#[derive(Default)]
pub(super) struct Dynamics {
    ends: FxHashMap<SpeciesId, Vec<(Link, bool)>>,
    reactions: IndexMap<Reactants, Rc<[Reaction]>, FxBuildHasher>,
}

impl Dynamics {
    /// The reactions that can be next in `state`.
    pub fn enabled(&mut self, reactor: &mut Reactor, state: &State) -> Result<Vec<Reaction>> {
        let mut enabled = Vec::new();
        for reactants in self.reactants_in(reactor, state)? {
            if !self.reactions.contains_key(&reactants) {
                self.reactions.insert(
                    reactants,
                    reactor.reactions(reactants.0, reactants.1)?.into(),
                );
            }
            enabled.extend_from_slice(&self.reactions[&reactants]);
        }
        // "Any number" includes none, so an immediate reaction on it may or may not pre-empt.
        let is_sure = |reaction: &Reaction| {
            reaction
                .reactants()
                .iter()
                .all(|&id| copies(state, id) != ANY)
        };
        if enabled
            .iter()
            .any(|reaction| reaction.is_immediate() && is_sure(reaction))
        {
            enabled.retain(Reaction::is_immediate);
        }
        Ok(enabled)
    }

    fn reactants_in(
        &mut self,
        reactor: &mut Reactor,
        state: &State,
    ) -> Result<IndexSet<Reactants, FxBuildHasher>> {
        let mut reactants = IndexSet::default();
        let mut offering: FxHashMap<_, Vec<SpeciesId>> = FxHashMap::default();
        for &(species, copies) in state {
            reactants.insert((species, None));
            let ends = match self.ends.entry(species) {
                std::collections::hash_map::Entry::Occupied(known) => known.into_mut(),
                std::collections::hash_map::Entry::Vacant(new) => {
                    new.insert(reactor.public_ends(species)?)
                }
            };
            for &(link, sends) in ends.iter() {
                let at = reactor.location(species);
                offering.entry((link, sends, at)).or_default().push(species);
                let partners = offering.get(&(link, !sends, at)).into_iter().flatten();
                reactants.extend(
                    partners
                        .filter(|&&partner| partner != species || copies > 1)
                        .map(|&partner| (partner, Some(species))),
                );
            }
        }
        Ok(reactants)
    }
}

pub(super) fn copies(state: &State, species: SpeciesId) -> u64 {
    state
        .binary_search_by_key(&species, |part| part.0)
        .map_or(0, |index| state[index].1)
}

pub(super) fn after(state: &State, reaction: &Reaction) -> State {
    let merged = state
        .iter()
        .merge_join_by(reaction.changes(), |have, change| have.0.cmp(&change.0));
    merged
        .filter_map(|pair| {
            let (have, change) = pair.left_and_right();
            let species = have.map(|have| have.0).or(change.map(|change| change.0))?;
            match have
                .map_or(0, |have| have.1)
                .saturating_add_signed(change.map_or(0, |change| change.1))
            {
                0 => None,
                copies => Some((species, if copies > MOST_COPIES { ANY } else { copies })),
            }
        })
        .collect()
}

/// Visits every reachable state, and returns their number with the reactions that can occur.
///
/// As in Karp and Miller, "Parallel program schemata", a population that has grown while none has
/// shrunk is widened to any number. That can only add states, so the species found are all there are.
pub(super) fn exhaust(reactor: &mut Reactor) -> Result<(usize, Closure)> {
    const ANCESTORS: usize = 16;
    let limits = reactor.catalogue.limits;
    let mut closure = Closure::new(reactor.initial_state()?);
    let mut parents = IndexMap::with_hasher(FxBuildHasher);
    parents.insert(closure.initial.clone(), None);
    let (mut dynamics, mut occurring) = (Dynamics::default(), rustc_hash::FxHashSet::default());
    let (mut next, mut effort) = (0, 0);
    while let Some(state) = parents.get_index(next).map(|entry| entry.0.clone()) {
        for reaction in dynamics.enabled(reactor, &state)? {
            let mut successor = after(&state, &reaction);
            effort += 4 + successor.len();
            if !parents.contains_key(&successor) {
                let ancestors = std::iter::successors(Some(next), |&index| parents[index]);
                ancestors
                    .take(ANCESTORS)
                    .for_each(|index| widen(&mut successor, &parents.keys()[index]));
                parents.entry(successor).or_insert(Some(next));
            }
            if occurring.insert((
                reaction.consumed(),
                reaction.products().to_vec(),
                reaction.kinetics(),
            )) {
                closure.add(reactor, reaction)?;
            }
        }
        next += 1;
        // Large states count as several, so that the limit bounds time and memory too.
        if parents.len().max(effort / 32) > limits.get(Limit::States) {
            return Err(Error::limit(
                Limit::States,
                &limits,
                "the reachable states do not run out",
            ));
        }
    }
    closure.check_limits(reactor)?;
    Ok((parents.len(), closure))
}

fn widen(state: &mut State, earlier: &State) {
    if earlier
        .iter()
        .all(|&(species, before)| copies(state, species) >= before)
    {
        state
            .iter_mut()
            .filter(|part| part.1 > copies(earlier, part.0))
            .for_each(|part| part.1 = ANY);
    }
}
