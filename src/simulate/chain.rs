//! What the methods that count molecules have in common.

use crate::calculus::MOST_COPIES;
use crate::limits::{Limit, Limits};
use crate::network::immediate::labels;
use crate::network::{COUNT_MOLECULES, Network, Reaction, Species};
use crate::source::{Diagnostic, Error, Result};

/// Up to here an `f64` holds every whole number.
pub(super) const LARGEST_COUNT: f64 = MOST_COPIES as f64;

/// A concentration times a volume may miss a whole number by a rounding error.
pub(super) fn is_whole(amount: f64) -> bool {
    (amount - amount.round()).abs() <= 1e-12 * amount
}

/// The initial state, if it is one of whole molecules.
pub(crate) fn initial_counts(network: &Network) -> Result<Vec<f64>> {
    let count = |species: &Species| {
        let (name, amount) = (&species.name, species.initial);
        if !is_whole(amount) {
            let problem =
                format!("this method counts molecules, but `{name}` starts at {amount:?}");
            let hint = format!("{COUNT_MOLECULES}; --method ode takes them as they are");
            return Err(Diagnostic::error(problem).hint(hint).into());
        }
        if amount > LARGEST_COUNT {
            return Err(too_many(name).at_time(0.0));
        }
        Ok(amount.round())
    };
    network.species().iter().map(count).collect()
}

pub(super) fn too_many(species: &str) -> Error {
    Error::numerical(format!(
        "the count of `{species}` passes 2^53, beyond which it would not be exact"
    ))
    .hint("--method adaptive and --method ode follow populations of any size")
}

pub(super) fn infinite_rate() -> Error {
    Error::numerical("the total rate of the reactions is too large to compute")
}

pub(super) fn endless<'r>(reactions: impl Iterator<Item = &'r Reaction>, limits: &Limits) -> Error {
    let what = format!("the immediate actions on {} do not end", labels(reactions));
    Error::limit(Limit::Unfolding, limits, what).hint("give one of these channels a rate")
}
