//! Any text as a Rust file with tables in it.
#![no_main]

use std::path::Path;

use edf_core::frontend::{Cfg, find_tables, read_module};
use proc_macro2::TokenStream;

/// Half of all conditions hold.
struct Arbitrary;

impl Cfg for Arbitrary {
    fn holds(&mut self, condition: TokenStream) -> bool {
        condition.to_string().len().is_multiple_of(2)
    }
}

libfuzzer_sys::fuzz_target!(|source: &str| {
    for (arguments, item) in find_tables(source, &mut Arbitrary).unwrap_or_default() {
        // The fuzzer must not open paths of its own making. The other target covers the files.
        if arguments.to_string().contains("file") || arguments.to_string().contains('\\') {
            continue;
        }
        if let Ok(module) = read_module(arguments, item, Path::new(""), &mut Arbitrary) {
            edf_fuzz::exercise(&module.raw);
        }
    }
});
