//! What to tell the user beyond the verdict.
//!
//! `search` moves one figure at a time, for the `margins` and for the changes that `explain` offers.

pub(crate) mod explain;
pub(crate) mod margins;
pub(crate) mod rounded;
pub(crate) mod search;
