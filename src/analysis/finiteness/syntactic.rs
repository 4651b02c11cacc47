//! Conditions on the text that make a model finite, however many its species are.

use rustc_hash::FxHashSet;

use crate::calculus::{Action, Expr, ExprKind, Process, Program};

/// With no private name and no new value, there are only so many threads and each is a species.
pub(super) fn is_ground(program: &Program) -> bool {
    makes_no_value(program) && everywhere(program, |process| !matches!(process, Process::New(..)))
}

/// Stefanek's non-productive calculus: no step makes more threads than it uses up. With no new
/// value either, boundedly many threads form only so many complexes.
pub(super) fn is_non_productive(program: &Program) -> bool {
    if !makes_no_value(program) || program.choices().any(|(_, choice)| choice.replicated) {
        return false;
    }
    let branches = program.choices().flat_map(|(_, choice)| &choice.branches);
    let mut open: Vec<&Process> = branches.map(|branch| &branch.then).collect();
    let mut called = FxHashSet::default();
    while let Some(process) = open.pop() {
        match process {
            Process::Parallel(parts)
                if parts.iter().filter(|part| !part.is_nothing()).count() > 1 =>
            {
                return false;
            }
            Process::Copies(..) => return false,
            Process::Call { callee, .. } => match callee.definition() {
                Some(id) => open.extend(called.insert(id).then(|| &program[id].body)),
                None => return false,
            },
            _ => open.extend(process.parts()),
        }
    }
    true
}

/// Whether all that a thread can come to hold stands in the text, private names aside.
fn makes_no_value(program: &Program) -> bool {
    let is_plain = |expr: &Expr| {
        matches!(expr.kind, ExprKind::Variable(_)) || expr.substitute(&|_| None).is_some()
    };
    everywhere(program, |process| match process {
        Process::Call { .. } | Process::New(..) | Process::Match(..) => {
            process.expressions().into_iter().all(is_plain)
        }
        Process::Choice(choice) => {
            program[*choice]
                .branches
                .iter()
                .all(|branch| match &branch.action {
                    Action::Send(_, payload) => payload.iter().all(is_plain),
                    _ => true,
                })
        }
        _ => true,
    })
}

fn everywhere(program: &Program, holds: impl Fn(&Process) -> bool) -> bool {
    let mut all = true;
    program.walk_all(&mut |process| all &= holds(process));
    all
}
