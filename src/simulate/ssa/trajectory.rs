//! One run, event by event.

use super::Gillespie;
use super::random::Stream;
use super::reactions::{Change, Reactions};
use super::watchdog::Watchdog;
use crate::limits::Limit;
use crate::simulate::Grid;
use crate::simulate::chain::{LARGEST_COUNT, infinite_rate, too_many};
use crate::source::{Error, Result};

/// Once the total rate times the time passes this, the mean wait is less than the clock can add.
pub(super) const RESOLUTION: f64 = 1.0 / f64::EPSILON;

/// A way to draw a reaction in proportion to its propensity.
pub(super) trait Selector<'a> {
    /// What it knows of the reactions, shared by all runs.
    type Table;

    fn new(table: &'a Self::Table, counts: &[f64]) -> Self;

    /// The sum of the propensities.
    fn total(&mut self, counts: &[f64]) -> f64;

    /// Follows a call of [`Self::total`] that gave a positive, finite `total`.
    fn choose(&self, total: f64, counts: &[f64], stream: &mut Stream) -> usize;

    /// Hears that the count of `species` has changed.
    fn update(&mut self, species: usize, counts: &[f64]);
}

/// A run between two events.
pub(super) struct State {
    /// Each species, and then the constant 1.
    pub counts: Vec<f64>,
    pub time: f64,
    /// The first row that is not yet recorded.
    pub row: usize,
    pub events: u64,
    pub stream: Stream,
}

/// The timed and the immediate reactions of a network.
pub(super) struct Tables<'n, T> {
    pub timed: Reactions<'n, T>,
    pub immediate: Reactions<'n, T>,
}

pub(super) struct Trajectory<'a, S: Selector<'a>> {
    engine: &'a Gillespie<'a>,
    tables: &'a Tables<'a, S::Table>,
    timed: S,
    immediate: Option<S>,
    state: State,
}

impl<'a, S: Selector<'a>> Trajectory<'a, S> {
    pub fn new(engine: &'a Gillespie<'a>, tables: &'a Tables<'a, S::Table>, state: State) -> Self {
        let selector = |reactions: &'a Reactions<_>| S::new(&reactions.table, &state.counts);
        Self {
            engine,
            tables,
            timed: selector(&tables.timed),
            immediate: (!tables.immediate.list.is_empty()).then(|| selector(&tables.immediate)),
            state,
        }
    }

    /// Records the remaining rows, and returns the events of the whole run.
    #[inline(always)]
    pub fn finish(mut self, grid: Grid, values: &mut [f64]) -> Result<u64> {
        match self.advance(grid, values) {
            Ok(()) => Ok(self.state.events),
            Err(error) => Err(error.at_time(self.state.time)),
        }
    }

    #[inline(always)]
    fn advance(&mut self, grid: Grid, values: &mut [f64]) -> Result<()> {
        let mut due = grid.time(self.state.row);
        let mut unresolved = 0;
        loop {
            if self.immediate.is_some() {
                self.settle()?;
            }
            let state = &mut self.state;
            let wait = state.stream.exponential();
            let total = self.timed.total(&state.counts);
            if total * state.time < RESOLUTION {
                unresolved = 0;
            } else {
                unresolved += 1;
                self.engine.check_pace(total, unresolved)?;
            }
            let next = state.time + wait / total;
            while next > due {
                self.engine.record(&state.counts, state.row, values);
                state.row += 1;
                if state.row == grid.rows() {
                    return Ok(());
                }
                due = grid.time(state.row);
            }
            state.time = next;
            let chosen = self.timed.choose(total, &state.counts, &mut state.stream);
            self.fire(self.tables.timed.changes(chosen))?;
        }
    }

    #[inline(always)]
    fn fire(&mut self, changes: &[Change]) -> Result<()> {
        let counts = &mut self.state.counts;
        for &Change { species, by } in changes {
            if counts[species] > LARGEST_COUNT - by {
                return Err(too_many(&self.engine.network.species()[species].name));
            }
            counts[species] += by;
            self.timed.update(species, counts);
            if let Some(immediate) = &mut self.immediate {
                immediate.update(species, counts);
            }
        }
        self.state.events += 1;
        Ok(())
    }

    /// Fires immediate reactions until none is enabled.
    fn settle(&mut self) -> Result<()> {
        let (reactions, limits) = (&self.tables.immediate, &self.engine.limits);
        let unwatched = self
            .state
            .events
            .saturating_add(limits.get(Limit::Unfolding) as u64);
        let mut watchdog = None;
        while let Some(immediate) = &mut self.immediate {
            let State {
                counts,
                stream,
                events,
                ..
            } = &mut self.state;
            let total = immediate.total(counts);
            if total == 0.0 {
                break;
            } else if !total.is_finite() {
                return Err(infinite_rate());
            }
            let chosen = immediate.choose(total, counts, stream);
            if *events >= unwatched {
                watchdog
                    .get_or_insert_with(|| Watchdog::new(reactions.list.len(), counts))
                    .see(chosen, counts, &reactions.list, limits)?;
            }
            self.fire(reactions.changes(chosen))?;
        }
        Ok(())
    }
}

impl Gillespie<'_> {
    /// A burst of events that are too fast for the clock is harmless, if it ends.
    #[cold]
    fn check_pace(&self, total: f64, unresolved: usize) -> Result<()> {
        if !total.is_finite() {
            return Err(infinite_rate());
        }
        if unresolved <= self.limits.get(Limit::Unfolding) {
            return Ok(());
        }
        let what = format!("the clock no longer advances, at a total rate of {total:.2e}");
        Err(Error::limit(Limit::Unfolding, &self.limits, what)
            .hint("the model may explode in finite time; --method ode shows whether it does"))
    }
}
