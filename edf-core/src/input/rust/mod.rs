//! The Rust forms: rows in a module, and `#[timing]` on functions.
//!
//! The module is only cut into items, not parsed. That keeps the macro quick to build and to run,
//! and lets every item that is not ours pass through token for token.

pub(crate) mod attribute;
mod definition;
pub(crate) mod find;
pub(crate) mod item;
mod rows;
mod strays;
pub(crate) mod tokens;
pub(crate) mod value;

use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};

use self::attribute::Attribute;
use self::item::Item;
pub(crate) use self::rows::read as read_rows;
use self::tokens::{flatten, ident, is_punct, is_word, split_at_commas};
use crate::input::diagnostic::{Diagnostic, Place};
use crate::input::raw::{RawTable, ValueKind};
use crate::input::source::SourceFile;

/// A module under `#[edf_feasible]`, taken apart.
#[derive(Clone, Debug)]
pub struct Module {
    /// The module's other outer attributes.
    pub attributes: Vec<Attribute>,
    /// What stands between them and the body: `pub mod schedule`.
    pub head: TokenStream,
    /// The name, which is the last token of `head`.
    pub name: Ident,
    /// The braces around the body.
    pub braces: Span,
    /// Such as `//!` docs, which must stay first in the body.
    pub inner_attributes: Vec<Attribute>,
    /// The items that pass through.
    pub items: TokenStream,
    /// The `crate` key.
    pub crate_path: Option<TokenStream>,
    /// The `file` key, as a full path if it can be read, and where it stands.
    pub file: Option<(Option<PathBuf>, Span)>,
}

/// Opens `#[edf_feasible(arguments)] module`. The table has its keys so far; its rows are among the
/// items, for [`read_rows`], and in the file, for [`Module::read_file`].
pub(crate) fn open(
    arguments: TokenStream,
    module: TokenStream,
) -> Result<(Module, RawTable, Vec<Item>), Diagnostic> {
    let Item { attributes, mut tokens } = item::split(module).1.pop().unwrap_or_default();
    let (name, body) = match &tokens[..] {
        [.., keyword, name, TokenTree::Group(body)]
            if is_word(keyword, "mod") && body.delimiter() == Delimiter::Brace =>
        {
            (ident(name), body.clone())
        }
        _ => return Err(not_a_module(&tokens)),
    };
    let name = name.ok_or_else(|| not_a_module(&tokens))?;
    tokens.pop();

    let mut raw = RawTable::new(Place::Tokens(name.span()));
    let (inner_attributes, items) = item::split(body.stream());
    let mut module = Module {
        attributes,
        head: tokens.into_iter().collect(),
        name,
        braces: body.span(),
        inner_attributes,
        items: TokenStream::new(),
        crate_path: None,
        file: None,
    };
    module.read_arguments(arguments, &mut raw);
    Ok((module, raw, items))
}

fn not_a_module(tokens: &[TokenTree]) -> Diagnostic {
    let span = tokens.first().map_or_else(Span::call_site, TokenTree::span);
    Diagnostic::at(
        span,
        "`#[edf_feasible]` goes on a module with a body, such as `mod schedule { … }`",
    )
}

impl Module {
    fn read_arguments(&mut self, arguments: TokenStream, raw: &mut RawTable) {
        for argument in split_at_commas(arguments) {
            match &argument[..] {
                [key, equals, path @ ..] if is_word(key, "crate") && is_punct(equals, '=') => {
                    self.read_crate_path(key.span(), path, raw);
                }
                _ => match value::entry(&argument, 0, &mut raw.errors) {
                    Some(entry) => raw.keys.push(entry),
                    None => raw.incomplete = true,
                },
            }
        }
    }

    fn read_crate_path(&mut self, key: Span, tokens: &[TokenTree], raw: &mut RawTable) {
        let path = match tokens {
            [TokenTree::Literal(literal)] => {
                value::string(literal).and_then(|text| text.parse().ok())
            }
            _ => Some(tokens.iter().cloned().collect()),
        };
        let is_path = |path: &TokenStream| value::path(&flatten(path.clone())).is_some();
        let error = match path.filter(is_path) {
            None => "`crate` is the path of the edf-feasible crate, such as `crate = my_name`",
            Some(_) if self.crate_path.is_some() => "`crate` is given twice",
            path => return self.crate_path = path,
        };
        raw.errors.push(Diagnostic::at(key, error));
    }

    /// Takes out the `file` key, and adds what the file holds. It is relative to `crate_root`.
    pub(crate) fn read_file(&mut self, crate_root: &Path, raw: &mut RawTable) {
        let files: Vec<_> = raw.keys.extract_if(.., |entry| entry.key == "file").collect();
        for (index, entry) in files.into_iter().enumerate() {
            let error = |title: &str| Diagnostic::new(&entry.value.place, title);
            let file = match (&entry.value.kind, &entry.value.place) {
                _ if index > 0 => Err(error("`file` is given twice; a table has one file")),
                (ValueKind::Text(name), &Place::Tokens(span)) => {
                    let path = crate_root.join(name);
                    let file = SourceFile::read(&path, name);
                    self.file = Some((file.is_ok().then_some(path), span));
                    file.map_err(|why| {
                        error(&why).with_line("the path is relative to the crate's Cargo.toml")
                    })
                }
                _ => Err(error("`file` is a path in quotes, such as `file = \"tasks.toml\"`")),
            };
            match file {
                Ok(file) => super::toml::add_file(raw, file),
                Err(error) => {
                    raw.errors.push(error);
                    raw.incomplete = true;
                }
            }
        }
    }
}
