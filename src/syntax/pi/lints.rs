//! Warnings that come from following the channels through a program.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::calculus::{Branch, Flow, Move, Pattern, Program};
use crate::limits::Limits;
use crate::source::Diagnostic;
use crate::syntax::errors::Errors;

/// A model that is too tangled to follow gets none, as it can still run.
pub(crate) fn warnings(program: &Program, limits: &Limits) -> Vec<Diagnostic> {
    let Ok(flow) = Flow::new(program, limits) else {
        return Vec::new();
    };
    missing_rates(program, &flow)
        .chain(mismatched_arities(program, &flow))
        .chain(bound_movers(program, &flow))
        .take(Errors::MOST)
        .collect()
}

fn missing_rates(program: &Program, flow: &Flow) -> impl Iterator<Item = Diagnostic> {
    flow.without_rate(program).map(|(topic, pair)| {
        let warning = Diagnostic::warning(format!(
            "if these two meet on `{}`, they have no rate",
            program[topic.channel].name
        ));
        topic.explain_missing_rate(program, pair, warning)
    })
}

/// Sends and receives on one channel that have no partner only because their arities differ.
fn mismatched_arities(program: &Program, flow: &Flow) -> impl Iterator<Item = Diagnostic> {
    let mut lone_receives = FxHashMap::<_, &Branch>::default();
    for (topic, offers) in &flow.topics {
        if let ([], [(_, receive), ..]) = (&offers.sends[..], &offers.receives[..]) {
            lone_receives.insert((topic.channel, topic.function), receive);
        }
    }
    let lone_sends = flow.topics.iter().filter(|(_, o)| o.receives.is_empty());
    lone_sends.filter_map(move |(topic, offers)| {
        let receive = lone_receives.get(&(topic.channel, topic.function))?;
        let name = &program[topic.channel].name;
        let warning = Diagnostic::warning(format!("these two can never meet on `{name}`"))
            .at(&offers.sends.first()?.1.span)
            .at(&receive.span);
        Some(warning.hint("a send and a receive meet only if they have equally many names"))
    })
}

/// Movements of a process that always holds a private name, and so stays where it is.
fn bound_movers(program: &Program, flow: &Flow) -> impl Iterator<Item = Diagnostic> {
    let is_bound = |step: &&Move| {
        let definition = &program[step.mover.definition];
        let used = definition.waits_at.map_or(&[][..], |id| &program[id].free);
        definition.parameters.iter().any(|parameter| {
            matches!(parameter, Pattern::Bind(v) if used.contains(v)
                && flow.values(*v).next().is_some()
                && flow.values(*v).all(|channel| flow.is_private(channel)))
        })
    };
    let alone = program.moves.iter().filter(|step| !step.whole_complex);
    let distinct = alone.unique_by(|step| step.mover.definition);
    distinct.filter(is_bound).map(|step| {
        let name = &program[step.mover.definition].name;
        Diagnostic::warning(format!(
            "`{name}` always holds a private name, so it never moves"
        ))
        .at(&step.span)
        .hint(format!(
            "`complex {name}` moves it with all that it is bound to"
        ))
    })
}
