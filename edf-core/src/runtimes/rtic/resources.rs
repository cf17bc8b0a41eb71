//! The fields of an app's `#[shared]` and `#[local]` structs, and what their types tell.

use proc_macro2::Ident;

use crate::input::names::unraw;
use crate::input::rust::item::Item;
use crate::input::rust::tokens::ident;
use crate::runtimes::words::{Word, Words, words};

/// The types of rtic-sync that wait for a mutex.
pub(super) const ARBITERS: &str = "Arbiter|ArbiterDevice";

#[derive(Clone, Debug, Default)]
pub(super) struct Resources {
    fields: Vec<Field>,
}

#[derive(Clone, Debug)]
struct Field {
    name: String,
    /// The name of its struct, unless the field is under `#[cfg]`.
    owner: Option<Ident>,
    is_lock_free: bool,
    /// With the definitions of the module's type aliases that it names.
    kind: Vec<Word>,
}

impl Resources {
    pub(super) fn of(items: &[Item]) -> Self {
        let all = |keep: fn(&Item) -> bool| {
            items.iter().filter(move |item| keep(item)).map(|item| {
                (item.after_visibility(), words(item.after_visibility().iter().cloned()))
            })
        };
        let aliases: Vec<Vec<Word>> = all(|item| {
            item.after_visibility().first().is_some_and(|first| first.to_string() == "type")
        })
        .map(|(_, words)| words)
        .collect();
        let mut fields = Vec::new();
        for (tokens, words) in all(|item| item.may_have("shared") || item.may_have("local")) {
            let body = &words[words.inside(words.next_of(0, &["{"]))];
            // A comma within a field's type is followed by no name and colon.
            let mut colons = vec![body.next_of(0, &[":"])];
            while let Some(&last) = colons.last().filter(|&&last| last < body.len()) {
                colons.push(body.next_of(last + 1, &[":"]));
            }
            let mut start = 0;
            for pair in colons.windows(2) {
                let mut kind = body[pair[0]..pair[1]].to_vec();
                for alias in aliases.iter().rev().chain(&aliases) {
                    kind.extend(
                        if kind.has(&[alias.text(1)]) {
                            alias.get(2..).unwrap_or_default()
                        } else {
                            &[]
                        }
                        .to_vec(),
                    );
                }
                let is_lock_free = body[start..pair[0]].has(&["#", "[", "lock_free"]);
                let is_sure = !body[start..pair[0]].has(&["cfg|cfg_attr"]);
                let owner = tokens.get(1).and_then(ident).filter(|_| is_sure);
                let name = body.before(pair[0], 1).to_owned();
                fields.push(Field { name, owner, is_lock_free, kind });
                start = pair[0];
            }
        }
        Self { fields }
    }

    fn any(&self, name: &Ident, holds: impl Fn(&Field) -> bool) -> bool {
        let name = unraw(name);
        self.fields.iter().any(|field| field.name == name && holds(field))
    }

    pub(super) fn is_lock_free(&self, name: &Ident) -> bool {
        self.any(name, |field| field.is_lock_free)
    }

    pub(super) fn is_arbiter(&self, name: &Ident) -> bool {
        self.any(name, |field| field.kind.has(&[ARBITERS]))
    }

    /// Whether the field is an `Arbiter` itself, so that no other field can be the same one.
    pub(super) fn owns_an_arbiter(&self, name: &Ident) -> bool {
        self.any(name, |field| {
            field.kind.before(field.kind.next_of(0, &["<"]), 1) == "Arbiter"
                && field.kind.text(1) != "&"
        })
    }

    /// The name of the type in the field's `Arbiter<…>`.
    pub(super) fn guarded_type(&self, name: &Ident) -> Option<String> {
        let kind = &self.field(name)?.kind;
        let at = kind.matches(&["Arbiter", "<"]).next()?;
        Some(kind.before(kind.next_of(at + 2, &["<", ">"]), 1).to_owned())
    }

    /// The struct that is sure to have this field.
    pub(super) fn owner(&self, name: &Ident) -> Option<&Ident> {
        self.field(name)?.owner.as_ref()
    }

    /// The only field of that name.
    fn field(&self, name: &Ident) -> Option<&Field> {
        let name = unraw(name);
        let mut found = self.fields.iter().filter(|field| field.name == name);
        found.next().filter(|_| found.next().is_none())
    }

    /// Whether all its users must have one priority: it is lock-free, or plainly not `Sync`.
    pub(super) fn needs_one_level(&self, name: &Ident) -> bool {
        self.any(name, |field| {
            let outermost = field.kind.before(field.kind.next_of(0, &["<"]), 1);
            field.is_lock_free
                || matches!(outermost, "Cell" | "RefCell" | "UnsafeCell")
                || field.kind.text(1) == "*"
        })
    }
}
