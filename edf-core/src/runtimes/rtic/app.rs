//! What an RTIC app says about its own tasks: priorities, locks and bindings.
//!
//! Mistakes in RTIC's own syntax are left for RTIC to report, so they never reach a running
//! program.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};

use crate::input::diagnostic::{Diagnostic, Errors};
use crate::input::names::{folded, unraw};
use crate::input::raw::RawTable;
use crate::input::rust::attribute::{Attribute, Cfg, configure};
use crate::input::rust::item::{self, Item};
use crate::input::rust::read_rows;
use crate::input::rust::tokens::{flatten, ident, is_punct, is_word, split_at_commas};
use crate::input::rust::value::path;

/// A module under `#[rtic::app]`.
#[derive(Clone, Debug)]
pub struct App {
    /// The path of the device crate.
    pub device: TokenStream,
    /// The tasks that are compiled in. They are taken out of the module's items, for the macro to
    /// write again with their priorities.
    pub tasks: Vec<AppTask>,
    /// Of the attribute.
    pub(crate) span: Span,
    /// The resources that `#[idle]` locks.
    pub(crate) idle_locks: Vec<Ident>,
}

/// A function under `#[task]`.
#[derive(Clone, Debug)]
pub struct AppTask {
    /// The function's name.
    pub name: Ident,
    /// The `#[task]` attribute.
    pub attribute: Attribute,
    /// The other attributes, without `#[gated]`.
    pub attributes: Vec<Attribute>,
    /// The function, from its visibility on.
    pub tokens: Vec<TokenTree>,
    /// The `priority` argument, and where it stands.
    pub priority: Option<(u32, Span)>,
    /// The `#[gated]` attribute.
    pub gated: Option<Gated>,
    /// The interrupt of a hardware task.
    pub(crate) binds: Option<Ident>,
    /// The resources that it must lock: those of `shared` that are neither `&x` nor `#[lock_free]`.
    pub(crate) locks: Vec<Ident>,
    /// The other resources of `shared`.
    pub(crate) lock_free: Vec<Ident>,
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
}

impl App {
    /// The app, as yet without tasks, if one of the module's `attributes` is RTIC's. That one is
    /// known by its `device`, since it can be imported under any name.
    pub(crate) fn find(attributes: &[Attribute]) -> Option<Self> {
        attributes.iter().find_map(|attribute| {
            Some(Self {
                device: argument(attribute, "device")?.into_iter().collect(),
                tasks: Vec::new(),
                span: attribute.span,
                idle_locks: Vec::new(),
            })
        })
    }

    /// Takes in the tasks, adds the rows to `raw`, and returns the items that stay as they are.
    pub(crate) fn read(
        &mut self,
        items: Vec<Item>,
        raw: &mut RawTable,
        cfg: &mut dyn Cfg,
    ) -> Vec<Item> {
        let mut items = read_rows(lift_foreign_tasks(items), raw, cfg);
        self.take_tasks(&mut items, cfg, &mut raw.errors);
        refuse_unread_tasks(&items, &mut raw.errors);
        items
    }

    /// Takes the tasks out of `items`.
    ///
    /// A task that is not compiled in is dropped, since RTIC would count it for the ceilings.
    fn take_tasks(&mut self, items: &mut Vec<Item>, cfg: &mut dyn Cfg, errors: &mut Errors) {
        let lock_free = lock_free_resources(items);
        for mut item in std::mem::take(items) {
            let (true, Some(name)) = (has(&item, "task"), item.function_name()) else {
                self.read_idle(&item, &lock_free, cfg);
                items.push(item);
                continue;
            };
            let Some(attributes) = configure(&item.attributes, cfg) else { continue };
            item.attributes = attributes;
            match item.attributes.iter().position(is_task) {
                Some(at) => self.tasks.push(read_task(name, item, at, &lock_free, errors)),
                None => items.push(item),
            }
        }
    }

    fn read_idle(&mut self, item: &Item, lock_free: &[Ident], cfg: &mut dyn Cfg) {
        let foreign = foreign_items(item).unwrap_or_default();
        for function in foreign.iter().chain([item]).filter(|function| has(function, "idle")) {
            let attributes = configure(&function.attributes, cfg).unwrap_or_default();
            for idle in attributes.iter().filter(|attribute| attribute.name == "idle") {
                self.idle_locks.extend(shared(idle, lock_free).0);
            }
        }
    }
}

/// Moves the tasks of `extern "Rust"` blocks up among the other items, where `#[timing]` is read.
fn lift_foreign_tasks(items: Vec<Item>) -> Vec<Item> {
    let mut lifted = Vec::with_capacity(items.len());
    for mut item in items {
        if let Some(mut foreign) = foreign_items(&item) {
            let conditions = item.attributes.iter().filter(|attribute| attribute.may_be("cfg"));
            for mut task in foreign.extract_if(.., |function| has(function, "task")) {
                task.attributes.extend(conditions.clone().cloned());
                lifted.push(task);
            }
            let rest = foreign.into_iter().flat_map(Item::into_tokens).collect();
            item.tokens.pop();
            item.tokens.push(Group::new(Delimiter::Brace, rest).into());
        }
        lifted.push(item);
    }
    lifted
}

