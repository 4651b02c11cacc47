//! Threads to prime processes, each in canonical form.

mod canonical;
mod catalogue;
mod graph;
mod makeup;
mod sorts;
mod steps;
mod term;

pub(crate) use catalogue::{
    Catalogue, Complex, ComplexId, Solution, connected_groups, solution_of,
};
pub(crate) use makeup::{Bond, Makeup, private_names, short_name};
pub(crate) use steps::{End, Offers, Site, Step, Threads};
