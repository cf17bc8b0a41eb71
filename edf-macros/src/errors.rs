//! Diagnostics as `compile_error!`.

use edf_core::frontend::code::Written;
use edf_core::frontend::source::{Diagnostic, Module, Place};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

/// One `compile_error!{…}` for each error. A stable macro cannot attach notes, so a related place
/// in Rust source gets an error of its own, and one in the file an excerpt within the message.
pub(crate) fn all(errors: &[Diagnostic], module: &Module, written: &Written) -> Vec<TokenStream> {
    let file_key = module.file.as_ref().map_or_else(Span::call_site, |(_, span)| *span);
    let mut calls = Vec::new();
    for error in errors {
        calls.push(call(span_or(&error.place, file_key), &error.text(written.raw.file.as_ref())));
        for (place, text) in &error.related {
            if let Place::Tokens(span) = place {
                calls.push(call(*span, text));
            }
        }
    }
    calls
}

/// An error from before there is a module.
pub(crate) fn one(error: &Diagnostic) -> TokenStream {
    call(span_or(&error.place, Span::call_site()), &error.text(None))
}

pub(crate) fn span_or(place: &Place, in_file: Span) -> Span {
    match place {
        Place::Tokens(span) => *span,
        Place::File(_) => in_file,
    }
}

fn call(span: Span, message: &str) -> TokenStream {
    // Not `::core::compile_error`: with a user's span, that path depends on the user's edition.
    quote_spanned!(span=> compile_error! { #message })
}
