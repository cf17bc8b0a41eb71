//! The attribute macro of `edf-feasible`. Depend on that crate, which re-exports and documents it.
//!
//! This crate is thin: `edf-core` reads the table and decides, and this turns the answer into
//! tokens.

mod cfg;
mod descriptors;
mod errors;
mod rtic;
mod rustdoc;
mod table_type;

use std::path::PathBuf;

use edf_core::analyse;
use edf_core::frontend::{Module, explain, read_module, validate};
use proc_macro2::{Delimiter, Group, TokenStream};
use quote::quote;

use crate::cfg::Conditions;
use crate::descriptors::Descriptors;

/// The macro itself lives in the crate `edf-macros`, as procedural macros must.
#[proc_macro_attribute]
pub fn edf_feasible(
    arguments: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    expand(&arguments.into(), item.into()).into()
}

fn expand(arguments: &TokenStream, item: TokenStream) -> TokenStream {
    let (mut conditions, item) = Conditions::take_from(item);
    // Cargo runs the compiler in the workspace's root, which may not be this crate's.
    let crate_root = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from).unwrap_or_default();
    let module = match read_module(arguments.clone(), item.clone(), &crate_root, &mut conditions) {
        Ok(module) => module,
        Err(error) => return errors::one(&error).into_iter().chain(item).collect(),
    };
    let krate = module.crate_path.clone().unwrap_or_else(|| quote!(::edf_feasible));
    if let Some(again) = conditions.ask_the_compiler(&krate, arguments, &item) {
        return again;
    }

    let descriptors = Descriptors { module: &module, krate: &krate };
    let (generated, doc) = match validate(&module.raw) {
        Err(invalid) => {
            (descriptors.stubs(invalid.scheduler, errors::all(&invalid.errors, &module)), None)
        }
        Ok(valid) => {
            let analysis = analyse(&valid.table);
            match explain(&module.raw, &valid.table, &analysis) {
                None => (
                    descriptors.proved(&valid, &analysis),
                    Some(rustdoc::timing_table(&valid.table, &analysis)),
                ),
                Some(why) => (
                    descriptors.stubs(
                        valid.table.settings().scheduler,
                        errors::all(&[why.diagnostic], &module),
                    ),
                    None,
                ),
            }
        }
    };
    assemble(module, &generated, doc)
}

/// The user's module, with the generated items in it.
fn assemble(module: Module, generated: &TokenStream, doc: Option<String>) -> TokenStream {
    let Module { attributes, head, braces, inner_attributes, items, file, .. } = module;

    // Our part of the docs follows the user's, in the same style.
    let has_inner_docs = inner_attributes.iter().any(|attribute| attribute.name == "doc");
    let (outer_doc, inner_doc) = match doc {
        Some(doc) if has_inner_docs => (None, Some(quote!(#![doc = #doc]))),
        doc => (doc.map(|doc| quote!(#[doc = #doc])), None),
    };
    // Cargo rebuilds when an included file changes. The constant has no name, so nothing links it.
    let tracked = file.and_then(|(path, _)| path).map(|path| {
        let path = std::path::absolute(&path).unwrap_or(path).to_string_lossy().into_owned();
        quote!(
            const _: &[u8] = ::core::include_bytes!(#path);
        )
    });

    let attributes = attributes.into_iter().flat_map(|attribute| attribute.written);
    let inner_attributes = inner_attributes.into_iter().flat_map(|attribute| attribute.written);
    let mut body = Group::new(
        Delimiter::Brace,
        quote!(#(#inner_attributes)* #inner_doc #items #tracked #generated),
    );
    body.set_span(braces);
    quote!(#(#attributes)* #outer_doc #head #body)
}
