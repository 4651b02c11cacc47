//! A network and a partition of its species, as a hybrid automaton.
