//! Entering a new kind of thread in the index of what can happen.

use smallvec::SmallVec;

use super::{Kind, KindId, Meeting, Population, Reach, Slot, Source, Stake, Way};
use crate::calculus::{ChannelId, Link, LocationId, Move, Offer, Thread};
use crate::simulate::machine::Machine;
use crate::simulate::machine::sum_tree::SumTree;
use crate::source::Result;

impl<'p> Population<'p> {
    #[inline]
    pub(super) fn kind(
        &mut self,
        machine: &Machine<'p>,
        thread: Thread,
        at: LocationId,
    ) -> Result<KindId> {
        let key = (thread, at);
        match self.kinds.get_index_of(&key) {
            Some(index) => Ok(KindId::new(index)),
            None => self.index(machine, key.0, at),
        }
    }

    /// Enters a new kind, with no copies yet.
    #[cold]
    fn index(&mut self, machine: &Machine<'p>, thread: Thread, at: LocationId) -> Result<KindId> {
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
