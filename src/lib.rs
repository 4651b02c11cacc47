//! Analyse, translate and simulate stochastic π-calculus models of biology.

#[macro_use]
mod index;
mod limits;
mod source;

mod calculus;

mod syntax;

mod species;

pub mod network;

pub mod analysis;

mod model;

pub mod hybrid;

pub mod simulate;

pub mod compare;

mod report;

mod render;

mod experiment;

#[cfg(test)]
mod sketch;

#[doc(hidden)]
pub mod cli;

pub use limits::{Limit, Limits};
pub use model::Model;
pub use source::{Diagnostic, Error, ErrorKind, Result, Severity, Source, Span};
pub use syntax::{Dialect, ReadOptions};
