//! spaceex.
