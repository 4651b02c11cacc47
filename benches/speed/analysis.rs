//! analysis.

pub fn run() {}
