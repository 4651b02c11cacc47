//! The state of one run, and its events.

use rand::Rng;
use rand_distr::Exp1;
use smallvec::SmallVec;

use super::adaptive::Spell;
use super::block::Block;
use super::clock::{Clock, first_share};
use super::immediate::Instant;
use super::queue::{Due, Queue};
use super::{Piecewise, Policy};
use crate::limits::Limit;
use crate::network::SpeciesId;
use crate::network::equations::Factor;
use crate::simulate::Generator;
use crate::simulate::chain::LARGEST_COUNT;
use crate::simulate::continuous::solver::Tolerance;
use crate::source::{Error, Result};

/// By how much of itself an amount may miss a guard, so that rounding does not hold a jump back.
const SLACK: f64 = 1e-10;

pub(super) struct Run<'r> {
    pub model: &'r Piecewise<'r>,
    pub generator: &'r mut Generator,
    pub tolerance: Tolerance,
    pub until: f64,
    pub now: f64,
    pub jumps_taken: u64,
    /// By species. That of a variable is up to date only while its block is paused.
    pub amounts: Vec<f64>,
    /// For each species that is a variable, its block and its position there.
    pub places: Vec<Option<(usize, usize)>>,
    /// For each species, the blocks that have it as an input.
    pub watchers: Vec<SmallVec<[usize; 2]>>,
    pub blocks: Vec<Block>,
    /// For each jump, whether a flow stands in for it at present.
    pub flowing: Vec<bool>,
    /// For each block, if the partition adapts.
    pub spells: Vec<Spell>,
    pub instant: Instant,
    clocks: Vec<Clock>,
    /// A slot for each jump, and then one for each block.
    queue: Queue,
    /// The blocks and the clocks that the present event has disturbed.
    paused: Vec<usize>,
    settled: Vec<usize>,
}

impl<'r> Run<'r> {
    pub fn start(
        model: &'r Piecewise,
        until: f64,
        tolerance: Tolerance,
        generator: &'r mut Generator,
    ) -> Result<Self> {
        let (species, jumps) = (model.initial.len(), model.jumps.len());
        let clock = |_| Clock {
            remaining: threshold(model.policy, generator),
            since: 0.0,
            rate: Clock::STOPPED,
            block: None,
            held: false,
            settled: true,
        };
        let mut run = Self {
            clocks: (0..jumps).map(clock).collect(),
            now: 0.0,
            jumps_taken: 0,
            amounts: model.initial.clone(),
            places: vec![None; species],
            watchers: vec![SmallVec::new(); species],
            blocks: Vec::with_capacity(model.blocks.len()),
            flowing: vec![false; jumps],
            spells: Vec::new(),
            instant: Instant::new(model),
            queue: Queue::new(jumps + model.blocks.len()),
            paused: (0..model.blocks.len()).collect(),
            settled: (0..jumps).collect(),
            model,
            generator,
            tolerance,
            until,
        };
        for (position, flows) in model.blocks.iter().enumerate() {
            let running = match model.adaptation {
                Some(_) => Vec::new(),
                None => flows.clone(),
            };
            run.blocks.push(Block::new(model, running, tolerance));
            run.enlist(position);
        }
        run.choose_first_flows();
        run.conclude()?;
        Ok(run)
    }

    /// Takes every event up to and at `time`, and writes the amounts at that time.
    pub fn advance(&mut self, time: f64, amounts: &mut [f64]) -> Result<()> {
        while let (due, slot) = self.queue.first()
            && due.time <= time
        {
            if due.time > self.now {
                self.instant.pass();
            }
            self.now = due.time;
            match slot.checked_sub(self.clocks.len()) {
                Some(block) => self.pause_at(block, self.blocks[block].end),
                None => self.ring(slot)?,
            }
            self.conclude()?;
        }
        amounts.copy_from_slice(&self.amounts);
        for block in self.blocks.iter().filter(|block| !block.paused) {
            block.read(block.share(time), amounts);
        }
        Ok(())
    }

