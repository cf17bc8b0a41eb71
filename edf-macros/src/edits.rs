//! Edits the body of a task, which stays unparsed.

use edf_core::frontend::source::{is_punct, is_word};
use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};

pub(crate) fn with_tokens(group: &Group, tokens: TokenStream) -> Group {
    let mut changed = Group::new(group.delimiter(), tokens);
    changed.set_span(group.span());
    changed
}

/// In place of `body`. It has braces even if that, as a `block` from another macro, has none.
pub(crate) fn block(body: &Group, statements: TokenStream) -> Group {
    let mut block = Group::new(Delimiter::Brace, statements);
    block.set_span(body.span());
    block
}

/// `body`, with `first` before its statements.
pub(crate) fn after_inner_attributes(body: &Group, first: &TokenStream) -> Group {
    let tokens: Vec<TokenTree> = body.stream().into_iter().collect();
    let is_attribute =
        |[pound, mark, _]: &&[TokenTree; 3]| is_punct(pound, '#') && is_punct(mark, '!');
    let (attributes, statements) =
        tokens.split_at(3 * tokens.as_chunks().0.iter().take_while(is_attribute).count());
    block(body, quote!(#(#attributes)* #first #(#statements)*))
}

/// Puts `.call` before each `.await` whose number is `chosen`. `next` counts them.
pub(crate) fn awaits(
    tokens: TokenStream,
    chosen: &[usize],
    next: &mut usize,
    call: &TokenStream,
) -> TokenStream {
    let mut marked: Vec<TokenTree> = Vec::new();
    for token in tokens {
        if is_word(&token, "await") && marked.last().is_some_and(|last| is_punct(last, '.')) {
            if chosen.contains(next) {
                marked.extend(quote!(#call.));
            }
            *next += 1;
        }
        marked.push(match token {
            TokenTree::Group(group) => {
                with_tokens(&group, awaits(group.stream(), chosen, next, call)).into()
            }
            token => token,
        });
    }
    marked.into_iter().collect()
}

/// Puts `statement` at the start of each closure that `critical_section::with` or `interrupt::free` gets.
pub(crate) fn critical_sections(tokens: TokenStream, statement: &TokenStream) -> TokenStream {
    let mut marked: Vec<TokenTree> = Vec::new();
    for token in tokens {
        let TokenTree::Group(group) = &token else {
            marked.push(token);
            continue;
        };
        let inside = critical_sections(group.stream(), statement);
        let masks = matches!(&marked[..], [.., module, _, _, function]
            if (is_word(module, "critical_section") && is_word(function, "with")) || (is_word(module, "interrupt") && is_word(function, "free")));
        let closure = (masks && group.delimiter() == Delimiter::Parenthesis)
            .then(|| in_closure(inside.clone(), statement))
            .flatten();
        marked.push(with_tokens(group, closure.unwrap_or(inside)).into());
    }
    marked.into_iter().collect()
}

fn in_closure(tokens: TokenStream, statement: &TokenStream) -> Option<TokenStream> {
    let mut tokens: Vec<TokenTree> = tokens.into_iter().collect();
    tokens.pop_if(|last| is_punct(last, ','));
    let open = usize::from(is_word(tokens.first()?, "move"));
    let close = (open + 1..tokens.len())
        .find(|&at| is_punct(&tokens[at], '|'))
        .filter(|_| is_punct(&tokens[open], '|'))?;
    let has_type = is_punct(tokens.get(close + 1)?, '-') && is_punct(tokens.get(close + 2)?, '>');
    let (head, body) = tokens.split_at(if has_type { tokens.len() - 1 } else { close + 1 });
    Some(quote!(#(#head)* { #statement #(#body)* }))
}

/// Statements that make an `async move` block take each parameter in the `head` of a function, so that
/// dropping them is part of the block. A parameter that has no name gets one.
pub(crate) fn captures(head: &mut [TokenTree]) -> TokenStream {
    let name = head.iter().position(|token| is_word(token, "fn")).unwrap_or(0);
    let is_the_list = |token: &&mut TokenTree| matches!(token, TokenTree::Group(it) if it.delimiter() == Delimiter::Parenthesis);
    let Some(TokenTree::Group(list)) = head[name..].iter_mut().find(is_the_list) else {
        return TokenStream::new();
    };
    let (tokens, mut depth): (Vec<TokenTree>, i32) = (list.stream().into_iter().collect(), 0);
    let mut is_an_arrow = false;
    let ends = |token: &TokenTree| {
        depth += i32::from(is_punct(token, '<')) - i32::from(is_punct(token, '>') && !is_an_arrow);
        is_an_arrow = is_punct(token, '-');
        depth == 0 && is_punct(token, ',')
    };
    let (mut parameters, mut statements) = (TokenStream::new(), TokenStream::new());
    for (number, parameter) in tokens.split(ends).filter(|it| !it.is_empty()).enumerate() {
        let attributes = parameter
            .as_chunks::<2>()
            .0
            .iter()
            .take_while(|[pound, _]| is_punct(pound, '#'))
            .count();
        let (attributes, rest) = parameter.split_at(2 * attributes);
        let is_the_colon = |&at: &usize| {
            is_punct(&rest[at], ':')
                && !is_punct(&rest[at - 1], ':')
                && !matches!(&rest[at], TokenTree::Punct(it) if it.spacing() == Spacing::Joint && rest.get(at + 1).is_some_and(|next| is_punct(next, ':')))
        };
        let (pattern, rest) = rest.split_at((1..rest.len()).find(is_the_colon).unwrap_or(0));
        match pattern {
            [] => parameters.extend(quote!(#(#parameter)*,)),
            [TokenTree::Ident(name)] | [TokenTree::Ident(_), TokenTree::Ident(name)]
                if name != "_" =>
            {
                parameters.extend(quote!(#(#parameter)*,));
                statements.extend(quote!(#(#attributes)* let _ = &#name;));
            }
            _ => {
                let name = format_ident!("edf_parameter_{number}", span = Span::mixed_site());
                parameters.extend(quote!(#(#attributes)* #name #(#rest)*,));
                statements.extend(quote!(#(#attributes)* let _ = &#name; #(#attributes)* let #(#pattern)* = #name;));
            }
        }
    }
    *list = with_tokens(list, parameters);
    statements
}
