//! The ELF of a build for measuring.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use object::elf::{PF_W, PT_LOAD};
use object::read::elf::{ElfFile32, ProgramHeader};
use object::{Architecture, LittleEndian, Object, ObjectSymbol, SymbolKind};

pub struct Image<'a> {
    /// What is in flash, or at least never written, by its address.
    pub constant: Vec<(u32, &'a [u8])>,
    /// Where the figures are.
    pub records: Range<u32>,
    pub description: &'a [u8],
    /// The functions whose names are not mangled, as those of handlers are, by their address.
    handlers: BTreeMap<u32, Vec<&'a str>>,
    /// Code and constants, as `print_records` hashes them.
    pub hashed: Vec<&'a [u8]>,
}

impl<'a> Image<'a> {
    pub fn read(bytes: &'a [u8], path: &Path) -> Result<Self, String> {
        let name = path.display();
        let file = ElfFile32::<LittleEndian>::parse(bytes)
            .ok()
            .filter(|file| file.architecture() == Architecture::Arm);
        let file = file.ok_or_else(|| {
            format!("`{name}` is no whole ELF file for a Cortex-M: give the one that Cargo built")
        })?;
        if file.symbols().next().is_none() {
            return Err(format!("`{name}` has no symbols: build it without `strip`"));
        }
        let segments = file.elf_program_headers().iter().filter(|segment| {
            segment.p_type(LittleEndian) == PT_LOAD && segment.p_flags(LittleEndian) & PF_W == 0
        });
        let constant: Vec<(u32, &[u8])> = segments
            .filter_map(|segment| {
                Some((segment.p_paddr(LittleEndian), segment.data(LittleEndian, bytes).ok()?))
            })
            .collect();
        let at = |range: Range<u32>| {
            constant.iter().find_map(|(start, data)| {
                data.get(
                    range.start.checked_sub(*start)? as usize
                        ..range.end.checked_sub(*start)? as usize,
                )
            })
        };
        let place = |wanted: &str| {
            let symbol = file.symbols().find(|symbol| symbol.name() == Ok(wanted))?;
            Some(symbol.address() as u32..u32::try_from(symbol.address() + symbol.size()).ok()?)
        };
        let (Some(records), Some(description)) =
            (place("__EDF_RECORDS"), place("__EDF_DESCRIPTION").and_then(at))
        else {
            return Err(format!(
                "`{name}` is not built for measuring: give its table `measured = \"measured.toml\"`, and build it with `--features edf-feasible/measure`. On Embassy each task needs `#[timed]`, the gate or `Cooperative`"
            ));
        };
        let mut handlers = BTreeMap::<u32, Vec<&str>>::new();
        for symbol in file.symbols().filter(|symbol| symbol.kind() == SymbolKind::Text) {
            let plain = symbol.name().ok().filter(|name| !name.starts_with('_'));
            handlers.entry(symbol.address() as u32 | 1).or_default().extend(plain);
        }
        let bounds = [["__stext", "__etext"], ["__srodata", "__erodata"]];
        let hashed = bounds
            .iter()
            .filter_map(|[start, end]| at(place(start)?.start..place(end)?.start))
            .collect();
        Ok(Self { constant, records, description, handlers, hashed })
    }

    /// The symbols of the handler at `address`.
    pub fn handler(&self, address: u32) -> &[&'a str] {
        self.handlers.get(&(address | 1)).map_or(&[], Vec::as_slice)
    }
}
