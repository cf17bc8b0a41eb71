//! The generated items: a constant for each row and named duration, `TASKS` and `ANALYSIS`.

use std::collections::HashSet;

use edf_core::Scheduler;
use edf_core::frontend::Decided;
use edf_core::frontend::code::Written;
use edf_core::frontend::source::RowKind;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::names::{constant, generated};
use crate::values::{self, Value, lexed};
use crate::{rtic, rustdoc, table_type};

/// The compiler's time for imports grows with the square of their number.
const MOST_IMPORTS: usize = 500;

pub(crate) struct Descriptors<'a> {
    pub written: &'a Written,
    /// The path of the `edf-feasible` crate.
    pub krate: &'a TokenStream,
}

impl Descriptors<'_> {
    /// The items of a feasible table.
    pub(crate) fn proved(&self, decided: &Decided) -> TokenStream {
        let (raw, table, krate) = (&self.written.raw, &decided.table, self.krate);
        let scheduler = self.marker(table.settings().scheduler);
        let mut items: Vec<TokenStream> = Vec::new();
        let mut define = |name: &Ident, attributes: &TokenStream, kind: &TokenStream, value| {
            let Value { expression, doc } = value;
            let head = lexed(&format!("#[doc = \"{doc}\"] pub const"));
            items.push(quote!(#attributes #head #name #kind #expression;));
        };

        let (kind, plain) =
            (quote!(: #krate::Task<#scheduler> =), quote!(#krate::__private::plain));
        let mut names = Vec::new();
        for (index, row) in raw.rows_of(RowKind::Task).enumerate() {
            let Some(name) = constant(row) else { continue };
            define(
                &name,
                &row.attributes,
                &kind,
                values::task(self.written, decided, index, &plain, krate),
            );
            names.push(name);
        }
        for (row, interrupt) in raw.rows_of(RowKind::Interrupt).zip(table.interrupts()) {
            let Some(name) = constant(row) else { continue };
            let (own, value) =
                (&row.attributes, values::interrupt(self.written, table, interrupt, krate));
            define(&name, &quote!(#own #[allow(dead_code)]), &quote!(: #krate::Interrupt =), value);
        }
        for (constant, nanos) in raw.constants.iter().zip(&decided.durations) {
            let (Some(own), nanos) = (&constant.duration_attributes, nanos.unwrap_or(0)) else {
                continue;
            };
            let value = values::duration(nanos);
            let kind = quote!(: ::core::time::Duration =);
            define(&constant.name, &quote!(#own #[allow(dead_code)]), &kind, value);
        }

        let analysis = values::analysis(self.written, decided, krate);
        items.push(self.whole_table(&scheduler, &quote!([#(#names),*]), &analysis, Some(decided)));
        items.into_iter().collect()
    }

    /// For a table that failed, items of the right names and types, so that no other errors follow.
    /// Their value, `failed`, is the first error, so a constant that reads them stays quiet too.
    ///
    /// Most are only imports of one constant of their type, which leaves the compiler little to do.
    pub(crate) fn stubs(&self, scheduler: Scheduler, failed: &TokenStream) -> TokenStream {
        let (Written { raw, names, .. }, krate) = (self.written, self.krate);
        let scheduler = self.marker(scheduler);
        let rows = |kind| raw.rows_of(kind).filter_map(|row| row.constant.clone()).collect();
        let durations = raw.constants.iter().filter(|it| it.duration_attributes.is_some());
        let kinds: [(_, _, Vec<String>); 3] = [
            ("TASK", quote!(#krate::Task<#scheduler>), rows(RowKind::Task)),
            ("INTERRUPT", quote!(#krate::Interrupt), rows(RowKind::Interrupt)),
            (
                "TIME",
                quote!(::core::time::Duration),
                durations.map(|it| it.name.to_string()).collect(),
            ),
        ];
        // Two items may have one name here; the first keeps it.
        let mut taken = HashSet::from([names.tasks.clone(), names.analysis.clone()]);
        let mut items = TokenStream::new();
        for (stub, kind, mut names) in kinds {
            names.retain(|name| name != "_" && taken.insert(name.clone()));
            let stub = format!("__EDF_FEASIBLE_{stub}");
            let (named, others) = names.split_at(names.len().min(MOST_IMPORTS));
            // A name may be a keyword in this crate's edition.
            let alias = |name: &String| format!("{stub} as r#{},", name.trim_start_matches("r#"));
            let aliases: String = named.iter().map(alias).collect();
            let (stub, aliases) = (generated(&stub), lexed(&aliases));
            let others = others.iter().map(|name| generated(name));
            items.extend(quote! {
                #[doc(hidden)]
                pub const #stub: #kind = #failed;
                pub use self::{#aliases};
                #(#[doc(hidden)] pub const #others: #kind = #stub;)*
            });
        }
        items.extend(self.whole_table(&scheduler, failed, failed, None));
        items
    }

    fn marker(&self, scheduler: Scheduler) -> TokenStream {
        let krate = self.krate;
        match scheduler {
            Scheduler::EdfCooperative => quote!(#krate::EdfCooperative),
            Scheduler::FixedPriority => quote!(#krate::FixedPriority),
            _ => quote!(#krate::Edf),
        }
    }

    /// All items but the rows' own. `tasks` and `analysis` are the values of those two.
    fn whole_table(
        &self,
        scheduler: &TokenStream,
        tasks: &TokenStream,
        analysis: &TokenStream,
        proof: Option<&Decided>,
    ) -> TokenStream {
        let (written, krate) = (self.written, self.krate);
        let count = written.raw.rows_of(RowKind::Task).filter(|row| row.constant.is_some()).count();
        let table_type = table_type::items(written, proof, scheduler, count, krate);
        let aliases = self.aliases();
        let app = written.app.as_ref().map(|app| rtic::items(app, written, proof, krate));
        // Before version 2.3, RTIC takes no docs on its module.
        let timing = proof
            .filter(|_| app.is_some())
            .map(|proof| rustdoc::timing_table(written, proof))
            .into_iter();
        let (tasks_name, analysis_name) =
            (generated(&written.names.tasks), generated(&written.names.analysis));
        quote! {
            #table_type #aliases #app

            /// The tasks, in the order declared.
            #[allow(dead_code, deprecated)]
            pub static #tasks_name: [#krate::Task<#scheduler>; #count] = #tasks;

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
}
