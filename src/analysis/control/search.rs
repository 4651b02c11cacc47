//! Lists the solutions of a program by growing them from their initial state.
//!
//! While an equation is out of balance, a variable of the other sign must join. Nearly always only
//! one can, so the work is in proportion to the automata that are found.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::program::{Program, Solution};

/// The state of the search, which is clean between calls of [`Search::minimal_solutions`].
pub(super) struct Search<'a> {
    program: &'a Program,
    /// The variables that are not decided yet.
    open: Vec<bool>,
    balances: Vec<i128>,
    unbalanced: BTreeSet<usize>,
}

/// Variables of which one must join. Those before `current` have been tried, and are now 0.
struct Branch {
    candidates: Vec<usize>,
    current: usize,
}

impl Branch {
    fn chosen(&self) -> usize {
        self.candidates[self.current]
    }
}

impl<'a> Search<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self {
            program,
            open: program.present.iter().map(|&count| count == 0).collect(),
            balances: vec![0; program.equations.len()],
            unbalanced: BTreeSet::new(),
        }
    }

    /// The minimal solutions that hold `start`, unless they seem to be more than `room`.
    pub fn minimal_solutions(&mut self, start: usize, room: usize) -> Option<Vec<Solution>> {
        const DEAD_ENDS_FOR_A_SOLUTION: usize = 20;
        let (mut solutions, mut dead_ends) = (Vec::new(), 0);
        let mut path: Vec<Branch> = Vec::new();
        self.shift(start, 1);
        let finished = loop {
            match self.fewest_candidates() {
                Some(candidates) if candidates.is_empty() => dead_ends += 1,
                Some(candidates) => {
                    self.choose(candidates[0]);
                    path.push(Branch {
                        candidates,
                        current: 0,
                    });
                    continue;
                }
                None => {
                    let chosen = path.iter().map(Branch::chosen).chain([start]);
                    solutions.push(chosen.sorted_unstable().collect());
                }
            }
            if solutions.len() > room || dead_ends / DEAD_ENDS_FOR_A_SOLUTION > room {
                break false;
            }
            if !self.next_choice(&mut path) {
                break true;
            }
        };
        for branch in path {
            self.shift(branch.chosen(), -1);
            self.reopen(&branch);
        }
        self.shift(start, -1);
        finished.then(|| without_supersets(solutions))
    }

    /// The variables that could mend one of the unbalanced equations. `None` if all balance.
    fn fewest_candidates(&self) -> Option<Vec<usize>> {
        const COMPARED: usize = 16;
        let candidates = |equation: usize| {
            let mends = move |by: i128| (by < 0) == (self.balances[equation] > 0);
            let terms = self.program.equations[equation].iter();
            terms.filter_map(move |&(v, by)| (self.open[v] && mends(by)).then_some(v))
        };
        let compared = self.unbalanced.iter().copied().take(COMPARED);
        let equation = compared.min_by_key(|&equation| candidates(equation).count())?;
        Some(candidates(equation).collect())
    }

    /// Backtracks to the last branch that has another candidate, if any has.
    fn next_choice(&mut self, path: &mut Vec<Branch>) -> bool {
        while let Some(mut branch) = path.pop() {
            self.shift(branch.chosen(), -1);
            branch.current += 1;
            if branch.current < branch.candidates.len() {
                self.choose(branch.chosen());
                path.push(branch);
                return true;
            }
            self.reopen(&branch);
        }
        false
    }

    fn choose(&mut self, variable: usize) {
        self.open[variable] = false;
        self.shift(variable, 1);
    }

    fn reopen(&mut self, branch: &Branch) {
        for &variable in &branch.candidates {
            self.open[variable] = true;
        }
    }

    fn shift(&mut self, variable: usize, step: i128) {
        for &(equation, coefficient) in &self.program.columns[variable] {
            self.balances[equation] += step * coefficient;
            if self.balances[equation] == 0 {
                self.unbalanced.remove(&equation);
            } else {
                self.unbalanced.insert(equation);
            }
        }
    }
}

/// One solution can hold another only by way of species that are never present.
fn without_supersets(mut solutions: Vec<Solution>) -> Vec<Solution> {
    solutions.sort_by_key(Vec::len);
    let mut minimal: Vec<Solution> = Vec::new();
    for solution in solutions {
        let mut smaller = minimal.iter().take_while(|m| m.len() < solution.len());
        if !smaller.any(|m| m.iter().all(|v| solution.binary_search(v).is_ok())) {
            minimal.push(solution);
        }
    }
    minimal
}
