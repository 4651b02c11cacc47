//! pictures.

pub fn run() {}
