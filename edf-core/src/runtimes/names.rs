//! The names of the generated items. One that the module has already gets a `_` at its end.

use std::collections::HashSet;

use super::code::Code;
use super::words::{ANY, Words};
use crate::input::raw::{Form, RawTable, RowKind};
use crate::wording::quoted;

/// The methods that a descriptor has, and those that take one.
const OF_A_DESCRIPTOR: &str = "name|index|non_preemptive|suspends|wcet|deadline|period|offset|jitter|burst|uses|response|priority|period_ceil|deadline_floor|wcet_ceil";
const WITH_A_DESCRIPTOR: &str = "starting_at|periodic|on_signal|signal|signal_at|stats";

/// What `TASKS`, `ANALYSIS` and `TaskTable` are called in this module.
#[derive(Clone, Debug)]
pub struct Names {
    /// The array of tasks.
    pub tasks: String,
    /// The descriptor of the whole table.
    pub analysis: String,
    /// The table as a type.
    pub table: String,
    /// Says which items do not have their usual names.
    pub(crate) notes: Vec<String>,
}

impl Default for Names {
    fn default() -> Self {
        let [tasks, analysis, table] = ["TASKS", "ANALYSIS", "TaskTable"].map(str::to_owned);
        Self { tasks, analysis, table, notes: Vec::new() }
    }
}

impl Names {
    /// Names the items of `raw`. In an app, `runtime` has the names that RTIC defines.
    pub(super) fn choose(raw: &mut RawTable, code: &Code, runtime: Option<Vec<String>>) -> Self {
        let is_app = runtime.is_some();
        let runtime: HashSet<String> = runtime.into_iter().flatten().collect();
        let (mut values, types, imports) = defined(code);
        values.extend(raw.constants.iter().map(|constant| constant.name.to_string()));
        values.extend(bound_by_let(code));
        // Any other module was written for the macro, and means the generated items.
        values.extend(needed_from_outside(code).filter(|_| is_app));

        let mut all: HashSet<String> =
            [&values, &types, &imports, &runtime].into_iter().flatten().cloned().collect();
        all.extend(raw.rows.iter().filter_map(|row| row.constant.clone()));
        let mut names = Self::default();
        let mut rename = |name: &mut String, what: String| {
            let usual = name.clone();
            name.push('_');
            while !all.insert(name.clone()) {
                name.push('_');
            }
            names.notes.push(format!("{what} is `{name}`, since the name `{usual}` is taken"));
        };

        for (name, taken) in [
            (&mut names.tasks, &values),
            (&mut names.analysis, &values),
            (&mut names.table, &types),
        ] {
            if taken.contains(name) || (is_app && imports.contains(name)) || runtime.contains(name)
            {
                rename(name, format!("the generated `{name}`"));
            }
        }
        for row in raw.rows.iter_mut().filter(|row| row.kind != RowKind::Untimed) {
            let Some(name) = &mut row.constant else { continue };
            // A name that only the table has is easily changed, and a constant is named as it is meant.
            let is_reserved = (is_app || row.form == Form::Function)
                && matches!(name.as_str(), "TASKS" | "ANALYSIS");
            let is_ours = row.form != Form::Constant;
            let is_taken =
                runtime.contains(name) || (is_ours && (is_reserved || values.contains(name)));
            if is_taken || (is_ours && imports.contains(name)) {
                row.alias = (!is_taken).then(|| name.clone());
                rename(name, format!("the descriptor of {}", quoted(&row.name)));
            }
        }
        names
    }
}

/// The names of the module's own values, of its types, and of its imports, which may be either.
fn defined(code: &Code) -> (HashSet<String>, HashSet<String>, HashSet<String>) {
    let words = &code.words[..code.own];
    let (mut values, mut types, mut imports) = (HashSet::new(), HashSet::new(), HashSet::new());
    let keywords =
        ["const", "static", "fn", "struct", "enum", "union", "trait", "type", "mod", "use"];
    let mut at = words.next_of(0, &keywords);
    while at < words.len() {
        let name = words.text(at + 1 + usize::from(words.text(at + 1) == "mut")).to_owned();
        match words.text(at) {
            // It may be the other of two alternatives, of which the row is one.
            _ if words[at].is_conditional && words.text(at) != "use" => {}
            // A generic parameter, a pointer or a lifetime.
            _ if matches!(words.before(at, 1), "<" | "," | "*" | "'") => {}
            "const" | "static" | "fn" => drop(values.insert(name)),
            "use" => {
                let tree = &words[at..words.len().min(words.next_of(at, &[";"]) + 1)];
                imports.extend(tree.matches(&[ANY, ",|}|;"]).map(|name| tree[name].text.clone()));
            }
            _ => {
                values.extend(
                    (words.text(at) == "struct" && matches!(words.text(at + 2), "(" | ";"))
                        .then(|| name.clone()),
                );
                types.insert(name);
            }
        }
        at = words.next_of(at + 1, &keywords);
    }
    (values, types, imports)
}

/// A constant would turn a binding such as `let Peripherals { ADC, .. }` into a pattern.
fn bound_by_let(code: &Code) -> impl Iterator<Item = String> {
    let words = &code.words[..code.own];
    let bindings =
        words.matches(&["let"]).filter(|&at| !matches!(words.before(at, 1), "if" | "while" | "&"));
    bindings.flat_map(|at| at + 1..words.next_of(at, &["=", ":", ";"])).filter_map(|at| {
        let is_binding =
            words.before(at, 1) != "::" && matches!(words.text(at + 1), "," | "}" | "=" | ")");
        is_binding.then(|| words[at].text.clone())
    })
}

/// The file's constants that the module takes in through a `*`, and uses as no descriptor.
fn needed_from_outside(code: &Code) -> impl Iterator<Item = String> {
    let (own, rest) = code.words.split_at(code.own);
    let has_glob = own.has(&["super|crate", "::", "*"]);
    let next = |from| Some(rest.next_of(from, &["const", "static"])).filter(|&at| at < rest.len());
    let outermost = std::iter::successors(next(0), move |&at| next(at + 1));
    let constants = outermost.filter(|&at| rest.text(at + 2) == ":").map(|at| rest.text(at + 1));
    let is_needed = move |name: &&str| {
        let is_descriptor = own.has(&[name, ".", OF_A_DESCRIPTOR])
            || (matches!(*name, "TASKS" | "ANALYSIS")
                && (own.has(&[name, ".|["]) || own.has(&["&|in", name])))
            || own.has(&[WITH_A_DESCRIPTOR, "(", name])
            || own.has(&[">|Job|Arrivals|Periodic", "::", "new", "(", name]);
        has_glob && !is_descriptor && own.matches(&[name]).any(|at| own.before(at, 1) != "::")
    };
    constants.filter(is_needed).map(str::to_owned)
}
