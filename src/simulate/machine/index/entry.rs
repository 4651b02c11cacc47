//! Entering kinds of thread in the index: one that is new, or all of them anew.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Index, Kind, KindId, Meeting, Reach, Slot, Solo, Source, Stake};
use crate::calculus::{Link, LocationId, Move, Offer, Thread, Unfolder};
use crate::simulate::machine::Machine;
use crate::simulate::machine::lists::{append, since};
use crate::simulate::machine::sum_tree::SumTree;
use crate::source::Result;

/// A branch that talks.
struct End {
    meeting: u32,
    receives: bool,
    branch: u32,
    weight: f64,
}

impl<'p> Index<'p> {
    /// The kind of a thread in a location. One that is new has no copies yet.
    pub fn kind(
        &mut self,
        machine: &Machine<'p>,
        unfolder: &mut Unfolder,
        thread: Thread,
        at: LocationId,
    ) -> Result<KindId> {
        let key = (thread, at);
        if let Some(known) = self.threads.get_index_of(&key) {
            return Ok(KindId::new(known));
        }
        let id = self.enter(machine, unfolder, &key.0, at)?;
        self.threads.insert(key);
        Ok(id)
    }

    /// Forgets the idle kinds. The others get new ids.
    #[cold]
    pub fn rebuild(&mut self, machine: &Machine<'p>, unfolder: &mut Unfolder) -> Result<()> {
        let mut threads = std::mem::take(&mut self.threads);
        let mut is_busy = self.kinds.iter().map(|kind| kind.copies > 0);
        threads.retain(|_| is_busy.next() == Some(true));
        let copies = self.kinds.drain(..).map(|kind| kind.copies as i64);
        let copies: Vec<_> = copies.filter(|&copies| copies > 0).collect();
        self.clear();
        for ((thread, at), copies) in threads.iter().zip(copies) {
            let id = self.enter(machine, unfolder, thread, *at)?;
            self.apply(&[(id, copies)], &mut unfolder.names)?;
        }
        self.threads = threads;
        Ok(())
    }

    /// Keeps the memory, which is costly to get again.
    fn clear(&mut self) {
        self.idle = 0;
        self.meetings.clear();
        self.agendas = Default::default();
        self.holder_counts.fill(0);
        self.holders.clear();
        self.plots.fill(0.0);
        self.names.clear();
        self.solos.clear();
        self.stakes.clear();
        self.branches.clear();
        self.shares.clear();
    }

    fn enter(
        &mut self,
        machine: &Machine<'p>,
        unfolder: &mut Unfolder,
        thread: &Thread,
        at: LocationId,
    ) -> Result<KindId> {
        let id = KindId::new(self.kinds.len());
        let mut offers = std::mem::take(&mut self.offers);
        unfolder.offers(thread, &mut offers)?;
        let [solos, stakes, shares] = [self.solos.len(), self.stakes.len(), self.shares.len()];
        let names = self.list_names(machine, id, thread);
        let alone = self.list_solos(machine.moves.of(thread, at), id, &offers);
        self.list_stakes(machine, id, &offers, at, !names.is_empty());
        machine.tally.count(thread, &offers, at, |plot, amount| {
            self.shares.push((plot as u32, amount))
        });
        self.kinds.push(Kind {
            copies: 0,
            alone,
            names,
            solos: since(solos, &self.solos),
            stakes: since(stakes, &self.stakes),
            shares: since(shares, &self.shares),
        });
        self.idle += 1;
        self.offers = offers;
        Ok(id)
    }

    fn list_names(&mut self, machine: &Machine, id: KindId, thread: &Thread) -> Range<u32> {
        let mut names = SmallVec::<[_; 4]>::new();
        for value in &thread.values {
            value.for_each_private(&mut |name, channel| names.push((name, channel.declaration)));
        }
        names.sort_unstable();
        names.dedup();
        let needed = names.last().map_or(0, |&(name, _)| name as usize + 1);
        if self.holder_counts.len() < needed {
            self.holder_counts.resize(needed, 0);
        }
        if machine.traces_complexes {
            let count = self.holder_counts.len();
            self.holders.resize_with(count, SmallVec::new);
            for &(name, _) in &names {
                self.holders[name as usize].push(id);
            }
        }
        append(&mut self.names, names)
    }

    fn list_solos(
        &mut self,
        moves: impl Iterator<Item = &'p Move>,
        id: KindId,
        offers: &[Offer],
    ) -> Option<(Slot, f64)> {
        let delays = (0..)
            .zip(offers)
            .filter_map(|(branch, offer)| match *offer {
                Offer::Delay { rate } if rate > 0.0 => Some((Solo::Delay { branch }, rate)),
                _ => None,
            });
        let start = self.solos.len();
        let at_once = delays.clone().filter(|delay| delay.1.is_infinite());
        self.solos.extend(at_once.map(|(delay, _)| (delay, 1.0)));
        let immediate = self.solos.len() > start;
        if !immediate {
            let moves = moves.map(|step| (Solo::Move(step), step.rate));
            self.solos.extend(delays.chain(moves));
        }
        let rate: f64 = self.solos[start..].iter().map(|solo| solo.1).sum();
        (rate > 0.0).then(|| (self.schedule(immediate, Source::Alone(id)), rate))
    }

    /// A `bound` thread holds a private name.
    fn list_stakes(
        &mut self,
        machine: &Machine,
        kind: KindId,
        offers: &[Offer],
        at: LocationId,
        bound: bool,
    ) {
        let mut ends = SmallVec::<[End; 4]>::new();
        for (branch, offer) in (0..).zip(offers).filter(|(_, offer)| offer.is_live()) {
            if let Offer::Talk {
                link,
                sends,
                weight,
            } = *offer
            {
                ends.extend(machine.rates(&link, at, bound).map(|(reach, rate)| End {
                    meeting: self.meeting(machine, (link, at, reach), rate),
                    receives: !sends,
                    branch,
                    weight,
                }));
            }
        }
        ends.sort_by_key(|end| (end.meeting, end.receives));
        for ends in ends.chunk_by(|a, b| a.meeting == b.meeting) {
            let (sends, receives) = ends.split_at(ends.partition_point(|end| !end.receives));
            let weight = |ends: &[End]| ends.iter().fold(0.0, |sum, end| sum + end.weight);
            let meeting = &mut self.meetings[ends[0].meeting as usize];
            meeting.members.push(self.stakes.len() as u32);
            self.stakes.push(Stake {
                kind,
                meeting: ends[0].meeting,
                leaf: meeting.activity.push(),
                branches: [0, sends.len(), ends.len()].map(|n| (self.branches.len() + n) as u32),
                sends: weight(sends),
                receives: weight(receives),
            });
            let branches = ends.iter().map(|end| (end.branch, end.weight));
            self.branches.extend(branches);
        }
    }

    fn meeting(&mut self, machine: &Machine, key: (Link, LocationId, Reach), rate: f64) -> u32 {
        if let Some(known) = self.meetings.get_index_of(&key) {
            return known as u32;
        }
        let ((link, at, reach), index) = (key, self.meetings.len() as u32);
        let slot = self.schedule(rate.is_infinite(), Source::Meeting(index));
        let is_roomy = |rate| machine.volume(&link, rate, at) >= 1.0;
        let meeting = Meeting {
            activity: SumTree::default(),
            members: SmallVec::new(),
            rate: if slot.immediate { 1.0 } else { rate },
            pairs: 0.0,
            is_plain: reach == Reach::Anyone && link.rate(machine.program).is_some_and(is_roomy),
            slot,
        };
        self.meetings.insert(key, meeting);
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
