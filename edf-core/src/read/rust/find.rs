//! Finds the tables in a whole Rust file, as the compiler would hand them to the macro.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};

use super::attribute::{Cfg, expand};
use super::item::{self, is_word};
use super::rtic::{App, wrong_order};
use crate::diagnostic::Diagnostic;
use crate::limits::{MAX_RUST_NESTING, MAX_RUST_TOKENS, MAX_TABLES};

/// The arguments and the item of each `#[edf_feasible]` in `source`, in order.
pub fn find_tables(
    source: &str,
    cfg: &mut dyn Cfg,
) -> Result<Vec<(TokenStream, TokenStream)>, Diagnostic> {
    let over = |what: &str, limit: usize| {
        Diagnostic::at(
            Span::call_site(),
            format!("the file has more than the limit of {limit} {what}"),
        )
    };
    let marks = source.bytes().filter(|&byte| byte.is_ascii_punctuation() && byte != b'_').count();
    if marks
        + source
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .filter(|word| !word.is_empty())
            .count()
        > MAX_RUST_TOKENS
    {
        return Err(over("words and punctuation marks", MAX_RUST_TOKENS));
    }
    let tokens: TokenStream = source.parse().map_err(|error: proc_macro2::LexError| {
        Diagnostic::at(error.span(), "not valid Rust: a bracket, a quote or a comment is not closed, or a character is out of place")
    })?;
    check_nesting(&tokens)?;
    let mut tables = Vec::new();
    search(tokens, cfg, &mut tables)?;
    if tables.len() > MAX_TABLES { Err(over("tables", MAX_TABLES)) } else { Ok(tables) }
}

/// Bounds every recursion over the file's tokens.
fn check_nesting(tokens: &TokenStream) -> Result<(), Diagnostic> {
    let mut open = vec![tokens.clone().into_iter()];
    while let Some(innermost) = open.last_mut() {
        match innermost.next() {
            Some(TokenTree::Group(group)) if open.len() > MAX_RUST_NESTING => {
                return Err(Diagnostic::at(
                    group.span_open(),
                    format!("brackets are nested deeper than the limit of {MAX_RUST_NESTING}"),
                ));
            }
            Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
            Some(_) => {}
            None => drop(open.pop()),
        }
    }
    Ok(())
}

fn search(
    tokens: TokenStream,
    cfg: &mut dyn Cfg,
    tables: &mut Vec<(TokenStream, TokenStream)>,
) -> Result<(), Diagnostic> {
    for mut item in item::split(tokens).1 {
        if item.attributes.iter().any(|attribute| attribute.may_be("edf_feasible")) {
            item.attributes = expand(&item.attributes, cfg, 0);
            if let Some(ours) =
                item.attributes.iter().position(|attribute| attribute.name == "edf_feasible")
            {
                if let Some(app) = App::find(&item.attributes[..ours]) {
                    return Err(wrong_order(app.span));
                }
                let arguments = item.attributes.remove(ours).arguments();
                tables.push((arguments, item.clone().into_tokens().collect()));
            }
        }
        // A table in a macro's definition has no figures yet.
        if item.tokens.first().is_some_and(|first| is_word(first, "macro_rules")) {
            continue;
        }
        for token in item.tokens {
            if let TokenTree::Group(body) = token
                && body.delimiter() == Delimiter::Brace
            {
                search(body.stream(), cfg, tables)?;
            }
        }
    }
    Ok(())
}
