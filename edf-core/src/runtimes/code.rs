//! The firmware's source around a table, as far as one file shows it.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::words::{ANY, Word, Words, words};
use crate::input::rust::find::tokens_of;
use crate::input::rust::tokens::is_word;

/// A file with none of these has nothing that a rule looks for, and is not even split into words.
const SIGNS: [&str; 5] = ["Periodic", "Gate", "Cooperative", "Executors", "rtic"];

#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    /// The name of the table's module.
    pub module: String,
    /// The words of that module which are no rows, and then those of the rest of its file.
    pub words: Vec<Word>,
    /// How many of them are the module's. Only those have spans that a macro can use.
    pub own: usize,
    /// Whether the words are all of the firmware's crate.
    pub is_whole: bool,
}

impl Code {
    pub(crate) fn new(module: String, own: Vec<Word>, file: Option<&str>, is_app: bool) -> Self {
        let file = file.filter(|text| is_app || SIGNS.iter().any(|sign| text.contains(sign)));
        let rest = file.and_then(|text| {
            let mut found = 0;
            let rest = without_module(tokens_of(text).ok()?, &module, &mut found);
            // Otherwise it is not known which of the file's names mean this table.
            (found == 1).then(|| words(rest))
        });
        let (count, mut words) = (own.len(), own);
        words.extend(rest.into_iter().flatten());
        let is_whole = words.has(&["#", "!", "[", "no_main"])
            && !words.has(&["mod", ANY, ";"])
            && !words.has(&["include", "!"]);
        Self { module, words, own: count, is_whole }
    }

    /// Whether the word at `at` is the table's type, which is called `table`.
    pub(crate) fn is_table(&self, at: usize, table: &str) -> bool {
        let words = &self.words;
        let is_imported = || {
            words.matches(&[&self.module, "::"]).any(|path| match words.text(path + 2) {
                "{" => words[words.inside(path + 2)].has(&[table]),
                name => name == "*" || (name == table && words.text(path + 3) == ";"),
            })
        };
        words.text(at) == table
            && match words.before(at, 1) {
                "::" => words.before(at, 2) == self.module,
                _ => at < self.own || is_imported(),
            }
    }

    /// Each function with a body: where its name is, and its words from the parameters on.
    pub(crate) fn functions(&self) -> impl Iterator<Item = (usize, &[Word])> {
        let words = &self.words;
        words.matches(&["fn", ANY]).filter_map(|at| {
            let open = words.next_of(at, &["{", ";"]);
            (words.text(open) == "{").then(|| (at + 1, &words[at + 2..=words.inside(open).end]))
        })
    }

    /// The only function of that name.
    pub(crate) fn function(&self, name: &str) -> Option<&[Word]> {
        let mut found = self.functions().filter(|(at, _)| self.words[*at].text == name);
        found.next().filter(|_| found.next().is_none()).map(|(_, words)| words)
    }

    /// Whether nothing in the firmware can ever call or spawn the function `name`.
    pub(crate) fn never_starts(&self, name: &str) -> bool {
        let words = &self.words;
        let is_own_type = |at: usize| {
            words.text(at + 1) == "::" && words.text(at + 2).starts_with(char::is_uppercase)
        };
        self.is_whole
            && words.matches(&[name]).all(|at| words.before(at, 1) == "fn" || is_own_type(at))
    }
}

/// `tokens`, with the body of each module called `name` left empty.
fn without_module(tokens: TokenStream, name: &str, found: &mut usize) -> Vec<TokenTree> {
    let mut tokens: Vec<TokenTree> = tokens.into_iter().collect();
    for at in 0..tokens.len() {
        let TokenTree::Group(group) = &tokens[at] else { continue };
        if group.delimiter() != Delimiter::Brace {
            continue;
        }
        let is_ours = at >= 2 && is_word(&tokens[at - 2], "mod") && is_word(&tokens[at - 1], name);
        *found += usize::from(is_ours);
        let rest = if is_ours { Vec::new() } else { without_module(group.stream(), name, found) };
        tokens[at] = Group::new(Delimiter::Brace, rest.into_iter().collect()).into();
    }
    tokens
}
