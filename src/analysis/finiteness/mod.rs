//! Whether the species are finitely many.
//!
//! Stefanek, "Continuous and spatial extension of stochastic π calculus", Chapter 5, defines both
//! kinds of finiteness. Both are undecidable, so a yes or a no comes with evidence and anything
//! less is unknown.

mod decide;
mod pump;
mod replay;
mod states;
mod supply;
mod syntactic;
#[cfg(test)]
mod tests;
mod trace;
mod weights;
mod witness;

pub(crate) use decide::{Outcome, decide, small_network, truncated_network};
pub use witness::Witness;
pub(crate) use witness::WitnessStep;

use crate::network::Network;
use crate::source::Error;
use crate::species::Makeup;

/// Both verdicts on a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finiteness {
    /// Whether only finitely many species can be reached from the initial state.
    pub finite: Verdict,
    /// Whether that stays so with unlimited copies of every species.
    pub scalably_finite: Verdict,
}

/// An answer with its evidence.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// The species are finitely many.
    Yes(Proof),
    /// Some complex can grow without end.
    No(Witness),
    /// What stopped the search: as a rule a limit, with the flag that raises it.
    Unknown(Error),
}

/// Why the species are finitely many.
#[derive(Clone, Debug)]
pub struct Proof {
    pub(crate) reason: Reason,
    species: Option<usize>,
    pub(crate) largest: Option<std::sync::Arc<Makeup>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Reason {
    /// The model is a list of reactions.
    Listed,
    ClosureEnded,
    /// Sums over threads that no step increases, such as `Free + Tip <= 5`.
    Weights(Vec<String>),
    /// So many states were reached.
    StatesRanOut(usize),
    /// The text makes no private name and computes no new value.
    Ground,
    /// The text has no parallel composition after an action, and computes no new value.
    NonProductive,
}

impl Verdict {
    /// The answer, or `None` if it is unknown.
    pub fn known(&self) -> Option<bool> {
        match self {
            Self::Yes(_) => Some(true),
            Self::No(_) => Some(false),
            Self::Unknown(_) => None,
        }
    }

    fn yes(reason: Reason, network: Option<&Network>) -> Self {
        let makeups = network
            .into_iter()
            .flat_map(Network::species)
            .filter_map(|species| species.makeup.as_ref());
        Self::Yes(Proof {
            reason,
            species: network.map(|network| network.species().len()),
            largest: makeups.rev().max_by_key(|makeup| makeup.size()).cloned(),
        })
    }
}

impl Finiteness {
    /// The verdicts on a model whose complete network is known, for this `reason`.
    pub(crate) fn of_complete(reason: Reason, network: Option<&Network>) -> Self {
        let verdict = Verdict::yes(reason, network);
        Self {
            finite: verdict.clone(),
            scalably_finite: verdict,
        }
    }
}

impl Proof {
    /// The number of species in the network, unless they were too many to list.
    pub fn species(&self) -> Option<usize> {
        self.species
    }

    /// The number of threads in the largest complex, if the species were listed.
    pub fn largest_complex(&self) -> Option<u64> {
        self.largest.as_deref().map(Makeup::size)
    }
}
