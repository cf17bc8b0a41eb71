//! One function of an app, and what its attributes say.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};

use super::body::Body;
use super::resources::Resources;
use crate::input::diagnostic::{Diagnostic, Errors};
use crate::input::names::{folded, unraw};
use crate::input::rust::attribute::Attribute;
use crate::input::rust::item::Item;
use crate::input::rust::tokens::{flatten, ident, is_punct, is_word, split_at_commas};
use crate::input::rust::value::path;

/// A function under `#[task]`, `#[idle]` or `#[init]`.
#[derive(Clone, Debug)]
pub struct AppTask {
    /// The function's name.
    pub name: Ident,
    /// RTIC's attribute.
    pub attribute: Attribute,
    /// The other attributes, without `#[gated]`.
    pub attributes: Vec<Attribute>,
    /// The function, from its visibility on.
    pub tokens: Vec<TokenTree>,
    /// The `#[gated]` attribute.
    pub gated: Option<Gated>,
    /// The `priority` argument, and where it stands.
    pub(super) priority: Option<(u32, Span)>,
    /// The interrupt of a hardware task.
    pub binds: Option<Ident>,
    /// Whether only tasks of its own priority can spawn it.
    pub(super) is_local: bool,
    /// The resources that it must lock: those of `shared` that are neither `&x` nor `#[lock_free]`.
    pub locks: Vec<Ident>,
    /// The other resources of `shared`.
    pub(super) unlocked: Vec<Ident>,
    /// The fields that `local` names.
    pub(super) locals: Vec<Ident>,
    pub(super) body: Body,
}

/// `#[gated(GATE, periodic)]` or `#[gated(GATE, on_signal)]`.
#[derive(Clone, Debug)]
pub struct Gated {
    /// Of the attribute.
    pub span: Span,
    /// The path of the gate and the method of it that runs the task; `None` after a mistake.
    pub call: Option<(TokenStream, Ident)>,
}

impl AppTask {
    /// Reads a function whose attribute at `position` is RTIC's.
    pub(super) fn read(
        name: Ident,
        mut item: Item,
        position: usize,
        resources: &Resources,
        errors: &mut Errors,
    ) -> Self {
        let attribute = item.attributes.remove(position);
        let gates: Vec<_> =
            item.attributes.extract_if(.., |attribute| attribute.name == "gated").collect();
        if let Some(again) = gates.get(1) {
            errors.push(Diagnostic::at(again.span, "`#[gated]` is given twice"));
        }
        let (mut locks, mut unlocked) = (Vec::new(), Vec::new());
        for entry in list(&attribute, "shared") {
            let Some(name) = entry.last().and_then(ident) else { continue };
            let by_reference = entry.iter().any(|token| is_punct(token, '&'));
            if by_reference || resources.is_lock_free(&name) { &mut unlocked } else { &mut locks }
                .push(name);
        }
        let is_local = |part: &Vec<TokenTree>| {
            is_word(&part[0], "local_task") && !part.iter().any(|token| is_word(token, "false"))
        };
        let mut task = Self {
            name,
            priority: argument(&attribute, "priority")
                .map(|value| priority(&value, attribute.span, errors)),
            binds: argument(&attribute, "binds").and_then(|value| ident(value.first()?)),
            is_local: split_at_commas(attribute.arguments()).iter().any(is_local),
            locals: list(&attribute, "local")
                .iter()
                .filter(|entry| entry.len() == 1 || entry.iter().any(|token| is_punct(token, '#')))
                .filter_map(|entry| ident(entry.last()?))
                .collect(),
            attribute,
            attributes: item.attributes,
            tokens: item.tokens,
            gated: None,
            locks,
            unlocked,
            body: Body::default(),
        };
        task.gated = gates.first().map(|gated| Gated {
            span: gated.span,
            call: gate_call(gated, &task).map_err(|error| errors.push(error)).ok(),
        });
        task
    }

    /// Whether this is the task that a row called `name` describes.
    #[must_use]
    pub fn is_named(&self, name: &str) -> bool {
        folded(&unraw(&self.name)) == folded(name)
    }

    /// Whether the function was declared in an `extern "Rust"` block.
    #[must_use]
    pub fn is_foreign(&self) -> bool {
        self.tokens.last().is_some_and(|last| is_punct(last, ';'))
    }

    /// The fields of `#[shared]` and `#[local]` that it uses.
    pub(super) fn fields(&self) -> impl Iterator<Item = &Ident> {
        self.locals.iter().chain(&self.locks).chain(&self.unlocked)
    }

