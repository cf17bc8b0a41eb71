//! What the reader makes of an RTIC app, which the macro and `edf check` share.

mod bodies;
mod clocks;
mod embassy;
mod handlers;
mod names;
mod placement;
mod reading;

use std::mem::take;

use edf_core::frontend::source::{Cfg, Diagnostic, find_tables};
use edf_core::frontend::{Checked, Decided, Overrides, Source, check};
use edf_core::{Table, analyse};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

const FIXED: &str = r#"scheduler = "fixed-priority""#;
const GATE: &str = "clock = 100MHz, timer = 1MHz, context_switch = 10us, background = 10us";

/// Only the condition `on` holds.
struct On;

impl Cfg for On {
    fn holds(&mut self, condition: TokenStream) -> bool {
        condition.to_string() == "on"
    }
}

/// Turns `$(…)` into the invisible brackets in which `macro_rules!` passes on a fragment.
fn with_fragments(tokens: TokenStream) -> TokenStream {
    let mut is_fragment = false;
    let convert = |token| match token {
        TokenTree::Punct(mark) if mark.as_char() == '$' => {
            is_fragment = true;
            None
        }
        TokenTree::Group(group) => {
            let delimiter =
                if take(&mut is_fragment) { Delimiter::None } else { group.delimiter() };
            Some(Group::new(delimiter, with_fragments(group.stream())).into())
        }
        token => Some(token),
    };
    tokens.into_iter().filter_map(convert).collect()
}

fn check_file(source: &str) -> Result<Checked, Diagnostic> {
    let mut call = find_tables(source, &mut On).unwrap().remove(0);
    call.item = with_fragments(call.item);
    let crate_root = env!("CARGO_TARGET_TMPDIR").as_ref();
    check(Source::Rust { call, file: Some(source), crate_root, cfg: &mut On }, Overrides::default())
}

/// The outcome for a whole file, or its errors.
fn decide(source: &str) -> Result<Decided, Vec<String>> {
    let Checked { written, outcome, .. } = check_file(source).unwrap();
    let text = |error: &Diagnostic| error.text(written.raw.file.as_ref());
    outcome.map_err(|invalid| invalid.errors.iter().map(text).collect())
}

/// An app with four dispatchers.
fn app(keys: &str, body: &str) -> String {
    format!(
        "#[edf_feasible({keys})] #[rtic::app(device = pac, dispatchers = [A, B, C, D])] mod app {{ {body} }}"
    )
}

/// The table of an app, or its errors.
fn read(keys: &str, body: &str) -> Result<Table, Vec<String>> {
    decide(&app(keys, body)).map(|decided| decided.table)
}

#[track_caller]
fn assert_refused(keys: &str, body: &str, reasons: &[&str]) {
    assert_errors(&app(keys, body), reasons);
}

#[track_caller]
fn assert_errors(source: &str, reasons: &[&str]) {
    let errors = decide(source).map(|decided| decided.analysis).unwrap_err();
    let matches = errors.len() == reasons.len()
        && errors.iter().zip(reasons).all(|(error, reason)| error.contains(reason));
    assert!(matches, "{errors:#?}");
}

#[track_caller]
fn proved(source: &str) -> Decided {
    let decided = decide(source).unwrap();
    assert!(decided.explanation.is_none(), "{:#?}", decided.explanation);
    decided
}

/// The error of a valid table that fails.
#[track_caller]
fn miss(source: &str) -> String {
    decide(source).unwrap().explanation.unwrap().diagnostic.text(None)
}

/// In microseconds.
fn responses(body: &str) -> Vec<u64> {
    let table = read(FIXED, body).unwrap();
    let analysis = analyse(&table);
    (0..table.tasks().len()).map(|task| analysis.response(task).unwrap() / 1000).collect()
}

/// A task of 100 us every 10 ms, with more arguments for its attributes.
fn task(name: &str, arguments: &str, timing: &str) -> String {
    let kind = if arguments.contains("binds") { "fn" } else { "async fn" };
    format!(
        "#[task({arguments})] #[timing(wcet = 100us, period = 10ms, {timing})] {kind} {name}(_: {name}::Context) {{}}"
    )
}
