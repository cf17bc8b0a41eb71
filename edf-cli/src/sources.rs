//! A hash of a project's sources. A build for measuring has other code than the one that is proved, so
//! only their sources can show that the two belong together.

use std::path::{Path, PathBuf};

use crate::description::Description;
use crate::files::near;

/// The folder of the workspace that has the crate at `crate_root`.
pub fn workspace(crate_root: &Path) -> &Path {
    crate_root.ancestors().find(|folder| folder.join("Cargo.lock").is_file()).unwrap_or(crate_root)
}

/// Of the compiler's options, and of the Rust files and manifests in the workspace.
///
/// The error says why they cannot be taken for those of the `firmware`.
pub fn hash(description: &Description, firmware: &Path) -> Result<String, String> {
    check_is_current(firmware)?;
    let mut folders = vec![workspace(&description.crate_root).to_owned()];
    let mut hashes: Vec<_> = description
        .all("option")
        .map(|(option, _)| edf_wcet::hash(option.as_bytes()).to_le_bytes())
        .collect();
    while let Some(folder) = folders.pop() {
        let unreadable =
            |why| format!("the sources in `{}` cannot be read: {why}", folder.display());
        for entry in std::fs::read_dir(&folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                let is_built = name == "target" || path.join("CACHEDIR.TAG").exists();
                folders.extend((!name.starts_with('.') && !is_built).then_some(path));
            } else if !name.starts_with('.')
                && (name.ends_with(".rs") || name.starts_with("Cargo."))
            {
                let mut bytes = std::fs::read(path).map_err(unreadable)?;
                // A checkout may have either kind of line end.
                bytes.retain(|&byte| byte != b'\r');
                hashes.push(edf_wcet::hash(&bytes).to_le_bytes());
            }
        }
    }
    hashes.sort_unstable();
    Ok(format!("{:016x}", edf_wcet::hash(hashes.as_flattened())))
}

/// The error names a source file that is newer than the `firmware`.
pub fn check_is_current(firmware: &Path) -> Result<(), String> {
    edited_since(firmware).map_or(Ok(()), |file| {
        Err(format!("`{}` has changed since this firmware was built", near(&file)))
    })
}

/// One of the Rust files that Cargo has listed beside the `firmware`, if that is newer.
fn edited_since(firmware: &Path) -> Option<PathBuf> {
    let time = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
    let (built, list) =
        (time(firmware)?, std::fs::read_to_string(firmware.with_extension("d")).ok()?);
    let files = list.lines().next()?.split_once(": ")?.1.replace("\\ ", "\0");
    let mut files = files
        .split(' ')
        .filter(|file| file.ends_with(".rs"))
        .map(|file| PathBuf::from(file.replace('\0', " ")));
    files.find(|file| time(file).is_some_and(|edited| edited > built))
}
