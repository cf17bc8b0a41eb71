//! Records that `print_records` has printed, among whatever else a log has.

use std::path::Path;

use super::image::Image;
use super::records::{MAGIC, Records};

/// The last whole set. Figures only get worse while the firmware runs, so that has all.
pub fn read(path: &Path, image: &Image) -> Result<Records, String> {
    let name = if path == Path::new("-") { "stdin".into() } else { path.to_string_lossy() };
    let bytes = if path == Path::new("-") {
        std::io::read_to_string(std::io::stdin()).map(String::into_bytes)
    } else {
        std::fs::read(path)
    };
    let mut bytes = bytes.map_err(|why| format!("cannot read `{name}`: {why}"))?;
    // The lines are ASCII, so this is all that UTF-16 needs.
    bytes.retain(|&byte| byte != 0);
    let lines = lines(&String::from_utf8_lossy(&bytes));

    let is_whole = |set: &&[[u32; 3]]| match set {
        [all @ .., [end, sum, _]] => *end == !MAGIC && hash(all.iter().flatten().copied()) == *sum,
        [] => false,
    };
    let sets = lines
        .split_inclusive(|line| line[0] == !MAGIC)
        .filter_map(|set| Some(&set[set.iter().rposition(|line| line[0] == MAGIC)?..]));
    let Some(set) = sets.rev().find(is_whole) else {
        return Err(if lines.is_empty() {
            format!(
                "`{name}` has no records: have a build for measuring call `edf_feasible::print_records`"
            )
        } else {
            format!(
                "`{name}` has no whole set of records: lines are lost or garbled, so print them again, more slowly"
            )
        });
    };
    if set[0][1] != hash(image.hashed.iter().copied().flatten().map(|&byte| byte.into())) {
        return Err(format!(
            "`{name}` was printed by another image than this ELF: give the one that ran"
        ));
    }
    Ok(Records::new(&set[1..set.len() - 1]))
}

fn lines(text: &str) -> Vec<[u32; 3]> {
    text.match_indices("edf:").filter_map(|(at, mark)| words(&text[at + mark.len()..])).collect()
}

fn words(line: &str) -> Option<[u32; 3]> {
    let mut words = line.get(..26)?.split(':').map(|word| u32::from_str_radix(word, 16).ok());
    Some([words.next()??, words.next()??, words.next()??])
}

/// The firmware's.
fn hash(words: impl Iterator<Item = u32>) -> u32 {
    words.fold(0, |hash, word| (hash ^ word).wrapping_mul(0x0100_0193))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_word_may_end_as_a_line_starts() {
        let text = "INFO edf:00000edf:00001edf:00000002\nedf:00000003:00000004:00000005\n";
        assert_eq!(super::lines(text), [[0xedf, 0x1edf, 2], [3, 4, 5]]);
    }
}
