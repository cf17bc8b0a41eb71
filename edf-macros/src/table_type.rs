//! `TaskTable`, the table as a type, from which the runtimes take their size and their refusals.

use edf_core::Table;
use edf_core::frontend::code::{Executor, backlog, refusal};
use proc_macro2::TokenStream;
use quote::quote;

/// `table` is `None` if it failed. `scheduler` is the marker type, and `tasks` the length of `TASKS`.
pub(crate) fn items(
    table: Option<&Table>,
    scheduler: &TokenStream,
    tasks: usize,
    krate: &TokenStream,
) -> TokenStream {
    let stamps: usize = table.map_or(0, |table| table.tasks().iter().map(backlog).sum());
    let [elsewhere, on_embassy] = [Executor::Rtic, Executor::Embassy].map(|executor| {
        match table.and_then(|table| refusal(table, executor)).map(|why| why.to_string()) {
            Some(text) => quote!(::core::option::Option::Some(#text)),
            None => quote!(::core::option::Option::None),
        }
    });
    quote! {
        /// This table as a type, for the gate, the monitor and the other runtimes.
        #[allow(dead_code)]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug)]
        pub enum TaskTable {}

        impl #krate::Table for TaskTable {
            type Scheduler = #scheduler;
            const ANALYSIS: #krate::Analysis<#scheduler> = ANALYSIS;
            const TASKS: &'static [#krate::Task<#scheduler>] = &TASKS;
            const REFUSAL: ::core::option::Option<&'static str> = #elsewhere;
            const REFUSAL_ON_EMBASSY: ::core::option::Option<&'static str> = #on_embassy;
            type PerTask<X: #krate::__private::Blank> = [X; #tasks];
            type Stamps = [u64; #stamps];
        }
    }
}
