//! ode.
