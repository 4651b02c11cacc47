//! The finite set of states onto which the chain is projected.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::transitions::{State, Transitions};
use crate::source::Result;

/// The positions of the states that follow one, with rates.
pub(super) type Exits = Box<[(u32, f64)]>;

/// Inner states, whose exits are known, and the frontier that those exits lead to. Probability that
/// reaches the frontier is lost.
#[derive(Default)]
pub(super) struct Space {
    states: IndexSet<State, FxBuildHasher>,
    /// For each state. One on the frontier has none.
    pub exits: Vec<Option<Exits>>,
    /// The number of all exits.
    pub transitions: usize,
}

impl Space {
    /// The states at time 0, and their probabilities.
    pub fn start(chain: &mut Transitions) -> Result<(Self, Vec<f64>)> {
        let (states, probabilities): (Vec<_>, Vec<_>) = chain.start()?.into_iter().unzip();
        let mut space = Self::default();
        for state in states {
            space.position(state);
        }
        Ok((space, probabilities))
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn inner(&self) -> impl Iterator<Item = (usize, &State)> {
        (self.states.iter().enumerate()).filter(|&(index, _)| self.exits[index].is_some())
    }

    pub fn frontier(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&index| self.exits[index].is_none())
    }

    /// The total rate at which a state is left.
    pub fn outflow(&self, index: usize) -> f64 {
        self.exits[index]
            .iter()
            .flatten()
            .map(|&(_, rate)| rate)
            .sum()
    }

    fn position(&mut self, state: State) -> u32 {
        let (index, is_new) = self.states.insert_full(state);
        if is_new {
            self.exits.push(None);
        }
        index as u32
    }

    /// Makes a state of the frontier an inner one.
    pub fn expand(&mut self, index: usize, chain: &mut Transitions) -> Result<()> {
        let exits = chain.exits(&self.states[index])?.into_iter();
        let exits: Exits = exits
            .map(|(next, rate)| (self.position(next), rate))
            .collect();
        self.transitions += exits.len();
        self.exits[index] = Some(exits);
        Ok(())
    }

    /// Pushes the frontier out while there is `room`: first where most probability has `arrived`,
    /// and on from there along the likeliest paths.
    pub fn grow(
        &mut self,
        arrived: &[f64],
        chain: &mut Transitions,
        room: impl Fn(&Self, &Transitions) -> bool,
    ) -> Result<()> {
        // Each jump costs this much more, as it takes time. Else one sure path would take all room.
        const DELAY: f64 = 0.5;
        // Positive numbers are ordered as their bits are.
        let entry = |cost: f64, index: usize| Reverse((cost.to_bits(), index));
        let surprise = |probability: f64| DELAY - probability.abs().clamp(1e-300, 1.0).ln();
        let frontier = self
            .frontier()
            .map(|index| entry(surprise(arrived[index]), index));
        let mut queue: BinaryHeap<_> = frontier.collect();
        while room(self, chain)
            && let Some(Reverse((cost, index))) = queue.pop()
        {
            if self.exits[index].is_some() {
                continue;
            }
            self.expand(index, chain)?;
            let outflow = self.outflow(index);
            for &(next, rate) in self.exits[index].iter().flatten() {
                if self.exits[next as usize].is_none() {
                    queue.push(entry(
                        f64::from_bits(cost) + surprise(rate / outflow),
                        next as usize,
                    ));
                }
            }
        }
        Ok(())
    }

    /// Makes the inner states that are not to be `kept` part of the frontier, and forgets those
    /// that no inner state leads to any more. Returns the old position of each state that remains.
    pub fn shrink(&mut self, kept: &[bool]) -> Vec<usize> {
        let mut remains = kept.to_vec();
        for (exits, &kept) in self.exits.iter_mut().zip(kept) {
            exits.take_if(|_| !kept);
            exits
                .iter()
                .flatten()
                .for_each(|&(next, _)| remains[next as usize] = true);
        }
        let old: Vec<_> = (0..self.len()).filter(|&index| remains[index]).collect();
        self.rearrange(&old);
        old
    }

    /// Puts the states in the order of their counts, and returns the old position of each.
    ///
    /// A chain of fast reactions then runs one way through the matrix, which an incomplete
    /// factorisation needs, and neighbours lie close in memory.
    pub fn sort(&mut self) -> Vec<usize> {
        let mut old: Vec<_> = (0..self.len()).collect();
        old.sort_by(|&a, &b| self.states[a].compare(&self.states[b]));
        self.rearrange(&old);
        old
    }

    /// Keeps the states at these positions, in this order.
    fn rearrange(&mut self, old: &[usize]) {
        let mut new = vec![0; self.len()];
        (0..)
            .zip(old)
            .for_each(|(position, &index)| new[index] = position);
        let mut states: Vec<_> = std::mem::take(&mut self.states).into_iter().collect();
        self.states = old
            .iter()
            .map(|&index| std::mem::take(&mut states[index]))
            .collect();
        self.exits = old.iter().map(|&index| self.exits[index].take()).collect();
        self.transitions = 0;
        for (next, _) in self.exits.iter_mut().flatten().flatten() {
            *next = new[*next as usize];
            self.transitions += 1;
        }
    }
}
