//! Rows where the reader does not look for them: in an inner module or a function, in another
//! macro, under a misspelt type. The proof would leave them out.

use proc_macro2::{Delimiter, Span, TokenTree};

use super::item::Item;
use super::tokens::{is_punct, is_word};
use crate::input::diagnostic::{Diagnostic, Errors};

/// Reports the first sign of a row in an item that passes through.
pub(super) fn refuse(item: &Item, errors: &mut Errors) {
    let mut pending = vec![item.clone().into_tokens().collect::<Vec<_>>()];
    while let Some(tokens) = pending.pop() {
        if let Some(span) = sign_of_a_row(&tokens) {
            let error = Diagnostic::at(span, "this looks like a row, but is no part of the table").with_line(
                "a row stands directly in the module, as `const NAME: Task = Task { … };` or as `#[timing(…)]` on a function",
            );
            return errors.push(error);
        }
        // The body after `#[edf_feasible]` is a table of its own.
        let mut is_table = false;
        for token in tokens {
            let TokenTree::Group(group) = token else { continue };
            let inside: Vec<TokenTree> = group.stream().into_iter().collect();
            if group.delimiter() == Delimiter::Bracket
                && inside.iter().any(|token| is_word(token, "edf_feasible"))
            {
                is_table = true;
            } else if !(group.delimiter() == Delimiter::Brace && std::mem::take(&mut is_table)) {
                pending.push(inside);
            }
        }
    }
}

/// `#[timing(…)]`, or `wcet` with a figure such as `120us`, which plain Rust cannot have.
fn sign_of_a_row(tokens: &[TokenTree]) -> Option<Span> {
    let is_timing = |token: TokenTree| is_word(&token, "timing");
    tokens.windows(3).find_map(|window| match window {
        [pound, TokenTree::Group(attribute), _] if is_punct(pound, '#') => {
            attribute.stream().into_iter().next().is_some_and(is_timing).then(|| attribute.span())
        }
        [key, mark, TokenTree::Literal(figure)]
            if is_word(key, "wcet") && (is_punct(mark, ':') || is_punct(mark, '=')) =>
        {
            figure.to_string().ends_with('s').then(|| key.span())
        }
        _ => None,
    })
}
