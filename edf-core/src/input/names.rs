//! How a row's name and the name of its constant correspond.

use unicode_normalization::UnicodeNormalization;

use crate::input::limits::MAX_NAME;
use crate::wording::quoted;

/// The constant for a name: `GPS_FIX` for `gps-fix` or `gps fix`.
///
/// # Errors
///
/// Why the name makes none.
pub fn constant_for(name: &str) -> Result<String, String> {
    let constant = folded(name);
    let Some(first) = constant.chars().next() else {
        return Err("a name cannot be empty".to_owned());
    };
    let why = if constant.chars().nth(MAX_NAME).is_some() {
        format!("it is longer than {MAX_NAME} characters")
    } else if let Some(c) = constant
        .chars()
        .find(|&c| !unicode_ident::is_xid_continue(c) || is_invisible(c) || is_too_new(c))
    {
        format!("it holds {}; use letters, digits, spaces, `-` and `_`", describe(c))
    } else if !(first == '_' || unicode_ident::is_xid_start(first))
        || constant.chars().all(|c| c == '_')
    {
        "it does not start with a letter".to_owned()
    } else {
        return Ok(constant);
    };
    Err(format!("the name {} cannot become a Rust constant: {why}", quoted(name)))
}

/// The spelling that all variants of a name share.
#[must_use]
pub fn folded(name: &str) -> String {
    composed(composed(name.trim().to_owned()).to_uppercase()).replace([' ', '-'], "_")
}

/// With each accent and its letter as one character, as the compiler has them in a name: Unicode's NFC.
#[must_use]
pub fn composed(name: String) -> String {
    if name.is_ascii() { name } else { name.nfc().collect() }
}

/// An identifier's text, without `r#`.
#[must_use]
pub fn unraw(ident: &proc_macro2::Ident) -> String {
    let text = composed(ident.to_string());
    text.strip_prefix("r#").map(str::to_owned).unwrap_or(text)
}

fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{200c}' | '\u{200d}' | '\u{fe00}'..='\u{fe0f}' | '\u{3164}' | '\u{115f}' | '\u{1160}'
    )
}

/// Whether the compiler's Unicode, which is also that of `std`, does not have `c` yet. `std` escapes
/// such a character, and after a letter no other that can be in a name.
fn is_too_new(c: char) -> bool {
    !c.is_ascii() && format!("a{c}").escape_debug().count() > 2
}

fn describe(c: char) -> String {
    match c {
        '`' => "a backtick".to_owned(),
        _ if c.is_ascii_graphic() => format!("`{c}`"),
        _ => format!("the character U+{:04X}", u32::from(c)),
    }
}
