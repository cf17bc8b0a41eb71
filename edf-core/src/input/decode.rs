//! From bytes to text, for files as editors really save them.

/// The text, with `\n` for every line end and a plain space for every other kind, and whether it
/// had to be read as Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Result<(String, bool), &'static str> {
    let mut legacy = false;
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes)?,
        // Without a byte-order mark, UTF-16 shows in the zero byte of the first character.
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => match std::str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(_) => {
                legacy = true;
                mixed(bytes)
            }
        },
    };
    if text.contains('\0') {
        return Err("it is not a text file");
    }
    Ok((tidy(text), legacy))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, &'static str> {
    let (units, rest) = bytes.as_chunks();
    let text = char::decode_utf16(units.iter().map(|&pair| unit(pair))).collect::<Result<_, _>>();
    text.ok().filter(|_| rest.is_empty()).ok_or("it starts as UTF-16 but is not; save it as UTF-8")
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, &'static str> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|&four| char::from_u32(unit(four))).collect();
    text.filter(|_| rest.is_empty()).ok_or("it starts as UTF-32 but is not; save it as UTF-8")
}

/// UTF-8 where the bytes are that, and Windows-1252 where not. Digits and all units but `µs` are
/// ASCII in every code page, so a wrong guess can garble a name or a comment, but no figure.
fn mixed(bytes: &[u8]) -> String {
    // Where Windows-1252 differs from the first 256 code points: 0x80 to 0x9f.
    const HIGH: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let high: Vec<char> = HIGH.chars().collect();
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| match byte {
            0x80..=0x9f => high[usize::from(byte - 0x80)],
            _ => char::from(byte),
        }));
    }
    text
}

/// Whether text that was read as Windows-1252 is surely in another code page. Western European
/// words have few accents, and other scripts come out as nothing else.
#[must_use]
pub fn is_garbled(text: &str) -> bool {
    let mut runs = text.split(|c: char| c.is_ascii());
    !text.is_ascii()
        && (!text.contains(|c: char| c.is_ascii_alphabetic())
            || runs.any(|run| run.chars().count() > 2))
}

fn tidy(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if !text.is_ascii() {
        // Byte-order marks also turn up in mid-file, where files were joined.
        let plain = |c: char| match c {
            '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
            _ if c.is_whitespace() && !c.is_ascii() => ' ',
            _ => c,
        };
        text = text.chars().filter(|&c| c != '\u{feff}').map(plain).collect();
    }
    // The end-of-file mark of DOS tools.
    if text.ends_with('\u{1a}') {
        text.pop();
    }
    text
}
