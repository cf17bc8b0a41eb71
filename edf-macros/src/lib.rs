//! The attribute macro of `edf-feasible`.
