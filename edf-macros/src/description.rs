//! What a firmware's ELF says of its table, for `edf measure` and `edf verify`.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;

use edf_core::frontend::Decided;
use edf_core::frontend::code::{Written, with_headroom};
use edf_core::frontend::source::RowKind;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::cfg::Conditions;

/// Where a table stands, so that `edf` can read it again.
pub(crate) struct Origin<'a> {
    pub module: &'a Ident,
    pub crate_root: &'a Path,
    pub conditions: &'a Conditions,
}

/// Whether this build is one for `edf verify`.
pub(crate) fn has_marks(written: &Written, decided: &Decided) -> bool {
    decided.table.settings().chip.is_some() && !written.is_for_measuring
}

/// The upper half of the keys in this table's marks, or 0 if it has none. Tables that share it by chance
/// get each other's bounds as well as their own.
pub(crate) fn mark(written: &Written, decided: &Decided) -> u32 {
    if !has_marks(written, decided) {
        return 0;
    }
    let names: Vec<&str> = decided.table.tasks().iter().map(|task| task.name.as_str()).collect();
    ((BuildHasherDefault::<DefaultHasher>::new().hash_one(names) % 0x7fff) as u32 + 1) << 16
}

/// Cargo rebuilds when an included file changes. The constant has no name, so nothing links it.
pub(crate) fn tracked(path: &Path) -> TokenStream {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let path = path.to_string_lossy();
    quote!(
        const _: &[u8] = ::core::include_bytes!(#path);
    )
}

/// Those of the compiler that runs this macro which change how fast code is. Nothing else tells them.
fn options() -> Vec<String> {
    const NAMES: [&str; 7] = [
        "opt-level",
        "lto",
        "codegen-units",
        "overflow-checks",
        "debug-assertions",
        "target-cpu",
        "target-feature",
    ];
    let all =
        std::env::args_os().map(|it| it.to_string_lossy().trim_start_matches("-C").to_owned());
    all.filter(|it| NAMES.contains(&it.split('=').next().unwrap_or(it))).collect()
}

/// Entries of three fields, each of which ends with a NUL. `description.rs` in edf-cli reads them.
/// It ends with any `more`.
pub(crate) fn description(
    written: &Written,
    decided: &Decided,
    more: &[[String; 3]],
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
    options().iter().for_each(|option| add("option", option, ""));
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
        add("identity", &decided.identity(), "");
        add("mark", &mark(written, decided).to_string(), "");
        let tasks = table.tasks().iter().map(|task| (&task.name, task.wcet));
        for (name, wcet) in tasks.chain(table.interrupts().iter().map(|row| (&row.name, row.wcet)))
        {
            add("wcet", name, &with_headroom(table, wcet).to_string());
        }
    }
    more.iter().for_each(|[kind, name, detail]| add(kind, name, detail));
    text
}
