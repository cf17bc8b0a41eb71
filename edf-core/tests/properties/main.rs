//! Seeded property tests: each analysis against something that shares no code with it.
//!
//! `EDF_ROUNDS=100 cargo test --release -p edf-core --test properties` runs 100 times as many.

mod enumeration;
mod peer;
mod search;
mod spec;

mod advice;
mod exactness;
mod handlers;
mod margins;
mod paper;
mod priorities;
mod simulation;
mod waits;

use edf_core::frontend::code::Written;
use edf_core::frontend::source::SourceFile;
use edf_core::frontend::{Decided, Overrides, Source, check};
use fastrand::Rng;

/// Runs `check` for `rounds` seeds. It says whether the case was of the interesting kind, and at
/// least one in `rarity` must be, so that no property holds for want of cases.
fn for_seeds(rounds: u64, rarity: u64, mut check: impl FnMut(&mut Rng) -> bool) {
    let rounds = rounds * std::env::var("EDF_ROUNDS").map_or(1, |factor| factor.parse().unwrap());
    let interesting = (0..rounds).filter(|&seed| check(&mut Rng::with_seed(seed))).count() as u64;
    assert!(
        interesting * rarity >= rounds,
        "only {interesting} of {rounds} cases were interesting"
    );
}

/// A TOML table, as the macro and `edf` see it.
fn checked(text: &str) -> (Written, Decided) {
    let source = Source::Toml(SourceFile::from_bytes(text.as_bytes(), "t.toml").unwrap());
    let checked = check(source, Overrides::default()).unwrap();
    (checked.written, checked.outcome.unwrap())
}
