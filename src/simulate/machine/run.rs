//! One run of the machine, a step at a time.

use std::collections::BTreeSet;

use rand::Rng;

use super::Machine;
use super::index::{Actor, KindId, Reach, Solo, Source};
use super::population::Population;
use super::sum_tree::pick_item;
use crate::calculus::{ChoiceId, Link, LocationId, Move, Program, Thread, whole_weight};
use crate::limits::Limit;
use crate::simulate::Generator;
use crate::simulate::chain::infinite_rate;
use crate::source::{Error, Result, quoted};

pub(crate) struct Run<'m, 'p> {
    machine: &'m Machine<'p>,
    population: Population<'p>,
    time: f64,
    /// When the next timed step is due, if that has been drawn.
    due: Option<f64>,
    /// The steps since the clock last moved.
    stalled: usize,
}

/// What happened in one step.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Event<'p> {
    /// With its choice and branch.
    Delay((ChoiceId, usize)),
    Talk {
        link: Link,
        send: (ChoiceId, usize),
        receive: (ChoiceId, usize),
    },
    Move(&'p Move),
}

impl<'m, 'p> Run<'m, 'p> {
    pub(super) fn new(machine: &'m Machine<'p>, population: Population<'p>) -> Self {
        Self {
            machine,
            population,
            time: 0.0,
            due: None,
            stalled: 0,
        }
    }

