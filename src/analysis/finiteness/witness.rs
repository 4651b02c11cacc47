//! A pump in the author's own names.

use itertools::Itertools;

use super::pump::Pump;
use super::replay::Replay;
use super::trace::Event;
use crate::source::{Diagnostic, Span};
use crate::species::{Catalogue, Makeup, Site, private_names};

/// Steps that can repeat for ever, and that leave a larger complex each time.
#[derive(Clone, Debug)]
pub struct Witness {
    pub(crate) lead_in: Vec<WitnessStep>,
    pub(crate) cycle: Vec<WitnessStep>,
    /// The complex after one, two and three rounds.
    pub(crate) growth: Vec<Makeup>,
}

#[derive(Clone, Debug)]
pub(crate) struct WitnessStep {
    /// As in `Tip(l) | Free() -> Mid(l,r) | Tip(r)`, or `take Free()`.
    pub text: String,
    /// The channel or the delay. Absent if a partner is taken.
    pub by: Option<String>,
    /// The actions in the source.
    pub spans: Vec<Span>,
}

impl Witness {
    pub(super) fn new(catalogue: &Catalogue, pump: &Pump, replay: &Replay) -> Self {
        let (program, trace) = (catalogue.program, &replay.trace);
        let shown = pump.lead_in.len() + pump.cycle.len();
        let slots = &trace.slots[..trace.events[shown].1];
        let names = private_names(program, slots.iter().map(|slot| &slot.0));
        let mut copies = slots.iter().map(|slot| slot.1).collect_vec();
        let uses = trace
            .events
            .iter()
            .flat_map(|event| event.0.sites())
            .map(|site| site.thread)
            .counts();
        (0..)
            .zip(&mut copies)
            .for_each(|(slot, copies)| *copies += uses.get(&slot).copied().unwrap_or(0) as u64);
        let threads = |slots: &mut dyn Iterator<Item = (usize, u64)>| {
            let thread = |(slot, copies): (usize, u64)| match (
                trace.slots[slot].0.describe(program, &names),
                copies,
            ) {
                (text, 1) => text,
                (text, _) => format!("{copies} of {text}"),
            };
            Some(slots.map(thread).join(" | "))
                .filter(|text| !text.is_empty())
                .unwrap_or_else(|| "()".to_owned())
        };
        let used_early = trace.events[..shown]
            .iter()
            .flat_map(|event| event.0.sites())
            .map(|site| site.thread)
            .counts();
        let step = |pair: &[(Event, usize)]| {
            let made = pair[0].1..pair[1].1;
            let text = threads(&mut made.clone().map(|slot| (slot, copies[slot])));
            let Event::Fire(step) = pair[0].0 else {
                // A bystander from the initial state explains nothing.
                let acts = made.into_iter().any(|slot| used_early.contains_key(&slot));
                return acts.then(|| WitnessStep {
                    text: format!("take {text}"),
                    by: None,
                    spans: Vec::new(),
                });
            };
            let span = |site: Site| {
                program[slots[site.thread].0.choice].branches[site.branch]
                    .span
                    .clone()
            };
            Some(WitnessStep {
                text: format!(
                    "{} -> {text}",
                    threads(&mut step.sites().map(|site| (site.thread, 1)))
                ),
                by: Some(step.name(program, slots)),
                spans: step.sites().map(span).collect(),
            })
        };
        let steps = |from: usize, to: usize| {
            trace.events[from..=to]
                .windows(2)
                .filter_map(step)
                .collect()
        };
        Self {
            lead_in: steps(0, pump.lead_in.len()),
            cycle: steps(pump.lead_in.len(), shown),
            growth: replay
                .growth
                .iter()
                .map(|&complex| Makeup::of(program, &catalogue[complex]))
                .collect(),
        }
    }

    /// The actions in the source that repeat.
    pub fn places(&self) -> Vec<&Span> {
        let spans = self.cycle.iter().flat_map(|step| &step.spans);
        spans
            .unique_by(|span| (span.source().path(), span.range()))
            .collect()
    }

    /// The witness in brief, under the heading `what`.
    pub(super) fn brief(&self, what: &str) -> Diagnostic {
        let growth = self.growth.iter().map(Makeup::formula).join(" to ");
        let diagnostic =
            Diagnostic::error(format!("{what}: a complex grows from {growth}, and so on"));
        self.places()
            .into_iter()
            .take(4)
            .fold(diagnostic, |diagnostic, span| {
                diagnostic.label(span, "this repeats")
            })
    }
}
