//! The steps that a group of threads can take by itself.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::calculus::{Link, Offer, Program, Thread, Unfolder};
use crate::source::Result;

/// Threads with their numbers of copies.
pub(crate) type Threads = Vec<(Thread, u64)>;

/// A branch of one thread in a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub thread: usize,
    pub branch: usize,
}

/// A delay, or a send with its receiver.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub actor: Site,
    pub receiver: Option<(Site, Link)>,
    /// Summed over the copies of the threads. For an immediate step, its weight.
    pub rate: f64,
    pub immediate: bool,
}

/// One end of a talk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct End {
    pub site: Site,
    /// Of one copy of the thread.
    pub weight: f64,
    pub copies: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Ends {
    pub sends: Vec<End>,
    pub receives: Vec<End>,
}

/// All that some threads offer, without what can never fire.
#[derive(Clone, Debug, Default)]
pub(crate) struct Offers {
    delays: Vec<Step>,
    pub talks: IndexMap<Link, Ends, FxBuildHasher>,
}

impl Offers {
    pub fn of(unfolder: &mut Unfolder, threads: &[(Thread, u64)]) -> Result<Self> {
        let (mut all, mut offers) = (Self::default(), Vec::new());
        for (index, &(ref thread, copies)) in threads
            .iter()
            .enumerate()
            .filter(|(_, (_, copies))| *copies > 0)
        {
            unfolder.offers(thread, &mut offers)?;
            for (branch, &offer) in offers
                .iter()
                .enumerate()
                .filter(|(_, offer)| offer.is_live())
            {
                let site = Site {
                    thread: index,
                    branch,
                };
                match offer {
                    Offer::Delay { rate } => {
                        all.delays.push(Step::new(site, None, rate, copies as f64))
                    }
                    Offer::Talk {
                        link,
                        sends,
                        weight,
                    } => {
                        let ends = all.talks.entry(link).or_default();
                        if sends {
                            &mut ends.sends
                        } else {
                            &mut ends.receives
                        }
                        .push(End {
                            site,
                            weight,
                            copies,
                        });
                    }
                }
            }
        }
        Ok(all)
    }

    /// Each link with `true` if there is a send on it, and with `false` if there is a receive.
    pub fn ends(&self) -> impl Iterator<Item = (Link, bool)> {
        self.talks.iter().flat_map(|(&link, ends)| {
            let sides = [(&ends.sends, true), (&ends.receives, false)].into_iter();
            sides
                .filter(|side| !side.0.is_empty())
                .map(move |side| (link, side.1))
        })
    }

    /// Each step among these threads. If one is immediate, only the immediate ones.
    pub fn steps(&self, program: &Program) -> Result<Vec<Step>> {
        let mut steps = self.delays.clone();
        for (link, ends) in &self.talks {
            for (send, receive) in itertools::iproduct!(&ends.sends, &ends.receives) {
                // A choice never meets itself, but it does meet its copies.
                let partners = receive.copies - u64::from(send.site.thread == receive.site.thread);
                steps.extend(Step::talk(
                    program,
                    link,
                    send,
                    &End {
                        copies: partners,
                        ..*receive
                    },
                )?);
            }
        }
        if steps.iter().any(|step| step.immediate) {
            steps.retain(|step| step.immediate);
        }
        Ok(steps)
    }
}

impl Step {
    fn new(actor: Site, receiver: Option<(Site, Link)>, rate: f64, weight: f64) -> Self {
        let immediate = rate.is_infinite();
        Self {
            actor,
            receiver,
            rate: if immediate { weight } else { rate * weight },
            immediate,
        }
    }

    /// The talk of each copy of `send` with each copy of `receive`, unless its rate is 0.
    pub fn talk(program: &Program, link: &Link, send: &End, receive: &End) -> Result<Option<Self>> {
        if receive.copies == 0 {
            return Ok(None);
        }
        let rate = link
            .rate(program)
            .ok_or_else(|| link.missing_rate(program))?;
        let weight = send.weight * send.copies as f64 * receive.weight * receive.copies as f64;
        let step = Self::new(send.site, Some((receive.site, *link)), rate, weight);
        Ok((step.rate > 0.0).then_some(step))
    }

    pub fn sites(&self) -> impl Iterator<Item = Site> + use<> {
        std::iter::once(self.actor).chain(self.receiver.map(|(site, _)| site))
    }

    /// The same step in a list where its threads stand elsewhere.
    pub fn moved(self, mut place: impl FnMut(usize) -> usize) -> Self {
        let mut site = |site: Site| Site {
            thread: place(site.thread),
            ..site
        };
        Self {
            actor: site(self.actor),
            receiver: self.receiver.map(|(receiver, link)| (site(receiver), link)),
            ..self
        }
    }

    /// The channel, or the delay's rate constant.
    pub fn name(&self, program: &Program, threads: &[(Thread, u64)]) -> String {
        match self.receiver {
            Some((_, link)) => link.name(program),
            None => program
                .delay_name(threads[self.actor.thread].0.choice, self.actor.branch)
                .to_owned(),
        }
    }

    /// Takes one copy from each thread that acts, and leaves what follows in `unfolder.spawned`.
    pub fn fire(&self, unfolder: &mut Unfolder, threads: &mut [(Thread, u64)]) -> Result<()> {
        self.sites().for_each(|site| threads[site.thread].1 -= 1);
        let actor = |site: Site| (&threads[site.thread].0, site.branch);
        unfolder.spawned.clear();
        unfolder.printed.clear();
        unfolder.fire(
            actor(self.actor),
            self.receiver.map(|(site, _)| actor(site)),
        )
    }
}
