//! `#[cfg]` on rows, which reaches a macro unevaluated.
//!
//! The compiler does evaluate `cfg_attr` on the module itself before it calls a macro. So where
//! rows have conditions, the first expansion only asks: it puts out the same call again, with a
//! `cfg_attr` for each condition that leaves the answer as a marker. The second reads the markers.

use std::collections::BTreeMap;

use edf_core::frontend::source::Cfg;
use proc_macro2::{TokenStream, TokenTree};
use quote::quote;

const MARKER: &str = "__edf_feasible_cfg";

#[derive(Default)]
pub(crate) struct Conditions {
    /// Whether this is the second expansion.
    asked: bool,
    answers: BTreeMap<String, bool>,
    open: BTreeMap<String, TokenStream>,
}

impl Conditions {
    /// Takes the markers off the front of `item`.
    pub(crate) fn take_from(item: TokenStream) -> (Self, TokenStream) {
        let mut conditions = Self::default();
        let tokens: Vec<TokenTree> = item.into_iter().collect();
        let mut rest = &tokens[..];
        while let [TokenTree::Punct(_), TokenTree::Group(attribute), after @ ..] = rest {
            match &attribute.stream().into_iter().collect::<Vec<_>>()[..] {
                [TokenTree::Ident(name)] if name == MARKER => conditions.asked = true,
                [TokenTree::Ident(name), TokenTree::Group(marker)] if name == MARKER => {
                    let mut marker = marker.stream().into_iter();
                    let holds = marker.next().is_some_and(|answer| answer.to_string() == "true");
                    conditions.answers.insert(key(marker.skip(1).collect()), holds);
                }
                _ => break,
            }
            rest = after;
        }
        (conditions, rest.iter().cloned().collect())
    }

    /// Each condition, without its spaces, and whether it holds.
    pub(crate) fn answers(&self) -> impl Iterator<Item = (String, bool)> {
        self.answers
            .iter()
            .map(|(condition, &holds)| (condition.split_whitespace().collect(), holds))
    }

    /// The expansion that gets the open conditions answered, if there are any.
    pub(crate) fn ask_the_compiler(
        &self,
        krate: &TokenStream,
        arguments: &TokenStream,
        item: &TokenStream,
    ) -> Option<TokenStream> {
        let first = self.open.values().next()?;
        if self.asked {
            let message = format!("the compiler could not evaluate the condition `{first}`");
            return Some(quote!(::core::compile_error!(#message);));
        }
        let marker = quote::format_ident!("{MARKER}");
        let conditions = self.open.values();
        Some(quote! {
            #[#krate::edf_feasible(#arguments)]
            #[#marker]
            #(
                #[cfg_attr(all(#conditions), #marker(true, #conditions))]
                #[cfg_attr(not(#conditions), #marker(false, #conditions))]
            )*
            #item
        })
    }
}

impl Cfg for Conditions {
    /// An open condition counts as true, so that the reader goes on to those nested in it.
    fn holds(&mut self, condition: TokenStream) -> bool {
        let key = key(condition.clone());
        self.answers.get(&key).copied().unwrap_or_else(|| {
            self.open.insert(key, condition);
            true
        })
    }

    fn is_settled(&self) -> bool {
        self.open.is_empty()
    }
}

/// A condition's text, apart from how it was spaced.
fn key(condition: TokenStream) -> String {
    let text = |token| match token {
        TokenTree::Group(group) => format!("({})", key(group.stream())),
        token => format!("{token} "),
    };
    condition.into_iter().map(text).collect()
}
