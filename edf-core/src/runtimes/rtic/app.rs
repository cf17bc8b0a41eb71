//! What an RTIC app says about its own tasks: priorities, locks and bindings.
//!
//! Mistakes in RTIC's own syntax are left for RTIC to report, so they never reach a running
//! program.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};

use super::body::{Body, Loop};
use super::resources::Resources;
use super::task::{AppTask, argument, list};
use crate::input::diagnostic::{Diagnostic, Errors};
use crate::input::names::unraw;
use crate::input::raw::RawTable;
use crate::input::rust::attribute::{Attribute, Cfg, configure};
use crate::input::rust::item::{self, Item};
use crate::input::rust::read_rows;
use crate::input::rust::tokens::{flatten, ident, is_punct, is_word};
use crate::runtimes::Executor;
use crate::runtimes::code::Code;
use crate::runtimes::usage::Usage;
use crate::runtimes::words::{Words, words};

const ROLES: [&str; 3] = ["task", "idle", "init"];

/// A module under `#[rtic::app]`. Its functions that are compiled in are taken out of the module's
/// items, for the macro to write again.
#[derive(Clone, Debug)]
pub struct App {
    /// The path of the device crate.
    pub device: TokenStream,
    /// With `#[idle]`.
    pub tasks: Vec<AppTask>,
    /// The function under `#[init]`.
    pub init: Option<AppTask>,
    /// Of the attribute.
    pub(super) span: Span,
    /// The interrupts that run its async tasks.
    pub dispatchers: Vec<Ident>,
    pub(super) resources: Resources,
    /// The resources that only tasks have which are not compiled in.
    pub(super) orphans: Vec<Ident>,
}

impl App {
    /// The app, as yet without tasks, if one of the module's `attributes` is RTIC's. That one is
    /// known by its `device`, since it can be imported under any name.
    pub(crate) fn find(attributes: &[Attribute]) -> Option<Self> {
        attributes.iter().find_map(|attribute| {
            Some(Self {
                device: argument(attribute, "device")?.into_iter().collect(),
                tasks: Vec::new(),
                init: None,
                span: attribute.span,
                dispatchers: list(attribute, "dispatchers")
                    .iter()
                    .filter_map(|entry| ident(entry.last()?))
                    .collect(),
                resources: Resources::default(),
                orphans: Vec::new(),
            })
        })
    }

    /// Takes in the functions, adds the rows to `raw`, and returns the items that stay as they are.
    ///
    /// A task that is not compiled in is dropped, since RTIC would count it for the ceilings.
    pub(crate) fn read(
        &mut self,
        items: Vec<Item>,
        raw: &mut RawTable,
        cfg: &mut dyn Cfg,
    ) -> Vec<Item> {
        let items = lift_foreign_functions(items);
        raw.may_be_empty = items.iter().any(|item| item.may_have("timing"));
        let attributes = items.iter().filter(|item| has_a_role(item)).flat_map(|it| &it.attributes);
        let entries = attributes.flat_map(|it| [list(it, "shared"), list(it, "local")].concat());
        let mut listed: Vec<Ident> = entries.filter_map(|entry| ident(entry.last()?)).collect();
        let items = read_rows(items, raw, cfg);
        self.resources = Resources::of(&items);
        let mut staying = Vec::new();
        for mut item in items {
            let (true, Some(name)) = (has_a_role(&item), item.function_name()) else {
                staying.push(item);
                continue;
            };
            let Some(attributes) = configure(&item.attributes, cfg) else { continue };
            item.attributes = attributes;
            let Some(position) = item.attributes.iter().position(is_role) else {
                staying.push(item);
                continue;
            };
            match AppTask::read(name, item, position, &self.resources, &mut raw.errors) {
                init if init.attribute.name == "init" && self.init.is_none() => {
                    self.init = Some(init)
                }
                task => self.tasks.push(task),
            }
        }
        listed.retain(|name| !self.tasks.iter().any(|task| task.fields().any(|own| own == name)));
        self.orphans = listed;
        refuse_unread_tasks(&staying, &mut raw.errors);
        staying
    }

