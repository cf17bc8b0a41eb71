//! `#[timed]`: runs the body of an Embassy task, which stays unparsed, under its row.

use edf_core::frontend::source::{is_punct, is_word};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::edits::{after_inner_attributes, block, captures};

/// With its `pool_size`, this stands for the row in the mark of a task that is given one.
const POOL: usize = 0xff00;

pub(crate) fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    wrap(arguments, &item).unwrap_or_else(|error| quote!(::core::compile_error!(#error); #item))
}

fn wrap(arguments: TokenStream, item: &TokenStream) -> Result<TokenStream, &'static str> {
    let arguments: Vec<TokenTree> = arguments.into_iter().collect();
    let parts: Vec<&[TokenTree]> =
        arguments.split(|token| is_punct(token, ',')).filter(|part| !part.is_empty()).collect();
    let [executors, task] = parts[..] else {
        return Err(
            "`#[timed]` takes the executors and the task's row, as in `#[timed(EXECUTORS, schedule::IMU)]`",
        );
    };

    let mut head: Vec<TokenTree> = item.clone().into_iter().collect();
    let body = match head.pop() {
        Some(TokenTree::Group(body)) if head.iter().any(|token| is_word(token, "async")) => body,
        _ => return Err("`#[timed]` goes on an `async fn`, above `#[embassy_executor::task]`"),
    };
    let is_one_job = !names_its_handle(body.stream());
    if is_one_job && never_ends(body.stream()) {
        return Err(
            "this task loops, but does not say where its jobs start: wrap the future that it waits for, as in `edf.next_job(ticker.next()).await`",
        );
    }

    let edf = Ident::new("edf", Span::call_site());
    let enter = quote_spanned!(task[0].span()=> enter_timed(#(#task)*));
    // A constant lets `edf verify` tell this task from the others.
    let name = task[task.len() - 1].to_string();
    let is_a_constant = matches!(task, [.., TokenTree::Ident(_)])
        && !name.contains(char::is_lowercase)
        && !task.iter().any(|token| matches!(token, TokenTree::Group(_)));
    if is_a_constant && starts_another(body.stream(), &name) {
        return Err("this task runs another row than its `#[timed]` names");
    }
    let pool = POOL + pool_size(&head);
    let row = if is_a_constant { quote!(#(#task)*.index()) } else { quote!(#pool) };
    let captures = captures(&mut head);
    let begun = after_inner_attributes(&body, &quote!(#edf.set_up(); #captures));
    let wrapped = block(
        &body,
        quote! {
            let #edf = &#(#executors)*.#enter;
            #edf.run::<{ #row }, _>(#is_one_job, ::core::pin::pin!(async move #begun)).await
        },
    );
    Ok(quote!(#(#head)* #wrapped))
}

/// Up to 255, which also stands for one that only the compiler knows.
fn pool_size(head: &[TokenTree]) -> usize {
    let text = TokenStream::from_iter(head.iter().cloned()).to_string();
    let Some((_, rest)) = text.split_once("pool_size") else { return 1 };
    let value = rest.trim_start_matches([' ', '=']).split([',', ')']).next().unwrap_or(rest);
    value.trim().parse().unwrap_or(u8::MAX).into()
}

fn has(tokens: TokenStream, words: &[&str]) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => has(group.stream(), words),
        token => words.iter().any(|word| is_word(&token, word)),
    })
}

/// Whether it hands rows to the gate or `Cooperative`, but not `row`.
fn starts_another(body: TokenStream, row: &str) -> bool {
    has(body.clone(), &["periodic", "on_signal", "on_message"])
        && !names_its_handle(body.clone())
        && !has(body, &[row])
}

fn names_its_handle(body: TokenStream) -> bool {
    has(body, &["edf"])
}

/// Whether a `loop` that nothing leaves stands directly in the body.
fn never_ends(body: TokenStream) -> bool {
    let tokens: Vec<TokenTree> = body.into_iter().collect();
    tokens.windows(2).any(|pair| match pair {
        [keyword, TokenTree::Group(block)] => {
            is_word(keyword, "loop") && !has(block.stream(), &["break", "return"])
        }
        _ => false,
    })
}
