//! What users state where the code does not tell: `bounds.toml`.

use std::num::NonZeroU32;

use serde::Deserialize;

/// Each names the code that it is about by a hash, and says nothing once that has changed.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Statements {
    version: u32,
    #[serde(default, rename = "loop")]
    pub(crate) loops: Vec<Loop>,
    #[serde(default, rename = "call")]
    pub(crate) calls: Vec<Call>,
    #[serde(default, rename = "cost")]
    pub(crate) costs: Vec<Cost>,
    #[serde(default, rename = "job")]
    pub(crate) jobs: Vec<Job>,
    #[serde(default, rename = "release")]
    pub(crate) releases: Vec<Release>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Loop {
    pub task: String,
    pub function: String,
    pub code: String,
    pub number: usize,
    pub rounds: u32,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Call {
    pub task: String,
    pub function: String,
    pub code: String,
    pub number: usize,
    pub targets: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Cost {
    pub function: String,
    pub code: String,
    pub cycles: u32,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Job {
    pub task: String,
    pub code: String,
    pub polls: NonZeroU32,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Release {
    pub task: String,
    pub code: String,
    pub cycles: u32,
}

impl Statements {
    /// # Errors
    ///
    /// The first mistake, with its line.
    pub fn read(text: &str) -> Result<Self, String> {
        let read: Self =
            toml::from_str(text).map_err(|error| error.to_string().trim_end().to_owned())?;
        if read.version != 1 {
            return Err("this `edf` reads `version = 1` of the format".to_owned());
        }
        match read.calls.iter().find(|call| call.targets.is_empty()) {
            Some(call) => {
                Err(format!("call {} of `{}` has no `targets`", call.number, call.function))
            }
            None => Ok(read),
        }
    }
}
