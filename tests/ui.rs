//! The error messages, as a user reads them. Cases are named subject-fault.
//!
//! After a change of wording, run `TRYBUILD=overwrite cargo test --test ui` and read the diff.

#[test]
fn errors() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
