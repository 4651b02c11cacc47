//! How far each method is from the stochastic semantics.
