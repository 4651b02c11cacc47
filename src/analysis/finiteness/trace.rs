//! Runs in which each thread and private name keeps its identity.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::calculus::{Thread, Unfolder};
use crate::network::{Reaction, Reactor};
use crate::source::Result;
use crate::species::{Catalogue, ComplexId, Site, Step, Threads, connected_groups};

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// One copy of a complex joins the run.
    Arrive(ComplexId),
    /// Its sites are positions in [`Trace::slots`].
    Fire(Step),
}

#[derive(Clone)]
pub(super) struct Trace<'p> {
    unfolder: Unfolder<'p>,
    /// Every thread that there has been, oldest first, with the copies that are left.
    pub slots: Threads,
    /// Each with the number of slots before it.
    pub events: Vec<(Event, usize)>,
}

impl<'p> Trace<'p> {
    pub fn new(catalogue: &Catalogue<'p>) -> Self {
        Self {
            unfolder: Unfolder::new(catalogue.program, &catalogue.limits),
            slots: Vec::new(),
            events: Vec::new(),
        }
    }

    pub fn apply(&mut self, catalogue: &Catalogue, event: Event) -> Result<()> {
        self.events.push((event, self.slots.len()));
        match event {
            Event::Arrive(complex) => {
                let first_name = self.unfolder.names.count();
                self.slots
                    .extend(catalogue[complex].threads_from(first_name));
                self.unfolder
                    .names
                    .restart_at(first_name + catalogue[complex].names);
            }
            Event::Fire(step) => {
                step.fire(&mut self.unfolder, &mut self.slots)?;
                self.slots.extend(
                    self.unfolder
                        .spawned
                        .drain(..)
                        .map(|spawn| (spawn.thread, spawn.count.copies)),
                );
            }
        }
        Ok(())
    }

    /// Carries out a reaction on the newest copies of its reactants, and says whether it could.
    pub fn follow(&mut self, reactor: &mut Reactor, reaction: &Reaction) -> Result<bool> {
        let reactants = reaction
            .reactants()
            .iter()
            .map(|&id| reactor.complex_id(id))
            .collect_vec();
        let products = reaction
            .products()
            .iter()
            .map(|&(id, copies)| (reactor.complex_id(id), copies));
        let products = products.sorted().collect_vec();
        let catalogue = &mut reactor.catalogue;
        let Some(groups) = self.newest_copies(catalogue, &reactants)? else {
            return Ok(false);
        };
        let slots = groups.concat();
        let threads = slots
            .iter()
            .map(|&slot| self.one_complex_worth(slot))
            .map(|(t, n)| (t.clone(), n))
            .collect_vec();
        let sides = |step: &Step| {
            step.sites()
                .map(|site| site.thread < groups[0].len())
                .unique()
                .count()
        };
        let mut steps = catalogue.offers(&threads)?.steps(catalogue.program)?;
        steps.retain(|step| sides(step) == groups.len());
        // Where symmetry leaves a choice, keep working at the same end.
        steps.sort_by_key(|step| {
            Reverse(step.sites().map(|site| slots[site.thread]).sum::<usize>())
        });
        for step in steps {
            if catalogue.after(threads.clone(), self.unfolder.names.count(), &step)? == products {
                self.apply(catalogue, Event::Fire(step.moved(|thread| slots[thread])))?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The slots of a separate copy of each of `wanted`.
    fn newest_copies(
        &self,
        catalogue: &mut Catalogue,
        wanted: &[ComplexId],
    ) -> Result<Option<Vec<Vec<usize>>>> {
        let mut found = vec![None; wanted.len()];
        catalogue.charge(self.slots.len() / 8);
        for group in connected_groups(&self.slots)
            .into_iter()
            .sorted_by_key(|group| Reverse(group.last().copied()))
        {
            let complex = self.complex(catalogue, &group)?;
            let copies = self.slots[group[0]].1 / self.one_complex_worth(group[0]).1;
            let open = found
                .iter_mut()
                .zip(wanted)
                .filter(|(found, wanted)| found.is_none() && **wanted == complex);
            open.take(copies.min(2) as usize)
                .for_each(|(found, _)| *found = Some(group.clone()));
            if found.iter().all(Option::is_some) {
                break;
            }
        }
        Ok(found.into_iter().collect())
    }

    /// The complex that a connected group of slots is.
    pub fn complex(&self, catalogue: &mut Catalogue, group: &[usize]) -> Result<ComplexId> {
        catalogue.intern(
            &group
                .iter()
                .map(|&slot| self.one_complex_worth(slot))
                .collect_vec(),
        )
    }

    /// Copies of a thread without private names are separate complexes.
    fn one_complex_worth(&self, slot: usize) -> (&Thread, u64) {
        let (thread, copies) = &self.slots[slot];
        (
            thread,
            if thread.names().is_empty() {
                1
            } else {
                *copies
            },
        )
    }

    /// The slots from before event `from` that are used up from then on, once for each use.
    pub fn needed_from(&self, from: usize) -> Vec<usize> {
        let older = self.events[from].1;
        let sites = self.events[from..]
            .iter()
            .flat_map(|(event, _)| event.sites());
        sites
            .map(|site| site.thread)
            .filter(|&slot| slot < older)
            .collect()
    }
}

impl Event {
    pub fn sites(&self) -> impl Iterator<Item = Site> + use<> {
        match *self {
            Self::Arrive(_) => None,
            Self::Fire(step) => Some(step.sites()),
        }
        .into_iter()
        .flatten()
    }
}
