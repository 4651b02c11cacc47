//! exact.

pub fn run() {}
