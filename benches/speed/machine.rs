//! machine.

pub fn run() {}