    /// Records which species a new block has.
    pub fn enlist(&mut self, block: usize) {
        for (position, id) in self.blocks[block].variables.iter().enumerate() {
            self.places[id.index()] = Some((block, position));
        }
        for id in &self.blocks[block].inputs {
            self.watchers[id.index()].push(block);
        }
    }

    /// The amount of a species now.
    #[inline]
    pub fn amount(&self, id: SpeciesId) -> f64 {
        match self.places[id.index()] {
            Some((block, position)) if !self.blocks[block].paused => {
                let block = &self.blocks[block];
                block.amount(position, block.share(self.now))
            }
            _ => self.amounts[id.index()],
        }
    }

    /// A clock has run out, or the guard that held it has opened.
    fn ring(&mut self, jump: usize) -> Result<()> {
        let held = self.clocks[jump].held;
        let mut guard = self.model.guards[jump].iter();
        let open = held || guard.all(|&(id, least)| self.amount(id) >= least * (1.0 - SLACK));
        self.zero(jump);
        self.clocks[jump].held = !open;
        // A random clock stands still behind a closed guard, which is to start it anew afterwards.
        if open && !(held && self.model.policy == Policy::Random) {
            self.take(jump)?;
            self.after_jump(jump);
        }
        Ok(())
    }

    pub fn take(&mut self, position: usize) -> Result<()> {
        let model = self.model;
        let jump = &model.jumps[position];
        for &(id, change) in &jump.changes {
            self.add(id, change);
            if model.counted[id.index()] && self.amounts[id.index()] > LARGEST_COUNT {
                let name = &model.network[id].name;
                let error = Error::numerical(format!("the count of `{name}` has passed 2^53"));
                return Err(error.hint("make it --continuous").at_time(self.now));
            }
        }
        // Random thresholds have no memory, so to zero their clocks would change nothing.
        if model.policy == Policy::Urgent {
            jump.zeroes.iter().for_each(|&rival| self.zero(rival));
        }
        self.jumps_taken += 1;
        if self.jumps_taken > model.limits.get(Limit::Events) as u64 {
            return Err(Error::too_many_events(&model.limits).at_time(self.now));
        }
        self.instant.count(position, model, self.now)
    }

    /// Changes an amount, and disturbs whatever reads it.
    pub fn add(&mut self, id: SpeciesId, change: f64) {
        let i = id.index();
        for &reader in &self.model.readers[i] {
            self.interrupt(reader);
            self.instant.consider(reader, self.model);
        }
        if let Some((block, _)) = self.places[i] {
            self.pause(block);
        }
        for k in 0..self.watchers[i].len() {
            self.pause(self.watchers[i][k]);
        }
        self.amounts[i] = (self.amounts[i] + change).max(0.0);
    }

    pub fn pause(&mut self, block: usize) {
        if !self.blocks[block].paused {
            self.pause_at(block, self.blocks[block].share(self.now));
        }
    }

    /// Pauses a block, and has it resumed after this event even if it had nothing to do.
    pub fn wake(&mut self, block: usize) {
        self.pause(block);
        if !self.paused.contains(&block) {
            self.paused.push(block);
        }
    }

    fn pause_at(&mut self, block: usize, share: f64) {
        for k in 0..self.blocks[block].readers.len() {
            match self.blocks[block].readers[k] {
                reader if share < 1.0 => self.interrupt(reader),
                reader => self.settle(reader),
            }
        }
        self.blocks[block].pause(share, &mut self.amounts);
        self.paused.push(block);
    }

    /// Readies a clock for a change of its rate. A new random threshold is as good as the rest
    /// of the old one, and cheaper.
    #[inline]
    pub fn interrupt(&mut self, jump: usize) {
        match self.model.policy {
            Policy::Random if !self.clocks[jump].settled => self.zero(jump),
            _ => self.settle(jump),
        }
    }

    #[inline]
    fn zero(&mut self, jump: usize) {
        let clock = &mut self.clocks[jump];
        clock.remaining = threshold(self.model.policy, self.generator);
        clock.held = false;
        if !std::mem::replace(&mut clock.settled, true) {
            self.settled.push(jump);
        }
    }

