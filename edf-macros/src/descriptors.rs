//! The generated items: a constant for each row and named duration, `TASKS` and `ANALYSIS`.

use std::collections::HashSet;

use edf_core::frontend::Decided;
use edf_core::frontend::code::{Written, backlog};
use edf_core::frontend::source::RowKind;
use edf_core::frontend::text::test_name;
use edf_core::{Analysis, Arrivals, Interrupt, Release, Scheduler, Table};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use crate::names::{constant, generated};
use crate::{rtic, rustdoc, table_type};

pub(crate) struct Descriptors<'a> {
    pub written: &'a Written,
    /// The path of the `edf-feasible` crate.
    pub krate: &'a TokenStream,
}

/// A constant's value, and what its docs say after the user's.
struct Value {
    expression: TokenStream,
    doc: String,
}

impl Descriptors<'_> {
    /// The items of a feasible table.
    pub(crate) fn proved(&self, decided: &Decided) -> TokenStream {
        let (table, analysis, krate) = (&decided.table, &decided.analysis, self.krate);
        let tasks = (0..table.tasks().len()).map(|index| self.task(table, analysis, index));
        let interrupts = table.interrupts().iter().map(|interrupt| {
            let Interrupt { name, wcet, arrivals, .. } = interrupt;
            let figures = Fields::new(*arrivals).figures(name, *wcet, arrivals.period, krate);
            Value {
                expression: quote!(#krate::__private::interrupt(#figures)),
                doc: rustdoc::interrupt(interrupt),
            }
        });
        let durations = decided.durations.iter().map(|nanos| {
            let nanos = nanos.unwrap_or(0);
            Value {
                expression: quote!(::core::time::Duration::from_nanos(#nanos)),
                doc: rustdoc::duration(nanos),
            }
        });
        self.items(
            table.settings().scheduler,
            tasks,
            interrupts,
            durations,
            &self.analysis(table, analysis),
            Some(decided),
        )
    }

    /// For a table that failed, items of the right names and types, so that no other errors follow.
    /// Their value, `failed`, is the first error, so a constant that reads them stays quiet too.
    pub(crate) fn stubs(&self, scheduler: Scheduler, failed: &TokenStream) -> TokenStream {
        let stubs = || {
            std::iter::repeat_with(|| Value {
                expression: failed.clone(),
                doc: "A stub.".to_owned(),
            })
        };
        self.items(scheduler, stubs(), stubs(), stubs(), failed, None)
    }

    fn items(
        &self,
        scheduler: Scheduler,
        tasks: impl Iterator<Item = Value>,
        interrupts: impl Iterator<Item = Value>,
        durations: impl Iterator<Item = Value>,
        analysis: &TokenStream,
        proof: Option<&Decided>,
    ) -> TokenStream {
        let (raw, krate) = (&self.written.raw, self.krate);
        let scheduler = match scheduler {
            Scheduler::EdfCooperative => quote!(#krate::EdfCooperative),
            Scheduler::FixedPriority => quote!(#krate::FixedPriority),
            _ => quote!(#krate::Edf),
        };
        let (task_type, interrupt_type) =
            (quote!(#krate::Task<#scheduler>), quote!(#krate::Interrupt));

        // In a table with errors, two items may have one name; the first keeps it.
        let reserved = [&self.written.names.tasks, &self.written.names.analysis];
        let mut taken: HashSet<String> = reserved.map(String::clone).into();
        let mut items = Vec::new();
        let mut define = |name: &Ident,
                          attributes: &TokenStream,
                          kind: &TokenStream,
                          Value { expression, doc }| {
            if taken.insert(name.to_string()) {
                items.push(quote!(#attributes #[doc = #doc] pub const #name: #kind = #expression;));
            }
        };
        let mut names = Vec::new();
        for (row, value) in raw.rows_of(RowKind::Task).zip(tasks) {
            if let Some(name) = constant(row) {
                define(&name, &row.attributes, &task_type, value);
                // A row that is named `TASKS` has been reported, and must not end up in itself.
                names.push(if reserved.iter().any(|word| name == word) {
                    analysis.clone()
                } else {
                    quote!(#name)
                });
            }
        }
        for (row, value) in raw.rows_of(RowKind::Interrupt).zip(interrupts) {
            if let Some(name) = constant(row) {
                define(&name, &row.attributes, &interrupt_type, value);
            }
        }
        for (constant, value) in raw.constants.iter().zip(durations) {
            if let Some(attributes) = &constant.duration_attributes {
                define(&constant.name, attributes, &quote!(::core::time::Duration), value);
            }
        }

        let count = names.len();
        items.push(table_type::items(self.written, proof, &scheduler, count, krate));
        items.extend(self.aliases());
        let setup = proof.and_then(|proof| proof.setup.app.as_ref());
        items.extend(
            self.written.app.iter().map(|app| rtic::items(app, self.written, setup, krate)),
        );
        // Before version 2.3, RTIC takes no docs on its module.
        let timing =
            proof.filter(|_| self.written.app.is_some()).map(rustdoc::timing_table).into_iter();
        let [tasks_name, analysis_name] = reserved.map(|name| generated(name));
        quote! {
            #(#items)*

            /// The tasks, in the order declared.
            #[allow(dead_code, deprecated)]
            pub static #tasks_name: [#task_type; #count] = [#(#names),*];

            /// What was proved of this table.
            #(#[doc = #timing])*
            #[allow(dead_code)]
            pub const #analysis_name: #krate::Analysis<#scheduler> = #analysis;
        }
    }

    /// The usual names of descriptors that gave way to an import. They come in through a `*`, so
    /// they are still there if the import is only a type.
    fn aliases(&self) -> Option<TokenStream> {
        let alias = |row| {
            let (name, alias) = (constant(row)?, generated(row.alias.as_ref()?));
            Some(quote!(pub use super::#name as #alias;))
        };
        let aliases: Vec<TokenStream> = self.written.raw.rows.iter().filter_map(alias).collect();
        (!aliases.is_empty()).then(|| {
            quote! {
                #[allow(unreachable_pub)]
                mod __edf_feasible_aliases { #(#aliases)* }
                #[allow(unreachable_pub, hidden_glob_reexports)]
                pub use self::__edf_feasible_aliases::*;
            }
        })
    }

    fn task(&self, table: &Table, analysis: &Analysis, index: usize) -> Value {
        let (task, krate) = (&table.tasks()[index], self.krate);
        let mut fields = Fields::new(task.arrivals);
        fields.number("offset", task.offset);
        fields.number("non_preemptive", table.non_preemptive(task));
        fields.number("suspend_count", task.suspends.count.into());
        fields.number("suspend_total", task.suspends.total);
        fields.number("priority", analysis.priority(index).unwrap_or(0).into());
        fields.number("response", analysis.response(index).unwrap_or(0));
        if let Some(release) = task.release {
            let release = if release == Release::Timer { quote!(Timer) } else { quote!(Event) };
            fields.0.extend(quote!(release: #krate::__private::Release::#release,));
        }
        if task.once {
            fields.0.extend(quote!(once: true,));
        }
        if let stamps @ 3.. = backlog(task) {
            fields.number("backlog", stamps as u64);
        }
        if !task.uses.is_empty() {
            let resources = task.uses.iter().map(|hold| &table.resources()[hold.resource]);
            let lengths = task.uses.iter().map(|hold| task.hold_length(hold));
            fields.0.extend(quote!(uses: &[#(#krate::__private::hold(#resources, #lengths)),*],));
        }
        let (name, wcet, deadline, period) =
            (&task.name, task.wcet, task.deadline(), task.arrivals.period);
        let expression = if fields.0.is_empty() {
            quote!(#krate::__private::plain(#name, #index, #wcet, #deadline, #period))
        } else {
            fields.number("index", index as u64);
            fields.number("deadline", deadline);
            let figures = fields.figures(name, wcet, period, krate);
            quote!(#krate::__private::task(#figures))
        };
        Value { expression, doc: rustdoc::task(task) }
    }

    fn analysis(&self, table: &Table, analysis: &Analysis) -> TokenStream {
        let (settings, krate) = (table.settings(), self.krate);
        let option = |value: Option<u64>| match value {
            Some(value) => quote!(::core::option::Option::Some(#value)),
            None => quote!(::core::option::Option::None),
        };
        let test = test_name(table);
        let utilization_ppm = (analysis.utilization * 1e6).round() as u32;
        let (iterations, context_switch, headroom_ppm) =
            (analysis.iterations, settings.context_switch, settings.headroom_ppm);
        let (clock_hz, timer_hz, background) =
            (option(settings.clock_hz), option(settings.timer_hz), option(settings.background));
        quote!(#krate::__private::analysis(#krate::__private::TableFigures {
            test: #test,
            utilization_ppm: #utilization_ppm,
            iterations: #iterations,
            clock_hz: #clock_hz,
            timer_hz: #timer_hz,
            context_switch: #context_switch,
            background: #background,
            headroom_ppm: #headroom_ppm,
        }))
    }
}

/// The fields of a `Figures`, leaving out those that have their default.
struct Fields(TokenStream);

impl Fields {
    fn new(arrivals: Arrivals) -> Self {
        let mut fields = Self(TokenStream::new());
        fields.number("jitter", arrivals.jitter);
        if arrivals.count > 1 {
            fields.number("burst_count", arrivals.count);
        }
        fields.number("burst_gap", arrivals.gap);
        fields
    }

    fn number(&mut self, field: &str, value: u64) {
        if value != 0 {
            let (field, value) = (format_ident!("{field}"), Literal::u64_unsuffixed(value));
            self.0.extend(quote!(#field: #value,));
        }
    }

    fn figures(self, name: &str, wcet: u64, period: u64, krate: &TokenStream) -> TokenStream {
        let (others, figures) = (self.0, quote!(#krate::__private::Figures));
        quote!(#figures { name: #name, wcet: #wcet, period: #period, #others ..#figures::DEFAULT })
    }
}
