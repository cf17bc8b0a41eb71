//! All that is known of RTIC and Embassy: their apps, their rules and their costs.

mod costs;
pub(crate) mod refusal;
pub(crate) mod rtic;

use std::path::Path;

pub use self::costs::Executor;
use self::rtic::App;
use crate::input::diagnostic::Diagnostic;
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
}

impl Written {
    /// A table with no firmware around it.
    pub(crate) fn alone(raw: RawTable) -> Self {
        Self { raw, app: None }
    }

    /// Reads a call of the macro. A `file` is relative to `crate_root`.
    pub(crate) fn in_module(
        call: Call,
        crate_root: &Path,
        cfg: &mut dyn Cfg,
    ) -> Result<(Self, Module), Diagnostic> {
        rtic::refuse_above(&call.above)?;
        let (mut module, mut raw, items) = rust::open(call.arguments, call.item)?;
        let mut app = App::find(&module.attributes);
        let items = match &mut app {
            Some(app) => app.read(items, &mut raw, cfg),
            None => {
                rtic::refuse_expanded(&items, module.name.span(), &mut raw.errors);
                rust::read_rows(items, &mut raw, cfg)
            }
        };
        module.items = items.into_iter().flat_map(Item::into_tokens).collect();
        module.read_file(crate_root, &mut raw);
        Ok((Self { raw, app }, module))
    }

    /// The table of the scheduler that the firmware runs, or every mistake in it.
    pub(crate) fn validate(&self, reading: Reading) -> Result<Validated, Invalid> {
        let mut draft = Draft::of(&self.raw, reading);
        if let Some(app) = &self.app {
            rtic::apply(&self.raw, app, &mut draft);
        }
        draft.finish(&self.raw)
    }
}
