//! spim.
