//! The names of the generated items, as identifiers.

use edf_core::frontend::source::Row;
use proc_macro2::{Ident, Span};

use crate::errors;

/// The descriptor of a row, unless its name makes none.
pub(crate) fn constant(row: &Row) -> Option<Ident> {
    Some(ident(row.constant.as_ref()?, errors::span_or(&row.place, Span::call_site())))
}

pub(crate) fn generated(name: &str) -> Ident {
    ident(name, Span::call_site())
}

fn ident(name: &str, span: Span) -> Ident {
    name.strip_prefix("r#").map_or_else(|| Ident::new(name, span), |raw| Ident::new_raw(raw, span))
}
