//! Whether the species are finitely many.
