//! One run of the machine, a step at a time.

use std::collections::BTreeSet;

use itertools::Itertools;
use rand::Rng;

use super::Machine;
use super::activity::draw;
use super::population::{KindId, Population, Reach, Source, Way};
use crate::calculus::{ChoiceId, Link, LocationId, Move, Thread, whole_weight};
use crate::limits::Limit;
use crate::simulate::Generator;
use crate::source::{Error, Result};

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
    pub fn is_settled(&self) -> bool {
        self.population.agendas[1].rates.total() == 0.0
    }

    /// The value of each of the program's plots.
    pub fn plots(&self) -> impl Iterator<Item = f64> {
        self.population
            .plots
            .iter()
            .map(|&total| whole_weight(total).max(0.0))
    }

    /// The waiting threads, with their locations and copies. A private name keeps its number while
    /// anything holds it.
    pub fn threads(&self) -> impl Iterator<Item = (&Thread, LocationId, u64)> {
        self.population.threads()
    }

    /// What has been printed since this was last called.
    pub fn take_printed(&mut self) -> String {
        std::mem::take(&mut self.population.unfolder.printed)
    }

    /// Takes the next step, unless there is none up to `until`. Stopping does not alter the path.
    pub fn step(&mut self, until: f64, generator: &mut Generator) -> Result<Option<Event<'p>>> {
        let most = self.machine.limits.get(Limit::Unfolding);
        loop {
            let immediate = !self.is_settled();
            if !immediate && !self.wait(until, generator)? {
                return Ok(None);
            }
            if self.stalled >= most {
                return Err(self.endless(generator).at_time(self.time));
            }
            self.stalled += 1;
            if let Some(event) = self
                .attempt(immediate, generator)
                .map_err(|error| error.at_time(self.time))?
            {
                return Ok(Some(event));
            }
        }
    }

    /// Moves the clock to the next timed step, if there is one up to `until`.
    fn wait(&mut self, until: f64, generator: &mut Generator) -> Result<bool> {
        let total = self.population.agendas[0].rates.total();
        if !total.is_finite() {
            return Err(Error::numerical("the total rate overflows").at_time(self.time));
        }
        let due = *self.due.get_or_insert_with(|| {
            self.time + generator.sample::<f64, _>(rand_distr::Exp1) / total
        });
        if due > until || !due.is_finite() {
            return Ok(false);
        }
        if due > self.time {
            self.stalled = 0;
        }
        (self.time, self.due) = (due, None);
        Ok(true)
    }

    /// Draws a transition and makes it, unless it was drawn too often on purpose and is thinned out.
    fn attempt(&mut self, immediate: bool, generator: &mut Generator) -> Result<Option<Event<'p>>> {
        let agenda = &self.population.agendas[usize::from(immediate)];
        let kind = match agenda.sources[agenda.rates.find(1, generator.random(), |rate| rate)] {
            Source::Alone(kind) => kind,
            Source::Meeting(meeting) => return self.talk(meeting, generator),
        };
        let ways = self.population.ways(kind).iter().copied();
        match draw(
            ways.take_while(|way| !matches!(way.0, Way::Talk { .. })),
            generator,
        ) {
            Some(Way::Delay { branch }) => {
                let event = Event::Delay(self.site(kind, branch));
                self.population.fire(self.machine, (kind, branch), None)?;
                Ok(Some(event))
            }
            Some(Way::Move(step)) => self.travel(kind, step, generator),
            _ => Ok(None),
        }
    }

    fn talk(&mut self, index: u32, generator: &mut Generator) -> Result<Option<Event<'p>>> {
        let (program, meetings) = (self.machine.program, &self.population.meetings);
        let (&(link, at, reach), meeting) =
            (&meetings.keys()[index as usize], &meetings[index as usize]);
        let rate = link
            .rate(program)
            .ok_or_else(|| link.missing_rate(program))?;
        let (sender, receiver) = meeting.activity.draw_pair(generator);
        let (sender, receiver) = (meeting.members[sender], meeting.members[receiver]);
        let volume = self.machine.volume(&link, rate, at);
        let refused = match reach {
            Reach::OwnComplex => !self.population.are_joined(sender, receiver),
            Reach::Anyone => {
                volume < 1.0
                    && generator.random::<f64>() >= volume
                    && self.population.are_joined(sender, receiver)
            }
        };
        let mut branch_of = |kind, sending| {
            let branches =
                self.population
                    .ways(kind)
                    .iter()
                    .filter_map(|&(way, weight)| match way {
                        Way::Talk {
                            branch,
                            meeting,
                            sends,
                        } if (meeting, sends) == (index, sending) => Some((branch, weight)),
                        _ => None,
                    });
            draw(branches, generator)
        };
        let (false, Some(send), Some(receive)) =
            (refused, branch_of(sender, true), branch_of(receiver, false))
        else {
            return Ok(None);
        };
        let event = Event::Talk {
            link,
            send: self.site(sender, send),
            receive: self.site(receiver, receive),
        };
        self.population
            .fire(self.machine, (sender, send), Some((receiver, receive)))?;
        Ok(Some(event))
    }

    fn travel(
        &mut self,
        kind: KindId,
        step: &'p Move,
        generator: &mut Generator,
    ) -> Result<Option<Event<'p>>> {
        let mut load = vec![(kind, 1)];
        if !self.population.thread(kind).0.names().is_empty() {
            let members = self.population.complex_of(kind).into_iter();
            load = members
                .map(|member| (member, self.population.thread(member).2))
                .collect();
            // Each mover in the complex proposes the move, but the complex has one rate.
            let is_mover = |member: &&(KindId, u64)| {
                step.mover
                    .include(self.machine.program, self.population.thread(member.0).0)
            };
            let movers: f64 = load
                .iter()
                .filter(is_mover)
                .map(|member| member.1 as f64)
                .sum();
            if generator.random::<f64>() * movers >= 1.0 {
                return Ok(None);
            }
        }
        self.population.carry(self.machine, &load, step.to)?;
        Ok(Some(Event::Move(step)))
    }

    fn site(&self, kind: KindId, branch: u32) -> (ChoiceId, usize) {
        (self.population.thread(kind).0.choice, branch as usize)
    }

    /// Watches the steps that keep the clock from moving, in order to name them.
    fn endless(&mut self, generator: &mut Generator) -> Error {
        let program = self.machine.program;
        let (immediate, mut names, mut place) = (!self.is_settled(), BTreeSet::new(), None);
        for _ in 0..1000 {
            if self.population.agendas[usize::from(immediate)]
                .rates
                .total()
                == 0.0
            {
                break;
            }
            if let Ok(Some(event)) = self.attempt(immediate, generator) {
                names.insert(format!("`{}`", event.name(program)));
                place = place.or(event.sites().next());
            }
        }
        let what = format!(
            "time stands still while steps on {} go on",
            names.iter().take(12).join(", ")
        );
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
    pub fn name(&self, program: &crate::calculus::Program) -> String {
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
