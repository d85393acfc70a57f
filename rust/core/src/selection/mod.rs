//! Mating and survival selection.
