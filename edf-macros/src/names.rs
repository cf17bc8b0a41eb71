//! The names of the generated items.

use edf_core::frontend::source::Row;
use proc_macro2::{Ident, Span};

use crate::errors;

/// The descriptor of a row, unless its name makes none.
pub(crate) fn constant(row: &Row) -> Option<Ident> {
    let (name, span) = (row.constant.as_ref()?, errors::span_or(&row.place, Span::call_site()));
    Some(
        name.strip_prefix("r#")
            .map_or_else(|| Ident::new(name, span), |raw| Ident::new_raw(raw, span)),
    )
}
