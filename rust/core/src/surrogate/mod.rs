//! Surrogate models.
