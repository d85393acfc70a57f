//! Hypervolume.
