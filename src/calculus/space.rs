//! Locations, and movement between them.

use super::Instances;
use crate::source::Span;

index_type! {
    /// The position of a [`Location`] in its model.
    pub LocationId
}

/// A well-mixed compartment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// Its name, as in `I@ward`.
    pub name: String,
    /// Divides the rates of bimolecular reactions inside.
    pub volume: f64,
    /// Its row and column, from 0, if it is a cell of a grid.
    pub cell: Option<(usize, usize)>,
}

/// One directed edge of the location graph, for one kind of process.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub from: LocationId,
    pub to: LocationId,
    pub rate: f64,
    pub mover: Instances,
    /// If set, each complex that holds a mover moves whole, at `rate` however many it holds.
    /// Otherwise only a mover that holds no private name moves.
    pub whole_complex: bool,
    pub span: Span,
}
