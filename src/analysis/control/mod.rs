//! Control automata.
