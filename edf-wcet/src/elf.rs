//! The functions and constants of a linked firmware.

use std::collections::BTreeMap;
use std::ops::Range;

use object::elf::{ET_EXEC, SHF_ALLOC, SHF_WRITE, SHT_NOBITS};
use object::read::elf::{ElfFile32, FileHeader, SectionHeader};
use object::{Architecture, LittleEndian, Object, ObjectSection, ObjectSymbol, SymbolKind};

/// A function of the firmware.
#[derive(Clone, Debug)]
pub struct Function<'a> {
    /// Demangled, and without its hash. Several may have the same.
    pub name: String,
    /// All that name it.
    pub symbols: Vec<&'a str>,
    /// Its addresses.
    pub span: Range<u32>,
}

pub(crate) struct Section<'a> {
    pub span: Range<u32>,
    /// Empty if it has none in the file.
    pub bytes: &'a [u8],
    pub is_constant: bool,
    /// Any other constant section may be one that is written for each device.
    is_the_compilers: bool,
}

/// A linked firmware for a Cortex-M.
pub struct Elf<'a> {
    file: ElfFile32<'a, LittleEndian>,
    pub(crate) sections: Vec<Section<'a>>,
    /// By their addresses.
    pub(crate) functions: BTreeMap<u32, Function<'a>>,
    /// From each address on, whether there is code, rather than data.
    pub(crate) is_code: BTreeMap<u32, bool>,
    /// The ends and names of the statics, by their addresses.
    pub(crate) statics: BTreeMap<u32, (u32, &'a str)>,
}

impl<'a> Elf<'a> {
    /// # Errors
    ///
    /// What is wrong with the file, as the end of a sentence about it.
    pub fn read(bytes: &'a [u8]) -> Result<Self, &'static str> {
        const FOREIGN: &str =
            "is not built for a Cortex-M: give the ELF that Cargo built for a `thumb` target";
        const DAMAGED: &str = "is a damaged ELF file: build it again";
        let file = ElfFile32::<LittleEndian>::parse(bytes).map_err(|_| match bytes {
            [0x7f, b'E', b'L', b'F', 1, 1, ..] => DAMAGED,
            [0x7f, b'E', b'L', b'F', ..] => FOREIGN,
            _ => "is no ELF file: give the one that Cargo built, rather than a .bin or .hex",
        })?;
        if file.architecture() != Architecture::Arm {
            return Err(FOREIGN);
        } else if file.elf_header().e_type(LittleEndian) != ET_EXEC {
            return Err("is not linked: give the firmware, rather than an object file");
        }
        let mut sections = Vec::new();
        for section in file.sections() {
            let (header, start) = (section.elf_section_header(), section.address() as u32);
            let flags = header.sh_flags(LittleEndian);
            if flags & SHF_ALLOC != 0 {
                let end = u32::try_from(section.address() + section.size()).map_err(|_| DAMAGED)?;
                let is_constant =
                    flags & SHF_WRITE == 0 && header.sh_type(LittleEndian) != SHT_NOBITS;
                sections.push(Section {
                    span: start..end,
                    bytes: section.data().map_err(|_| DAMAGED)?,
                    is_constant,
                    is_the_compilers: section
                        .name()
                        .is_ok_and(|name| name.starts_with(".text") || name.starts_with(".rodata")),
                });
            }
        }

        let (mut functions, mut is_code, mut statics) =
            (BTreeMap::<u32, Function>::new(), BTreeMap::new(), BTreeMap::new());
        for symbol in file.symbols() {
            let (name, address) = (symbol.name().map_err(|_| DAMAGED)?, symbol.address() as u32);
            let section =
                symbol.section_index().and_then(|index| file.section_by_index(index).ok());
            if section.is_none_or(|section| {
                section.elf_section_header().sh_flags(LittleEndian) & SHF_ALLOC == 0
            }) {
                continue;
            }
            let end = |start: u32| start.saturating_add(symbol.size() as u32);
            match (name.get(..2), symbol.kind()) {
                (Some("$a"), _) => return Err(FOREIGN),
                (Some(kind @ ("$t" | "$d")), _) => _ = is_code.insert(address, kind == "$t"),
                (_, SymbolKind::Text) => {
                    let start = address & !1;
                    let function = functions.entry(start).or_insert_with(|| Function {
                        name: demangled(name),
                        symbols: Vec::new(),
                        span: start..start,
                    });
                    function.symbols.push(name);
                    function.span.end = function.span.end.max(end(start));
                }
                (_, SymbolKind::Data) if symbol.size() > 0 => {
                    _ = statics.insert(address, (end(address), name))
                }
                _ => {}
            }
        }
        if functions.is_empty() || is_code.is_empty() {
            return Err("has no symbols: build it without `strip`");
        }
        // One that is written in assembly may state no size.
        let mut next = u32::MAX;
        for function in functions.values_mut().rev() {
            let section =
                sections.iter().find(|section| section.span.contains(&function.span.start));
            let limit = section.map_or(function.span.start, |section| section.span.end);
            function.span.end =
                if function.span.is_empty() { next } else { function.span.end }.min(limit);
            next = function.span.start;
        }
        Ok(Self { file, sections, functions, is_code, statics })
    }

    /// The content of a section.
    #[must_use]
    pub fn section(&self, name: &str) -> Option<&'a [u8]> {
        self.file.section_by_name(name)?.data().ok()
    }

