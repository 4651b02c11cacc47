//! What happens while no time passes.

use std::collections::BTreeSet;

use rand::Rng;

use super::run::Run;
use super::{Piecewise, Policy};
use crate::limits::Limit;
use crate::source::{Error, Result, quoted};

/// How many of the last jumps before the limit are looked at, to name the endless ones.
const WATCHED: usize = 1000;

pub(super) struct Instant {
    /// The immediate jumps that may be enabled, and for each jump whether it is among them.
    candidates: Vec<usize>,
    listed: Vec<bool>,
    /// The number of jumps since time last passed.
    taken: usize,
    /// Those that were close to the limit.
    suspects: BTreeSet<usize>,
}

impl Instant {
    pub fn new(model: &Piecewise) -> Self {
        let listed: Vec<_> = model.jumps.iter().map(|jump| jump.immediate).collect();
        Self {
            candidates: (0..listed.len()).filter(|&jump| listed[jump]).collect(),
            listed,
            taken: 0,
            suspects: BTreeSet::new(),
        }
    }

    /// Notes that a jump's reactants have changed.
    #[inline]
    pub fn consider(&mut self, jump: usize, model: &Piecewise) {
        if model.jumps[jump].immediate && !std::mem::replace(&mut self.listed[jump], true) {
            self.candidates.push(jump);
        }
    }

    #[inline]
    pub fn pass(&mut self) {
        self.taken = 0;
    }

    /// Counts a jump. Fails if there seems to be no end to them.
    #[inline]
    pub fn count(&mut self, jump: usize, model: &Piecewise, now: f64) -> Result<()> {
        self.taken += 1;
        let most = model.limits.get(Limit::Unfolding);
        if self.taken + WATCHED.min(most) > most {
            self.suspects.insert(jump);
        }
        if self.taken <= most {
            return Ok(());
        }
        let edges = quoted(self.suspects.iter().map(|&jump| &*model.jumps[jump].label));
        let what = format!("endless jumping at one instant, on the edges {edges}");
        Err(Error::limit(Limit::Unfolding, &model.limits, what).at_time(now))
    }
}

impl Run<'_> {
    /// One of the enabled immediate jumps: drawn by weight, or the heaviest under the urgent policy.
    #[inline]
    pub fn choose_immediate(&mut self) -> Option<usize> {
        let Instant {
            candidates, listed, ..
        } = &mut self.instant;
        if candidates.is_empty() {
            return None;
        }
        let weight = |jump: usize| (self.model.jumps[jump].rate).at(|id| self.amounts[id.index()]);
        candidates.retain(|&jump| {
            listed[jump] = weight(jump) > 0.0;
            listed[jump]
        });
        let mut enabled = candidates.iter().copied();
        if self.model.policy == Policy::Urgent {
            return enabled.min_by(|&a, &b| weight(b).total_cmp(&weight(a)).then(a.cmp(&b)));
        }
        let total: f64 = enabled.clone().map(weight).sum();
        let mut target = total * self.generator.random::<f64>();
        let drawn = enabled.find(|&jump| {
            target -= weight(jump);
            target < 0.0
        });
        drawn.or(candidates.last().copied())
    }
}
