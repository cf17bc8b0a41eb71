//! Keys and values in Rust tokens.

use proc_macro2::{Delimiter, Group, Literal, Span, TokenStream, TokenTree};

use super::tokens::{flatten, ident, is_punct, is_word, split_at_commas};
use crate::input::diagnostic::{Diagnostic, Errors, Place};
use crate::input::limits::MAX_NESTING;
use crate::input::names::unraw;
use crate::input::raw::{Entry, Value, ValueKind};
use crate::wording::{nearest, quoted};

/// The keys that can stand without a value.
const FLAGS: [&str; 2] = ["once", "fatal"];

/// The entries of a comma-separated list, and whether all of them could be read.
pub(crate) fn entries(
    tokens: TokenStream,
    depth: usize,
    errors: &mut Errors,
) -> (Vec<Entry>, bool) {
    let parts = split_at_commas(tokens);
    let entries: Vec<Entry> = parts.iter().filter_map(|part| entry(part, depth, errors)).collect();
    let complete = entries.len() == parts.len();
    (entries, complete)
}

/// `key = value`, `key: value` or `key(entries)`.
pub(crate) fn entry(tokens: &[TokenTree], depth: usize, errors: &mut Errors) -> Option<Entry> {
    let mut tokens = tokens;
    // A doc comment on a key is only a comment.
    while let [pound, TokenTree::Group(attribute), rest @ ..] = tokens
        && is_punct(pound, '#')
        && attribute.stream().into_iter().next().is_some_and(|name| is_word(&name, "doc"))
        && !rest.is_empty()
    {
        tokens = rest;
    }
    let (first, rest) = tokens.split_first()?;
    let place = Place::Tokens(first.span());
    let key = match first {
        TokenTree::Literal(literal) => string(literal),
        _ => ident(first).as_ref().map(unraw),
    };
    let (key, value) = match (key, rest) {
        (Some(key), [mark, value @ ..]) if is_punct(mark, '=') || is_punct(mark, ':') => {
            (key, parse(value, first.span(), depth, errors))
        }
        (Some(key), []) if FLAGS.contains(&key.as_str()) => {
            (key, Value { place: place.clone(), kind: ValueKind::Flag(true) })
        }
        (Some(key), []) if nearest(&key, &FLAGS).is_some() => {
            let flag = nearest(&key, &FLAGS)?;
            return errors
                .fail(&place, format!("unknown flag {}; did you mean `{flag}`?", quoted(&key)));
        }
        (Some(key), [TokenTree::Group(group)]) => (key, map(group, depth, errors)),
        _ if is_punct(first, '#') => {
            return errors.fail(
                &place,
                "a key cannot have an attribute; put `#[cfg]` on two whole rows of one name",
            );
        }
        _ if is_punct(first, '.') => {
            return errors.fail(
                &place,
                "a row cannot take keys from another; share figures through named durations",
            );
        }
        (None, _) if matches!(first, TokenTree::Literal(_)) => {
            return errors.fail(
                &place,
                "expected a key; to group the digits of a number, use `_` rather than a comma",
            );
        }
        _ => {
            return errors.fail(
                &place,
                "expected a key and its value, such as `wcet = 120us`, or `wcet: 120us` in a row",
            );
        }
    };
    Some(Entry { key, place, value })
}

/// A value that takes all of `tokens`. A mistake in it is reported, at `missing` if it is empty.
pub(crate) fn parse(
    tokens: &[TokenTree],
    missing: Span,
    depth: usize,
    errors: &mut Errors,
) -> Value {
    let mut parser = Parser { rest: tokens, last: missing, depth, errors };
    let outcome = parser.sum().and_then(|value| match parser.rest.first() {
        None => Ok(value),
        Some(extra) => Err(unexpected(extra)),
    });
    outcome.unwrap_or_else(|error| {
        let place = error.place.clone();
        errors.push(error);
        Value { place, kind: ValueKind::Broken }
    })
}

/// The content of a string literal.
pub(crate) fn string(literal: &Literal) -> Option<String> {
    match syn::Lit::new(literal.clone()) {
        syn::Lit::Str(text) if text.suffix().is_empty() => Some(text.value()),
        _ => None,
    }
}

/// The text of a path such as `crate::FRAME`, if that is all of `tokens`.
pub(crate) fn path(tokens: &[TokenTree]) -> Option<String> {
    let text: String = tokens
        .iter()
        .map(|token| {
            ident(token)
                .as_ref()
                .map(unraw)
                .map(|word| word + " ")
                .or(is_punct(token, ':').then(|| ":".to_owned()))
        })
        .collect::<Option<_>>()?;
    let text = text.trim_end().replace(" ::", "::");
    let mut segments = text.strip_prefix("::").unwrap_or(&text).split("::");
    segments.all(|segment| !segment.is_empty() && !segment.contains([' ', ':'])).then_some(text)
}

