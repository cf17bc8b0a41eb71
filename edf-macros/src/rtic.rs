//! The tasks of an RTIC app, written again with their priorities and, behind the gate, their loops.

use edf_core::frontend::code::{App, AppTask, Written};
use edf_core::frontend::source::RowKind;
use edf_core::{Analysis, Table};
use proc_macro2::{Delimiter, Group, Ident, Literal, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::names::constant;

/// `proof` is `None` for a table that failed. Its tasks then get the lowest interrupt priority, so
/// that RTIC has nothing to add to our errors.
pub(crate) fn tasks(
    app: &App,
    written: &Written,
    proof: Option<(&Table, &Analysis)>,
    krate: &TokenStream,
) -> TokenStream {
    let raw = &written.raw;
    let priority = |index| proof.and_then(|(_, analysis)| analysis.priority(index)).unwrap_or(1);
    let top = (0..raw.rows_of(RowKind::Task).count()).map(priority).max().unwrap_or(1);
    let mut items = TokenStream::new();
    for task in &app.tasks {
        let row = raw.rows_of(RowKind::Task).enumerate().find(|(_, row)| task.is_named(&row.name));
        let is_handler = raw.rows_of(RowKind::Interrupt).any(|row| task.is_named(&row.name));
        let inserted = match row {
            _ if task.priority.is_some() => None,
            Some((index, _)) => Some(priority(index)),
            None if proof.is_none() => (is_handler || task.gated.is_some()).then_some(1),
            None => is_handler.then_some(top + 1),
        };
        let descriptor = row.and_then(|(_, row)| constant(row));
        let function = descriptor.and_then(|descriptor| gated(task, &descriptor, krate));
        let function = function.unwrap_or_else(|| task.tokens.iter().cloned().collect());
        let attributes = task.attributes.iter().flat_map(|attribute| &attribute.written);
        let attribute = attribute(task, inserted);
        let item = quote!(#(#attributes)* #attribute #function);
        items.extend(if task.is_foreign() { quote!(extern "Rust" { #item }) } else { item });
    }
    if proof.is_some_and(|(table, _)| !table.interrupts().is_empty()) {
        items.extend(room_above(app, top));
    }
    items
}

fn attribute(task: &AppTask, priority: Option<u32>) -> TokenStream {
    let Some(priority) = priority.map(Literal::u32_unsuffixed) else {
        return task.attribute.written.iter().cloned().collect();
    };
    let arguments = task.attribute.arguments();
    quote_spanned!(task.attribute.span=> #[task(priority = #priority, #arguments)])
}

/// Turns `async fn f(cx: Context, job: Job) { … }` into a task that hands its body to the gate.
fn gated(task: &AppTask, descriptor: &Ident, krate: &TokenStream) -> Option<TokenStream> {
    let (gate, method) = task.gated.as_ref()?.call.as_ref()?;
    let [head @ .., TokenTree::Group(parameters), body] = &task.tokens[..] else { return None };
    let is_comma =
        |token: &TokenTree| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ',');
    let mut rest = parameters.stream().into_iter();
    let mut context = Group::new(
        Delimiter::Parenthesis,
        rest.by_ref().take_while(|token| !is_comma(token)).collect(),
    );
    context.set_span(parameters.span());
    let job = Some(rest.collect::<TokenStream>())
        .filter(|job| !job.is_empty())
        .unwrap_or_else(|| quote!(_));
    Some(quote! {
        #(#head)* #context -> ! {
            #krate::Gate::<TaskTable, _>::#method(&#gate, #descriptor, |#job| #body).await
        }
    })
}

/// Nothing preempts the device's top priority, so the table's interrupts need it to be free.
fn room_above(app: &App, top: u32) -> TokenStream {
    let device = &app.device;
    let message = format!(
        "a task has priority {top}, which leaves this device no level above it for the table's interrupts: use fewer levels"
    );
    quote! {
        #[cfg(target_arch = "arm")]
        const _: () = ::core::assert!(#top < 1 << #device::NVIC_PRIO_BITS, #message);
    }
}