    /// Whether it is under `#[idle]`.
    #[must_use]
    pub fn is_idle(&self) -> bool {
        self.attribute.name == "idle"
    }

    /// Whether a dispatcher runs it, or at priority 0 the main loop.
    #[must_use]
    pub fn is_software(&self) -> bool {
        self.attribute.name == "task" && self.binds.is_none()
    }

    /// The priority that RTIC gives it if the macro inserts none.
    pub(super) fn own_priority(&self) -> u32 {
        self.priority.map_or(u32::from(self.binds.is_some()), |(priority, _)| priority)
    }
}

/// What follows `key =` among an attribute's arguments.
pub(super) fn argument(attribute: &Attribute, key: &str) -> Option<Vec<TokenTree>> {
    split_at_commas(attribute.arguments()).into_iter().find_map(|part| match &flatten(part)[..] {
        [name, equals, value @ ..] if is_word(name, key) && is_punct(equals, '=') => {
            Some(value.to_vec())
        }
        _ => None,
    })
}

/// The entries of `key = […]`.
pub(super) fn list(attribute: &Attribute, key: &str) -> Vec<Vec<TokenTree>> {
    match argument(attribute, key).as_deref() {
        Some([TokenTree::Group(list)]) => {
            split_at_commas(list.stream()).into_iter().map(flatten).collect()
        }
        _ => Vec::new(),
    }
}

fn priority(value: &[TokenTree], attribute: Span, errors: &mut Errors) -> (u32, Span) {
    let span = value.first().map_or(attribute, TokenTree::span);
    if let [TokenTree::Literal(literal)] = value
        && let syn::Lit::Int(number) = syn::Lit::new(literal.clone())
        && let Ok(priority) = number.base10_parse::<u8>()
    {
        return (priority.into(), span);
    }
    errors.push(Diagnostic::at(span, "an RTIC `priority` is a number from 0 to 255"));
    (0, span)
}

fn gate_call(gated: &Attribute, task: &AppTask) -> Result<(TokenStream, Ident), Diagnostic> {
    let parts: Vec<_> = split_at_commas(gated.arguments()).into_iter().map(flatten).collect();
    let call = match &parts[..] {
        [gate, method] if path(gate).is_some() => match &method[..] {
            [TokenTree::Ident(method)] if method == "periodic" || method == "on_signal" => {
                Some((gate.iter().cloned().collect(), method.clone()))
            }
            _ => None,
        },
        _ => None,
    };
    let fail = |title: &str, advice: &str| Err(Diagnostic::at(gated.span, title).with_line(advice));
    if task.binds.is_some() {
        return fail(
            "a hardware task cannot wait at the gate",
            "make it an interrupt that calls `signal`, and move its work to a task under `#[gated(GATE, on_signal)]`",
        );
    }
    match &task.tokens[..] {
        _ if task.is_foreign() => fail(
            "a gated task needs its body in the app",
            "write a task that calls the outside function",
        ),
        [.., TokenTree::Group(parameters), TokenTree::Group(body)]
            if parameters.delimiter() == Delimiter::Parenthesis =>
        {
            if let Some(span) = find_await(body) {
                let advice = "its body is one job, which the macro runs in each period or for each signal; end the job here, and let a signal release the rest";
                return Err(Diagnostic::at(span, "a gated task cannot wait").with_line(advice));
            }
            call.map_or_else(
                || {
                    fail(
                        "`#[gated]` takes the gate and what releases the task",
                        "write `#[gated(GATE, periodic)]` or `#[gated(GATE, on_signal)]`",
                    )
                },
                Ok,
            )
        }
        _ => fail(
            "a gated task has no return type",
            "its body is one job, and the macro writes the loop around it",
        ),
    }
}

/// An `.await` of the function itself, rather than of an `async` block in it.
fn find_await(body: &Group) -> Option<Span> {
    let mut pending = vec![body.stream()];
    while let Some(tokens) = pending.pop() {
        let mut in_async = false;
        for token in tokens {
            match &token {
                TokenTree::Group(group) if in_async && group.delimiter() == Delimiter::Brace => {
                    in_async = false
                }
                TokenTree::Group(group) => pending.push(group.stream()),
                _ if is_word(&token, "await") && !in_async => return Some(token.span()),
                _ => in_async |= is_word(&token, "async"),
            }
        }
    }
    None
}
