//! Verdicts about a model, each with its evidence.

pub(crate) mod assertions;
pub mod conservation;
pub mod control;
pub mod finiteness;
mod totals;
