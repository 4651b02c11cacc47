//! prism.
