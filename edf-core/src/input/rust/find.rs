//! Finds the tables in a whole Rust file, as the compiler would hand them to the macro.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};

use super::attribute::{Attribute, Cfg, configure, expand};
use super::item::{self, Item};
use super::tokens::is_word;
use crate::input::diagnostic::Diagnostic;
use crate::input::limits::{MAX_RUST_NESTING, MAX_RUST_TOKENS, MAX_TABLES};

/// One `#[edf_feasible(arguments)] item`.
#[derive(Clone, Debug)]
pub struct Call {
    /// What stands in the attribute's parentheses.
    pub arguments: TokenStream,
    /// What stands under it.
    pub item: TokenStream,
    /// The attributes above it, which the compiler expands before it calls the macro.
    pub above: Vec<Attribute>,
}

impl Call {
    /// The name of the module, if the item is one.
    #[must_use]
    pub fn name(&self) -> Option<String> {
        let tokens: Vec<TokenTree> = self.item.clone().into_iter().collect();
        let [.., keyword, name, _body] = &tokens[..] else { return None };
        is_word(keyword, "mod").then(|| name.to_string())
    }
}

/// The tokens of a whole file, within the limits.
pub(crate) fn tokens_of(source: &str) -> Result<TokenStream, Diagnostic> {
    let marks = source.bytes().filter(|&byte| byte.is_ascii_punctuation() && byte != b'_');
    let words = source.split(|c: char| !c.is_alphanumeric() && c != '_');
    if marks.count() + words.filter(|word| !word.is_empty()).count() > MAX_RUST_TOKENS {
        return Err(over("words and punctuation marks", MAX_RUST_TOKENS));
    }
    let tokens: TokenStream = source.parse().map_err(|error: proc_macro2::LexError| {
        Diagnostic::at(error.span(), "not valid Rust: a bracket, a quote or a comment is not closed, or a character is out of place")
    })?;
    check_nesting(&tokens)?;
    Ok(tokens)
}

fn over(what: &str, limit: usize) -> Diagnostic {
    Diagnostic::at(Span::call_site(), format!("the file has more than the limit of {limit} {what}"))
}

/// Each call of the macro in `source`, in order.
pub fn find_tables(source: &str, cfg: &mut dyn Cfg) -> Result<Vec<Call>, Diagnostic> {
    let tokens = tokens_of(source)?;
    let mut names = vec!["edf_feasible".to_owned()];
    add_imported_names(tokens.clone(), &mut names);
    let mut finder = Finder { cfg, names, tables: Vec::new() };
    finder.search(tokens);
    if finder.tables.len() > MAX_TABLES {
        Err(over("tables", MAX_TABLES))
    } else {
        Ok(finder.tables)
    }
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

/// The other names that `use … edf_feasible as name` gives the macro.
fn add_imported_names(tokens: TokenStream, names: &mut Vec<String>) {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    for window in tokens.windows(3) {
        if is_word(&window[0], "edf_feasible") && is_word(&window[1], "as") && names.len() < 16 {
            names.push(window[2].to_string());
        }
    }
    for token in tokens {
        if let TokenTree::Group(group) = token {
            add_imported_names(group.stream(), names);
        }
    }
}

struct Finder<'a> {
    cfg: &'a mut dyn Cfg,
    names: Vec<String>,
    tables: Vec<Call>,
}

impl Finder<'_> {
    /// Returns the block's inner attributes.
    fn search(&mut self, block: TokenStream) -> Vec<Attribute> {
        let (inner_attributes, items) = item::split(block);
        for item in items {
            // A table in a macro's definition has no figures yet.
            if item.tokens.first().is_some_and(|first| is_word(first, "macro_rules")) {
                continue;
            }
            let found_before = self.tables.len();
            self.take_table(&item);
            let mut conditions = item.attributes;
            for token in item.tokens {
                if let TokenTree::Group(body) = token
                    && body.delimiter() == Delimiter::Brace
                {
                    conditions.extend(self.search(body.stream()));
                }
            }
            // Only conditions with a table under them are asked, since each is reported to the user.
            conditions.retain(|attribute| attribute.may_be("cfg"));
            if self.tables.len() > found_before && configure(&conditions, self.cfg).is_none() {
                self.tables.truncate(found_before);
            }
        }
        inner_attributes
    }

    fn take_table(&mut self, item: &Item) {
        if !item
            .attributes
            .iter()
            .any(|attribute| self.names.iter().any(|name| attribute.may_be(name)))
        {
            return;
        }
        let mut attributes = expand(&item.attributes, self.cfg, 0);
        if let Some(ours) =
            attributes.iter().position(|attribute| self.names.contains(&attribute.name))
        {
            let above = attributes[..ours].to_vec();
            let arguments = attributes.remove(ours).arguments();
            let item = Item { attributes, tokens: item.tokens.clone() }.into_tokens().collect();
            self.tables.push(Call { arguments, item, above });
        }
    }
}
