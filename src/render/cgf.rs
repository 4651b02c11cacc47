//! cgf.
