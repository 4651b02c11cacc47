//! From model text to network, automaton and time course: `cargo run --example library`.

fn main() {}
