//! sbml.
