//! `#[cfg]` on rows, without a compiler to ask.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use edf_core::frontend::source::Cfg;
use proc_macro2::{TokenStream, TokenTree};
use serde::Deserialize;

use crate::args::Input;

/// The options that are on, each as `name` or `name="value"`.
#[derive(Clone)]
pub struct Options {
    on: BTreeSet<String>,
    /// Of whole conditions, by a build.
    answers: BTreeMap<String, bool>,
    /// What rows asked for, and the answer.
    asked: BTreeMap<String, bool>,
}

#[derive(Default, Deserialize)]
struct Manifest {
    #[serde(default)]
    features: BTreeMap<String, Vec<String>>,
}

impl Options {
    /// As Cargo would have them: features turn on the features that they list.
    pub fn new(input: &Input, crate_root: &Path) -> Self {
        let text = std::fs::read_to_string(crate_root.join("Cargo.toml")).unwrap_or_default();
        let manifest: Manifest = toml::from_str(&text).unwrap_or_default();
        let mut pending: Vec<&str> =
            input.conditions.features.iter().flat_map(|list| list.split_whitespace()).collect();
        if !input.conditions.no_default_features && manifest.features.contains_key("default") {
            pending.push("default");
        }
        let mut on = BTreeSet::new();
        while let Some(feature) = pending.pop() {
            if on.insert(option("feature", feature)) {
                // `name/feature` turns on `name` too.
                let listed = manifest.features.get(feature).into_iter().flatten();
                pending.extend(listed.filter_map(|listed| listed.split('/').next()));
            }
        }
        on.extend(input.conditions.cfg.iter().map(|cfg| match cfg.split_once('=') {
            Some((name, value)) => option(name.trim(), value.trim()),
            None => cfg.trim().to_owned(),
        }));
        Self { on, answers: input.answers.clone(), asked: BTreeMap::new() }
    }

    /// Says what the conditions asked so far were taken to be, so that a verdict on
    /// other rows than the build's does not go unnoticed.
    pub fn note(&self) -> Option<String> {
        let answer = |(option, &on)| format!("`{option}` {}", if on { "on" } else { "off" });
        let answers: Vec<String> = self.asked.iter().map(answer).collect();
        (!answers.is_empty()).then(|| {
            format!("this is with {}; `--features` and `--cfg` set these", answers.join(", "))
        })
    }

    fn evaluate(&mut self, condition: &[TokenTree]) -> bool {
        let option = match condition {
            [TokenTree::Ident(operator), TokenTree::Group(list)] => {
                let answers = self.each(list.stream());
                return match operator.to_string().as_str() {
                    "any" => answers.contains(&true),
                    "not" => !answers.contains(&true),
                    _ => !answers.contains(&false),
                };
            }
            [TokenTree::Ident(word)] if word == "true" || word == "false" => return word == "true",
            [name, _, value] => option(&name.to_string(), &value.to_string()),
            _ => condition.iter().map(ToString::to_string).collect(),
        };
        let on = self.on.contains(&option);
        self.asked.insert(option, on);
        on
    }

    fn each(&mut self, list: TokenStream) -> Vec<bool> {
        let tokens: Vec<TokenTree> = list.into_iter().collect();
        let conditions = tokens
            .split(|token| matches!(token, TokenTree::Punct(comma) if comma.as_char() == ','));
        conditions
            .filter(|condition| !condition.is_empty())
            .map(|condition| self.evaluate(condition))
            .collect()
    }
}

impl Cfg for Options {
    fn holds(&mut self, condition: TokenStream) -> bool {
        let text: String = condition.to_string().split_whitespace().collect();
        self.answers.get(&text).copied().unwrap_or_else(|| !self.each(condition).contains(&false))
    }
}

fn option(name: &str, value: &str) -> String {
    format!("{name}=\"{}\"", value.trim_matches('"'))
}
