//! All that is known of RTIC and Embassy: their apps, their rules and their costs.
//!
//! [`Written`] reads a table together with the firmware around it. Before the analysis, the
//! firmware adds to the table what it says itself, such as its locks. After it, `confirm` holds the
//! firmware against what the proof assumes.

mod clock;
mod code;
mod confirm;
mod costs;
mod embassy;
mod measured;
mod monotonic;
mod names;
mod overheads;
pub(crate) mod refusal;
pub(crate) mod rtic;
mod usage;
mod words;

use std::path::{Path, PathBuf};

use self::code::Code;
pub use self::confirm::Setup;
pub use self::costs::Executor;
pub use self::names::Names;
use self::refusal::Refusal;
use self::rtic::App;
use self::usage::Usage;
use crate::Table;
use crate::input::diagnostic::Diagnostic;
use crate::input::measured::Measured;
use crate::input::raw::RawTable;
use crate::input::rust::attribute::Cfg;
use crate::input::rust::find::Call;
use crate::input::rust::item::Item;
use crate::input::rust::{self, Module};
use crate::input::validate::{Draft, Invalid, Reading, Validated};

/// A table as it was written, with what its source says of the firmware.
#[derive(Clone, Debug)]
pub struct Written {
    /// The keys and rows, with any mistakes found in reading them.
    pub raw: RawTable,
    /// The RTIC app, if the module is one.
    pub app: Option<App>,
    /// Of the items that are generated besides the rows' descriptors.
    pub names: Names,
    /// The `measured` key, with what its file holds.
    pub measured: Option<Measured>,
    /// Whether figures are only stand-ins, so that nothing is proved.
    pub is_for_measuring: bool,
    code: Code,
    usage: Option<Usage>,
}

impl Written {
    /// A table with no firmware around it.
    pub(crate) fn alone(mut raw: RawTable) -> Self {
        let path = PathBuf::from(raw.file.as_ref().map_or("", |file| &file.name));
        let folder = path.parent().unwrap_or(&path);
        let measured = Measured::named_by(&mut raw, folder, folder);
        Self {
            raw,
            app: None,
            names: Names::default(),
            measured,
            is_for_measuring: false,
            code: Code::default(),
            usage: None,
        }
    }

    /// Reads a call of the macro, which stands in the text `file`. The table's own `file` is
    /// relative to `crate_root`.
    pub(crate) fn in_module(
        call: Call,
        file: Option<&str>,
        crate_root: &Path,
        cfg: &mut dyn Cfg,
    ) -> Result<(Self, Module), Diagnostic> {
        rtic::refuse_above(&call.above)?;
        rtic::refuse_constant(&call.item)?;
        let (mut module, mut raw, items) = rust::open(call.arguments, call.item)?;
        let mut app = App::find(&module.attributes);
        let items = match &mut app {
            Some(app) => app.read(items, &mut raw, cfg),
            None => {
                rtic::refuse_without_attribute(&items, module.name.span(), &mut raw.errors);
                rust::read_rows(items, &mut raw, cfg)
            }
        };
        module.items = items.into_iter().flat_map(Item::into_tokens).collect();
        module.read_file(crate_root, &mut raw);
        app.iter().for_each(|app| rtic::promote_hardware_tasks(app, &mut raw));

        let functions =
            app.iter().flat_map(App::functions).flat_map(|function| function.tokens.clone());
        let own = words::words(module.items.clone().into_iter().chain(functions));
        let code = Code::new(module.name.to_string(), own, file, app.is_some());
        let names = Names::choose(&mut raw, &code, app.as_ref().map(App::symbols));
        let usage = Usage::find(&code, &names.table).or_else(|| app.as_ref()?.usage());
        if let Some(app) = &mut app {
            app.read_bodies(&code, &raw);
        }
        let folder = module.file.as_ref().and_then(|(path, _)| path.as_ref()?.parent());
        let measured = Measured::named_by(&mut raw, crate_root, folder.unwrap_or(crate_root));
        Ok((Self { raw, app, names, measured, is_for_measuring: false, code, usage }, module))
    }

    /// The table of the scheduler that the firmware runs, or every mistake in it.
    pub(crate) fn validate(&self, reading: Reading) -> Result<Validated, Invalid> {
        let mut draft = Draft::of(&self.raw, reading);
        if let Some(app) = &self.app {
            rtic::apply(&self.raw, app, &mut draft);
        }
        draft.finish(&self.raw)
    }

    /// What the runtime that the firmware is seen to use would refuse of `table`.
    pub(crate) fn refusal(&self, table: &Table) -> Option<Refusal> {
        refusal::refusal(table, self.usage.as_ref().filter(|_| !self.is_for_measuring)?.executor)
    }

    /// Whether changing a table from `before` to `after` leaves it a runtime. A table that is too
    /// sketchy for any must at least not become one that none could ever take.
    pub(crate) fn still_runs(&self, before: &Table, after: &Table) -> bool {
        let seen = self.usage.as_ref().map(|usage| usage.executor);
        let executors = Executor::ALL.into_iter().filter(|&executor| {
            seen.is_none_or(|seen| seen == executor) && refusal::refusal(before, executor).is_none()
        });
        let mut outcomes =
            executors.map(|executor| refusal::refusal(after, executor).is_none()).peekable();
        match outcomes.peek() {
            Some(_) => outcomes.any(|runs| runs),
            None => {
                let was_already = before.settings.scheduler == after.settings.scheduler
                    && refusal::is_hopeless(before);
                was_already || !refusal::is_hopeless(after)
            }
        }
    }
}
