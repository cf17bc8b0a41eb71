//! The ELF of a build for measuring.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use edf_wcet::Elf;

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
        let elf = Elf::read(bytes).map_err(|why| format!("`{name}` {why}"))?;
        let (place, at) = (|symbol| elf.symbol(symbol), |span| elf.bytes(span));
        let (Some(records), Some(description)) =
            (place("__EDF_RECORDS"), place("__EDF_DESCRIPTION").and_then(at))
        else {
            return Err(format!(
                "`{name}` is not built for measuring: give its table `measured = \"measured.toml\"`, and build it with `--features edf-feasible/measure`. On Embassy each task needs `#[timed]`, the gate or `Cooperative`"
            ));
        };
        let plain = |symbols: &[&'a str]| {
            symbols.iter().copied().filter(|name| !name.starts_with('_')).collect()
        };
        let handlers = elf
            .functions()
            .map(|function| (function.span.start | 1, plain(&function.symbols)))
            .collect();
        let bounds = [["__stext", "__etext"], ["__srodata", "__erodata"]];
        let hashed = bounds
            .iter()
            .filter_map(|[start, end]| at(place(start)?.start..place(end)?.start))
            .collect();
        Ok(Self {
            constant: elf.constant_sections().collect(),
            records,
            description,
            handlers,
            hashed,
        })
    }

    /// The symbols of the handler at `address`.
    pub fn handler(&self, address: u32) -> &[&'a str] {
        self.handlers.get(&(address | 1)).map_or(&[], Vec::as_slice)
    }
}
