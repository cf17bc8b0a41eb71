//! Where in the source an instruction comes from.

use std::path::{Component, Path, PathBuf};

use addr2line::gimli::{Dwarf, EndianSlice, LittleEndian, SectionId};

use crate::Elf;

pub(crate) struct Lines<'a>(Option<addr2line::Context<EndianSlice<'a, LittleEndian>>>);

impl<'a> Lines<'a> {
    pub(crate) fn new(elf: &Elf<'a>) -> Self {
        let section = |id: SectionId| {
            Ok::<_, ()>(EndianSlice::new(elf.section(id.name()).unwrap_or_default(), LittleEndian))
        };
        Self(Dwarf::load(section).ok().and_then(|dwarf| addr2line::Context::from_dwarf(dwarf).ok()))
    }

    /// The file and the line, of the innermost function that is inlined there and is not the standard library's.
    pub(crate) fn at(&self, address: u32) -> Option<(String, u32)> {
        let mut frames = self.0.as_ref()?.find_frames(address.into()).skip_all_loads().ok()?;
        let mut outermost = None;
        while let Ok(Some(frame)) = frames.next() {
            let Some((file, line)) =
                frame.location.and_then(|location| location.file.zip(location.line))
            else {
                continue;
            };
            outermost = Some((plain(file), line));
            if !file.starts_with("/rustc/") && !file.contains("/rustlib/") {
                break;
            }
        }
        outermost
    }
}

/// Without `..`, which Cargo leaves in the paths of examples and of a workspace's members.
fn plain(file: &str) -> String {
    let mut path = PathBuf::new();
    for part in Path::new(file).components() {
        if part != Component::ParentDir || !path.pop() {
            path.push(part);
        }
    }
    path.to_string_lossy().replace('\\', "/")
}

/// From the current folder on, or from its crate.
pub(crate) fn shortened(file: &str) -> &str {
    let here = std::env::current_dir().unwrap_or_default();
    let own = Path::new(file).strip_prefix(here).ok().and_then(|path| path.to_str());
    let of_the_registry = || Some(file.split_once("/registry/src/")?.1.split_once('/')?.1);
    let of_git = || Some(file.split_once("/git/checkouts/")?.1);
    own.or_else(of_the_registry)
        .or_else(of_git)
        .or_else(|| Some(file.split_once("/library/")?.1))
        .unwrap_or(file)
}
