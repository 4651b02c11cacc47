//! Threads to prime processes, each in canonical form.

mod makeup;

pub(crate) use makeup::{Bond, Makeup, Part};
