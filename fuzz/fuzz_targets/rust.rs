//! Any text as a Rust file with tables in it.
#![no_main]

use std::path::Path;

use edf_core::frontend::Source;
use edf_core::frontend::source::{Cfg, find_tables};
use proc_macro2::TokenStream;

/// Half of all conditions hold.
struct Arbitrary;

impl Cfg for Arbitrary {
    fn holds(&mut self, condition: TokenStream) -> bool {
        condition.to_string().len().is_multiple_of(2)
    }
}

libfuzzer_sys::fuzz_target!(|source: &str| {
    for call in find_tables(source, &mut Arbitrary).unwrap_or_default() {
        // The fuzzer must not open paths of its own making. The other target covers the files.
        if call.arguments.to_string().contains("file") || call.arguments.to_string().contains('\\')
        {
            continue;
        }
        edf_fuzz::exercise(Source::Rust {
            call,
            file: Some(source),
            crate_root: Path::new(""),
            cfg: &mut Arbitrary,
        });
    }
});