    /// Runs a clock up to now.
    fn settle(&mut self, jump: usize) {
        let clock = &mut self.clocks[jump];
        if std::mem::replace(&mut clock.settled, true) {
            return;
        }
        self.settled.push(jump);
        clock.remaining -= match clock.block.map(|block| &self.blocks[block]) {
            Some(block) => clock.integral(block, block.share(clock.since), block.share(self.now)),
            None => clock.rate.coefficient * (self.now - clock.since),
        };
    }

    /// Ends an event: takes the immediate jumps, and sets off again all that was disturbed.
    fn conclude(&mut self) -> Result<()> {
        while let Some(jump) = self.choose_immediate() {
            self.take(jump)?;
        }
        // A change of partition can pause further blocks.
        let mut reviewed = 0;
        while let Some(adaptation) = &self.model.adaptation
            && let Some(&block) = self.paused.get(reviewed)
        {
            self.review(adaptation, block);
            reviewed += 1;
        }
        while let Some(block) = self.paused.pop() {
            self.resume(block)?;
        }
        while let Some(jump) = self.settled.pop() {
            let wait = self.wind(jump).unwrap_or(f64::INFINITY);
            self.queue.set(jump, Due::after(self.now, wait));
        }
        Ok(())
    }

    fn resume(&mut self, position: usize) -> Result<()> {
        let (model, block) = (self.model, &mut self.blocks[position]);
        let mut due = Due::NEVER;
        if !block.flows.is_empty() && self.now < self.until {
            let most_steps = model.limits.get(Limit::SolverSteps);
            let stepped = block.resume(&self.amounts, (self.now, self.until), most_steps);
            let name = |i: usize| format!("`{}`", model.network[block.variables[i]].name);
            stepped.map_err(|failure| failure.explain(name, &model.limits))?;
            if let Some(spell) = self.spells.get(position) {
                block.end = spell.end_of_step(block);
            }
            due = Due::after(self.now, block.end * block.length);
        }
        self.queue.set(self.clocks.len() + position, due);
        Ok(())
    }

    /// Sets a clock going at its new rate. Returns the wait until it rings, if that is known.
    #[inline]
    fn wind(&mut self, position: usize) -> Option<f64> {
        let (jump, clock) = (&self.model.jumps[position], &mut self.clocks[position]);
        let home = std::cell::Cell::new(None);
        let factor = |id: SpeciesId| match self.places[id.index()] {
            Some((block, variable)) if !self.blocks[block].paused => {
                home.set(Some(block));
                Factor::Variable(variable)
            }
            _ => Factor::Constant(self.amounts[id.index()]),
        };
        clock.rate = match jump.immediate || self.flowing[position] {
            true => Clock::STOPPED,
            false => jump.rate.substitute(factor),
        };
        (clock.since, clock.settled) = (self.now, false);
        clock.block = home.get().filter(|_| clock.rate.coefficient > 0.0);
        if clock.rate.coefficient == 0.0 {
            return None;
        }
        let Some(block) = clock.block.map(|block| &self.blocks[block]) else {
            let wait = clock.remaining.max(0.0) / clock.rate.coefficient;
            let mut guard = self.model.guards[position].iter();
            let open =
                |&(id, least): &(SpeciesId, f64)| self.amounts[id.index()] >= least * (1.0 - SLACK);
            return match clock.held {
                true => guard.all(open).then_some(0.0),
                false => Some(wait),
            };
        };
        let from = block.share(self.now);
        let share = if clock.held {
            let open = |&(id, least): &(SpeciesId, f64), share| {
                let amount = match factor(id) {
                    Factor::Variable(variable) => block.amount(variable, share),
                    Factor::Constant(amount) => amount,
                };
                amount >= least * (1.0 - SLACK)
            };
            let guard = &self.model.guards[position];
            first_share(from, |share| guard.iter().all(|bound| open(bound, share)))?
        } else if clock.remaining > 0.0 {
            clock.expiry(block, from)?
        } else {
            from
        };
        Some((share - from) * block.length)
    }
}

#[inline]
fn threshold(policy: Policy, generator: &mut Generator) -> f64 {
    match policy {
        Policy::Urgent => 1.0,
        Policy::Random => generator.sample(Exp1),
    }
}
