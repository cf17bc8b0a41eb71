//! Cutting tokens into items.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};

use super::attribute::Attribute;
use super::tokens::{flatten, ident, is_punct, is_word};

/// An item's outer attributes, and its other tokens.
///
/// A brace in an odd place, as in `impl Foo<{ N }> {}`, cuts an item in two. That does no harm,
/// since the pieces are put out again in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Item {
    pub attributes: Vec<Attribute>,
    pub tokens: Vec<TokenTree>,
}

impl Item {
    /// The tokens from the first keyword after the visibility.
    pub(crate) fn after_visibility(&self) -> &[TokenTree] {
        match &self.tokens[..] {
            [word, TokenTree::Group(group), rest @ ..]
                if group.delimiter() == Delimiter::Parenthesis && is_word(word, "pub") =>
            {
                rest
            }
            [word, rest @ ..] if is_word(word, "pub") => rest,
            all => all,
        }
    }

    /// The name, if the item is a function.
    pub(crate) fn function_name(&self) -> Option<Ident> {
        let qualifier = |token: &&TokenTree| {
            matches!(token, TokenTree::Literal(_))
                || ["const", "async", "unsafe", "safe", "extern"]
                    .iter()
                    .any(|word| is_word(token, word))
        };
        let mut tokens = self.after_visibility().iter().skip_while(qualifier);
        tokens.next().filter(|keyword| is_word(keyword, "fn")).and_then(|_| ident(tokens.next()?))
    }

    /// Whether it has the attribute `name`, or a `cfg_attr` that may give it.
    pub(crate) fn may_have(&self, name: &str) -> bool {
        self.attributes.iter().any(|attribute| attribute.may_be(name))
    }

    /// The name, if the item is a struct.
    pub(crate) fn struct_name(&self) -> Option<String> {
        let [keyword, name, ..] = self.after_visibility() else { return None };
        is_word(keyword, "struct").then(|| name.to_string())
    }

    pub(crate) fn into_tokens(self) -> impl Iterator<Item = TokenTree> {
        self.attributes.into_iter().flat_map(|attribute| attribute.written).chain(self.tokens)
    }

    /// Whether a pair of braces is the item's end, rather than part of a value before a `;`.
    fn ends_at_braces(&self) -> bool {
        let keywords = ["const", "static", "type", "use", "let"];
        let first = self.after_visibility().first();
        !first.is_some_and(|first| keywords.iter().any(|word| is_word(first, word)))
            || self.function_name().is_some()
    }
}

/// The inner attributes and the items of a module's body.
pub(crate) fn split(body: TokenStream) -> (Vec<Attribute>, Vec<Item>) {
    let mut pending: Vec<TokenTree> = body.into_iter().collect();
    pending.reverse();
    let (mut inner_attributes, mut items, mut item) = (Vec::new(), Vec::new(), Item::default());
    while let Some(token) = pending.pop() {
        let at_start = item.tokens.is_empty();
        let ends = match &token {
            // What `macro_rules!` passes on as `$item` or `$vis` comes in invisible brackets.
            TokenTree::Group(group) if at_start && group.delimiter() == Delimiter::None => {
                pending.extend(group.stream().into_iter().collect::<Vec<_>>().into_iter().rev());
                continue;
            }
            TokenTree::Punct(pound) if at_start && pound.as_char() == '#' => {
                let inner = pending.last().is_some_and(|next| is_punct(next, '!'));
                let rest =
                    pending.drain(pending.len().saturating_sub(1 + usize::from(inner))..).rev();
                let attribute = Attribute::new(std::iter::once(token).chain(rest).collect());
                if inner { &mut inner_attributes } else { &mut item.attributes }.push(attribute);
                continue;
            }
            TokenTree::Group(_) => is_block(&token) && item.ends_at_braces(),
            _ => is_punct(&token, ';'),
        };
        item.tokens.push(token);
        if ends {
            items.push(std::mem::take(&mut item));
        }
    }
    if !(item.tokens.is_empty() && item.attributes.is_empty()) {
        items.push(item);
    }
    (inner_attributes, items)
}

/// Whether `token` is a pair of braces, which `macro_rules!` may have passed on as a `$block`.
fn is_block(token: &TokenTree) -> bool {
    matches!(&flatten([token.clone()])[..], [TokenTree::Group(group)] if group.delimiter() == Delimiter::Brace)
}
