//! dialects.

pub fn run() {}
