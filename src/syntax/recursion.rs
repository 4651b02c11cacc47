//! Recursion with no action in between that certainly never ends.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use crate::calculus::{DefinitionId, ExprKind, Pattern, Process, Program, Shape, Value};
use crate::source::{Diagnostic, Span};

/// An error for each circle of definitions that call each other at once, whatever their arguments.
pub(super) fn endless(program: &Program) -> Vec<Diagnostic> {
    let mut calls = DiGraphMap::<DefinitionId, &Span>::new();
    for (caller, definition) in program.definitions() {
        certain_calls(&definition.body, &mut |callee, span| {
            calls.add_edge(caller, callee, span);
        });
    }
    let error = |mut circle: Vec<DefinitionId>| {
        circle.sort_unstable();
        let first = *circle.first()?;
        let mut edges = calls.edges(first);
        let (_, callee, span) = edges.find(|edge| circle.binary_search(&edge.1).is_ok())?;
        let through = match callee == first {
            true => String::new(),
            false => format!(" through `{}`", program[callee].name),
        };
        let name = &program[first].name;
        let message =
            format!("endless recursion: `{name}` calls itself{through} with no action in between");
        let hint =
            "put an action such as `delay@1.0;` before the call, or end the recursion with `if`";
        Some(Diagnostic::error(message).at(span).hint(hint))
    };
    kosaraju_scc(&calls).into_iter().filter_map(error).collect()
}

fn certain_calls<'a>(process: &'a Process, found: &mut impl FnMut(DefinitionId, &'a Span)) {
    match process {
        Process::Call { callee, span, .. } => {
            if let Some(callee) = callee.definition() {
                found(callee, span);
            }
        }
        Process::Parallel(parts) => parts.iter().for_each(|part| certain_calls(part, found)),
        Process::New(_, body) => certain_calls(body, found),
        Process::Copies(count, body)
            if matches!(count.kind, ExprKind::Constant(Value::Int(1..))) =>
        {
            certain_calls(body, found);
        }
        Process::Match(_, cases) => {
            if let Some((_, body)) = cases.first().filter(|case| always_fits(&case.0)) {
                certain_calls(body, found);
            }
        }
        _ => {}
    }
}

fn always_fits(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Any | Pattern::Bind(_) => true,
        Pattern::Compound(Shape::Tuple, items) => items.iter().all(always_fits),
        _ => false,
    }
}
