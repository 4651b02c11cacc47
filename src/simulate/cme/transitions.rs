//! The states of the Markov chain, and the ways out of each.

use std::cmp::Ordering;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::limits::{Limit, Limits};
use crate::network::{Network, Reaction, SpeciesId};
use crate::simulate::chain::{LARGEST_COUNT, endless, infinite_rate, initial_counts};
use crate::source::{Error, Result};

/// A way through a series of immediate reactions is not followed below this probability.
const NEGLIGIBLE: f64 = 1e-30;

/// How the counts differ from the initial ones, by species and without zeros. So a state of a large
/// network is as small as what has happened in it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State(SmallVec<[(SpeciesId, i32); 4]>);

impl State {
    /// By the count of the first species in which they differ.
    pub fn compare(&self, other: &Self) -> Ordering {
        let shared = self
            .0
            .iter()
            .zip(&other.0)
            .take_while(|(a, b)| a == b)
            .count();
        match (self.0.get(shared), other.0.get(shared)) {
            (Some(a), Some(b)) if a.0 == b.0 => a.1.cmp(&b.1),
            (Some(a), b) if b.is_none_or(|b| a.0 < b.0) => a.1.cmp(&0),
            (_, b) => 0.cmp(&b.map_or(0, |b| b.1)),
        }
    }
}

pub(super) struct Transitions<'n> {
    pub network: &'n Network,
    pub limits: Limits,
    timed: Vec<Step<'n>>,
    immediate: Vec<Step<'n>>,
    initial: Vec<f64>,
    /// The initial counts, except during [`Self::in_state`].
    counts: Vec<f64>,
}

struct Step<'n> {
    reaction: &'n Reaction,
    changes: Vec<(SpeciesId, i64)>,
}

impl<'n> Transitions<'n> {
    pub fn new(network: &'n Network, limits: Limits) -> Result<Self> {
        let steps = network.reactions().iter().map(|reaction| Step {
            reaction,
            changes: reaction.changes().collect(),
        });
        let (immediate, mut timed): (Vec<_>, Vec<_>) =
            steps.partition(|step| step.reaction.is_immediate());
        timed.retain(|step| !step.changes.is_empty());
        let initial = initial_counts(network)?;
        Ok(Self {
            network,
            limits,
            timed,
            immediate,
            counts: initial.clone(),
            initial,
        })
    }

    /// Where the chain is at time 0, once the immediate reactions have fired, with probabilities.
    pub fn start(&mut self) -> Result<Vec<(State, f64)>> {
        self.settle(State::default())
    }

    /// The other states that can follow `state` and last, with rates.
    pub fn exits(&mut self, state: &State) -> Result<Vec<(State, f64)>> {
        let timed = self.in_state(state, |this, counts| {
            this.successors(state, counts, &this.timed)
        })?;
        if self.immediate.is_empty() {
            return Ok(timed);
        }
        let mut exits = Vec::new();
        for (passing, rate) in timed {
            let others = self
                .settle(passing)?
                .into_iter()
                .filter(|(next, _)| next != state);
            exits.extend(others.map(|(next, probability)| (next, rate * probability)));
        }
        Ok(exits)
    }

    /// Calls `read` with the count of each species in `state`.
    pub fn in_state<T>(&mut self, state: &State, read: impl FnOnce(&Self, &[f64]) -> T) -> T {
        for &(id, difference) in &state.0 {
            self.counts[id.index()] += f64::from(difference);
        }
        let result = read(self, &self.counts);
        for &(id, _) in &state.0 {
            self.counts[id.index()] = self.initial[id.index()];
        }
        result
    }

    /// Where each of the `steps` that can fire leads, with its propensity.
    fn successors(
        &self,
        state: &State,
        counts: &[f64],
        steps: &[Step],
    ) -> Result<Vec<(State, f64)>> {
        let (mut successors, mut total) = (Vec::new(), 0.0_f64);
        for step in steps {
            let rate = step.reaction.propensity(counts);
            if rate > 0.0 {
                successors.push((self.after(state, step)?, rate));
                total += rate;
            }
        }
        total
            .is_finite()
            .then_some(successors)
            .ok_or_else(infinite_rate)
    }

    fn after(&self, state: &State, step: &Step) -> Result<State> {
        let mut next = SmallVec::with_capacity(state.0.len() + step.changes.len());
        let mut rest = state.0.as_slice();
        for &(id, by) in &step.changes {
            let (before, after) = rest.split_at(rest.partition_point(|&(other, _)| other < id));
            next.extend_from_slice(before);
            let old;
            (old, rest) = match after {
                [(other, old), rest @ ..] if *other == id => (*old, rest),
                _ => (0, after),
            };
            let room = LARGEST_COUNT - self.initial[id.index()];
            match i32::try_from(by.saturating_add(old.into())) {
                Ok(0) => {}
                Ok(new) if f64::from(new) <= room => next.push((id, new)),
                _ => {
                    let name = &self.network[id].name;
                    let error =
                        Error::numerical(format!("the count of `{name}` goes too far for cme"));
                    return Err(error.hint("--method adaptive follows populations of any size"));
                }
            }
        }
        next.extend_from_slice(rest);
        Ok(State(next))
    }

    /// Follows all ways through the immediate reactions at once, a step at a time, so that those
    /// that differ only in their order meet again.
    fn settle(&mut self, start: State) -> Result<Vec<(State, f64)>> {
        type Law = IndexMap<State, f64, FxBuildHasher>;
        let (mut passing, mut lasting) = (vec![(start, 1.0)], Law::default());
        let mut steps = 0;
        while !passing.is_empty() {
            let mut next = Law::default();
            for (state, probability) in passing {
                let ways = self.in_state(&state, |this, counts| {
                    this.successors(&state, counts, &this.immediate)
                })?;
                if ways.is_empty() {
                    *lasting.entry(state).or_default() += probability;
                    continue;
                }
                steps += ways.len();
                let met = next.len() + lasting.len();
                if met > self.limits.get(Limit::States) {
                    return Err(self.too_many_ways(Limit::States));
                } else if steps > self.limits.get(Limit::Unfolding) {
                    return Err(match met > self.immediate.len() {
                        true => self.too_many_ways(Limit::Unfolding),
                        false => self.endless(&state),
                    });
                }
                let total: f64 = ways.iter().map(|&(_, weight)| weight).sum();
                for (successor, weight) in ways {
                    *next.entry(successor).or_default() += probability * weight / total;
                }
            }
            passing = next.into_iter().filter(|&(_, p)| p > NEGLIGIBLE).collect();
        }
        Ok(lasting.into_iter().collect())
    }

    fn endless(&mut self, state: &State) -> Error {
        self.in_state(state, |this, counts| {
            let reactions = this.immediate.iter().map(|step| step.reaction);
            endless(
                reactions.filter(|reaction| reaction.propensity(counts) > 0.0),
                &this.limits,
            )
        })
    }

    fn too_many_ways(&self, limit: Limit) -> Error {
        let what = "the immediate actions can go too many ways for cme";
        Error::limit(limit, &self.limits, what).hint("--method ssa follows one at a time")
    }
}
