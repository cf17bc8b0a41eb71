//! Any text as a time. What is read must survive being written and read again.
#![no_main]

use edf_core::frontend::source::parse_time;
use edf_core::frontend::text::time;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(nanos) = parse_time(text) {
        assert_eq!(parse_time(&time(nanos)), Ok(nanos));
    }
});
