//! What a build for measuring has besides: a recorder, a description for `edf measure`, and a warning.

mod rtic;

use edf_core::Scheduler;
use edf_core::frontend::Decided;
use edf_core::frontend::code::Written;
use edf_core::frontend::source::unraw;
use proc_macro2::{Literal, TokenStream};
use quote::{quote, quote_spanned};

pub(crate) use self::rtic::{Probes, with_timed_sections};
use crate::description::{Origin, description};

/// Room for so many handlers that the table does not tell of, such as the clock's and the executors'.
const OTHER_HANDLERS: usize = 12;

pub(crate) fn recorder(
    written: &Written,
    decided: &Decided,
    origin: &Origin,
    krate: &TokenStream,
) -> TokenStream {
    let (table, app) = (&decided.table, written.app.as_ref());
    let probes = app.map(|app| Probes { app, table, krate });
    let tasks = table.tasks().len() + probes.as_ref().map_or(0, |probes| probes.untimed().count());
    let of_the_app = app.map_or(0, |app| {
        app.dispatchers.len() + app.tasks.iter().filter(|task| task.binds.is_some()).count()
    });
    let outside = table
        .interrupts()
        .iter()
        .filter(|row| app.is_none_or(|app| app.tasks.iter().all(|task| !task.is_named(&row.name))));
    let handlers = of_the_app + outside.count() + OTHER_HANDLERS;
    // A hold of an empty resource may be booked for others too.
    let holds: usize = app.iter().flat_map(|app| &app.tasks).map(|task| 2 * task.locks.len()).sum();
    let is_edf = table.settings().scheduler != Scheduler::FixedPriority;

    let description =
        description(written, decided, &probes.as_ref().map(described).unwrap_or_default(), origin);
    let (length, description) = (description.len(), Literal::byte_string(description.as_bytes()));
    let warn = quote_spanned!(origin.module.span()=> BUILT_FOR_MEASURING);
    quote! {
        #[unsafe(export_name = "__EDF_RECORDS")]
        static __EDF_RECORDS: [#krate::__private::Figure; #krate::__private::Figure::count(#tasks, #handlers, #holds)] =
            [const { #krate::__private::Figure::blank() }; #krate::__private::Figure::count(#tasks, #handlers, #holds)];
        #[unsafe(export_name = "__EDF_DESCRIPTION")]
        static __EDF_DESCRIPTION: [u8; #length] = *#description;
        static __EDF_RECORDER: #krate::__private::Recorder<#tasks, #handlers> =
            #krate::__private::Recorder::new(&__EDF_RECORDS, &__EDF_DESCRIPTION, #is_edf, ::core::cfg!(debug_assertions));

        // It stays a warning where warnings are denied.
        #[warn(warnings, deprecated)]
        const _: () = {
            #[deprecated = "this firmware is built for `edf measure`, so NO DEADLINE IS PROVED: do not ship it"]
            const BUILT_FOR_MEASURING: () = ();
            #warn
        };
    }
}

/// Fails a build with debug assertions, if figures were measured without. `cargo check` still passes,
/// since it never asks for the code of the function.
pub(crate) fn same_profile(written: &Written) -> Option<TokenStream> {
    let message = written.refusal_of_debug_assertions()?;
    Some(quote! {
        #[cfg(all(debug_assertions, target_os = "none"))]
        const _: () = {
            fn measured_in_another_profile<T>() {
                const { ::core::panic!("{}", #message) }
            }
            #[used]
            static USE: fn() = measured_in_another_profile::<()>;
        };
    })
}

/// What the description says of an RTIC app.
fn described(probes: &Probes) -> Vec<[String; 3]> {
    let mut all = Vec::new();
    let mut add =
        |kind: &str, name: &str, detail: &str| all.push([kind, name, detail].map(str::to_owned));
    probes.untimed().for_each(|task| add("untimed", &unraw(&task.name), ""));
    probes.guessed().for_each(|task| add("guessed", &unraw(&task.name), ""));
    probes.resources().iter().for_each(|resource| add("resource", &unraw(resource), ""));
    probes.app.dispatchers.iter().for_each(|symbol| add("dispatcher", &unraw(symbol), ""));
    for task in &probes.app.tasks {
        let name = unraw(&task.name);
        task.binds.iter().for_each(|symbol| add("hardware", &name, &unraw(symbol)));
        task.locks.iter().for_each(|resource| add("lock", &name, &unraw(resource)));
        if task.is_idle() {
            add("idle", &name, "");
        } else if task.is_foreign() && task.is_software() {
            add("foreign", &name, "");
        }
    }
    all
}
