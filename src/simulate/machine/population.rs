//! The state of the machine: counted threads, indexed by what they can do.
//!
//! A kind of thread stays in the index when its last copy goes, as it is likely to come back. Once
//! such idle kinds are many, the index is rebuilt from the rest, which also drops dead channels.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Machine;
use super::activity::Activity;
use super::sum_tree::SumTree;
use crate::calculus::{
    ChannelId, Link, LocationId, MOST_COPIES, Move, Offer, Thread, Unfolder, too_many_copies,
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
        let ((thread, at), kind) = self
            .kinds
            .get_index(id.index())
            .expect("ids come from this table");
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
        actor: (KindId, u32),
        receiver: Option<(KindId, u32)>,
    ) -> Result<()> {
        let threads = self.kinds.keys();
        let as_actor = |(kind, branch): (KindId, u32)| (&threads[kind.index()].0, branch as usize);
        self.unfolder
            .fire(as_actor(actor), receiver.map(as_actor))?;
        let at = threads[actor.0.index()].1;
        self.admit(
            machine,
            at,
            [Some(actor.0), receiver.map(|receiver| receiver.0)],
        )
    }

    /// Puts the threads that were just spawned in the place of one copy of each of `spent`.
    pub fn admit(
        &mut self,
        machine: &Machine<'p>,
        at: LocationId,
        mut spent: [Option<KindId>; 2],
    ) -> Result<()> {
        self.holder_counts
            .resize(self.unfolder.names.count() as usize, 0);
        while let Some(spawn) = self.unfolder.spawned.pop() {
            let kind = self.kind(machine, spawn.thread, at)?;
            // A catalyst comes back as it was, and costs no update.
            let returning = spent
                .iter_mut()
                .find(|spent| **spent == Some(kind))
                .and_then(Option::take);
            self.add(kind, spawn.count.copies - u64::from(returning.is_some()))?;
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

    fn tidy(&mut self, machine: &Machine<'p>) -> Result<()> {
        if self.idle < 4096 + self.kinds.len() / 4 {
            return Ok(());
        }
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

    #[inline]
    fn kind(&mut self, machine: &Machine<'p>, thread: Thread, at: LocationId) -> Result<KindId> {
        let key = (thread, at);
        match self.kinds.get_index_of(&key) {
            Some(index) => Ok(KindId::new(index)),
            None => self.index(machine, key.0, at),
        }
    }

    /// Enters a new kind, with no copies yet.
    #[cold]
    fn index(&mut self, machine: &Machine<'p>, thread: Thread, at: LocationId) -> Result<KindId> {
        if self.kinds.len() - self.idle >= machine.limits.get(Limit::Processes) {
            return Err(Error::limit(
                Limit::Processes,
                &machine.limits,
                "the state keeps growing",
            ));
        }
        let id = KindId::new(self.kinds.len());
        let mut offers = std::mem::take(&mut self.offers);
        self.unfolder.offers(&thread, &mut offers)?;
        let starts =
            [self.ways.len(), self.stakes.len(), self.shares.len()].map(|start| start as u32);
        let names = self.list_names(machine, id, &thread);
        let alone = self.list_solo_ways(machine.moves.of(&thread, at), id, &offers);
        self.list_talks(machine, id, &offers, at, !names.is_empty());
        machine.tally.count(&thread, &offers, at, |plot, amount| {
            self.shares.push((plot as u32, amount))
        });
        let kind = Kind {
            copies: 0,
            alone,
            names,
            ways: starts[0]..self.ways.len() as u32,
            stakes: starts[1]..self.stakes.len() as u32,
            shares: starts[2]..self.shares.len() as u32,
        };
        self.kinds.insert((thread, at), kind);
        self.idle += 1;
        self.offers = offers;
        Ok(id)
    }

    fn list_names(
        &mut self,
        machine: &Machine,
        id: KindId,
        thread: &Thread,
    ) -> SmallVec<[(u32, ChannelId); 2]> {
        let mut names = SmallVec::<[_; 2]>::new();
        for value in &thread.values {
            value.for_each_private(&mut |name, channel| names.push((name, channel.declaration)));
        }
        names.sort_unstable();
        names.dedup();
        if machine.traces_complexes {
            self.holders
                .resize_with(self.holder_counts.len(), SmallVec::new);
            names
                .iter()
                .for_each(|&(name, _)| self.holders[name as usize].push(id));
        }
        names
    }

    fn list_solo_ways(
        &mut self,
        moves: impl Iterator<Item = &'p Move>,
        id: KindId,
        offers: &[Offer],
    ) -> Option<(Slot, f64)> {
        let delays = (0..)
            .zip(offers)
            .filter_map(|(branch, offer)| match *offer {
                Offer::Delay { rate } if rate > 0.0 => Some((Way::Delay { branch }, rate)),
                _ => None,
            });
        let start = self.ways.len();
        self.ways.extend(
            delays
                .clone()
                .filter(|delay| delay.1.is_infinite())
                .map(|(way, _)| (way, 1.0)),
        );
        let immediate = self.ways.len() > start;
        if !immediate {
            self.ways
                .extend(delays.chain(moves.map(|step| (Way::Move(step), step.rate))));
        }
        let rate: f64 = self.ways[start..].iter().map(|way| way.1).sum();
        (rate > 0.0).then(|| (self.schedule(immediate, Source::Alone(id)), rate))
    }

    fn list_talks(
        &mut self,
        machine: &Machine,
        id: KindId,
        offers: &[Offer],
        at: LocationId,
        bound: bool,
    ) {
        let start = self.stakes.len();
        for (branch, offer) in (0..).zip(offers).filter(|(_, offer)| offer.is_live()) {
            let Offer::Talk {
                link,
                sends,
                weight,
            } = *offer
            else {
                continue;
            };
            for (reach, rate) in machine.rates(&link, at, bound) {
                let meeting = self.meeting((link, at, reach), rate);
                self.ways.push((
                    Way::Talk {
                        branch,
                        meeting,
                        sends,
                    },
                    weight,
                ));
                let Meeting {
                    activity, members, ..
                } = &mut self.meetings[meeting as usize];
                if members.last() != Some(&id) {
                    members.push(id);
                    self.stakes.push(Stake {
                        meeting,
                        leaf: activity.push(),
                        sends: 0.0,
                        receives: 0.0,
                    });
                }
                if let Some(stake) = self.stakes[start..]
                    .iter_mut()
                    .rfind(|stake| stake.meeting == meeting)
                {
                    *(if sends {
                        &mut stake.sends
                    } else {
                        &mut stake.receives
                    }) += weight;
                }
            }
        }
    }

    fn meeting(&mut self, key: (Link, LocationId, Reach), rate: f64) -> u32 {
        if let Some(known) = self.meetings.get_index_of(&key) {
            return known as u32;
        }
        let index = self.meetings.len() as u32;
        let slot = self.schedule(rate.is_infinite(), Source::Meeting(index));
        let rate = if slot.immediate { 1.0 } else { rate };
        self.meetings.insert(
            key,
            Meeting {
                activity: SumTree::default(),
                members: SmallVec::new(),
                rate,
                slot,
            },
        );
        index
    }

    fn schedule(&mut self, immediate: bool, source: Source) -> Slot {
        let agenda = &mut self.agendas[usize::from(immediate)];
        agenda.sources.push(source);
        Slot {
            immediate,
            leaf: agenda.rates.push(),
        }
    }
}

fn wide(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
