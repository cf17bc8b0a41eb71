//! Attributes, and the `#[cfg]` among them.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};

use super::tokens::{flatten, is_punct, is_word, split_at_commas};
use crate::input::limits::MAX_NESTING;

/// Answers `#[cfg]` conditions, which reach a macro unevaluated.
pub trait Cfg {
    /// Whether a condition such as `feature = "radio"` holds.
    fn holds(&mut self, condition: TokenStream) -> bool;

    /// Whether all answers so far were final. If not, the table is read but not checked.
    fn is_settled(&self) -> bool {
        true
    }
}

/// `#[path(arguments)]` or `#[path = value]`.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// From the `#` on.
    pub written: Vec<TokenTree>,
    /// The last segment of the path.
    pub name: String,
    /// Of that segment.
    pub span: Span,
    /// What follows the path.
    rest: Vec<TokenTree>,
}

impl Attribute {
    pub(crate) fn new(written: Vec<TokenTree>) -> Self {
        let mut inside = match written.last() {
            Some(TokenTree::Group(brackets)) => flatten(brackets.stream()),
            _ => Vec::new(),
        };
        let in_path =
            |token: &&TokenTree| matches!(token, TokenTree::Ident(_)) || is_punct(token, ':');
        let rest = inside.split_off(inside.iter().take_while(in_path).count());
        let name = inside.last().map(ToString::to_string).unwrap_or_default();
        let span = inside.last().map_or_else(Span::call_site, TokenTree::span);
        Self { written, name, span, rest }
    }

    /// What stands in the parentheses, or whatever else follows the path.
    #[must_use]
    pub fn arguments(&self) -> TokenStream {
        match &self.rest[..] {
            [TokenTree::Group(group)] => group.stream(),
            rest => rest.iter().cloned().collect(),
        }
    }

    /// Whether this is the attribute `name`, or a `cfg_attr` that may give it.
    pub(crate) fn may_be(&self, name: &str) -> bool {
        if self.name != "cfg_attr" {
            return self.name == name;
        }
        let mut pending = self.rest.clone();
        while let Some(token) = pending.pop() {
            match token {
                TokenTree::Group(group) => pending.extend(group.stream()),
                _ if is_word(&token, name) => return true,
                _ => {}
            }
        }
        false
    }
}

/// The attributes with `cfg_attr` expanded and `cfg` taken out, or `None` if the item is not
/// compiled in.
pub(crate) fn configure(attributes: &[Attribute], cfg: &mut dyn Cfg) -> Option<Vec<Attribute>> {
    let mut kept = expand(attributes, cfg, 0);
    let mut conditions = kept.extract_if(.., |attribute| attribute.name == "cfg");
    let compiled_in = conditions.all(|condition| cfg.holds(condition.arguments()));
    drop(conditions);
    compiled_in.then_some(kept)
}

pub(crate) fn expand(attributes: &[Attribute], cfg: &mut dyn Cfg, depth: usize) -> Vec<Attribute> {
    let mut expanded = Vec::new();
    for attribute in attributes {
        if attribute.name != "cfg_attr" || depth > MAX_NESTING {
            expanded.push(attribute.clone());
            continue;
        }
        let mut parts = split_at_commas(attribute.arguments()).into_iter();
        if parts.next().is_some_and(|condition| cfg.holds(condition.into_iter().collect())) {
            let bracket = |part: Vec<TokenTree>| {
                let mut brackets = Group::new(Delimiter::Bracket, part.into_iter().collect());
                brackets.set_span(attribute.span);
                Attribute::new(vec![attribute.written[0].clone(), brackets.into()])
            };
            expanded.extend(expand(&parts.map(bracket).collect::<Vec<_>>(), cfg, depth + 1));
        }
    }
    expanded
}
