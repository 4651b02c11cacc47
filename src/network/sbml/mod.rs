//! SBML files as networks.

use super::Network;
use crate::source::{Diagnostic, Result, Source};
use crate::syntax::ReadOptions;

/// The network, with its observables chosen, and the warnings.
pub(crate) fn read(_source: &Source, _options: &ReadOptions) -> Result<(Network, Vec<Diagnostic>)> {
    Err(crate::source::Error::usage("not built yet"))
}
