//! Any bytes as a TOML table.
#![no_main]

use edf_core::frontend::Source;
use edf_core::frontend::source::SourceFile;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(file) = SourceFile::from_bytes(bytes, "tasks.toml") {
        edf_fuzz::exercise(Source::Toml(file));
    }
});
