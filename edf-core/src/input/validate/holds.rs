//! The keys `uses` and `mutexes`: names, each with its longest hold.

use std::collections::HashSet;

use super::figure::Round;
use super::resources::Resources;
use super::row::RowReader;
use crate::input::diagnostic::Place;
use crate::input::names::constant_for;
use crate::input::raw::{Value, ValueKind};
use crate::wording::{quoted, time};
use crate::{Hold, Nanos};

impl RowReader<'_, '_> {
    pub(super) fn uses(
        &mut self,
        value: &Value,
        wcet: Option<Nanos>,
        resources: &mut Resources,
    ) -> Vec<Hold> {
        self.holds("uses", value, resources, |reader, key, value| {
            reader.part_of_job(key, value, wcet)
        })
    }

    /// `whole` is the job's WCET and its waits together.
    pub(super) fn mutexes(
        &mut self,
        value: &Value,
        whole: Option<Nanos>,
        mutexes: &mut Resources,
    ) -> Vec<Hold> {
        self.holds("mutexes", value, mutexes, |reader, key, value| {
            let length = reader.eval.time(key, value, Round::Up)?;
            if length <= whole? {
                return Some(length);
            }
            let title = format!(
                "`{key}` is {}, but the job's `wcet` and `suspends` come to only {}: state the waits within the hold in `suspends` too",
                time(length),
                time(whole?)
            );
            reader.fail(&value.place, title)
        })
    }

    fn holds(
        &mut self,
        key: &str,
        value: &Value,
        resources: &mut Resources,
        length: impl Fn(&mut Self, &str, &Value) -> Option<Nanos>,
    ) -> Vec<Hold> {
        let mut seen = HashSet::new();
        let mut holds = Vec::new();
        for (name, place, value) in self.named_holds(key, value) {
            if constant_for(&name).is_err() {
                let title = format!(
                    "{} is no name for a resource: use letters, digits, spaces, `-` and `_`",
                    quoted(&name)
                );
                self.fail::<()>(place, title);
                continue;
            }
            let resource = resources.index(&name);
            let length = length(self, &format!("{key}.{name}"), value);
            if seen.insert(resource) {
                holds.push(Hold { resource, length });
            } else {
                let title =
                    format!("`{key}` lists {} twice; give its longest hold once", quoted(&name));
                self.fail::<()>(place, title);
            }
        }
        holds
    }

    /// The pairs of `{ spi = "40 us" }` or `[(SPI, 40us)]`.
    fn named_holds<'v>(
        &mut self,
        key: &str,
        value: &'v Value,
    ) -> Vec<(String, &'v Place, &'v Value)> {
        let items = match &value.kind {
            ValueKind::Map(entries) => {
                return entries
                    .iter()
                    .map(|e| (e.key.trim().to_owned(), &e.place, &e.value))
                    .collect();
            }
            ValueKind::List(items) => items.as_slice(),
            _ => std::slice::from_ref(value),
        };
        let pair = |item: &'v Value| {
            if let ValueKind::List(pair) = &item.kind
                && let [name, hold] = &pair[..]
            {
                match &name.kind {
                    ValueKind::Text(text) => {
                        return Some((text.trim().to_owned(), &name.place, hold));
                    }
                    ValueKind::Name(path) => {
                        return Some((path.rsplit(':').next()?.to_lowercase(), &name.place, hold));
                    }
                    _ => {}
                }
            }
            let example = match (&item.kind, &item.place) {
                (ValueKind::Broken, _) => return None,
                (_, Place::File(_)) => "{ spi = \"40 us\" }",
                (_, Place::Tokens(_)) => "[(SPI, 40us)]",
            };
            self.fail(
                &item.place,
                format!("`{key}` gives each resource with its longest hold, such as `{example}`"),
            )
        };
        items.iter().filter_map(pair).collect()
    }
}
