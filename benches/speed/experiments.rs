//! experiments.

pub fn run() {}
