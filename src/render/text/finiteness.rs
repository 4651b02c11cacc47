//! finiteness.
