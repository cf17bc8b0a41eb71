//! Whether a row's code is what was measured.
//!
//! `edf measure` notes a hash of the sources. The first build of those to be verified gives the hashes of
//! each row's functions in its place, so that from then on only an edit of those counts.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use edf_core::Nanos;
use edf_core::frontend::measured::Measurements;
use edf_core::frontend::source::SourceFile;
use edf_core::frontend::text::time;

use crate::description::{Description, Row};
use crate::files::{near, replace};
use crate::sources;

pub enum Code {
    Same,
    NotMeasured,
    /// In these functions.
    Changed(Vec<String>),
    /// For this reason.
    Unsure(String),
}

pub struct MeasuredCode<'a> {
    file: Option<(&'a Path, Measurements)>,
    description: &'a Description,
    firmware: &'a Path,
    sources: OnceCell<Result<String, String>>,
    has_news: bool,
}

impl<'a> MeasuredCode<'a> {
    pub fn read(description: &'a Description, firmware: &'a Path) -> Result<Self, String> {
        let read = |path: &'a Path| {
            Ok::<_, String>((path, Measurements::read(&SourceFile::read(path, &near(path))?)?))
        };
        let file = description.measured.as_deref().map(read).transpose()?;
        Ok(Self { file, description, firmware, sources: OnceCell::new(), has_news: false })
    }

    /// The proof took `wcet` for the row, and `code` gives the hashes of its functions.
    pub fn compare(
        &mut self,
        row: &Row,
        wcet: Nanos,
        code: impl FnOnce() -> BTreeMap<String, String>,
    ) -> Code {
        let Some((_, all)) = &mut self.file else { return Code::NotMeasured };
        let Some(seen) = row.wcet_in(all) else { return Code::NotMeasured };
        if seen.at_least > wcet {
            return Code::Unsure(format!(
                "{} has been measured since this firmware was built: build it again",
                time(seen.at_least)
            ));
        }
        if let Some(measured) = all.sources.get(&row.name) {
            match self.sources.get_or_init(|| sources::hash(self.description, self.firmware)) {
                Ok(now) if now == measured => {}
                Ok(_) => return Code::Unsure(
                    "a source file, or an option of the compiler, has changed between `edf measure` and the first `edf verify`"
                        .to_owned(),
                ),
                Err(why) => return Code::Unsure(why.clone()),
            }
            all.sources.remove(&row.name);
            all.code.insert(row.name.clone(), code());
            self.has_news = true;
            return Code::Same;
        }
        let Some(then) = all.code.get(&row.name) else {
            return Code::Unsure("the file does not say which code was measured".to_owned());
        };
        let now = code();
        let changed: BTreeSet<&String> =
            then.keys().chain(now.keys()).filter(|&name| then.get(name) != now.get(name)).collect();
        if changed.is_empty() {
            Code::Same
        } else {
            Code::Changed(changed.into_iter().cloned().collect())
        }
    }

    /// Writes any new hashes, and says so.
    pub fn save(self) -> Option<String> {
        let (path, all) = self.file.filter(|_| self.has_news)?;
        Some(match replace(path, &all.to_string()) {
            Ok(()) => format!("`{}` now says which code was measured: check it in", near(path)),
            Err(why) => {
                format!("cannot write `{}`, so any edit will make it stale: {why}", near(path))
            }
        })
    }
}
