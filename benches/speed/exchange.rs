//! exchange.

pub fn run() {}