fn map(group: &Group, depth: usize, errors: &mut Errors) -> Value {
    let place = Place::Tokens(group.span());
    if depth >= MAX_NESTING {
        errors.push(too_deep(group.span()));
        return Value { place, kind: ValueKind::Broken };
    }
    match entries(group.stream(), depth + 1, errors) {
        (entries, true) => Value { place, kind: ValueKind::Map(entries) },
        (_, false) => Value { place, kind: ValueKind::Broken },
    }
}

fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::at(
        span,
        format!("a value may have at most {MAX_NESTING} nested brackets and operations"),
    )
}

fn unexpected(token: &TokenTree) -> Diagnostic {
    Diagnostic::at(token.span(), "the macro cannot evaluate this")
        .with_line("a value is made of figures such as `120us`, this module's named durations, `+ - * /` and parentheses")
}

/// Recursive descent, with the precedence of Rust.
struct Parser<'a> {
    rest: &'a [TokenTree],
    /// The token before `rest`.
    last: Span,
    depth: usize,
    errors: &'a mut Errors,
}

type Parsed = Result<Value, Diagnostic>;

impl<'a> Parser<'a> {
    fn sum(&mut self) -> Parsed {
        self.chain(['+', '-'], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain(['*', '/'], Self::operand)
    }

    fn chain(&mut self, operators: [char; 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut value = operand(self)?;
        while let Some(TokenTree::Punct(operator)) = self.rest.first()
            && operators.contains(&operator.as_char())
        {
            self.next()?;
            self.deepen()?;
            let kind =
                ValueKind::Operation(Box::new(value), operator.as_char(), Box::new(operand(self)?));
            value = Value { place: Place::Tokens(operator.span()), kind };
        }
        Ok(value)
    }

    fn next(&mut self) -> Result<&'a TokenTree, Diagnostic> {
        let (token, rest) = self
            .rest
            .split_first()
            .ok_or_else(|| Diagnostic::at(self.last, "a value is missing after this"))?;
        (self.rest, self.last) = (rest, token.span());
        Ok(token)
    }

    fn deepen(&mut self) -> Result<(), Diagnostic> {
        self.depth += 1;
        if self.depth > MAX_NESTING { Err(too_deep(self.last)) } else { Ok(()) }
    }

    fn operand(&mut self) -> Parsed {
        let whole = self.rest;
        let token = self.next()?;
        let kind = match token {
            TokenTree::Literal(literal) => ValueKind::Text(self.literal(literal)),
            TokenTree::Group(group) => return self.group(group),
            TokenTree::Punct(minus) if minus.as_char() == '-' => match self.next()? {
                TokenTree::Literal(literal) => {
                    ValueKind::Text(format!("-{}", self.literal(literal)))
                }
                _ => return Err(unexpected(token)),
            },
            // `&[(SPI, 40us)]` is how a slice would be written.
            TokenTree::Punct(reference) if reference.as_char() == '&' => match self.next()? {
                TokenTree::Group(group) => return self.group(group),
                _ => return Err(unexpected(token)),
            },
            _ => {
                let length = whole
                    .iter()
                    .take_while(|t| matches!(t, TokenTree::Ident(_)) || is_punct(t, ':'))
                    .count();
                let name = path(&whole[..length]).ok_or_else(|| unexpected(token))?;
                self.rest = &whole[length..];
                match self.rest.first() {
                    // `Burst { … }`: the name is only there to make it Rust.
                    Some(TokenTree::Group(fields)) if fields.delimiter() == Delimiter::Brace => {
                        self.next()?;
                        return self.group(fields);
                    }
                    Some(TokenTree::Group(_)) => return Err(unexpected(token)),
                    _ => name.parse().map_or(ValueKind::Name(name), ValueKind::Flag),
                }
            }
        };
        Ok(Value { place: Place::Tokens(token.span()), kind })
    }

    /// A string, or a number with the unit that is attached to it or follows it.
    fn literal(&mut self, literal: &Literal) -> String {
        let text = literal.to_string();
        if !text.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
            return string(literal).unwrap_or(text);
        }
        match self.rest {
            [unit, rest @ ..] if matches!(unit, TokenTree::Ident(_)) || is_punct(unit, '%') => {
                self.rest = rest;
                format!("{text} {unit}")
            }
            _ => text,
        }
    }

    fn group(&mut self, group: &Group) -> Parsed {
        if group.delimiter() == Delimiter::Brace {
            return Ok(map(group, self.depth, self.errors));
        }
        if self.depth >= MAX_NESTING {
            return Err(too_deep(group.span()));
        }
        let parts = split_at_commas(group.stream());
        if parts.first().is_some_and(|part| {
            flatten(part.iter().take(2).cloned()).get(1).is_some_and(|t| is_punct(t, '='))
        }) {
            return Ok(map(group, self.depth, self.errors));
        }
        let mut values: Vec<Value> = parts
            .iter()
            .map(|part| parse(part, group.span(), self.depth + 1, self.errors))
            .collect();
        if group.delimiter() != Delimiter::Bracket && values.len() == 1 {
            return Ok(values.remove(0));
        }
        Ok(Value { place: Place::Tokens(group.span()), kind: ValueKind::List(values) })
    }
}