    /// The time of the last step.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Whether no immediate step is pending, so that this state lasts for some time.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.population.index.agendas[1].sources.is_empty() || self.total_rate(true) == 0.0
    }

    /// The value of each of the program's plots.
    pub fn plots(&self) -> impl Iterator<Item = f64> {
        let totals = self.population.index.plots.iter();
        totals.map(|&total| whole_weight(total).max(0.0))
    }

    /// The waiting threads, with their locations and copies. A private name keeps its number while
    /// anything holds it.
    pub fn threads(&self) -> impl Iterator<Item = (&Thread, LocationId, u64)> {
        self.population.index.threads()
    }

    /// What has been printed since this was last called.
    pub fn take_printed(&mut self) -> String {
        std::mem::take(&mut self.population.unfolder.printed)
    }

    /// Takes the next step, unless there is none up to `until`. Stopping does not alter the path.
    #[inline(always)]
    pub fn step(&mut self, until: f64, generator: &mut Generator) -> Result<Option<Event<'p>>> {
        let most = self.machine.limits.get(Limit::Unfolding);
        loop {
            let immediate = !self.is_settled();
            let total = self.total_rate(immediate);
            if !total.is_finite() {
                return Err(infinite_rate().at_time(self.time));
            }
            if !immediate && !self.wait(until, total, generator) {
                return Ok(None);
            }
            if self.stalled >= most {
                return Err(self.endless(generator).at_time(self.time));
            }
            self.stalled += 1;
            match self.attempt(immediate, generator) {
                Ok(None) => {}
                Ok(event) => return Ok(event),
                Err(error) => return Err(error.at_time(self.time)),
            }
        }
    }

    #[inline(always)]
    fn total_rate(&self, immediate: bool) -> f64 {
        let agenda = &self.population.index.agendas[usize::from(immediate)];
        agenda.rates.total()
    }

    /// Moves the clock to the next timed step, if there is one up to `until`.
    #[inline(always)]
    fn wait(&mut self, until: f64, total: f64, generator: &mut Generator) -> bool {
        let draw = || self.time + generator.sample::<f64, _>(rand_distr::Exp1) / total;
        let due = *self.due.get_or_insert_with(draw);
        if due > until || !due.is_finite() {
            return false;
        }
        if due > self.time {
            self.stalled = 0;
        }
        (self.time, self.due) = (due, None);
        true
    }

    /// Draws a transition and makes it, unless it was drawn too often on purpose and is thinned out.
    #[inline(always)]
    fn attempt(&mut self, immediate: bool, generator: &mut Generator) -> Result<Option<Event<'p>>> {
        let index = &self.population.index;
        let agenda = &index.agendas[usize::from(immediate)];
        let (actor, receiver, event) =
            match agenda.sources[agenda.rates.draw(|rate| rate, generator)] {
                Source::Alone(kind) => match pick_item(index.solos(kind), generator) {
                    Solo::Move(step) => {
                        return Ok(self
                            .travel(kind, step, generator)?
                            .then_some(Event::Move(step)));
                    }
                    Solo::Delay { branch } => {
                        let actor = (kind, branch);
                        (actor, None, Event::Delay(self.site(actor)))
                    }
                },
                Source::Meeting(position) => {
                    let meeting = &index.meetings[position as usize];
                    let (sender, receiver) = meeting.activity.draw_pair(generator);
                    let sender = index.draw_end(meeting.members[sender], true, generator);
                    let receiver = index.draw_end(meeting.members[receiver], false, generator);
                    let place = &index.meetings.keys()[position as usize];
                    if !meeting.is_plain && !self.admits(place, sender.0, receiver.0, generator)? {
                        return Ok(None);
                    }
                    let (link, send, receive) = (place.0, self.site(sender), self.site(receiver));
                    (
                        sender,
                        Some(receiver),
                        Event::Talk {
                            link,
                            send,
                            receive,
                        },
                    )
                }
            };
        self.population.fire(self.machine, actor, receiver)?;
        Ok(Some(event))
    }

    /// Whether a pair that was drawn in a meeting does talk.
    fn admits(
        &self,
        &(link, at, reach): &(Link, LocationId, Reach),
        sender: KindId,
        receiver: KindId,
        generator: &mut Generator,
    ) -> Result<bool> {
        let program = self.machine.program;
        let rate = (link.rate(program)).ok_or_else(|| link.missing_rate(program))?;
        let are_joined = || self.population.index.are_joined(sender, receiver);
        Ok(match reach {
            Reach::OwnComplex => are_joined(),
            Reach::Anyone => {
                generator.random::<f64>() < self.machine.volume(&link, rate, at) || !are_joined()
            }
        })
    }

    /// Whether the move was made.
    fn travel(&mut self, kind: KindId, step: &'p Move, generator: &mut Generator) -> Result<bool> {
        let (index, program) = (&self.population.index, self.machine.program);
        let mut load = vec![(kind, 1)];
        if index.is_bound(kind) {
            let members = index.complex_of(kind).into_iter();
            load = members
                .map(|member| (member, index.copies(member)))
                .collect();
            // Each mover in the complex proposes the move, but the complex has one rate.
            let movers =
                (load.iter()).filter(|member| step.mover.include(program, index.thread(member.0)));
            let movers: f64 = movers.map(|member| member.1 as f64).sum();
            if generator.random::<f64>() * movers >= 1.0 {
                return Ok(false);
            }
        }
        self.population.carry(self.machine, &load, step.to)?;
        Ok(true)
    }

    #[inline(always)]
    fn site(&self, (kind, branch): Actor) -> (ChoiceId, usize) {
        (self.population.index.thread(kind).choice, branch as usize)
    }

    /// Watches the steps that keep the clock from moving, in order to name them.
    #[cold]
    fn endless(&mut self, generator: &mut Generator) -> Error {
        let program = self.machine.program;
        let (immediate, mut names, mut place) = (!self.is_settled(), BTreeSet::new(), None);
        for _ in 0..1000 {
            let total = self.total_rate(immediate);
            if !(total > 0.0 && total.is_finite()) {
                break;
            }
            let Ok(event) = self.attempt(immediate, generator) else {
                break;
            };
            names.extend(event.map(|event| event.name(program)));
            place = place.or(event.and_then(|event| event.sites().next()));
        }
        let what = format!("time stands still while steps on {} go on", quoted(&names));
        let error = Error::limit(Limit::Unfolding, &self.machine.limits, what)
            .hint("give one of them a finite rate");
        match place {
            Some((choice, branch)) => error.at(&program[choice].branches[branch].span),
            None => error,
        }
    }
}

impl Event<'_> {
    /// The choices and branches that fired.
    pub fn sites(&self) -> impl Iterator<Item = (ChoiceId, usize)> + use<> {
        let sites = match *self {
            Self::Delay(site) => [Some(site), None],
            Self::Talk { send, receive, .. } => [Some(send), Some(receive)],
            Self::Move(_) => [None, None],
        };
        sites.into_iter().flatten()
    }

    /// The channel, the delay's rate constant, or the way that was taken.
    pub fn name(&self, program: &Program) -> String {
        match *self {
            Self::Delay((choice, branch)) => program.delay_name(choice, branch).to_owned(),
            Self::Talk { link, .. } => link.name(program),
            Self::Move(step) => {
                let [from, to] = [step.from, step.to].map(|at| &program.locations[at.index()].name);
                format!(
                    "{} moves from {from} to {to}",
                    program[step.mover.definition].name
                )
            }
        }
    }
}
