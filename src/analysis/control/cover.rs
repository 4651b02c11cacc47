//! A few solutions that hold every state of all the others, from a 0-1 solver.

use std::time::Instant;

use good_lp::solvers::{SolutionStatus, WithTimeLimit};
use good_lp::{
    Constraint, Expression, ProblemVariables, ResolutionError, Solution as _, SolverModel,
    Variable, microlp, variable,
};
use itertools::Itertools;

use super::program::{Program, Solution};
use crate::limits::{Limit, Limits};
use crate::source::{Error, Result};

/// The solver counts no steps, so its time is charged to [`Limit::Arithmetic`] at this rate.
const STEPS_IN_A_SECOND: f64 = 1e7;

struct Solver<'a> {
    program: &'a Program,
    start: usize,
    variables: ProblemVariables,
    y: Vec<Variable>,
    /// When the work on the whole network began.
    started: Instant,
    limits: &'a Limits,
}

/// Minimal solutions that hold `start`. The proper ones among them hold every variable that any
/// proper one does, and all together hold every variable that any minimal solution does.
pub(super) fn cover(
    program: &Program,
    start: usize,
    started: Instant,
    limits: &Limits,
) -> Result<Vec<Solution>> {
    let mut variables = ProblemVariables::new();
    let solver = Solver {
        program,
        start,
        y: variables.add_vector(variable().binary(), program.classes.len()),
        variables,
        started,
        limits,
    };
    let mut uncovered = vec![true; program.classes.len()];
    let (mut cover, mut spent) = (Vec::new(), Vec::new());
    for partners_apart in [true, false] {
        while let Some(wide) = solver.widest(&uncovered, &spent, partners_apart)? {
            let solution = solver.minimal_within(wide)?;
            if solution.iter().any(|&variable| uncovered[variable]) {
                solution
                    .iter()
                    .for_each(|&variable| uncovered[variable] = false);
                cover.push(solution);
            } else {
                spent.push(solution);
            }
        }
    }
    Ok(cover)
}

impl Solver<'_> {
    /// A solution with as many `uncovered` variables as can be, and at least one, that holds none
    /// of the solutions that are `spent`.
    fn widest(
        &self,
        uncovered: &[bool],
        spent: &[Solution],
        partners_apart: bool,
    ) -> Result<Option<Solution>> {
        let gain = self.sum(uncovered.iter().positions(|&uncovered| uncovered));
        let apart = self.program.partners.iter().filter(|_| partners_apart);
        let constraints = (apart.map(|&pair| self.sum(pair).leq(1))).chain(
            spent
                .iter()
                .map(|s| self.sum(s.clone()).leq(s.len() as f64 - 1.0)),
        );
        let best = self.maximise(gain, constraints)?;
        Ok(best.filter(|solution| solution.iter().any(|&variable| uncovered[variable])))
    }

    fn minimal_within(&self, solution: Solution) -> Result<Solution> {
        let outside = (0..self.y.len()).filter(|v| solution.binary_search(v).is_err());
        let constraints = outside.map(|variable| self.sum([variable]).eq(0));
        let smallest = self.maximise(-self.sum(solution.clone()), constraints)?;
        Ok(smallest.unwrap_or(solution))
    }

    fn maximise(
        &self,
        objective: Expression,
        constraints: impl Iterator<Item = Constraint>,
    ) -> Result<Option<Solution>> {
        let allowed = self.limits.get(Limit::Arithmetic) as f64 / STEPS_IN_A_SECOND;
        let seconds = allowed - self.started.elapsed().as_secs_f64();
        let too_hard = || {
            let what = "the 0-1 program of the control automata is too hard";
            Error::limit(Limit::Arithmetic, self.limits, what)
        };
        if seconds <= 0.0 {
            return Err(too_hard());
        }
        let outcome = (self.variables.clone().maximise(objective).using(microlp))
            .with_time_limit(seconds)
            .with_all(self.definition().chain(constraints))
            .solve();
        match outcome {
            Ok(answer) if matches!(answer.status(), SolutionStatus::Optimal) => Ok(Some(
                self.y
                    .iter()
                    .positions(|&y| answer.value(y) > 0.5)
                    .collect(),
            )),
            Err(ResolutionError::Infeasible) => Ok(None),
            _ => Err(too_hard()),
        }
    }

    /// The constraints that every solution meets.
    fn definition(&self) -> impl Iterator<Item = Constraint> {
        let balanced = self.program.equations.iter().map(|equation| {
            let terms = equation.iter().map(|&(v, by)| by as f64 * self.y[v]);
            terms.sum::<Expression>().eq(0)
        });
        let present = self.program.present.iter().positions(|&count| count > 0);
        balanced.chain(present.map(|v| self.sum([v]).eq(i32::from(v == self.start))))
    }

    fn sum(&self, variables: impl IntoIterator<Item = usize>) -> Expression {
        variables.into_iter().map(|variable| self.y[variable]).sum()
    }
}
