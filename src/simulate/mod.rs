//! Time courses and ensembles, by each method.

pub(crate) mod continuous;
mod grid;
mod machine;
mod sampler;
mod time_course;

pub(crate) use grid::Grid;
pub(crate) use machine::{Event, Machine, Run};
pub(crate) use sampler::{Generator, Sampler};
pub use time_course::{Series, TimeCourse};

/// A semantics, with the algorithm that runs it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// Exact: Gillespie's algorithm on the network where that is small, else on the machine.
    #[default]
    Ssa,
    /// Exact and network-free: the abstract machine.
    Machine,
    /// The reaction rate equations.
    Ode,
    /// The hybrid automaton under the urgent policy. Deterministic.
    Hybrid,
    /// The hybrid automaton with random thresholds.
    Pdmp,
    /// Hybrid, with a partition that follows the copy numbers during the run.
    Adaptive,
    /// The chemical master equation, by finite state projection.
    Cme,
    /// The linear noise approximation.
    Lna,
}
