//! The states of the Markov chain, and the ways out of each.

use indexmap::IndexMap;
use itertools::{EitherOrBoth, Itertools};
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

pub(super) struct Transitions<'n> {
    pub network: &'n Network,
    pub limits: Limits,
    timed: Vec<&'n Reaction>,
    immediate: Vec<&'n Reaction>,
    initial: Vec<f64>,
    /// The initial counts, except during [`Self::in_state`].
    counts: Vec<f64>,
}

impl<'n> Transitions<'n> {
    pub fn new(network: &'n Network, limits: Limits) -> Result<Self> {
        let (immediate, mut timed): (Vec<_>, Vec<_>) =
            network.reactions().iter().partition(|r| r.is_immediate());
        timed.retain(|reaction| reaction.changes().next().is_some());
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
        self.settle(vec![(State::default(), 1.0)])
    }

    /// The other states that can follow `state` and last, with rates.
    pub fn exits(&mut self, state: &State) -> Result<Vec<(State, f64)>> {
        let mut exits = Vec::new();
        for (reaction, rate) in self.enabled(state, |this| &this.timed)? {
            let outcomes = self.settle(vec![(self.after(state, reaction)?, 1.0)])?;
            let others = outcomes.into_iter().filter(|(next, _)| next != state);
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

    /// Those of a list of reactions that can fire, with their propensities.
    fn enabled(
        &mut self,
        state: &State,
        list: impl Fn(&Self) -> &Vec<&'n Reaction>,
    ) -> Result<Vec<(&'n Reaction, f64)>> {
        let enabled = self.in_state(state, |this, counts| {
            let all = list(this)
                .iter()
                .map(|&reaction| (reaction, reaction.propensity(counts)));
            all.filter(|&(_, rate)| rate > 0.0).collect_vec()
        });
        let total: f64 = enabled.iter().map(|&(_, rate)| rate).sum();
        total
            .is_finite()
            .then_some(enabled)
            .ok_or_else(infinite_rate)
    }

    fn after(&self, state: &State, reaction: &Reaction) -> Result<State> {
        let mut next = State::default();
        for pair in state
            .0
            .iter()
            .merge_join_by(reaction.changes(), |a, b| a.0.cmp(&b.0))
        {
            let (id, difference) = match pair {
                EitherOrBoth::Left(&(id, old)) => (id, i64::from(old)),
                EitherOrBoth::Right(change) => change,
                EitherOrBoth::Both(&(id, old), (_, by)) => (id, by.saturating_add(old.into())),
            };
            let room = LARGEST_COUNT - self.initial[id.index()];
            match i32::try_from(difference) {
                Ok(0) => {}
                Ok(difference) if f64::from(difference) <= room => next.0.push((id, difference)),
                _ => {
                    let name = &self.network[id].name;
                    let error =
                        Error::numerical(format!("the count of `{name}` goes too far for cme"));
                    return Err(error.hint("--method adaptive follows populations of any size"));
                }
            }
        }
        Ok(next)
    }

    /// Follows all ways through the immediate reactions at once, a step at a time, so that those
    /// that differ only in their order meet again.
    fn settle(&mut self, mut passing: Vec<(State, f64)>) -> Result<Vec<(State, f64)>> {
        if self.immediate.is_empty() {
            return Ok(passing);
        }
        let mut lasting = IndexMap::<_, f64, FxBuildHasher>::default();
        let mut steps = 0;
        while !passing.is_empty() {
            let mut next = IndexMap::<_, f64, FxBuildHasher>::default();
            for (state, probability) in passing {
                let enabled = self.enabled(&state, |this| &this.immediate)?;
                if enabled.is_empty() {
                    *lasting.entry(state).or_default() += probability;
                    continue;
                }
                steps += enabled.len();
                if steps > self.limits.get(Limit::Unfolding) {
                    return Err(match next.len() + lasting.len() > self.immediate.len() {
                        true => self.too_many_ways(),
                        false => endless(enabled.iter().map(|&(r, _)| r), &self.limits),
                    });
                }
                let total: f64 = enabled.iter().map(|&(_, weight)| weight).sum();
                for (reaction, weight) in enabled {
                    let share = probability * weight / total;
                    *next.entry(self.after(&state, reaction)?).or_default() += share;
                }
            }
            passing = next.into_iter().filter(|&(_, p)| p > NEGLIGIBLE).collect();
        }
        Ok(lasting.into_iter().collect())
    }

    fn too_many_ways(&self) -> Error {
        let what = "the immediate actions can go too many ways for cme";
        Error::limit(Limit::Unfolding, &self.limits, what)
            .hint("--method ssa follows one at a time")
    }
}
