//! Counted threads, indexed by what they can do.
//!
//! A kind of thread stays in the index when its last copy goes, as it is likely to come back. Once
//! such idle kinds are many, the index is rebuilt from the rest, which also drops dead channels.

mod entry;

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::activity::Activity;
use super::lists::part;
use super::sum_tree::{SumTree, pick_item};
use crate::calculus::{
    ChannelId, Link, LocationId, MOST_COPIES, Move, Names, Offer, Thread, too_many_copies,
};
use crate::simulate::Generator;
use crate::source::Result;

index_type! {
    /// Equal threads in one location.
    pub(super) KindId
}

/// A kind, and which of its branches fires.
pub(super) type Actor = (KindId, u32);

/// A kind, and the copies that it gains.
pub(super) type Change = (KindId, i64);

#[derive(Clone, Default)]
pub(super) struct Index<'p> {
    threads: IndexSet<(Thread, LocationId), FxBuildHasher>,
    kinds: Vec<Kind>,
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
    names: Vec<(u32, ChannelId)>,
    solos: Vec<(Solo<'p>, f64)>,
    stakes: Vec<Stake>,
    branches: Vec<(u32, f64)>,
    shares: Vec<(u32, f64)>,
    offers: Vec<Offer>,
}

#[derive(Clone)]
struct Kind {
    copies: u64,
    /// Where its delays and moves stand, and their rate for one copy.
    alone: Option<(Slot, f64)>,
    names: Range<u32>,
    solos: Range<u32>,
    stakes: Range<u32>,
    shares: Range<u32>,
}

/// Something that a thread does without a partner.
#[derive(Clone, Copy)]
pub(super) enum Solo<'p> {
    Delay { branch: u32 },
    Move(&'p Move),
}

/// What one thread offers in a meeting.
#[derive(Clone)]
struct Stake {
    kind: KindId,
    meeting: u32,
    leaf: u32,
    /// Where its sends start among the branches, where its receives do, and where they end.
    branches: [u32; 3],
    sends: f64,
    receives: f64,
}

/// The threads that can talk on one link in one location.
#[derive(Clone)]
pub(super) struct Meeting {
    pub activity: SumTree<Activity, 2>,
    /// The stake at each leaf.
    pub members: SmallVec<[u32; 4]>,
    pub rate: f64,
    /// As the agenda has them.
    pairs: f64,
    /// Whether each pair that is drawn does talk.
    pub is_plain: bool,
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
    pub rates: SumTree<f64, 8>,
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

impl<'p> Index<'p> {
    pub fn new(plots: usize) -> Self {
        Self {
            plots: vec![0.0; plots],
            ..Self::default()
        }
    }

    /// Each kind that has copies.
    pub fn threads(&self) -> impl Iterator<Item = (&Thread, LocationId, u64)> {
        let all = self.threads.iter().zip(&self.kinds);
        all.map(|((thread, at), kind)| (thread, *at, kind.copies))
            .filter(|kind| kind.2 > 0)
    }

    pub fn thread(&self, id: KindId) -> &Thread {
        &self.threads[id.index()].0
    }

    pub fn location(&self, id: KindId) -> LocationId {
        self.threads[id.index()].1
    }

    pub fn copies(&self, id: KindId) -> u64 {
        self.kinds[id.index()].copies
    }

    pub fn busy_kinds(&self) -> usize {
        self.kinds.len() - self.idle
    }

    pub fn is_held(&self, name: u32) -> bool {
        let holders = self.holder_counts.get(name as usize);
        holders.is_some_and(|&count| count > 0)
    }

    /// What one copy can do alone, with the rates.
    #[inline]
    pub fn solos(&self, id: KindId) -> &[(Solo<'p>, f64)] {
        part(&self.solos, &self.kinds[id.index()].solos)
    }

    /// The kind that has a stake, and its branches there that send, or receive, with their weights.
    #[inline]
    pub fn ends(&self, stake: u32, sending: bool) -> (KindId, &[(u32, f64)]) {
        let Stake { kind, branches, .. } = self.stakes[stake as usize];
        let first = usize::from(!sending);
        (
            kind,
            part(&self.branches, &(branches[first]..branches[first + 1])),
        )
    }

    /// One of [`Self::ends`], by weight.
    #[inline(always)]
    pub fn draw_end(&self, stake: u32, sending: bool, generator: &mut Generator) -> Actor {
        let (kind, branches) = self.ends(stake, sending);
        (kind, pick_item(branches, generator))
    }

    /// Whether a kind holds a private name.
    pub fn is_bound(&self, id: KindId) -> bool {
        !self.kinds[id.index()].names.is_empty()
    }

    /// The kinds that private names join to this one, itself included.
    pub fn complex_of(&self, id: KindId) -> IndexSet<KindId, FxBuildHasher> {
        let mut members = IndexSet::from_iter([id]);
        let (mut followed, mut next) = (FxHashSet::default(), 0);
        while let Some(member) = members.get_index(next) {
            let names = part(&self.names, &self.kinds[member.index()].names);
            for &(name, _) in names.iter().filter(|name| followed.insert(name.0)) {
                let holders = self.holders[name as usize].iter().copied();
                members.extend(holders.filter(|&holder| self.copies(holder) > 0));
            }
            next += 1;
        }
        members
    }

    pub fn are_joined(&self, first: KindId, second: KindId) -> bool {
        self.is_bound(first) && self.complex_of(first).contains(&second)
    }

    /// Changes the copies of some kinds. A private name that loses its last holder goes back to
    /// `supply`, so the gains must come first.
    pub fn apply(&mut self, changes: &[Change], supply: &mut Names) -> Result<()> {
        for &(id, change) in changes {
            let kind = &mut self.kinds[id.index()];
            let before = kind.copies;
            kind.copies = before.wrapping_add_signed(change);
            if kind.copies > MOST_COPIES {
                return Err(too_many_copies());
            }
            if before == 0 {
                self.idle -= 1;
                for &(name, _) in part(&self.names, &kind.names) {
                    self.holder_counts[name as usize] += 1;
                }
            } else if kind.copies == 0 {
                self.idle += 1;
                for &(name, declaration) in part(&self.names, &kind.names) {
                    let holders = &mut self.holder_counts[name as usize];
                    *holders -= 1;
                    if *holders == 0 {
                        supply.give_back(name, declaration);
                    }
                }
            }
            self.recount(id, change as f64);
        }
        Ok(())
    }

    #[inline(always)]
    fn recount(&mut self, id: KindId, change: f64) {
        let kind = &self.kinds[id.index()];
        let copies = kind.copies as i64 as f64;
        let mut set = |slot: Slot, rate| {
            let agenda = &mut self.agendas[usize::from(slot.immediate)];
            agenda.rates.set(slot.leaf, rate);
        };
        if let Some((slot, rate)) = kind.alone {
            set(slot, rate * copies);
        }
        for stake in part(&self.stakes, &kind.stakes) {
            let meeting = &mut self.meetings[stake.meeting as usize];
            let activity = Activity::of(copies, stake.sends, stake.receives);
            let pairs = meeting.activity.set(stake.leaf, activity).pairs;
            if std::mem::replace(&mut meeting.pairs, pairs).to_bits() != pairs.to_bits() {
                set(meeting.slot, meeting.rate * pairs);
            }
        }
        for &(plot, amount) in part(&self.shares, &kind.shares) {
            self.plots[plot as usize] += amount * change;
        }
    }

    #[inline]
    pub fn is_cluttered(&self) -> bool {
        self.idle >= 4096 + self.kinds.len() / 4
    }
}
