//! The readers: every way of writing a table becomes a [`RawTable`](crate::raw::RawTable).

pub(crate) mod names;
pub(crate) mod rust;
pub(crate) mod toml;
