//! What a firmware's ELF says of its table, for `edf measure` and `edf verify`.

use std::path::Path;

use edf_core::frontend::Decided;
use edf_core::frontend::code::{Written, with_headroom};
use edf_core::frontend::source::{RowKind, unraw};
use proc_macro2::Ident;

use crate::cfg::Conditions;
use crate::measuring::Probes;
use crate::verifying::mark;

/// Where a table stands, so that `edf` can read it again.
pub(crate) struct Origin<'a> {
    pub module: &'a Ident,
    pub crate_root: &'a Path,
    pub conditions: &'a Conditions,
}

/// Entries of three fields, each of which ends with a NUL. `description.rs` in edf-cli reads them.
pub(crate) fn description(
    written: &Written,
    decided: &Decided,
    probes: Option<&Probes>,
    origin: &Origin,
) -> String {
    let (table, mut text) = (&decided.table, String::new());
    let mut add =
        |kind: &str, name: &str, detail: &str| text.extend([kind, "\0", name, "\0", detail, "\0"]);
    let whole =
        |path: &Path| std::path::absolute(path).unwrap_or_default().to_string_lossy().into_owned();

    add("version", "1", "");
    let source = proc_macro::Span::call_site().local_file().unwrap_or_default();
    add("table", &origin.module.to_string(), &whole(&source));
    add("root", &whole(origin.crate_root), "");
    written
        .measured
        .iter()
        .for_each(|measured| add("measured", &measured.name, &whole(&measured.path)));
    add("scheduler", table.settings().scheduler.name(), "");
    table.settings().clock_hz.into_iter().for_each(|hertz| add("clock", &hertz.to_string(), ""));
    origin
        .conditions
        .answers()
        .for_each(|(condition, holds)| add("cfg", &condition, if holds { "on" } else { "" }));
    for row in written.raw.rows_of(RowKind::Task) {
        add("task", &row.name, &written.handler_of(row).unwrap_or_default());
    }
    for row in written.raw.rows_of(RowKind::Interrupt) {
        add("interrupt", &row.name, &written.handler_of(row).unwrap_or_default());
    }
    if let Some((core, wait_states)) = table.settings().chip {
        add("core", core, &wait_states.to_string());
        add("mark", &mark(written, decided).to_string(), "");
        let tasks = table.tasks().iter().map(|task| (&task.name, task.wcet));
        for (name, wcet) in tasks.chain(table.interrupts().iter().map(|row| (&row.name, row.wcet)))
        {
            add("wcet", name, &with_headroom(table, wcet).to_string());
        }
    }
    if let Some(probes) = probes {
        probes.untimed().for_each(|task| add("untimed", &unraw(&task.name), ""));
        probes.guessed().for_each(|task| add("guessed", &unraw(&task.name), ""));
        probes.resources().iter().for_each(|resource| add("resource", &unraw(resource), ""));
        probes.app.dispatchers.iter().for_each(|symbol| add("dispatcher", &unraw(symbol), ""));
        for task in &probes.app.tasks {
            let name = unraw(&task.name);
            task.binds.iter().for_each(|symbol| add("hardware", &name, &unraw(symbol)));
            task.locks.iter().for_each(|resource| add("lock", &name, &unraw(resource)));
            if task.is_idle() {
                add("idle", &name, "");
            } else if task.is_foreign() && task.is_software() {
                add("foreign", &name, "");
            }
        }
    }
    text
}
