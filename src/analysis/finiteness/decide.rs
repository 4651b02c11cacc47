//! Trying each kind of evidence in turn, and keeping the network that comes with a yes.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::pump::{Lookout, Pump};
use super::replay::{Surroundings, replay};
use super::supply::Supply;
use super::weights::Scales;
use super::{Finiteness, Reason, Verdict, Witness, states, syntactic};
use crate::calculus::Program;
use crate::limits::{Limit, Limits};
use crate::network::{Closure, Extent, Network, Reaction, Reactor};
use crate::source::{Error, ErrorKind, Result};

/// The work that a brief search may do, and that is spent on further pumps once one is known.
const BRIEF: usize = 700_000;
const FURTHER: usize = 40_000;

/// The verdicts, and the network or why there is none.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub finiteness: Finiteness,
    pub network: Result<Arc<Network>>,
}

/// How a closure came out.
enum Ending {
    Closed,
    /// A pump runs from the initial state.
    Infinite(Witness),
    /// A pump runs on unlimited partners.
    Unscalable(Witness),
    Stopped(Error),
}

/// Fails only if the model itself does, as by a division by zero.
pub(crate) fn decide(program: &Program, limits: &Limits) -> Result<Outcome> {
    let mut reactor = Reactor::new(program, limits);
    let mut closure = Closure::new(reactor.initial_state()?);
    let scalably_finite = match close(&mut reactor, &mut closure).unwrap_or_else(Ending::Stopped) {
        Ending::Closed => {
            let network = closure.network(&reactor, Extent::Complete)?;
            let finiteness = Finiteness::of_complete(Reason::ClosureEnded, Some(&network));
            return Ok(Outcome {
                finiteness,
                network: Ok(Arc::new(network)),
            });
        }
        Ending::Infinite(witness) => {
            let refusal = Error::new(
                ErrorKind::Infinite,
                [witness.brief("the model has infinitely many species")],
            );
            let finiteness = Finiteness {
                finite: Verdict::No(witness.clone()),
                scalably_finite: Verdict::No(witness),
            };
            return Ok(Outcome {
                finiteness,
                network: Err(with_ways_on(refusal)),
            });
        }
        Ending::Stopped(error) if is_about_size(&error) && syntactic::is_ground(program) => {
            return Ok(Outcome {
                finiteness: Finiteness::of_complete(Reason::Ground, None),
                network: Err(with_ways_on(error)),
            });
        }
        // What is made with no partner and no race is reached from the initial state too.
        Ending::Stopped(error)
            if is_about_size(&error) && closure.reactions.iter().all(is_decay) =>
        {
            let verdict = Verdict::Unknown(error.clone());
            return Ok(Outcome {
                finiteness: Finiteness {
                    finite: non_productive(program).unwrap_or_else(|| verdict.clone()),
                    scalably_finite: verdict,
                },
                network: Err(with_ways_on(error)),
            });
        }
        Ending::Unscalable(witness) => Verdict::No(witness),
        Ending::Stopped(error) => Verdict::Unknown(error),
    };
    let scales = Scales::taught_by(&reactor, &closure);
    drop((reactor, closure));
    let (finite, network) = for_initial_state(program, limits, scales)?;
    let network = network.map_err(|error| match &scalably_finite {
        Verdict::Unknown(first) => with_ways_on(first.clone()),
        _ => with_ways_on(error),
    });
    Ok(Outcome {
        finiteness: Finiteness {
            finite,
            scalably_finite,
        },
        network,
    })
}

fn close(reactor: &mut Reactor, closure: &mut Closure) -> Result<Ending> {
    let (mut lookout, mut supply, mut tried) =
        (Lookout::default(), Supply::default(), FxHashSet::default());
    let (mut unscalable, mut enough) = (None, usize::MAX);
    closure.check_limits(reactor)?;
    while !closure.is_closed() && reactor.catalogue.work() < enough {
        if let Err(error) = closure.expand(reactor, |_, _, _| true) {
            return unscalable.map(Ending::Unscalable).ok_or(error);
        }
        while let Some((species, pump, guide)) = lookout.next(reactor, closure) {
            let actions = pump.cycle.iter().flat_map(|event| event.sites());
            let actions = actions
                .map(|site| (guide.trace.slots[site.thread].0.choice, site.branch))
                .sorted()
                .dedup();
            let at = reactor.location(species);
            if !tried.insert((actions.collect_vec(), at)) {
                continue;
            }
            let before = reactor.catalogue.work();
            if let Some((pump, replay)) = supply.sustain(reactor, &closure.initial, at, &guide) {
                return Ok(Ending::Infinite(Witness::new(
                    &reactor.catalogue,
                    &pump,
                    &replay,
                )));
            }
            enough = enough.saturating_add(reactor.catalogue.work() - before);
            if unscalable.is_none() {
                unscalable = among_all_species(reactor, closure, &pump);
                enough = if unscalable.is_some() {
                    reactor.catalogue.work() + FURTHER
                } else {
                    enough
                };
            }
        }
    }
    Ok(match unscalable {
        Some(witness) if !closure.is_closed() => Ending::Unscalable(witness),
        _ => Ending::Closed,
    })
}

