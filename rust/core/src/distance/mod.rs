//! Distance indicators between a front and a reference set.