    /// Looks into what the tasks do, once the descriptors have their names.
    pub(crate) fn read_bodies(&mut self, code: &Code, raw: &RawTable) {
        for task in &mut self.tasks {
            let outside = task.is_foreign().then(|| code.function(&unraw(&task.name))).flatten();
            let own = words(task.tokens.iter().cloned());
            task.body = Body::of(outside.unwrap_or(&own), outside.is_none(), code, raw);
        }
    }

    pub(crate) fn functions(&self) -> impl Iterator<Item = &AppTask> {
        self.init.iter().chain(&self.tasks)
    }

    /// The task that a row called `name` describes.
    pub(crate) fn task(&self, name: &str) -> Option<&AppTask> {
        self.tasks.iter().find(|task| task.is_named(name))
    }

    /// The names that RTIC gives to items of its own in the module.
    pub(crate) fn symbols(&self) -> Vec<String> {
        let handlers =
            self.tasks.iter().filter_map(|task| task.binds.as_ref()).chain(&self.dispatchers);
        handlers.map(unraw).chain([CLOCK_PRIORITY.to_owned()]).collect()
    }

    /// The gate, if `#[gated]` names one, wherever that is declared.
    pub(crate) fn usage(&self) -> Option<Usage> {
        let is_gated = self.tasks.iter().any(|task| task.gated.is_some());
        is_gated.then_some(Usage { executor: Executor::Rtic, clock: None, waits_for_all: true })
    }

    /// Whether the clock releases the task at fixed times, rather than signals, if that shows.
    pub(crate) fn is_periodic(&self, name: &str) -> Option<bool> {
        let task = self.task(name)?;
        let gated = task.gated.as_ref().and_then(|gated| gated.call.as_ref());
        gated.map(|(_, method)| method == "periodic").or(task.body.is_periodic.then_some(true))
    }

    pub(crate) fn loops_on_delays(&self, name: &str) -> bool {
        self.task(name).is_some_and(|task| matches!(task.body.endless, Some(Loop::Delays(..))))
    }

    /// Whether the gate or `Periodic` releases any of its tasks.
    #[must_use]
    pub fn has_a_runtime(&self) -> bool {
        self.tasks.iter().any(|task| task.gated.is_some() || !task.body.runs_on.is_empty())
    }

    pub(crate) fn has_sleepers(&self) -> bool {
        self.tasks.iter().any(|task| task.body.sleeps)
    }

    pub(super) fn has_idle(&self) -> bool {
        self.tasks.iter().any(AppTask::is_idle)
    }

    /// The error for an app of RTIC 1, whose `init` returns its monotonics too.
    pub(super) fn refuse_version(&self) -> Option<Diagnostic> {
        let init = self.init.as_ref()?;
        let signature = words(init.tokens[..init.tokens.len() - 1].iter().cloned());
        let returned = signature.matches(&["-", ">", "("]).next()?;
        (signature.arguments(returned + 2).len() == 3).then(|| old_version(self.span, "RTIC 1"))
    }

    /// For a table that failed, a priority for each task that leaves RTIC nothing to add to our
    /// errors. Software tasks cannot stay at priority 0 beside `#[idle]`.
    #[must_use]
    pub fn priorities_without_a_proof(&self) -> Vec<Option<u32>> {
        let stated =
            self.tasks.iter().filter(|task| task.is_software()).filter_map(|task| task.priority);
        let level =
            stated.map(|(priority, _)| priority).find(|&priority| priority > 0).unwrap_or(1);
        let needs_one =
            |task: &AppTask| task.is_software() && task.priority.is_none() && self.has_idle();
        self.tasks.iter().map(|task| needs_one(task).then_some(level)).collect()
    }
}

/// The `static` in which RTIC tells monotonics which priority to take.
pub const CLOCK_PRIORITY: &str = "RTIC_ASYNC_MAX_LOGICAL_PRIO";

