//! continuous.
