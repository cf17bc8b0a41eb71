//! The limits on input, all far above real use. `docs/tables.md` states them to users.

pub(crate) const MAX_FILE_BYTES: usize = 8 << 20;

/// Of `[`, `{` and `.` in a TOML file. Each can open a table, which takes the parser a kilobyte.
pub(crate) const MAX_TOML_OPENERS: usize = 400_000;

/// Of `,`, `=` and line ends in a TOML file, which bounds its values.
pub(crate) const MAX_TOML_SEPARATORS: usize = 1_000_000;

/// A larger TOML file is reported only up to its first syntax error, since the parser would keep
/// one for every bad byte.
pub(crate) const MAX_RECOVERED_BYTES: usize = 512 << 10;

/// Words and punctuation marks in a Rust file that `edf` reads, which bounds its tokens.
pub(crate) const MAX_RUST_TOKENS: usize = 1_500_000;

/// Tables in a Rust file that `edf` reads.
pub(crate) const MAX_TABLES: usize = 1000;

/// Tasks and interrupts together.
pub(crate) const MAX_ROWS: usize = 50_000;

/// The sum of all rows' burst counts, since each job of a burst is analysed on its own.
pub(crate) const MAX_JOBS_PER_PERIOD: u64 = 200_000;

/// Brackets within brackets, anywhere in a Rust file that `edf` reads.
pub(crate) const MAX_RUST_NESTING: usize = 128;

/// Nested brackets and operations within one value.
pub(crate) const MAX_NESTING: usize = 64;

/// Significant digits of a number.
pub(crate) const MAX_DIGITS: usize = 30;

/// Characters of a name.
pub(crate) const MAX_NAME: usize = 200;

/// The tasks of one chain, from its first to its last.
pub(crate) const MAX_CHAIN: usize = 256;