fn old_version(span: Span, version: &str) -> Diagnostic {
    Diagnostic::at(span, format!("this is an app of {version}, but `#[edf_feasible]` reads those of RTIC 2.1 to 2.4"))
        .with_line("older versions have other default priorities, and queues and a timer of their own, which the proof would leave out")
        .with_line("move to RTIC 2, or write the table as a module of its own, with every task, priority and lock stated")
}

/// Before version 1, an app is a `const`.
pub(crate) fn refuse_constant(item: &TokenStream) -> Result<(), Diagnostic> {
    let item = item::split(item.clone()).1.pop().unwrap_or_default();
    let is_constant = item.tokens.first().is_some_and(|first| is_word(first, "const"));
    App::find(&item.attributes)
        .filter(|_| is_constant)
        .map_or(Ok(()), |app| Err(old_version(app.span, "RTIC 0.5")))
}

/// Moves the functions of `extern "Rust"` blocks up among the other items, where `#[timing]` is read.
fn lift_foreign_functions(items: Vec<Item>) -> Vec<Item> {
    let mut lifted = Vec::with_capacity(items.len());
    for mut item in items {
        if let Some(mut foreign) = foreign_items(&item) {
            let conditions = item.attributes.iter().filter(|attribute| attribute.may_be("cfg"));
            for mut function in foreign.extract_if(.., |function| has_a_role(function)) {
                function.attributes.extend(conditions.clone().cloned());
                lifted.push(function);
            }
            let rest = foreign.into_iter().flat_map(Item::into_tokens).collect();
            item.tokens.pop();
            item.tokens.push(Group::new(Delimiter::Brace, rest).into());
        }
        lifted.push(item);
    }
    lifted
}

fn has_a_role(item: &Item) -> bool {
    ROLES.iter().any(|role| item.may_have(role))
}

/// Whether this is one of RTIC's attributes, rather than one with a path, such as Embassy's `task`.
fn is_role(attribute: &Attribute) -> bool {
    let Some(TokenTree::Group(brackets)) = attribute.written.last() else { return false };
    ROLES.contains(&attribute.name.as_str())
        && is_word(&flatten(brackets.stream())[0], &attribute.name)
}

/// RTIC parses the module, and we only cut it. If that ever leaves a task within another item, the
/// task would run without being counted.
fn refuse_unread_tasks(items: &[Item], errors: &mut Errors) {
    for pair in items.iter().flat_map(|item| item.tokens.windows(2)) {
        if is_punct(&pair[0], '#') && is_role(&Attribute::new(pair.to_vec())) {
            let error = Diagnostic::at(pair[1].span(), "`#[edf_feasible]` cannot read this task");
            errors.push(error.with_line("move the item before it out of the app"));
        }
    }
}

/// Reports an app that is not under RTIC's attribute, or no longer.
pub(crate) fn refuse_without_attribute(items: &[Item], module: Span, errors: &mut Errors) {
    let is_marker =
        |item: &Item| item.tokens.get(1).is_some_and(|name| is_word(name, CLOCK_PRIORITY));
    let has = |name| {
        items.iter().any(|item| item.attributes.iter().any(|attribute| attribute.name == name))
    };
    if items.iter().any(is_marker) {
        errors.push(wrong_order(module));
    } else if has("init") && has("shared") && has("local") {
        let error = Diagnostic::at(
            module,
            "this module has the items of an RTIC app, but no `#[rtic::app]`",
        );
        errors.push(error.with_line("if that is under `cfg_attr`, turn its condition on, or put the whole module under `#[cfg]`"));
    }
}

/// Reports RTIC's attribute above ours, in source that has not been expanded.
pub(crate) fn refuse_above(attributes: &[Attribute]) -> Result<(), Diagnostic> {
    App::find(attributes).map_or(Ok(()), |app| Err(wrong_order(app.span)))
}

fn wrong_order(span: Span) -> Diagnostic {
    Diagnostic::at(
        span,
        "put `#[edf_feasible]` above `#[rtic::app]`, so that it sees the app's priorities and locks",
    )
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
