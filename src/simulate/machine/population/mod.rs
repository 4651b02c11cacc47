//! The state of the machine: counted threads, indexed by what they can do.
//!
//! A kind of thread stays in the index when its last copy goes, as it is likely to come back. Once
//! such idle kinds are many, the index is rebuilt from the rest, which also drops dead channels.

mod index;
mod outcomes;

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use self::outcomes::{Actor, Offspring, Outcomes};
use super::Machine;
use super::activity::Activity;
use super::sum_tree::SumTree;
use crate::calculus::{
    ChannelId, Link, LocationId, MOST_COPIES, Move, Offer, Process, Thread, Unfolder,
    too_many_copies,
};
use crate::limits::Limit;
use crate::source::{Error, Result};

index_type! {
    /// Equal threads in one location.
    pub(super) KindId
}

#[derive(Clone)]
pub(super) struct Population<'p> {
    pub unfolder: Unfolder<'p>,
    kinds: IndexMap<(Thread, LocationId), Kind, FxBuildHasher>,
    idle: usize,
    outcomes: Outcomes,
    pub meetings: IndexMap<(Link, LocationId, Reach), Meeting, FxBuildHasher>,
    /// The timed and the immediate transitions.
    pub agendas: [Agenda; 2],
    /// By private name: how many kinds with copies hold it.
    holder_counts: Vec<u32>,
    /// By private name: the kinds that hold it. Kept only if complexes must be traced.
    holders: Vec<SmallVec<[KindId; 2]>>,
    /// The value of each plot.
    pub plots: Vec<f64>,
    // The lists of all kinds, end to end.
    ways: Vec<(Way<'p>, f64)>,
    stakes: Vec<Stake>,
    shares: Vec<(u32, f64)>,
    offers: Vec<Offer>,
}

#[derive(Clone)]
struct Kind {
    copies: u64,
    /// Where its delays and moves stand, and their rate for one copy.
    alone: Option<(Slot, f64)>,
    names: SmallVec<[(u32, ChannelId); 2]>,
    ways: Range<u32>,
    stakes: Range<u32>,
    shares: Range<u32>,
}

/// One thing that a thread can do.
#[derive(Clone, Copy)]
pub(super) enum Way<'p> {
    Delay {
        branch: u32,
    },
    Move(&'p Move),
    Talk {
        branch: u32,
        meeting: u32,
        sends: bool,
    },
}

/// The weights that one thread offers in a meeting.
#[derive(Clone)]
struct Stake {
    meeting: u32,
    leaf: u32,
    sends: f64,
    receives: f64,
}

/// The threads that can talk on one link in one location.
#[derive(Clone)]
pub(super) struct Meeting {
    pub activity: SumTree<Activity>,
    /// By leaf.
    pub members: SmallVec<[KindId; 4]>,
    pub rate: f64,
    slot: Slot,
}

/// A volume divides the rate between two complexes, but not within one. So a large volume needs a
/// second meeting for the difference, and a small one must refuse some talks within a complex.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reach {
    Anyone,
    OwnComplex,
}

#[derive(Clone, Default)]
pub(super) struct Agenda {
    pub rates: SumTree<f64>,
    /// By leaf.
    pub sources: Vec<Source>,
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    Alone(KindId),
    Meeting(u32),
}

#[derive(Clone, Copy)]
struct Slot {
    immediate: bool,
    leaf: u32,
}

impl<'p> Population<'p> {
    pub fn new(unfolder: Unfolder<'p>, plots: usize) -> Self {
        Self {
            unfolder,
            kinds: IndexMap::default(),
            idle: 0,
            outcomes: Outcomes::default(),
            meetings: IndexMap::default(),
            agendas: Default::default(),
            holder_counts: Vec::new(),
            holders: Vec::new(),
            plots: vec![0.0; plots],
            ways: Vec::new(),
            stakes: Vec::new(),
            shares: Vec::new(),
            offers: Vec::new(),
        }
    }