/// Whether this is RTIC's `#[task]`, rather than one with a path, such as Embassy's.
fn is_task(attribute: &Attribute) -> bool {
    let Some(TokenTree::Group(brackets)) = attribute.written.last() else { return false };
    attribute.name == "task" && is_word(&flatten(brackets.stream())[0], "task")
}

/// RTIC parses the module, and we only cut it. If that ever leaves a task within another item, the
/// task would run without being counted.
fn refuse_unread_tasks(items: &[Item], errors: &mut Errors) {
    for pair in items.iter().flat_map(|item| item.tokens.windows(2)) {
        if is_punct(&pair[0], '#') && is_task(&Attribute::new(pair.to_vec())) {
            let error = Diagnostic::at(pair[1].span(), "`#[edf_feasible]` cannot read this task");
            errors.push(error.with_line("move the item before it out of the app"));
        }
    }
}

/// Reports a module that RTIC has expanded already, whose priorities and locks cannot be read.
pub(crate) fn refuse_expanded(items: &[Item], module: Span, errors: &mut Errors) {
    let is_marker = |item: &Item| {
        item.tokens.get(1).is_some_and(|name| is_word(name, "RTIC_ASYNC_MAX_LOGICAL_PRIO"))
    };
    if items.iter().any(is_marker) {
        errors.push(wrong_order(module));
    }
}

/// The same mistake, in source that has not been expanded.
pub(crate) fn refuse_above(attributes: &[Attribute]) -> Result<(), Diagnostic> {
    App::find(attributes).map_or(Ok(()), |app| Err(wrong_order(app.span)))
}

fn wrong_order(span: Span) -> Diagnostic {
    Diagnostic::at(
        span,
        "put `#[edf_feasible]` above `#[rtic::app]`, so that it sees the app's priorities and locks",
    )
}

fn has(item: &Item, attribute: &str) -> bool {
    item.attributes.iter().any(|candidate| candidate.may_be(attribute))
}

fn foreign_items(item: &Item) -> Option<Vec<Item>> {
    // RTIC also takes a block that names no ABI.
    match &flatten(item.tokens.iter().cloned())[..] {
        [.., keyword, TokenTree::Literal(_), TokenTree::Group(body)]
        | [.., keyword, TokenTree::Group(body)]
            if is_word(keyword, "extern") =>
        {
            Some(item::split(body.stream()).1)
        }
        _ => None,
    }
}

/// What follows `key =` among an attribute's arguments.
fn argument(attribute: &Attribute, key: &str) -> Option<Vec<TokenTree>> {
    split_at_commas(attribute.arguments()).into_iter().find_map(|part| match &flatten(part)[..] {
        [name, equals, value @ ..] if is_word(name, key) && is_punct(equals, '=') => {
            Some(value.to_vec())
        }
        _ => None,
    })
}

fn lock_free_resources(items: &[Item]) -> Vec<Ident> {
    let bodies = items.iter().filter(|item| has(item, "shared")).filter_map(|item| {
        match item.tokens.last()? {
            TokenTree::Group(body) => Some(body.stream()),
            _ => None,
        }
    });
    // A comma within a field's type cuts off a piece that has no attribute.
    let fields = bodies
        .flat_map(split_at_commas)
        .flat_map(|field| item::split(field.into_iter().collect()).1);
    fields
        .filter(|field| field.attributes.iter().any(|attribute| attribute.name == "lock_free"))
        .filter_map(|field| ident(field.after_visibility().first()?))
        .collect()
}

/// The resources of a `shared` list that take a lock, and those that take none.
fn shared(attribute: &Attribute, lock_free: &[Ident]) -> (Vec<Ident>, Vec<Ident>) {
    let (mut locked, mut unlocked) = (Vec::new(), Vec::new());
    if let Some([TokenTree::Group(list)]) = argument(attribute, "shared").as_deref() {
        for entry in split_at_commas(list.stream()).into_iter().map(flatten) {
            let Some(name) = entry.last().and_then(ident) else { continue };
            let by_reference = entry.iter().any(|token| is_punct(token, '&'));
            if by_reference || lock_free.contains(&name) { &mut unlocked } else { &mut locked }
                .push(name);
        }
    }
    (locked, unlocked)
}

fn read_task(
    name: Ident,
    mut item: Item,
    task_at: usize,
    lock_free: &[Ident],
    errors: &mut Errors,
) -> AppTask {
    let attribute = item.attributes.remove(task_at);
    let gates: Vec<_> =
        item.attributes.extract_if(.., |attribute| attribute.name == "gated").collect();
    if let Some(again) = gates.get(1) {
        errors.push(Diagnostic::at(again.span, "`#[gated]` is given twice"));
    }
    let (locks, lock_free) = shared(&attribute, lock_free);
    let mut task = AppTask {
        name,
        priority: argument(&attribute, "priority")
            .map(|value| priority(&value, attribute.span, errors)),
        binds: argument(&attribute, "binds").and_then(|value| ident(value.first()?)),
        attribute,
        attributes: item.attributes,
        tokens: item.tokens,
        gated: None,
        locks,
        lock_free,
    };
    task.gated = gates.first().map(|gated| Gated {
        span: gated.span,
        call: gate_call(gated, &task).map_err(|error| errors.push(error)).ok(),
    });
    task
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
