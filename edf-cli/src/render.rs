//! Messages for a terminal. They always carry colour, which the output stream strips where it is
//! not one.

use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use edf_core::frontend::source::{Diagnostic, Place, SourceFile};

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::BrightRed.on_default().bold();
pub const STRONG: Style = Style::new().bold();

/// The files that a table's places refer to.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub rust: Option<&'a SourceFile>,
    pub toml: Option<&'a SourceFile>,
}

/// An error with excerpts of its source, and then its further lines.
pub fn diagnostic(diagnostic: &Diagnostic, sources: Sources) -> String {
    let primary = (&diagnostic.place, AnnotationKind::Primary, None);
    let related =
        diagnostic.related.iter().map(|(place, text)| (place, AnnotationKind::Context, Some(text)));
    let snippets = std::iter::once(primary).chain(related).filter_map(|(place, kind, label)| {
        let (file, range) = match place {
            Place::Tokens(span) => (sources.rust?, span.byte_range()),
            Place::File(range) => (sources.toml?, range.clone()),
        };
        let line = file.line(&range);
        let mark = kind.span(line.marked).label(label.map(String::as_str));
        Some(
            Snippet::source(line.text)
                .path(file.name.as_str())
                .line_start(line.number)
                .annotation(mark),
        )
    });
    let mut group = Level::ERROR.primary_title(&diagnostic.title).elements(snippets);
    if !diagnostic.body.is_empty() {
        group = group.element(Level::NOTE.no_name().message(diagnostic.body.join("\n")));
    }
    show(group) + "\n"
}

pub fn error(title: &str) -> String {
    show(Group::with_title(Level::ERROR.primary_title(title)))
}

/// An error with further `lines`.
pub fn explained(title: &str, lines: &[String]) -> String {
    let body = (!lines.is_empty()).then(|| Level::NOTE.no_name().message(lines.join("\n")));
    show(Group::with_title(Level::ERROR.primary_title(title)).elements(body)) + "\n"
}

pub fn note(title: &str) -> String {
    show(Group::with_title(Level::NOTE.secondary_title(title)))
}

fn show(group: Group) -> String {
    Renderer::styled().render(&[group]) + "\n"
}

/// Aligned columns, indented, with the first row as their heading.
pub fn table(rows: &[Vec<String>]) -> String {
    let line = |(number, line)| {
        if number == 0 { format!("  {STRONG}{line}{STRONG:#}\n") } else { format!("  {line}\n") }
    };
    edf_core::frontend::text::columns(rows).into_iter().enumerate().map(line).collect()
}
