//! What a table with `core` leaves in the ELF for `edf verify`: its description, and marks on its tasks.

use edf_core::frontend::Decided;
use edf_core::frontend::code::{AppTask, JobStarts, Written};
use proc_macro2::{TokenStream, TokenTree};
use quote::quote;

use crate::description::{Origin, description, has_marks, tracked};
use crate::edits;
use crate::names::generated;

/// The description, in a section that is not loaded.
pub(crate) fn section(
    written: &Written,
    decided: &Decided,
    origin: &Origin,
) -> Option<TokenStream> {
    if !has_marks(written, decided) {
        return None;
    }
    let escaped = |byte: u8| {
        if byte.is_ascii_alphanumeric() {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    };
    let text: String = description(written, decided, &[], origin).bytes().map(escaped).collect();
    let assembly = format!(
        ".pushsection .edf_feasible.tables, \"\", %progbits\n.ascii \"{text}\"\n.popsection"
    );
    // So `edf-link` runs again when that changes.
    let bounds = Some(origin.crate_root.join("bounds.toml")).filter(|path| path.is_file());
    let bounds = bounds.map(|path| tracked(&path));
    Some(quote! {
        #[cfg(all(target_arch = "arm", target_os = "none"))]
        mod __edf_feasible_section {
            ::core::arch::global_asm!(#assembly);
            // It has the linker take this module from a library.
            #[used]
            static LINKED: [u8; 0] = [];
            #bounds
        }
    })
}

/// The `function` of an async task of an RTIC app, with its marks. A hardware task needs none.
pub(crate) fn rtic_task(
    task: &AppTask,
    function: &TokenStream,
    written: &Written,
    decided: &Decided,
    krate: &TokenStream,
) -> Option<TokenStream> {
    if !task.is_software() || !has_marks(written, decided) {
        return None;
    }
    let (index, row) =
        decided.table.tasks().iter().enumerate().find(|(_, row)| task.is_named(&row.name))?;
    let mut head: Vec<TokenTree> = function.clone().into_iter().collect();
    let Some(TokenTree::Group(body)) = head.pop() else { return None };
    let (table, marks) = (generated(&written.names.table), quote!(#krate::__private::marks));
    let releases = match task.job_starts(row) {
        JobStarts::At(awaits) if task.gated.is_none() => awaits,
        _ => Vec::new(),
    };
    let statements =
        edits::awaits(body.stream(), &releases, &mut 0, &quote!(__edf_release::<#table>()));
    let captures = edits::captures(&mut head);
    let inner = edits::after_inner_attributes(
        &edits::block(&body, statements),
        &quote!(#marks::set_up::<#table>(); #captures),
    );
    let outer = quote! {
        #[allow(unused_imports)]
        use #marks::Release as _;
        #marks::task::<#table, #index, _>(::core::pin::pin!(async move #inner)).await
    };
    let body = edits::block(&body, outer);
    Some(quote!(#(#head)* #body))
}
