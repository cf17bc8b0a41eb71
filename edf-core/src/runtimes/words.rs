//! Rust source as a flat list of words, for finding what the firmware does by its patterns.
//!
//! A macro cannot resolve names, so a pattern is only evidence. Rules refuse on what is sure, and
//! leave the rest to the checks at start-up.

use std::ops::Range;

use proc_macro2::{Delimiter, Spacing, Span, TokenTree};

use crate::Nanos;
use crate::input::names::unraw;
use crate::input::rust::tokens::{is_punct, is_word};

#[derive(Clone, Debug)]
pub(crate) struct Word {
    /// A name, a literal, a bracket, `::` or another mark.
    pub text: String,
    pub span: Span,
    /// Whether it stands under a `#[cfg]`, and so may not be compiled.
    pub is_conditional: bool,
    /// For an opening bracket, how many words further on its partner is.
    length: usize,
}

/// Matches any one word.
pub(crate) const ANY: &str = "";

pub(crate) fn words(tokens: impl IntoIterator<Item = TokenTree>) -> Vec<Word> {
    let mut words = Vec::new();
    add(tokens.into_iter().collect(), false, &mut words);
    words
}

fn add(tokens: Vec<TokenTree>, within_cfg: bool, words: &mut Vec<Word>) {
    let (mut under_cfg, mut after_pound, mut after_colon) = (false, false, false);
    for token in tokens {
        let is_conditional = within_cfg || under_cfg;
        let word = |text: String| Word { text, span: token.span(), is_conditional, length: 0 };
        let joins = std::mem::take(&mut after_colon) && is_punct(&token, ':');
        match &token {
            TokenTree::Group(group) => {
                let inside: Vec<TokenTree> = group.stream().into_iter().collect();
                let (open, close) = match group.delimiter() {
                    Delimiter::Parenthesis => ("(", ")"),
                    Delimiter::Brace => ("{", "}"),
                    Delimiter::Bracket => ("[", "]"),
                    Delimiter::None => {
                        add(inside, is_conditional, words);
                        continue;
                    }
                };
                let is_cfg = after_pound && inside.first().is_some_and(|name| is_word(name, "cfg"));
                under_cfg = is_cfg || (under_cfg && open != "{");
                let start = words.len();
                words.push(word(open.to_owned()));
                add(inside, is_conditional, words);
                words[start].length = words.len() - start;
                words.push(word(close.to_owned()));
            }
            TokenTree::Punct(_) if joins => {
                words.last_mut().into_iter().for_each(|last| last.text.push(':'))
            }
            TokenTree::Punct(mark) => {
                after_colon = mark.as_char() == ':' && mark.spacing() == Spacing::Joint;
                under_cfg &= mark.as_char() != ';';
                words.push(word(mark.to_string()));
            }
            TokenTree::Ident(name) => words.push(word(unraw(name))),
            TokenTree::Literal(literal) => words.push(word(literal.to_string())),
        }
        after_pound = is_punct(&token, '#');
    }
}

/// Questions about a run of words. Positions beyond its ends read as no word.
pub(crate) trait Words {
    fn text(&self, at: usize) -> &str;

    /// The word `back` places before `at`.
    fn before(&self, at: usize, back: usize) -> &str {
        at.checked_sub(back).map_or("", |at| self.text(at))
    }

    /// Where `pattern` starts. A part such as `delay|delay_until` matches either word.
    fn matches<'a>(&'a self, pattern: &'a [&'a str]) -> impl Iterator<Item = usize> + 'a;

    /// The same, where it is sure to be compiled.
    fn sure<'a>(&'a self, pattern: &'a [&'a str]) -> impl Iterator<Item = usize> + 'a;

    fn has(&self, pattern: &[&str]) -> bool {
        self.matches(pattern).next().is_some()
    }

    /// What stands within the bracket that opens at `open`.
    fn inside(&self, open: usize) -> Range<usize>;

    /// The same, cut at its commas.
    fn arguments(&self, open: usize) -> Vec<&[Word]>;

    /// The first of `marks` from `from` on, outside further brackets, or else the end of the
    /// brackets that `from` is in.
    fn next_of(&self, from: usize, marks: &[&str]) -> usize;
}

impl Words for [Word] {
    fn text(&self, at: usize) -> &str {
        self.get(at).map_or("", |word| &word.text)
    }

    fn matches<'a>(&'a self, pattern: &'a [&'a str]) -> impl Iterator<Item = usize> + 'a {
        let parts: Vec<Vec<&str>> = pattern.iter().map(|part| part.split('|').collect()).collect();
        let fits = |(word, part): (&Word, &Vec<&str>)| {
            part[0] == ANY || part.contains(&word.text.as_str())
        };
        let windows = self.windows(pattern.len()).enumerate();
        windows.filter_map(move |(at, window)| window.iter().zip(&parts).all(fits).then_some(at))
    }

    fn sure<'a>(&'a self, pattern: &'a [&'a str]) -> impl Iterator<Item = usize> + 'a {
        self.matches(pattern).filter(|&at| !self[at].is_conditional)
    }

    fn inside(&self, open: usize) -> Range<usize> {
        let end = self.get(open).map_or(0, |word| open + word.length).min(self.len());
        (open + 1).min(end)..end
    }

    fn arguments(&self, open: usize) -> Vec<&[Word]> {
        let (mut rest, mut arguments) = (&self[self.inside(open)], Vec::new());
        while !rest.is_empty() {
            let comma = rest.next_of(0, &[","]);
            arguments.push(&rest[..comma]);
            rest = rest.get(comma + 1..).unwrap_or_default();
        }
        arguments
    }

    fn next_of(&self, mut from: usize, marks: &[&str]) -> usize {
        while let Some(word) = self.get(from)
            && !marks.contains(&word.text.as_str())
            && !matches!(word.text.as_str(), ")" | "]" | "}")
        {
            from += word.length + 1;
        }
        from.min(self.len())
    }
}

/// The value of an integer literal such as `10_000u32`.
pub(crate) fn integer(word: &str) -> Option<u64> {
    word.split(['u', 'i']).next()?.replace('_', "").parse().ok()
}

/// The value of a duration in fugit's terms, such as `10.millis()`.
pub(crate) fn duration(words: &[Word]) -> Option<Nanos> {
    if words.len() != 5 || words.text(1) != "." {
        return None;
    }
    let unit = match words.text(2).trim_end_matches("_at_least") {
        "nanos" => 1,
        "micros" => 1_000,
        "millis" => 1_000_000,
        "secs" => 1_000_000_000,
        _ => return None,
    };
    integer(words.text(0))?.checked_mul(unit)
}