    /// The addresses of what has that symbol.
    #[must_use]
    pub fn symbol(&self, name: &str) -> Option<Range<u32>> {
        let symbol = self.file.symbols().find(|symbol| symbol.name() == Ok(name))?;
        Some(symbol.address() as u32..u32::try_from(symbol.address() + symbol.size()).ok()?)
    }

    /// Every function.
    pub fn functions(&self) -> impl Iterator<Item = &Function<'a>> {
        self.functions.values()
    }

    /// Those that have `name` as a symbol or a path, or else as the end of their path.
    #[must_use]
    pub fn named(&self, name: &str) -> Vec<&Function<'a>> {
        let exact: Vec<_> = self
            .functions()
            .filter(|function| function.name == name || function.symbols.contains(&name))
            .collect();
        let end = format!("::{name}");
        if exact.is_empty() {
            self.functions().filter(|function| function.name.ends_with(&end)).collect()
        } else {
            exact
        }
    }

    /// The function that `address` lies in.
    #[must_use]
    pub fn function_at(&self, address: u32) -> Option<&Function<'a>> {
        self.functions
            .range(..=address)
            .next_back()
            .map(|(_, function)| function)
            .filter(|function| function.span.contains(&address))
    }

    /// The end and the name of the static that `address` lies in.
    pub(crate) fn static_at(&self, address: u32) -> Option<(u32, &'a str)> {
        self.statics
            .range(..=address)
            .next_back()
            .map(|(_, &it)| it)
            .filter(|&(end, _)| end > address)
    }

    /// Each section that nothing writes, with its address.
    pub fn constant_sections(&self) -> impl Iterator<Item = (u32, &'a [u8])> {
        self.sections
            .iter()
            .filter(|section| section.is_constant)
            .map(|section| (section.span.start, section.bytes))
    }

    pub(crate) fn section_at(&self, address: u32) -> Option<&Section<'a>> {
        self.sections.iter().find(|section| section.span.contains(&address))
    }

    /// What the file has at these addresses.
    #[must_use]
    pub fn bytes(&self, span: Range<u32>) -> Option<&'a [u8]> {
        let section = self.section_at(span.start)?;
        section.bytes.get(
            (span.start - section.span.start) as usize
                ..span.end.checked_sub(section.span.start)? as usize,
        )
    }

    /// The number in so many bytes, up to 4, if nothing writes them.
    pub(crate) fn constant(&self, address: u32, size: u32) -> Option<u32> {
        let bytes = self.bytes(address..address.checked_add(size)?).filter(|_| {
            self.section_at(address)
                .is_some_and(|section| section.is_constant && section.is_the_compilers)
        })?;
        Some(bytes.iter().rev().fold(0, |number, &byte| number << 8 | u32::from(byte)))
    }

    /// The runs of code, or of data, within `span`.
    pub(crate) fn runs(&self, span: Range<u32>, of_code: bool) -> Vec<Range<u32>> {
        let first =
            self.is_code.range(..=span.start).next_back().is_some_and(|(_, &is_code)| is_code);
        let changes = self.is_code.range(span.clone()).map(|(&at, &is_code)| (at, is_code));
        let (mut runs, mut start) = (Vec::new(), (first == of_code).then_some(span.start));
        for (at, is_code) in changes.chain([(span.end, !of_code)]) {
            match start {
                Some(from) if is_code != of_code => {
                    runs.push(from..at);
                    start = None;
                }
                None if is_code == of_code => start = Some(at),
                _ => {}
            }
        }
        runs
    }
}

pub(crate) fn demangled(symbol: &str) -> String {
    format!("{:#}", rustc_demangle::demangle(symbol))
}