    /// Each kind that has copies.
    pub fn threads(&self) -> impl Iterator<Item = (&Thread, LocationId, u64)> {
        self.kinds
            .iter()
            .map(|((thread, at), kind)| (thread, *at, kind.copies))
            .filter(|kind| kind.2 > 0)
    }

    pub fn thread(&self, id: KindId) -> (&Thread, LocationId, u64) {
        let ((thread, at), kind) =
            (self.kinds.get_index(id.index())).expect("ids come from this table");
        (thread, *at, kind.copies)
    }

    /// What one copy can do, with the rates or weights.
    pub fn ways(&self, id: KindId) -> &[(Way<'p>, f64)] {
        &self.ways[wide(&self.kinds[id.index()].ways)]
    }

    /// The kinds that private names join to this one, itself included.
    pub fn complex_of(&self, id: KindId) -> indexmap::IndexSet<KindId, FxBuildHasher> {
        let mut members = indexmap::IndexSet::from_iter([id]);
        let (mut followed, mut next) = (rustc_hash::FxHashSet::default(), 0);
        while let Some(member) = members.get_index(next) {
            for &(name, _) in self.kinds[member.index()]
                .names
                .iter()
                .filter(|name| followed.insert(name.0))
            {
                members.extend(
                    self.holders[name as usize]
                        .iter()
                        .filter(|holder| self.kinds[holder.index()].copies > 0),
                );
            }
            next += 1;
        }
        members
    }

    pub fn are_joined(&self, first: KindId, second: KindId) -> bool {
        !self.kinds[first.index()].names.is_empty() && self.complex_of(first).contains(&second)
    }

    /// Fires one branch, or a send and a receive, and takes in what follows.
    pub fn fire(
        &mut self,
        machine: &Machine<'p>,
        actor: Actor,
        receiver: Option<Actor>,
    ) -> Result<()> {
        let offspring = match self
            .outcomes
            .recall(actor, receiver, &mut self.unfolder.names)
        {
            Ok(known) => known,
            Err(cue) => {
                let (threads, printed) = (self.kinds.keys(), self.unfolder.printed.len());
                let as_actor = |(kind, branch): Actor| (&threads[kind.index()].0, branch as usize);
                self.unfolder
                    .fire(as_actor(actor), receiver.map(as_actor))?;
                let offspring = self.spawned(machine, threads[actor.0.index()].1)?;
                if self.unfolder.printed.len() == printed {
                    self.outcomes.keep(cue, &self.unfolder.names, &offspring);
                }
                offspring
            }
        };
        self.replace(
            machine,
            [Some(actor.0), receiver.map(|receiver| receiver.0)],
            &offspring,
        )
    }

    /// Adds the threads of a process to a location.
    pub fn start(
        &mut self,
        machine: &Machine<'p>,
        process: &'p Process,
        at: LocationId,
    ) -> Result<()> {
        self.unfolder.start(process)?;
        let offspring = self.spawned(machine, at)?;
        self.replace(machine, [None, None], &offspring)
    }

    /// The kinds of the threads that were just unfolded.
    fn spawned(&mut self, machine: &Machine<'p>, at: LocationId) -> Result<Offspring> {
        self.holder_counts
            .resize(self.unfolder.names.count() as usize, 0);
        if self.kinds.len() - self.idle + self.unfolder.spawned.len()
            > machine.limits.get(Limit::Processes)
        {
            return Err(Error::limit(
                Limit::Processes,
                &machine.limits,
                "the state keeps growing",
            ));
        }
        let mut offspring = Offspring::new();
        while let Some(spawn) = self.unfolder.spawned.pop() {
            offspring.push((self.kind(machine, spawn.thread, at)?, spawn.count.copies));
        }
        Ok(offspring)
    }

    /// Puts `offspring` in the place of one copy of each of `spent`.
    fn replace(
        &mut self,
        machine: &Machine<'p>,
        mut spent: [Option<KindId>; 2],
        offspring: &Offspring,
    ) -> Result<()> {
        for &(kind, copies) in offspring {
            // A catalyst comes back as it was, and costs no update.
            let returning = spent
                .iter_mut()
                .find(|spent| **spent == Some(kind))
                .and_then(Option::take);
            self.add(kind, copies - u64::from(returning.is_some()))?;
        }
        spent
            .into_iter()
            .flatten()
            .for_each(|kind| self.remove(kind, 1));
        while let Some((name, declaration)) = self.unfolder.names.made.pop() {
            if self.holder_counts[name as usize] == 0 {
                self.unfolder.names.give_back(name, declaration);
            }
        }
        self.tidy(machine)
    }

    /// Moves so many copies of each kind.
    pub fn carry(
        &mut self,
        machine: &Machine<'p>,
        load: &[(KindId, u64)],
        to: LocationId,
    ) -> Result<()> {
        for &(kind, copies) in load {
            let arrived = self.kind(machine, self.thread(kind).0.clone(), to)?;
            self.add(arrived, copies)?;
            self.remove(kind, copies);
        }
        self.tidy(machine)
    }

    #[inline]
    fn tidy(&mut self, machine: &Machine<'p>) -> Result<()> {
        match self.idle < 4096 + self.kinds.len() / 4 {
            true => Ok(()),
            false => self.rebuild(machine),
        }
    }

    #[cold]
    fn rebuild(&mut self, machine: &Machine<'p>) -> Result<()> {
        let mut fresh = Self::new(self.unfolder.clone(), self.plots.len());
        fresh.holder_counts.resize(self.holder_counts.len(), 0);
        let mut kinds = std::mem::replace(self, fresh).kinds;
        kinds.retain(|_, kind| kind.copies > 0);
        let kept: Vec<_> = kinds
            .into_iter()
            .map(|(key, kind)| (key, kind.copies))
            .collect();
        kept.into_iter().try_for_each(|((thread, at), copies)| {
            let kind = self.kind(machine, thread, at)?;
            self.add(kind, copies)
        })
    }

    #[inline]
    fn add(&mut self, id: KindId, copies: u64) -> Result<()> {
        if copies == 0 {
            return Ok(());
        }
        let kind = &mut self.kinds[id.index()];
        if kind.copies == 0 {
            self.idle -= 1;
            kind.names
                .iter()
                .for_each(|&(name, _)| self.holder_counts[name as usize] += 1);
        }
        kind.copies = kind
            .copies
            .checked_add(copies)
            .filter(|&total| total <= MOST_COPIES)
            .ok_or_else(too_many_copies)?;
        self.recount(id, copies as f64);
        Ok(())
    }

    #[inline]
    fn remove(&mut self, id: KindId, copies: u64) {
        let kind = &mut self.kinds[id.index()];
        kind.copies -= copies;
        if kind.copies == 0 {
            self.idle += 1;
            for &(name, declaration) in &kind.names {
                self.holder_counts[name as usize] -= 1;
                if self.holder_counts[name as usize] == 0 {
                    self.unfolder.names.give_back(name, declaration);
                }
            }
        }
        self.recount(id, -(copies as f64));
    }

    fn recount(&mut self, id: KindId, change: f64) {
        let kind = &self.kinds[id.index()];
        let copies = kind.copies as i64 as f64;
        let mut set = |slot: Slot, rate| {
            self.agendas[usize::from(slot.immediate)]
                .rates
                .set(slot.leaf, rate)
        };
        if let Some((slot, rate)) = kind.alone {
            set(slot, rate * copies);
        }
        for stake in &self.stakes[wide(&kind.stakes)] {
            let meeting = &mut self.meetings[stake.meeting as usize];
            let before = meeting.activity.total().pairs;
            let pairs = meeting
                .activity
                .set(
                    stake.leaf,
                    Activity::of(copies, stake.sends, stake.receives),
                )
                .pairs;
            if pairs != before {
                set(meeting.slot, meeting.rate * pairs);
            }
        }
        for &(plot, amount) in &self.shares[wide(&kind.shares)] {
            self.plots[plot as usize] += amount * change;
        }
    }
}

fn wide(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
