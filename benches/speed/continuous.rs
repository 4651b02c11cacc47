//! continuous.

pub fn run() {}
