//! One run, event by event.

use super::Gillespie;
use super::random::Stream;
use super::reactions::{Change, Selector};
use super::watchdog::Watchdog;
use crate::limits::Limit;
use crate::simulate::Grid;
use crate::simulate::chain::{LARGEST_COUNT, infinite_rate, too_many};
use crate::source::{Error, Result};

/// Whether the clock, at `time`, can still add the mean wait between events at the rate `total`.
#[inline(always)]
pub(super) fn resolves(time: f64, total: f64) -> bool {
    total * time < 1.0 / f64::EPSILON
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

impl<S: Selector> Gillespie<'_, S> {
    /// Records the remaining rows of a run, and returns the events of the whole of it.
    pub(super) fn finish(&self, state: State, grid: Grid, values: &mut [f64]) -> Result<u64> {
        let mut run = Trajectory {
            engine: self,
            timed: self.timed.selector.sums(&state.counts),
            immediate: (self.immediate.as_ref()).map(|r| r.selector.sums(&state.counts)),
            state,
        };
        match run.advance(grid, values) {
            Ok(()) => Ok(run.state.events),
            Err(error) => Err(error.at_time(run.state.time)),
        }
    }

    /// A burst of events that are too fast for the clock is harmless, if it ends.
    #[cold]
    fn check_pace(&self, total: f64, unresolved: usize) -> Result<()> {
        if !total.is_finite() {
            return Err(infinite_rate());
        }
        if unresolved <= self.limits.get(Limit::Unfolding) {
            return Ok(());
        }
        let what = format!("the clock no longer advances, at a total rate near {total:.0e}");
        Err(Error::limit(Limit::Unfolding, &self.limits, what)
            .hint("the model may explode in finite time; --method ode shows whether it does"))
    }
}

struct Trajectory<'a, S: Selector> {
    engine: &'a Gillespie<'a, S>,
    timed: S::Sums,
    immediate: Option<S::Sums>,
    state: State,
}

impl<S: Selector> Trajectory<'_, S> {
    #[inline(always)]
    fn advance(&mut self, grid: Grid, values: &mut [f64]) -> Result<()> {
        let (engine, timed) = (self.engine, &self.engine.timed);
        let mut due = grid.time(self.state.row);
        let mut unresolved = 0;
        loop {
            if self.immediate.is_some() {
                self.settle()?;
            }
            let state = &mut self.state;
            let total = timed.selector.total(&mut self.timed, &state.counts);
            if resolves(state.time, total) {
                unresolved = 0;
            } else {
                unresolved += 1;
                engine.check_pace(total, unresolved)?;
            }
            state.time += state.stream.exponential() / total;
            while state.time > due {
                engine.record(|species| state.counts[species], state.row, values);
                state.row += 1;
                if state.row == grid.rows() {
                    return Ok(());
                }
                due = grid.time(state.row);
            }
            if let Some(chosen) = timed.selector.choose(&self.timed, total, &mut state.stream) {
                self.fire(&timed.changes[chosen])?;
            }
        }
    }

    #[inline(always)]
    fn fire(&mut self, changes: &[Change]) -> Result<()> {
        let (engine, counts) = (self.engine, &mut self.state.counts[..]);
        for &Change { species, by } in changes {
            if counts[species] > LARGEST_COUNT - by {
                return Err(too_many(&engine.network.species()[species].name));
            }
            counts[species] += by;
            engine
                .timed
                .selector
                .update(&mut self.timed, counts, species);
            if let (Some(reactions), Some(sums)) = (&engine.immediate, &mut self.immediate) {
                reactions.selector.update(sums, counts, species);
            }
        }
        self.state.events += 1;
        if self.state.events > engine.limits.get(Limit::Events) as u64 {
            return Err(Error::limit(
                Limit::Events,
                &engine.limits,
                "the run did not finish",
            ));
        }
        Ok(())
    }

    /// Fires immediate reactions until none is enabled.
    fn settle(&mut self) -> Result<()> {
        let limits = &self.engine.limits;
        let unwatched = (self.state.events).saturating_add(limits.get(Limit::Unfolding) as u64);
        let mut watchdog = None;
        while let (Some(reactions), Some(sums)) = (&self.engine.immediate, &mut self.immediate) {
            let state = &mut self.state;
            let total = reactions.selector.total(sums, &state.counts);
            if total == 0.0 {
                break;
            } else if !total.is_finite() {
                return Err(infinite_rate());
            }
            let Some(chosen) = reactions.selector.choose(sums, total, &mut state.stream) else {
                continue;
            };
            if state.events >= unwatched {
                watchdog
                    .get_or_insert_with(|| Watchdog::new(reactions.list.len(), &state.counts))
                    .see(chosen, &state.counts, &reactions.list, limits)?;
            }
            self.fire(&reactions.changes[chosen])?;
        }
        Ok(())
    }
}
