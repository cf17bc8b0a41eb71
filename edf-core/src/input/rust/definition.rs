//! A module's constants, and which of them are ours.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Group, Ident, TokenTree};

use super::item::Item;
use super::tokens::{flatten, ident, is_punct, is_word};
use super::value;
use crate::input::diagnostic::Errors;
use crate::input::names::unraw;
use crate::input::raw::{RowKind, ValueKind};

/// `const NAME: Type = value;`
pub(super) struct Definition {
    pub keyword: Ident,
    pub name: Ident,
    /// The type's own name, without a path or generic arguments.
    pub kind: String,
    pub value: Vec<TokenTree>,
    /// The kind and the fields, if the value is `Task { … }` or `Interrupt { … }`.
    pub row: Option<(RowKind, Group)>,
}

impl Definition {
    /// `own_types` are the structs that the module defines.
    pub(super) fn of(item: &Item, own_types: &[String]) -> Option<Self> {
        let [TokenTree::Ident(keyword), name, colon, rest @ .., _semicolon] =
            item.after_visibility()
        else {
            return None;
        };
        if !is_punct(colon, ':') || !(keyword == "const" || keyword == "static") {
            return None;
        }
        let equals = rest.iter().position(|token| is_punct(token, '='))?;
        let kind = flatten(rest[..equals].iter().cloned());
        let kind = kind.iter().take_while(|token| !is_punct(token, '<')).last();
        Some(Self {
            keyword: keyword.clone(),
            name: ident(name)?,
            kind: kind.and_then(ident).map(|kind| kind.to_string()).unwrap_or_default(),
            value: rest[equals + 1..].to_vec(),
            row: row(&rest[equals + 1..], own_types),
        })
    }

    /// What the value is, if it is written in our terms and the constant's type is `Duration`.
    pub(super) fn duration(&self) -> Option<ValueKind> {
        if self.keyword != "const" || self.kind != "Duration" {
            return None;
        }
        let mut errors = Errors::default();
        let value = value::parse(&self.value, self.name.span(), 0, &mut errors);
        (errors.is_empty() || has_unit(&self.value)).then_some(value.kind)
    }

    /// The digits, if the value is one integer.
    pub(super) fn number(&self) -> Option<String> {
        let [TokenTree::Literal(literal)] = &flatten(self.value.iter().cloned())[..] else {
            return None;
        };
        match syn::Lit::new(literal.clone()) {
            syn::Lit::Int(number)
                if self.keyword == "const"
                    && self.name != "_"
                    && (number.suffix().is_empty() || number.suffix() == self.kind) =>
            {
                Some(number.base10_digits().to_owned())
            }
            _ => None,
        }
    }

    /// The name, if the value is only that of something in this module.
    pub(super) fn alias(&self) -> Option<String> {
        let path = value::path(&flatten(self.value.iter().cloned()))?;
        Some(path.trim_start_matches("self::").to_owned())
    }
}

fn row(value: &[TokenTree], own_types: &[String]) -> Option<(RowKind, Group)> {
    let value = flatten(value.iter().cloned());
    let [path @ .., TokenTree::Group(fields)] = &value[..] else { return None };
    let name = path.last()?.to_string();
    let kind = row_kind(&name).filter(|_| fields.delimiter() == Delimiter::Brace)?;
    // It may be a type of the same name, from another crate or from this module.
    let is_ours = (path.len() == 1 && !own_types.contains(&name))
        || (value::path(path).is_some()
            && fields
                .stream()
                .into_iter()
                .any(|token| ["wcet", "fatal", "uses"].iter().any(|key| is_word(&token, key))));
    is_ours.then(|| (kind, fields.clone()))
}

pub(super) fn row_kind(word: &str) -> Option<RowKind> {
    match word {
        "Task" => Some(RowKind::Task),
        "Interrupt" => Some(RowKind::Interrupt),
        _ => None,
    }
}

/// Whether a literal such as `5ms` stands among `tokens`, which plain Rust would refuse.
fn has_unit(tokens: &[TokenTree]) -> bool {
    let is_time =
        |text: String| text.starts_with(|c: char| c.is_ascii_digit()) && text.ends_with('s');
    tokens
        .iter()
        .any(|token| matches!(token, TokenTree::Literal(literal) if is_time(literal.to_string())))
}

/// The names of the durations that are ours to evaluate. Others, such as `Duration::from_secs(1)`
/// or another name for it, are plain Rust and pass through.
pub(super) fn named_durations<'a>(
    definitions: impl Iterator<Item = &'a Definition>,
) -> HashSet<String> {
    let (mut ours, mut aliases) = (HashSet::new(), Vec::new());
    for definition in definitions {
        match definition.duration() {
            Some(ValueKind::Name(target)) => aliases.push((unraw(&definition.name), target)),
            Some(_) => drop(ours.insert(unraw(&definition.name))),
            None => {}
        }
    }
    for _ in 0..crate::input::limits::MAX_NESTING {
        let reached: Vec<_> = aliases
            .extract_if(.., |(_, target)| ours.contains(target.trim_start_matches("self::")))
            .collect();
        ours.extend(reached.into_iter().map(|(name, _)| name));
    }
    ours
}
