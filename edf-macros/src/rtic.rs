//! The functions of an RTIC app, written again with their priorities and, behind the gate, their
//! loops; and the checks that only the compiler or the running firmware can make.

use edf_core::frontend::Decided;
use edf_core::frontend::code::{
    App, AppSetup, AppTask, CLOCK_PRIORITY, Claim, FieldUse, Need, StartedClock, Written,
};
use edf_core::frontend::source::{RowKind, is_punct};
use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::edits::{after_inner_attributes, with_tokens};
use crate::errors::span_or;
use crate::measuring::Probes;
use crate::names::{constant, generated};
use crate::verifying;

/// `proof` is `None` for a table that failed.
pub(crate) fn items(
    app: &App,
    written: &Written,
    proof: Option<&Decided>,
    krate: &TokenStream,
) -> TokenStream {
    let table = generated(&written.names.table);
    let setup = proof.and_then(|proof| proof.setup.app.as_ref());
    let probes = proof.filter(|_| written.is_for_measuring).map(|proof| Probes {
        app,
        table: &proof.table,
        krate,
    });
    let mut items: TokenStream = setup.map(|setup| assertions(app, setup)).unwrap_or_default();
    items.extend(setup.iter().flat_map(|setup| &setup.fields).map(|used| field(used, krate)));
    if let Some(init) = &app.init {
        let clocks = setup.map_or(&[][..], |setup| &setup.clocks);
        let begin = probes.as_ref().zip(setup).and_then(|(probes, setup)| probes.begin(setup));
        let function = with_clock_checks(init, clocks, begin, &table, krate);
        items.extend(item(init, None, &function.unwrap_or_else(|| as_written(init))));
    }
    let priorities =
        setup.map_or_else(|| app.priorities_without_a_proof(), |setup| setup.priorities.clone());
    for (task, priority) in app.tasks.iter().zip(priorities) {
        let row = written.raw.rows_of(RowKind::Task).find(|row| task.is_named(&row.name));
        let probed = probes.as_ref().map(|probes| probes.task(task));
        let task = probed.as_ref().unwrap_or(task);
        let function =
            row.and_then(constant).and_then(|descriptor| gated(task, &descriptor, &table, krate));
        let function = function.unwrap_or_else(|| as_written(task));
        let marked =
            proof.and_then(|proof| verifying::rtic_task(task, &function, written, proof, krate));
        items.extend(item(task, priority, &marked.unwrap_or(function)));
    }
    items.extend(probes.map(|probes| probes.locks()));
    items
}

fn as_written(task: &AppTask) -> TokenStream {
    task.tokens.iter().cloned().collect()
}

/// `function`, under the attributes of `task`.
fn item(task: &AppTask, priority: Option<u32>, function: &TokenStream) -> TokenStream {
    let attributes = task.attributes.iter().flat_map(|attribute| &attribute.written);
    let attribute = attribute(task, priority);
    let item = quote!(#(#attributes)* #attribute #function);
    if task.is_foreign() { quote!(extern "Rust" { #item }) } else { item }
}

fn attribute(task: &AppTask, priority: Option<u32>) -> TokenStream {
    let Some(priority) = priority.map(Literal::u32_unsuffixed) else {
        return task.attribute.written.iter().cloned().collect();
    };
    let arguments = task.attribute.arguments();
    quote_spanned!(task.attribute.span=> #[task(priority = #priority, #arguments)])
}

/// Turns `async fn f(cx: Context, job: Job) { … }` into a task that hands its body to the gate.
fn gated(
    task: &AppTask,
    descriptor: &Ident,
    table: &Ident,
    krate: &TokenStream,
) -> Option<TokenStream> {
    let (gate, method) = task.gated.as_ref()?.call.as_ref()?;
    let [head @ .., TokenTree::Group(parameters), body] = &task.tokens[..] else { return None };
    let mut rest = parameters.stream().into_iter();
    let context =
        with_tokens(parameters, rest.by_ref().take_while(|token| !is_punct(token, ',')).collect());
    let job = Some(rest.collect::<TokenStream>())
        .filter(|job| !job.is_empty())
        .unwrap_or_else(|| quote!(_));
    Some(quote! {
        #(#head)* #context -> ! {
            #krate::Gate::<#table, _>::#method(&#gate, #descriptor, |#job| #body).await
        }
    })
}

/// `init`, with a guard at its start that checks the `clocks` when it returns, and then runs `begin`.
fn with_clock_checks(
    init: &AppTask,
    clocks: &[StartedClock],
    begin: Option<TokenStream>,
    table: &Ident,
    krate: &TokenStream,
) -> Option<TokenStream> {
    let [head @ .., TokenTree::Group(body)] = &init.tokens[..] else { return None };
    let checks = clocks.iter().map(|StartedClock { path, sleeper, least_priority }| {
        let sleeper = sleeper.as_ref().map_or(quote!(None), |(name, priority)| quote!(Some((#name, #priority))));
        quote!((&#krate::__private::Probe::<#path>::NEW).check::<#table>(::core::option::Option::#sleeper, #least_priority);)
    });
    let guard = Ident::new("_clock_checks", Span::mixed_site());
    let checked = after_inner_attributes(
        body,
        &quote! {
            let #guard = #krate::__private::AtEnd(|| {
                #[allow(unused_imports)]
                use #krate::__private::{ProbeClock as _, ProbeOther as _};
                #(#checks)*
                #begin
            });
        },
    );
    (!clocks.is_empty() || begin.is_some()).then(|| quote!(#(#head)* #checked))
}

fn assertions(app: &App, setup: &AppSetup) -> TokenStream {
    let (device, clock) = (&app.device, generated(CLOCK_PRIORITY));
    let assertions = setup.conditions.iter().map(|condition| {
        let holds = match condition.that {
            Claim::Levels(levels) => quote!(#levels <= 1 << #device::NVIC_PRIO_BITS),
            Claim::ClockPriority(priority) => quote!(#priority <= #clock as u32),
        };
        let (span, message) =
            (span_or(&condition.error.place, Span::call_site()), condition.error.text(None));
        let check = quote_spanned!(span=> assert!(#holds, "{}", #message));
        quote! {
            #[cfg(target_arch = "arm")]
            #[allow(clippy::assertions_on_constants)]
            const _: () = {
                use ::core::assert;
                #check
            };
        }
    });
    assertions.collect()
}

fn field(FieldUse { owner, field, need }: &FieldUse, krate: &TokenStream) -> TokenStream {
    let check = match need {
        Need::Read => quote!(read),
        Need::Send => quote!(raised),
        Need::Sync => quote!(parted),
    };
    // The error points at the task's list of resources.
    let value = quote_spanned!(field.span()=> &resources.#field);
    let resources = Ident::new("resources", field.span());
    quote!(const _: fn(&#owner) = |#resources| #krate::__private::#check(#value);)
}
