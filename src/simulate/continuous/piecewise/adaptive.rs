//! A partition that follows the run: each reaction is a jump while it is rare or moves few
//! molecules, and a flow otherwise.
//!
//! A flow counts its firings. When it turns back into a jump, that count is rounded up or down
//! without bias, and the amounts follow. So they are whole again, and every conservation law holds.

use rand::Rng;

use super::block::Block;
use super::clock::bisect;
use super::run::Run;
use super::{Piecewise, Policy, check_whole};
use crate::hybrid::{Partition, Role, Transitions};
use crate::limits::Limits;
use crate::network::immediate::{Folding, initial_changes};
use crate::network::{Network, SpeciesId};
use crate::simulate::continuous::Options;
use crate::source::Result;

const DEFAULT_ABUNDANCE: f64 = 1000.0;

/// A jump starts to flow at the whole abundance, and a flow stops at this share of it.
const LOW: f64 = 0.5;
/// Either prompts a new partition of its whole block, at this share, so that they come in batches.
const MIDDLE: f64 = 0.7;

/// The steps over which flows must stand in for more jumps than they cost.
const TRIAL: usize = 32;
/// After a trial that failed, jumps go on for this many times its cost.
const PATIENCE: f64 = 16.0;

pub(super) struct Adaptation {
    abundance: f64,
    /// For each species, whether it is continuous on request, however few its copies.
    pinned: Vec<bool>,
    /// For each block, whether it has such a species.
    pinned_blocks: Vec<bool>,
    /// For each flow, the jump that it stands in for.
    jumps: Vec<usize>,
    /// For each jump that can flow, its flow and that flow's block.
    flows: Vec<Option<(usize, usize)>>,
}

/// The stretch of a run for which a block keeps its partition.
#[derive(Clone, Default)]
pub(super) struct Spell {
    /// For each variable, the amount below which one of its flows stops.
    floors: Vec<f64>,
    /// The steps of the present trial, and the firings that they stood in for.
    steps: usize,
    firings: f64,
    /// How many more jumps that could flow are to be taken as jumps.
    patience: usize,
}

