//! `TaskTable`, the table as a type, from which the runtimes take their size and their refusals.

use edf_core::Scheduler;
use edf_core::frontend::Decided;
use edf_core::frontend::code::{Written, backlog};
use edf_core::frontend::source::RowKind;
use proc_macro2::TokenStream;
use quote::quote;

use crate::names::{constant, generated};
use crate::values::lexed;

/// `proof` is `None` for a table that failed. `scheduler` is the marker type, and `count` the length
/// of `TASKS`.
pub(crate) fn items(
    written: &Written,
    proof: Option<&Decided>,
    scheduler: &TokenStream,
    count: usize,
    krate: &TokenStream,
) -> TokenStream {
    let names = &written.names;
    let [table, tasks, analysis] =
        [&names.table, &names.tasks, &names.analysis].map(|name| generated(name));
    let stamps: usize = proof.map_or(0, |proof| proof.table.tasks().iter().map(backlog).sum());
    let [elsewhere, on_embassy] =
        [0, 1].map(|on| match proof.and_then(|proof| proof.setup.refusals[on].as_ref()) {
            Some(text) => quote!(::core::option::Option::Some(#text)),
            None => quote!(::core::option::Option::None),
        });
    let as_it_is = proof.and_then(|proof| proof.setup.refusals[2].as_ref()).map(|text| {
        quote!(const REFUSAL_ON_EXECUTORS: ::core::option::Option<&'static str> = ::core::option::Option::Some(#text);)
    });
    let untimed = proof.and_then(|proof| proof.setup.untimed_task.as_ref()).map(|name| {
        quote!(const UNTIMED_IN_THREAD_MODE: ::core::option::Option<&'static str> = ::core::option::Option::Some(#name);)
    });
    let handlers: Vec<_> = written.raw.rows_of(RowKind::Interrupt).filter_map(constant).collect();
    let interrupts = (proof.is_some() && !handlers.is_empty()).then(|| {
        quote!(#[allow(deprecated)] const INTERRUPTS: &'static [#krate::Interrupt] = &[#(#handlers),*];)
    });
    let recorder = (proof.is_some() && written.is_for_measuring).then(|| {
        quote!(const RECORDER: ::core::option::Option<&'static dyn #krate::__private::Record> = ::core::option::Option::Some(&__EDF_RECORDER);)
    });
    let mark =
        proof.map(|proof| crate::description::mark(written, proof)).filter(|&mark| mark != 0);
    let mark = mark.map(|mark| quote!(const MARK: u32 = #mark;));
    let by_level = proof.and_then(|proof| by_level(proof, krate));
    let clock = proof.and_then(|proof| clock_needs(written, proof, krate));
    quote! {
        /// This table as a type, for the gate, the monitor and the other runtimes.
        #[allow(dead_code)]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug)]
        pub enum #table {}

        impl #krate::Table for #table {
            type Scheduler = #scheduler;
            const ANALYSIS: #krate::Analysis<#scheduler> = #analysis;
            const TASKS: &'static [#krate::Task<#scheduler>] = &#tasks;
            const REFUSAL: ::core::option::Option<&'static str> = #elsewhere;
            const REFUSAL_ON_EMBASSY: ::core::option::Option<&'static str> = #on_embassy;
            #recorder #mark #interrupts #as_it_is #untimed #clock #by_level
            type PerTask<X: #krate::__private::Blank> = [X; #count];
            type Stamps = [u64; #stamps];
        }
    }
}

/// Only for a table that the gate takes on some runtime.
fn by_level(proof: &Decided, krate: &TokenStream) -> Option<TokenStream> {
    let is_refused = proof.setup.refusals[..2].iter().all(Option::is_some);
    if proof.table.settings().scheduler != Scheduler::Edf || is_refused {
        return None;
    }
    let level = |task: usize| proof.analysis.priority(task);
    let mut tasks: Vec<usize> = (0..proof.table.tasks().len()).collect();
    tasks.sort_by_key(|&task| level(task));
    let rank = |(place, &task): (usize, &usize)| {
        let ends_a_level = tasks.get(place + 1).is_none_or(|&next| level(next) != level(task));
        format!("R {{ task: {task}, ends_a_level: {ends_a_level} }},")
    };
    let ranks = lexed(&tasks.iter().enumerate().map(rank).collect::<String>());
    Some(quote! {
        #[inline(always)]
        fn by_level() -> &'static [#krate::__private::Rank] {
            use #krate::__private::Rank as R;
            &[#ranks]
        }
    })
}

/// Without a `timer` no runtime takes the table, and only an app's `init` checks a clock.
fn clock_needs(written: &Written, proof: &Decided, krate: &TokenStream) -> Option<TokenStream> {
    let (needs, settings) = (&proof.setup.clock, proof.table.settings());
    if settings.timer_hz.is_none() && written.app.is_none() {
        return None;
    }
    let (is_exact, most_ticks, least_period) =
        (needs.is_exact, needs.most_ticks, needs.least_period);
    let states_the_handler = settings.timer_handler.is_some();
    let (tick, wake) =
        settings.timer_handler.map_or((0, 0), |handler| (handler.tick, handler.wake));
    let [masked, on_top] =
        [needs.masked.as_ref(), needs.at_the_top.as_ref().map(|(_, masking)| masking)].map(
            |masking| {
                let (length, error) = masking.map_or((0, String::new()), |masking| {
                    (masking.length, masking.error.text(None))
                });
                quote!((#length, #error))
            },
        );
    let top = needs.at_the_top.as_ref().map_or(0, |(top, _)| *top);
    let priority_bits = written.app.as_ref().map_or(quote!(0), |app| {
        let device = &app.device;
        quote!({
            #[cfg(target_arch = "arm")]
            const BITS: u8 = #device::NVIC_PRIO_BITS;
            #[cfg(not(target_arch = "arm"))]
            const BITS: u8 = 0;
            BITS
        })
    });
    Some(quote! {
        const CLOCK: #krate::__private::ClockNeeds = #krate::__private::ClockNeeds {
            is_exact: #is_exact,
            states_the_handler: #states_the_handler,
            tick: #tick,
            wake: #wake,
            most_ticks: #most_ticks,
            least_period: #least_period,
            masked: #masked,
            priority_bits: #priority_bits,
        }
        .at(#top, #on_top);
    })
}
