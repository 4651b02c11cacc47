//! Verdicts about a model, each with its evidence.

pub mod conservation;
pub mod control;
pub mod finiteness;