impl<'n> Piecewise<'n> {
    pub(in crate::simulate::continuous) fn adaptive(
        network: &'n Network,
        options: &Options,
        limits: &Limits,
    ) -> Result<Self> {
        let (folding, pairs) = (Folding::new(network)?, options.automaton.pairs);
        let partition = Partition::new(network, &folding, &options.automaton, limits)?;
        let partners = folding.encounters().flat_map(|r| r.reactants()).copied();
        let loosest = partition.with_counters(network, &folding, partners);
        let strictest = partition.with_counters(network, &folding, network.ids());
        let is_pinned = |id: SpeciesId| loosest[id.index()] == Role::ChosenContinuous;
        let counted = network.ids().filter(|&id| !is_pinned(id));
        check_whole(network, counted, "use --method ode")?;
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
        let moves_pinned = |&flow: &usize| model.flows[flow].flux.effect.touches().any(is_pinned);
        let blocks = model.blocks.iter();
        let mut adaptation = Adaptation {
            abundance: options.abundance.unwrap_or(DEFAULT_ABUNDANCE),
            pinned: network.ids().map(is_pinned).collect(),
            pinned_blocks: blocks.map(|flows| flows.iter().any(moves_pinned)).collect(),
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

impl Adaptation {
    /// The amount from which a species may flow by `change` a firing.
    #[inline]
    fn least(&self, (id, change): (SpeciesId, f64), share: f64) -> f64 {
        match self.pinned[id.index()] {
            true => 0.0,
            false => share * self.abundance * change.abs(),
        }
    }
}

impl Spell {
    /// The share of a block's step at which a variable falls through its floor, or else 1.
    pub fn end_of_step(&self, block: &Block) -> f64 {
        let low = |share| self.is_low(|position| block.amount(position, share));
        if low(1.0) { bisect(0.0, 1.0, low) } else { 1.0 }
    }

    fn is_low(&self, amount: impl Fn(usize) -> f64) -> bool {
        let mut floors = self.floors.iter().enumerate();
        floors.any(|(position, &floor)| amount(position) < floor)
    }
}

impl Run<'_> {
    pub fn choose_first_flows(&mut self) {
        let model = self.model;
        let Some(adaptation) = &model.adaptation else {
            return;
        };
        self.spells = vec![Spell::default(); model.blocks.len()];
        for (block, flows) in model.blocks.iter().enumerate() {
            if (flows.iter()).any(|&flow| self.is_fluid(adaptation, flow, 1.0)) {
                self.repartition(adaptation, block, MIDDLE);
            }
        }
    }

    /// Lets the jump that was just taken flow, if it should.
    #[inline]
    pub fn after_jump(&mut self, jump: usize) {
        if let Some(adaptation) = &self.model.adaptation
            && let Some((flow, block)) = adaptation.flows[jump]
            && self.is_fluid(adaptation, flow, 1.0)
        {
            match self.spells[block].patience.checked_sub(1) {
                Some(rest) => self.spells[block].patience = rest,
                None => self.repartition(adaptation, block, MIDDLE),
            }
        }
    }

    /// Stops those flows of a paused block that have run low, or all if jumps would be cheaper.
    pub fn review(&mut self, adaptation: &Adaptation, position: usize) {
        let (block, spell) = (&mut self.blocks[position], &mut self.spells[position]);
        for extent in block.extents() {
            let whole = extent.floor();
            *extent -= whole;
            spell.firings += whole;
        }
        spell.steps += 1;
        if spell.is_low(|i| self.amounts[block.variables[i].index()]) {
            self.repartition(adaptation, position, MIDDLE);
        } else if spell.steps == TRIAL {
            // A step takes about as long as this many jumps.
            let cost = (TRIAL * (4 + block.flows.len() + block.readers.len())) as f64;
            let wasted = spell.firings < cost && !adaptation.pinned_blocks[position];
            (spell.steps, spell.firings) = (0, 0.0);
            if wasted {
                self.repartition(adaptation, position, f64::INFINITY);
                self.spells[position].patience = (PATIENCE * cost) as usize;
            }
        }
    }

    /// Whether a firing changes each amount by at most one part in `share` of the abundance, and
    /// the present rate would give as many firings in the whole run.
    #[inline]
    fn is_fluid(&self, adaptation: &Adaptation, flow: usize, share: f64) -> bool {
        let flux = &self.model.flows[flow].flux;
        let mut changes = flux.effect.mean.iter().copied();
        let firings = || flux.rate.at(|id| self.amount(id)) * self.until;
        (changes.clone()).all(|change| self.amount(change.0) >= adaptation.least(change, share))
            && (firings() >= share * adaptation.abundance
                || changes.any(|(id, _)| adaptation.pinned[id.index()]))
    }

    /// Lets a block's reactions flow exactly if they are fluid at `share` of the abundance.
    fn repartition(&mut self, adaptation: &Adaptation, block: usize, share: f64) {
        let model = self.model;
        self.wake(block);
        let candidates = model.blocks[block].iter().copied();
        let flows = candidates.filter(|&flow| self.is_fluid(adaptation, flow, share));
        let mut new = Block::new(model, flows.collect(), self.tolerance);
        new.steps = self.blocks[block].steps;
        self.spells[block] = Spell {
            floors: self.floors(adaptation, &new),
            // A new partition costs about one jump for each reaction.
            patience: model.blocks[block].len(),
            ..Spell::default()
        };
        let mut old = self.replace(block, new);
        for &flow in &model.blocks[block] {
            let jump = adaptation.jumps[flow];
            self.flowing[jump] = self.blocks[block].flows.binary_search(&flow).is_ok();
            self.interrupt(jump);
        }
        for k in 0..old.flows.len() {
            let (flow, extent) = (old.flows[k], old.extents()[k].rem_euclid(1.0));
            match self.blocks[block].flows.binary_search(&flow) {
                Ok(kept) => self.blocks[block].extents()[kept] = extent,
                Err(_) => self.round_off(flow, extent),
            }
        }
        // What has stopped flowing is whole but for the rounding of sums.
        for id in old.variables.iter().map(|id| id.index()) {
            if self.places[id].is_none() && !adaptation.pinned_blocks[block] {
                self.amounts[id] = self.amounts[id].round();
            }
        }
    }

    fn floors(&self, adaptation: &Adaptation, block: &Block) -> Vec<f64> {
        let mut floors = vec![0.0; block.variables.len()];
        for &flow in &block.flows {
            for &change in &self.model.flows[flow].flux.effect.mean {
                let floor = &mut floors[block.variables.partition_point(|&id| id < change.0)];
                *floor = adaptation.least(change, LOW).max(*floor);
            }
        }
        floors
    }

    /// Puts a new block in the place of a paused one, which it returns.
    fn replace(&mut self, block: usize, new: Block) -> Block {
        let old = std::mem::replace(&mut self.blocks[block], new);
        for id in &old.variables {
            self.places[id.index()] = None;
        }
        for id in &old.inputs {
            self.watchers[id.index()].retain(|watcher| *watcher != block);
        }
        self.enlist(block);
        for k in 0..self.blocks[block].readers.len() {
            self.interrupt(self.blocks[block].readers[k]);
        }
        old
    }

    /// Completes the firing that a flow has begun, with the chance `extent`, or else undoes it.
    /// Only a species that is continuous on request can be too scarce for both.
    fn round_off(&mut self, flow: usize, extent: f64) {
        let changes = &self.model.flows[flow].flux.effect.mean;
        let mut ways = [1.0 - extent, -extent];
        if self.generator.random::<f64>() >= extent {
            ways.reverse();
        }
        let fits = |way: &f64| (changes.iter()).all(|&(id, by)| self.amount(id) + way * by > -1e-9);
        if let Some(way) = ways.into_iter().find(fits) {
            for &(id, change) in changes {
                self.add(id, way * change);
            }
        }
    }
}
