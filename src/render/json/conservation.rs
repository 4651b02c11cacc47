//! conservation.
