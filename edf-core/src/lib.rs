//! Schedulability analysis.
