//! Stable matching.