/// The pump's witness, unless an immediate talk with a known species could pre-empt one of its steps.
fn among_all_species(reactor: &mut Reactor, closure: &Closure, pump: &Pump) -> Option<Witness> {
    let mut ends = FxHashSet::default();
    for &species in closure.species.keys() {
        ends.extend(reactor.public_ends(species).ok()?);
    }
    let replay = replay(&mut reactor.catalogue, pump, &Surroundings::Unlimited(ends))?;
    Some(Witness::new(&reactor.catalogue, pump, &replay))
}

/// The verdict on the initial state alone, for a model whose closure does not end.
fn for_initial_state(
    program: &Program,
    limits: &Limits,
    scales: Scales,
) -> Result<(Verdict, Result<Arc<Network>>)> {
    let proved = |reason, closure: Closure, reactor: &Reactor| {
        let network = closure.network(reactor, Extent::InitialState)?;
        Ok((Verdict::yes(reason, Some(&network)), Ok(Arc::new(network))))
    };

    let mut reactor = Reactor::new(program, limits);
    match scales.cut_closure(&mut reactor) {
        Ok(Some((bounds, closure))) => return proved(Reason::Weights(bounds), closure, &reactor),
        Err(error) if is_about_size(&error) => {
            if let Some(verdict) = non_productive(program) {
                return Ok((verdict, Err(error)));
            }
        }
        _ => {}
    }
    reactor = Reactor::new(program, limits);
    match states::exhaust(&mut reactor) {
        Ok((states, closure)) => proved(Reason::StatesRanOut(states), closure, &reactor),
        Err(error) if error.kind() == ErrorKind::Input => Err(error),
        Err(error) => Ok((
            non_productive(program).unwrap_or_else(|| Verdict::Unknown(error.clone())),
            Err(error),
        )),
    }
}

fn non_productive(program: &Program) -> Option<Verdict> {
    syntactic::is_non_productive(program).then(|| Verdict::yes(Reason::NonProductive, None))
}

fn is_decay(reaction: &Reaction) -> bool {
    reaction.reactants().len() == 1 && !reaction.is_immediate()
}

fn is_about_size(error: &Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::Limit(Limit::Species | Limit::Reactions | Limit::Processes | Limit::States)
    )
}

fn with_ways_on(error: Error) -> Error {
    if error.kind() != ErrorKind::Infinite && !is_about_size(&error) {
        return error;
    }
    error
        .hint("--max-size K leaves out the complexes of more than K threads")
        .hint(
            "`pitrans finiteness` has the details, and `pitrans simulate` runs the model as it is",
        )
}

/// The network, if the closure ends soon.
pub(crate) fn small_network(program: &Program, limits: &Limits) -> Option<Network> {
    const FEW_THREADS: usize = 50_000;
    let brief = limits
        .at_most(Limit::Unfolding, BRIEF)
        .at_most(Limit::Processes, FEW_THREADS);
    let mut reactor = Reactor::new(program, &brief);
    let (mut closure, mut lookout) = (
        Closure::new(reactor.initial_state().ok()?),
        Lookout::default(),
    );
    while !closure.is_closed() {
        closure
            .expand(&mut reactor, |reactor, _, _| {
                reactor.catalogue.work() < BRIEF
            })
            .ok()?;
        if reactor.catalogue.work() >= BRIEF || lookout.next(&mut reactor, &closure).is_some() {
            return None;
        }
    }
    closure.network(&reactor, Extent::Complete).ok()
}

/// The network without the reactions that make a complex of more than `max_size` threads.
pub(crate) fn truncated_network(
    program: &Program,
    limits: &Limits,
    max_size: usize,
) -> Result<Network> {
    let mut reactor = Reactor::new(program, limits);
    let mut closure = Closure::new(reactor.initial_state()?).truncated_at(max_size);
    closure.check_limits(&reactor)?;
    while !closure.is_closed() {
        closure.expand(&mut reactor, |_, _, _| true)?;
    }
    closure.network(
        &reactor,
        if closure.truncated {
            Extent::Truncated(max_size)
        } else {
            Extent::Complete
        },
    )
}
