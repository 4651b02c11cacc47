//! hard_input.
