//! Scalarised subproblems.
