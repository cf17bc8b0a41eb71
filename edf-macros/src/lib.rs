//! The attribute macros of `edf-feasible`. Depend on that crate, which re-exports and documents them.
//!
//! This crate is thin: `edf-core` reads the table and decides, and this turns the answer into
//! tokens.

mod cfg;
mod description;
mod descriptors;
mod edits;
mod errors;
mod measuring;
mod names;
mod rtic;
mod rustdoc;
mod table_type;
mod timed;
mod values;
mod verifying;

use std::path::PathBuf;

use edf_core::frontend::code::Written;
use edf_core::frontend::source::{Call, Module, SourceFile};
use edf_core::frontend::{Checked, Overrides, Source, check};
use proc_macro2::{Delimiter, Group, TokenStream};
use quote::{format_ident, quote};

use crate::cfg::Conditions;
use crate::description::{Origin, tracked};
use crate::descriptors::Descriptors;

/// The macro itself lives in the crate `edf-macros`, as procedural macros must.
#[proc_macro_attribute]
pub fn edf_feasible(
    arguments: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    expand(&arguments.into(), item.into(), Overrides::default()).into()
}

/// What `edf_feasible` stands for in firmware with the feature `measure`.
#[proc_macro_attribute]
pub fn for_measuring(
    arguments: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    expand(
        &arguments.into(),
        item.into(),
        Overrides { is_for_measuring: true, ..Overrides::default() },
    )
    .into()
}

/// Use it as `edf_feasible::embassy::timed`.
#[proc_macro_attribute]
pub fn timed(
    arguments: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    timed::expand(arguments.into(), item.into()).into()
}

fn expand(arguments: &TokenStream, item: TokenStream, overrides: Overrides) -> TokenStream {
    let (mut conditions, item) = Conditions::take_from(item);
    // Cargo runs the compiler in the workspace's root, which may not be this crate's.
    let crate_root = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from).unwrap_or_default();
    let call = Call { arguments: arguments.clone(), item: item.clone(), above: Vec::new() };
    let file = own_file();
    let file = file.as_ref().map(|file| file.text.as_str());
    let source = Source::Rust { call, file, crate_root: &crate_root, cfg: &mut conditions };
    let (mut module, written, outcome) = match check(source, overrides) {
        Ok(Checked { module: Some(module), written, outcome }) => (module, written, outcome),
        Ok(_) => unreachable!("Rust source has a module"),
        Err(error) => return errors::one(&error).into_iter().chain(item).collect(),
    };
    let krate = module.crate_path.clone().unwrap_or_else(|| quote!(::edf_feasible));
    if let Some(again) = conditions.ask_the_compiler(&krate, arguments, &item) {
        return again;
    }

    let descriptors = Descriptors { written: &written, krate: &krate };
    let (scheduler, errors) = match &outcome {
        Err(invalid) => (invalid.scheduler, &invalid.errors[..]),
        Ok(decided) => match &decided.explanation {
            Some(why) => {
                (decided.table.settings().scheduler, std::slice::from_ref(&why.diagnostic))
            }
            None => {
                let doc = written.app.is_none().then(|| rustdoc::timing_table(&written, decided));
                let mut items = descriptors.proved(decided);
                items.extend(measured_file(&written));
                items.extend(measuring::same_profile(&written));
                let origin = Origin {
                    module: &module.name,
                    crate_root: &crate_root,
                    conditions: &conditions,
                };
                items.extend(verifying::section(&written, decided, &origin));
                if written.is_for_measuring {
                    if written.app.is_some() {
                        module.items = measuring::with_timed_sections(module.items, &krate);
                    }
                    items.extend(measuring::recorder(&written, decided, &origin, &krate));
                }
                return assemble(module, &items, doc);
            }
        },
    };
    let failed = format_ident!("__edf_feasible_failed_{}", module.name);
    let errors = errors::all(errors, &module, &written);
    let (first, others) = (errors.first(), errors.iter().skip(1));
    let errors = quote! {
        const fn #failed<T>() -> T { #first }
        #(#others)*
    };
    if written.app.is_some() {
        // An error of RTIC's own takes the place of its whole module, so ours stand outside.
        let module =
            assemble(module, &descriptors.stubs(scheduler, &quote!(super::#failed())), None);
        return quote!(#errors #module);
    }
    let stubs = descriptors.stubs(scheduler, &quote!(#failed()));
    assemble(module, &quote!(#errors #stubs), None)
}

/// The text of the Rust file that the macro is called in. Rules look there for the monotonic and
/// for uses of the runtimes, as `edf check` does.
fn own_file() -> Option<SourceFile> {
    let path = proc_macro::Span::call_site().local_file()?;
    // A doctest may stand in Markdown.
    path.extension()
        .is_some_and(|extension| extension == "rs")
        .then(|| SourceFile::read(&path, "").ok())?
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
    let tracked = file.and_then(|(path, _)| path).map(|path| tracked(&path));

    let attributes = attributes.into_iter().flat_map(|attribute| attribute.written);
    let inner_attributes = inner_attributes.into_iter().flat_map(|attribute| attribute.written);
    let mut body = Group::new(
        Delimiter::Brace,
        quote!(#(#inner_attributes)* #inner_doc #items #tracked #generated),
    );
    body.set_span(braces);
    quote!(#(#attributes)* #outer_doc #head #body)
}

fn measured_file(written: &Written) -> Option<TokenStream> {
    written
        .measured
        .as_ref()
        .filter(|measured| measured.figures.is_some())
        .map(|measured| tracked(&measured.path))
}
