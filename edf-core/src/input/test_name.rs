//! A test by its name, as the key `test` and the option `--test` give it.

use std::fmt;
use std::str::FromStr;

use crate::Test;
use crate::wording::{quoted, unknown};

impl FromStr for Test {
    type Err = UnknownTest;

    fn from_str(text: &str) -> Result<Self, UnknownTest> {
        let (name, level) =
            text.split_once(':').map_or((text, None), |(name, level)| (name, Some(level)));
        let plain = Self::PLAIN.into_iter().find(|test| test.name() == name);
        let why = match (name, level.map(str::parse), plain) {
            (_, None, Some(test)) => return Ok(test),
            ("dynamic-error", Some(Ok(cap)), _) => return Ok(Self::DynamicError(Some(cap))),
            ("superpos", Some(Ok(level)), _) => return Ok(Self::SuperPos(level)),
            ("dynamic-error" | "superpos", ..) => {
                format!("{} needs a level, a whole number from 1, such as `{name}:4`", quoted(text))
            }
            (_, _, Some(_)) => format!("the test `{name}` has no level"),
            _ => unknown("test", name, &[&Self::PLAIN.map(Self::name)[..], &["superpos"]].concat()),
        };
        Err(UnknownTest(why))
    }
}

/// A name that is no [`Test`]. It displays what is wrong with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownTest(String);

impl fmt::Display for UnknownTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for UnknownTest {}
