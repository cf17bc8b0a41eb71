//! Shows the recorder an RTIC app's polls, jobs, locks and critical sections. It sees handlers, and so
//! hardware tasks, by itself.

use edf_core::Table;
use edf_core::frontend::code::{App, AppSetup, AppTask, JobStarts};
use edf_core::frontend::source::unraw;
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};

use crate::edits;

pub(crate) struct Probes<'a> {
    pub app: &'a App,
    pub table: &'a Table,
    pub krate: &'a TokenStream,
}

impl Probes<'_> {
    /// The async tasks without timing. The recorder has them after the table's.
    pub(crate) fn untimed(&self) -> impl Iterator<Item = &AppTask> {
        self.app.tasks.iter().filter(|task| task.is_software() && self.row(task).is_none())
    }

    fn row(&self, task: &AppTask) -> Option<usize> {
        self.table.tasks().iter().position(|row| task.is_named(&row.name))
    }

    /// The tasks of which it is not sure where their jobs start.
    pub(crate) fn guessed(&self) -> impl Iterator<Item = &AppTask> {
        self.app.tasks.iter().filter(|task| task.is_software() && task.gated.is_none()).filter(
            |task| {
                let row = self.row(task).map(|row| &self.table.tasks()[row]);
                row.is_some_and(|row| matches!(task.job_starts(row), JobStarts::Guessed(_)))
            },
        )
    }

    pub(crate) fn resources(&self) -> Vec<&Ident> {
        let mut all: Vec<&Ident> = self.app.tasks.iter().flat_map(|task| &task.locks).collect();
        all.sort();
        all.dedup();
        all
    }

    /// Starts the recorder at the end of `init`, unless one of our runtimes will with a clock that
    /// does not show here.
    pub(crate) fn begin(&self, setup: &AppSetup) -> Option<TokenStream> {
        let krate = self.krate;
        let wall = match &setup.first_clock {
            Some(clock) => quote!(Some(#krate::__private::Wall::of::<#clock>())),
            None if self.app.has_a_runtime() => return None,
            None => quote!(None),
        };
        Some(
            quote!(#krate::__private::Record::begin(&__EDF_RECORDER, ::core::option::Option::#wall, ::core::option::Option::None);),
        )
    }

    /// `task`, with its body marked.
    pub(crate) fn task(&self, task: &AppTask) -> AppTask {
        let (mut probed, krate) = (task.clone(), self.krate);
        let Some(TokenTree::Group(body)) = probed.tokens.last_mut() else { return probed };
        let mut statements = with_timed_sections(body.stream(), krate);
        // The gate shows its tasks itself.
        if task.is_software() && task.gated.is_none() {
            let (index, starts) = match self.row(task) {
                Some(row) => (row, task.job_starts(&self.table.tasks()[row])),
                None => (
                    self.table.tasks().len()
                        + self.untimed().take_while(|other| other.name != task.name).count(),
                    JobStarts::At(Vec::new()),
                ),
            };
            let is_one_job = starts == JobStarts::WhenSpawned;
            let (chosen, method) = match starts {
                JobStarts::WhenSpawned => (Vec::new(), quote!()),
                JobStarts::At(chosen) => (chosen, quote!(__edf_next_job)),
                JobStarts::Guessed(one) => (vec![one], quote!(__edf_next_job_on_waking)),
            };
            statements =
                edits::awaits(statements, &chosen, &mut 0, &quote!(#method(&__EDF_RECORDER)));
            let inner = edits::block(body, statements);
            statements = quote! {
                #[allow(unused_imports)]
                use #krate::__private::rtic::NextJob as _;
                #krate::__private::rtic::task(&__EDF_RECORDER, #index, #is_one_job, ::core::pin::pin!(async #inner)).await
            };
        }
        *body = edits::block(body, statements);
        probed
    }

    /// RTIC's locks call `rtic::export::lock`, by a path that this module takes over within the app.
    /// So every lock is timed, wherever it is taken.
    ///
    /// That function's third parameter is a `u8` where RTIC locks by BASEPRI, and otherwise an array of
    /// the type `Mask`, which exists only then. Of the two `How`s, only the right one is ever called.
    pub(crate) fn locks(&self) -> TokenStream {
        let statics: Vec<Ident> = self
            .resources()
            .into_iter()
            .map(|name| format_ident!("__rtic_internal_shared_resource_{}", unraw(name)))
            .collect();
        if statics.is_empty() {
            return TokenStream::new();
        }
        let krate = self.krate;
        quote! {
            use #krate::__private::rtic as __edf_rtic;
            #[allow(warnings, clippy::all, clippy::pedantic)]
            mod rtic {
                pub use ::rtic::*;
                pub mod export {
                    pub use ::rtic::export::*;
                    #[inline(always)]
                    pub unsafe fn lock<T, R>(at: *mut T, ceiling: u8, how: impl super::How, f: impl FnOnce(&mut T) -> R) -> R {
                        use super::super as app;
                        let all = [#(app::#statics.get().cast::<()>()),*];
                        let timed = |value: &mut T| app::__edf_rtic::hold(&app::__EDF_RECORDER, all, at.cast_const().cast(), || f(value));
                        unsafe { how.lock(at, ceiling, timed) }
                    }
                }
                pub trait How {
                    unsafe fn lock<T, R>(self, at: *mut T, ceiling: u8, f: impl FnOnce(&mut T) -> R) -> R;
                }
                pub struct Mask<const M: usize>;
                const _: () = {
                    use super::__edf_rtic::{Between, Pick};
                    use ::rtic::export::*;
                    const BY_BASEPRI: bool = ::core::mem::size_of::<Mask<1>>() == 0;
                    #[inline(always)]
                    unsafe fn real<T, R, H, const M: usize>(at: *mut T, ceiling: u8, how: H, f: impl FnOnce(&mut T) -> R) -> R {
                        unsafe {
                            let how: <Pick<BY_BASEPRI> as Between<u8, &[Mask<M>; 3]>>::Picked = ::core::mem::transmute_copy(&how);
                            ::rtic::export::lock(at, ceiling, how, f)
                        }
                    }
                    impl How for u8 {
                        #[inline(always)]
                        unsafe fn lock<T, R>(self, at: *mut T, ceiling: u8, f: impl FnOnce(&mut T) -> R) -> R {
                            unsafe { real::<T, R, Self, 1>(at, ceiling, self, f) }
                        }
                    }
                    impl<const M: usize> How for &[Mask<M>; 3] {
                        #[inline(always)]
                        unsafe fn lock<T, R>(self, at: *mut T, ceiling: u8, f: impl FnOnce(&mut T) -> R) -> R {
                            unsafe { real::<T, R, Self, M>(at, ceiling, self, f) }
                        }
                    }
                };
            }
        }
    }
}

/// `code`, with each critical section in it timed.
pub(crate) fn with_timed_sections(code: TokenStream, krate: &TokenStream) -> TokenStream {
    let guard = Ident::new("_masked", Span::mixed_site());
    edits::critical_sections(code, &quote!(let #guard = #krate::__private::rtic::Masked::begin();))
}
