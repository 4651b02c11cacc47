//! A partition that follows the run: each reaction is a jump while it is rare or moves few
//! molecules, and a flow otherwise.
//!
//! A flow counts its firings. When it turns back into a jump, that count is rounded up or down
//! without bias, and the amounts follow. So they are whole again, and every conservation law holds.

use rand::Rng;

use super::block::Block;
use super::run::Run;
use super::{Piecewise, Policy, check_whole};
use crate::hybrid::{Partition, Transitions};
use crate::limits::Limits;
use crate::network::Network;
use crate::network::immediate::{Folding, initial_changes};
use crate::simulate::continuous::Options;
use crate::source::Result;

const DEFAULT_ABUNDANCE: f64 = 1000.0;

/// A jump starts to flow at the whole abundance, and a flow stops at this share of it.
const LOW: f64 = 0.5;
/// Either prompts a new partition of its whole block, at this share, so that they come in batches.
const MIDDLE: f64 = 0.7;

pub(super) struct Adaptation {
    abundance: f64,
    /// For each flow, the jump that it stands in for.
    jumps: Vec<usize>,
    /// For each jump that can flow, its flow and that flow's block.
    flows: Vec<Option<(usize, usize)>>,
}

impl<'n> Piecewise<'n> {
    pub(in crate::simulate::continuous) fn adaptive(
        network: &'n Network,
        options: &Options,
        limits: &Limits,
    ) -> Result<Self> {
        check_whole(network, network.ids(), "use --method ode")?;
        let (folding, pairs) = (Folding::new(network)?, options.automaton.pairs);
        let partition = Partition::new(network, &folding, &options.automaton, limits)?;
        let partners = folding.encounters().flat_map(|r| r.reactants()).copied();
        let loosest = partition.with_counters(network, &folding, partners);
        let strictest = partition.with_counters(network, &folding, network.ids());
        let mut flows = Transitions::new(network, &folding, &loosest, pairs).flows;
        // The mean of a random outcome could not be rounded to whole molecules.
        flows.retain(|flow| flow.flux.effect.scatter.is_empty());
        let jumps = Transitions::new(network, &folding, &strictest, pairs).jumps;
        let start = folding.mean(&initial_changes(network), |id| {
            strictest[id.index()].is_discrete()
        });
        let transitions = Transitions { flows, jumps };
        let mut model = Self::of(
            network,
            transitions,
            &start,
            Policy::Random,
            options,
            limits,
        );
        let twin = |reaction| model.jumps.partition_point(|jump| jump.reaction < reaction);
        let mut adaptation = Adaptation {
            abundance: options.abundance.unwrap_or(DEFAULT_ABUNDANCE),
            jumps: model.flows.iter().map(|flow| twin(flow.reaction)).collect(),
            flows: vec![None; model.jumps.len()],
        };
        for (block, flows) in model.blocks.iter().enumerate() {
            for &flow in flows {
                adaptation.flows[adaptation.jumps[flow]] = Some((flow, block));
            }
        }
        model.adaptation = Some(adaptation);
        Ok(model)
    }
}

impl Run<'_> {
    /// Lets the jump that was just taken flow, if it now should.
    #[inline]
    pub fn after_jump(&mut self, jump: usize) {
        if let Some(adaptation) = &self.model.adaptation
            && let Some((flow, block)) = adaptation.flows[jump]
            && self.is_fluid(flow, adaptation.abundance)
        {
            self.repartition(adaptation, block);
        }
    }

    /// Stops the flows of a paused block that have run low.
    pub fn review(&mut self, block: usize) {
        if let Some(adaptation) = &self.model.adaptation
            && !(self.blocks[block].flows.iter())
                .all(|&flow| self.is_fluid(flow, LOW * adaptation.abundance))
        {
            self.repartition(adaptation, block);
        }
    }

    /// Whether a firing changes each amount by at most one part in `least`, and the present rate
    /// would give at least as many firings in the whole run.
    #[inline]
    fn is_fluid(&self, flow: usize, least: f64) -> bool {
        let flux = &self.model.flows[flow].flux;
        let mut changes = flux.effect.mean.iter();
        changes.all(|&(id, change)| self.amount(id) >= least * change.abs())
            && flux.rate.at(|id| self.amount(id)) * self.until >= least
    }

    fn repartition(&mut self, adaptation: &Adaptation, block: usize) {
        let model = self.model;
        self.wake(block);
        let candidates = model.blocks[block].iter().copied();
        let flows = candidates.filter(|&flow| self.is_fluid(flow, MIDDLE * adaptation.abundance));
        let new = Block::new(model, flows.collect(), self.tolerance);
        let mut old = std::mem::replace(&mut self.blocks[block], new);
        self.blocks[block].steps = old.steps;
        for id in &old.variables {
            self.places[id.index()] = None;
        }
        for id in &old.inputs {
            self.watchers[id.index()].retain(|watcher| *watcher != block);
        }
        self.enlist(block);
        for &flow in &model.blocks[block] {
            let jump = adaptation.jumps[flow];
            self.flowing[jump] = self.blocks[block].flows.binary_search(&flow).is_ok();
            self.interrupt(jump);
        }
        for k in 0..self.blocks[block].readers.len() {
            self.interrupt(self.blocks[block].readers[k]);
        }
        for k in 0..old.flows.len() {
            let (flow, extent) = (old.flows[k], old.extents()[k]);
            match self.blocks[block].flows.binary_search(&flow) {
                Ok(kept) => self.blocks[block].extents()[kept] = extent,
                Err(_) => self.round_off(flow, extent),
            }
        }
        // What no longer flows is whole but for the rounding of sums.
        for id in old.variables.iter().map(|id| id.index()) {
            if self.places[id].is_none() {
                self.amounts[id] = self.amounts[id].round();
            }
        }
    }

    /// Completes the firing that a flow has begun, with the chance `extent`, or else undoes it.
    fn round_off(&mut self, flow: usize, extent: f64) {
        let changes = &self.model.flows[flow].flux.effect.mean;
        let mut ways = [1.0 - extent, -extent];
        if self.generator.random::<f64>() >= extent {
            ways.reverse();
        }
        let fits = |way: f64| (changes.iter()).all(|&(id, by)| self.amount(id) + way * by > -0.5);
        let way = if fits(ways[0]) { ways[0] } else { ways[1] };
        for &(id, change) in changes {
            self.add(id, way * change);
        }
    }
}
