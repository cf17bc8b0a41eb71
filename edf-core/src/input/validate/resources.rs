//! The names of resources or mutexes, as indices.

use std::collections::HashMap;

use crate::input::names::folded;

/// The resources named so far. Spellings that differ in case, spaces or hyphens are one resource,
/// which is the safe side.
#[derive(Default)]
pub(super) struct Resources {
    pub names: Vec<String>,
    indices: HashMap<String, usize>,
}

impl Resources {
    pub(super) fn has(&self, name: &str) -> bool {
        self.indices.contains_key(&folded(name))
    }

    pub(super) fn index(&mut self, name: &str) -> usize {
        *self.indices.entry(folded(name)).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }
}
