//! Shares of an ensemble.
