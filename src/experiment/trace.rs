//! One exact run, recorded at its own steps and not on a grid, as SPiM and JSPiM record theirs.

use crate::calculus::Program;
use crate::limits::{Limit, Limits};
use crate::simulate::{Generator, Machine};
use crate::source::{Error, Result};

/// Which steps get a row.
#[derive(Clone, Copy)]
pub(crate) enum Spacing {
    /// Those more than this long after the last row.
    Time(f64),
    /// One in every so many.
    Steps(usize),
}

pub(crate) struct Trace<'a> {
    pub program: &'a Program,
    pub limits: &'a Limits,
    /// Without it, the run goes on until nothing can fire.
    pub until: Option<f64>,
    pub spacing: Spacing,
}

/// What a run gives as it goes.
pub(crate) enum Record<'a> {
    /// A time and the value of each plot.
    Row(f64, &'a [f64]),
    Printed(&'a str),
}

impl Trace<'_> {
    /// Only states that last get a row. The first is at time 0, and the last at the end of the run.
    pub fn run(
        &self,
        generator: &mut Generator,
        mut record: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        let machine = Machine::new(self.program, self.limits)?;
        let mut run = machine.start();
        let (mut last_row, mut rows, mut steps) = (None::<f64>, 0, 0);
        let (mut values, mut is_over) = (Vec::new(), false);
        loop {
            let printed = run.take_printed();
            if !printed.is_empty() {
                record(Record::Printed(&printed))?;
            }
            let time = self.until.filter(|_| is_over).unwrap_or(run.time());
            let is_due = last_row.is_none_or(|last| match self.spacing {
                _ if is_over => time > last || steps > 0,
                Spacing::Time(gap) => time > last + gap,
                Spacing::Steps(every) => steps >= every,
            });
            if is_due && run.is_settled() {
                self.check_rows(rows, time)?;
                values.clear();
                values.extend(run.plots());
                record(Record::Row(time, &values))?;
                (last_row, rows, steps) = (Some(time), rows + 1, 0);
            }
            if is_over {
                return Ok(());
            }
            is_over = (run.step(self.until.unwrap_or(f64::INFINITY), generator)?).is_none();
            steps += usize::from(!is_over);
        }
    }

    fn check_rows(&self, written: usize, time: f64) -> Result<()> {
        if written < self.limits.get(Limit::Rows) {
            return Ok(());
        }
        let error = Error::limit(Limit::Rows, self.limits, "the run goes on").at_time(time);
        Err(error.hint("give an end time and a number of rows, as in --until 100 --points 1000"))
    }
}
