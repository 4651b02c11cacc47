//! What `check` decides by taking steps: a file's test statements, and whether a rate is missing.

use indexmap::IndexSet;
use itertools::Itertools;

use crate::calculus::{Flow, Program};
use crate::limits::Limits;
use crate::source::{Diagnostic, Error, ErrorKind, Result};
use crate::species::{Catalogue, Solution, solution_of};
use crate::syntax::{Assertion, Claim};

/// Fails with an error for each statement that does not hold.
pub(crate) fn check(program: &Program, assertions: &[Assertion], limits: &Limits) -> Result<()> {
    if assertions.is_empty() {
        return Ok(());
    }
    let mut catalogue = Catalogue::new(program, limits);
    let mut failures = Vec::new();
    for assertion in assertions {
        let failure = failure(&mut catalogue, assertion).map_err(|e| e.at(&assertion.span))?;
        failures.extend(failure);
    }
    if failures.is_empty() {
        return Ok(());
    }
    let summary = format!(
        "test statements that fail: {} of {}",
        failures.len(),
        assertions.len()
    );
    failures.push(Diagnostic::note(summary));
    Err(Error::new(ErrorKind::Input, failures))
}

fn failure<'p>(catalogue: &mut Catalogue<'p>, test: &'p Assertion) -> Result<Option<Diagnostic>> {
    let left = catalogue.decompose(&test.subject)?;
    let right = test.claim.other().map(|other| catalogue.decompose(other));
    let right = right.transpose()?;
    let steps = match test.claim {
        Claim::Congruent(_) | Claim::NotCongruent(_) => None,
        Claim::ReducesTo(_) | Claim::CannotReduce => Some(catalogue.successors(&left)?),
    };
    let is_congruent = right.as_ref() == Some(&left);
    let mut results = steps.iter().flatten();
    let (holds, otherwise) = match test.claim {
        Claim::Congruent(_) => (is_congruent, "the two sides are not congruent"),
        Claim::NotCongruent(_) => (!is_congruent, "the two sides are congruent"),
        Claim::ReducesTo(_) => (
            results.any(|result| Some(result) == right.as_ref()),
            "no step leads from the left side to the right",
        ),
        Claim::CannotReduce => (results.next().is_none(), "the process can take a step"),
    };
    if holds {
        return Ok(None);
    }
    let mut lines = vec![format!("left:  {}", catalogue.describe(&left))];
    lines.extend(right.map(|right| format!("right: {}", catalogue.describe(&right))));
    lines.extend(
        steps
            .iter()
            .flat_map(|steps| describe_steps(catalogue, steps)),
    );
    let error = Diagnostic::error(format!("test failed: {otherwise}")).at(&test.span);
    Ok(Some(
        error.hint(format!("in canonical form,\n{}", lines.join("\n"))),
    ))
}

fn describe_steps(catalogue: &Catalogue, results: &[Solution]) -> Vec<String> {
    const SHOWN: usize = 8;
    let line = |result| format!("left -> {}", catalogue.describe(result));
    let mut lines = results.iter().take(SHOWN).map(line).collect_vec();
    match results.len() {
        0 => lines.push("left takes no step".to_owned()),
        1..=SHOWN => {}
        more => lines.push(format!("and {} more", more - SHOWN)),
    }
    lines
}

/// Fails if a short search finds a reachable state in which a pair meets without a rate.
pub(crate) fn check_rates(program: &Program, limits: &Limits) -> Result<()> {
    let has_gaps = program.channels().any(|(_, c)| c.function_rates.is_some());
    let flow = has_gaps.then(|| Flow::new(program, limits).ok()).flatten();
    if flow.is_none_or(|flow| flow.without_rate(program).next().is_none()) {
        return Ok(());
    }
    match explore(program, limits) {
        Err(error) if error.kind() == ErrorKind::Input => Err(error),
        // Another failure only ends the search, and the warning stands.
        _ => Ok(()),
    }
}

/// Visits the reachable states, nearest first, for about half a second.
fn explore(program: &Program, limits: &Limits) -> Result<()> {
    const WORK: usize = 500_000;
    let mut catalogue = Catalogue::new(program, limits);
    let mut start = Vec::new();
    for (_, process) in &program.start {
        start.extend(catalogue.decompose(process)?);
    }
    let mut states = IndexSet::from([solution_of(start)?]);
    let mut next = 0;
    while let Some(state) = states.get_index(next).filter(|_| catalogue.work() < WORK) {
        let successors = catalogue.successors(state)?;
        states.extend(successors);
        next += 1;
    }
    Ok(())
}
