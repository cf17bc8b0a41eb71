//! From bytes to a table.
//!
//! The readers, `rust` and `toml`, turn each way of writing a table into one `raw` form, and
//! `validate` turns that into a [`Table`](crate::Table). None of them knows a runtime.

pub(crate) mod decode;
pub(crate) mod diagnostic;
mod limits;
pub(crate) mod measured;
pub(crate) mod names;
pub(crate) mod raw;
pub(crate) mod rust;
pub(crate) mod source;
pub(crate) mod test_name;
pub(crate) mod toml;
pub(crate) mod validate;
