//! Linear conservation laws.
