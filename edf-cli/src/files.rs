//! Reading, writing and naming files.

use std::path::Path;

use edf_core::frontend::source::{import_first, is_a_sheet};

/// A firmware.
pub fn read(path: &Path) -> Result<Vec<u8>, String> {
    let name = path.to_string_lossy();
    if is_a_sheet(&name) {
        return Err(format!(
            "{}; this command takes the firmware that is built with it",
            import_first(&name)
        ));
    }
    std::fs::read(path).map_err(|why| format!("cannot read `{name}`: {why}"))
}

/// The file is at all times either the old one or the new one.
pub fn replace(path: &Path, text: &str) -> std::io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let draft = path.with_extension(format!("{}.tmp", std::process::id()));
    let outcome = std::fs::write(&draft, text).and_then(|()| std::fs::rename(&draft, path));
    outcome.inspect_err(|_| _ = std::fs::remove_file(&draft))
}

/// From the current folder, if it lies within that.
pub fn near(path: &Path) -> String {
    let here = std::env::current_dir().and_then(|here| here.canonicalize()).unwrap_or_default();
    let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
    let plain = folder.zip(path.file_name()).map(|(folder, name)| folder.join(name));
    let path = plain.as_deref().unwrap_or(path);
    path.strip_prefix(here).unwrap_or(path).display().to_string()
}
