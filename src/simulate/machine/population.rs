//! The state of the machine, and what a step does to it.

use smallvec::SmallVec;

use super::Machine;
use super::index::{Actor, Change, Index, KindId};
use super::outcomes::{Cue, Outcome, Outcomes};
use crate::calculus::{LocationId, Process, Unfolder, too_many_copies};
use crate::limits::Limit;
use crate::source::{Error, Result};

#[derive(Clone)]
pub(super) struct Population<'p> {
    pub unfolder: Unfolder<'p>,
    pub index: Index<'p>,
    outcomes: Outcomes,
}

impl<'p> Population<'p> {
    pub fn new(unfolder: Unfolder<'p>, plots: usize) -> Self {
        Self {
            unfolder,
            index: Index::new(plots),
            outcomes: Outcomes::default(),
        }
    }

    /// Adds the threads of a process to a location.
    pub fn start(
        &mut self,
        machine: &Machine<'p>,
        process: &'p Process,
        at: LocationId,
    ) -> Result<()> {
        self.unfolder.start(process)?;
        self.take_in(machine, [None, None], at).map(drop)
    }

    /// Fires one branch, or a send and a receive, and takes in what follows.
    #[inline(always)]
    pub fn fire(
        &mut self,
        machine: &Machine<'p>,
        actor: Actor,
        receiver: Option<Actor>,
    ) -> Result<()> {
        let names = &mut self.unfolder.names;
        match self.outcomes.recall(actor, receiver, names) {
            Ok(changes) => self.index.apply(changes, names)?,
            Err(cue) => self.unfold(machine, actor, receiver, cue)?,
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
            let thread = self.index.thread(kind).clone();
            let arrived = self.index.kind(machine, &mut self.unfolder, thread, to)?;
            let changes = [(arrived, copies as i64), (kind, -(copies as i64))];
            self.index.apply(&changes, &mut self.unfolder.names)?;
        }
        self.tidy(machine)
    }

    fn unfold(
        &mut self,
        machine: &Machine<'p>,
        actor: Actor,
        receiver: Option<Actor>,
        cue: Cue,
    ) -> Result<()> {
        let printed = self.unfolder.printed.len();
        let thread = |(kind, branch): Actor| (self.index.thread(kind), branch as usize);
        self.unfolder.fire(thread(actor), receiver.map(thread))?;
        let spent = [Some(actor.0), receiver.map(|(kind, _)| kind)];
        let outcome = self.take_in(machine, spent, self.index.location(actor.0))?;
        if self.unfolder.printed.len() == printed {
            self.outcomes.keep(cue, outcome);
        }
        Ok(())
    }

    /// Puts the threads that were just unfolded in the place of one copy of each of `spent`.
    fn take_in(
        &mut self,
        machine: &Machine<'p>,
        mut spent: [Option<KindId>; 2],
        at: LocationId,
    ) -> Result<Outcome> {
        let (index, unfolder, limits) = (&mut self.index, &mut self.unfolder, &machine.limits);
        if index.busy_kinds() + unfolder.spawned.len() > limits.get(Limit::Processes) {
            let what = "the state keeps growing";
            return Err(Error::limit(Limit::Processes, limits, what));
        }
        let mut changes = SmallVec::<[Change; _]>::new();
        while let Some(spawn) = unfolder.spawned.pop() {
            let kind = index.kind(machine, unfolder, spawn.thread, at)?;
            let mut copies = i64::try_from(spawn.count.copies).map_err(|_| too_many_copies())?;
            // A catalyst comes back as it was, and costs no update.
            if let Some(returning) = spent.iter_mut().find(|spent| **spent == Some(kind)) {
                (*returning, copies) = (None, copies - 1);
            }
            if copies > 0 {
                changes.push((kind, copies));
            }
        }
        for kind in spent.into_iter().flatten() {
            changes.push((kind, -1));
        }
        index.apply(&changes, &mut unfolder.names)?;
        let made = unfolder.names.keep_made(|name| index.is_held(name));
        Ok(Outcome { made, changes })
    }

    /// Once idle kinds are many, builds the index anew from the others.
    #[inline(always)]
    fn tidy(&mut self, machine: &Machine<'p>) -> Result<()> {
        if self.index.is_cluttered() {
            self.outcomes.clear();
            self.index.rebuild(machine, &mut self.unfolder)?;
        }
        Ok(())
    }
}
