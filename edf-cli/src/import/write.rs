//! The imported table as TOML, with comments on what a sheet seldom has.

use std::ops::Range;

use edf_core::frontend::source::Place;

use super::rows::Table;

const SCHEDULERS: &str = "\
# What the firmware really runs: \"fixed-priority\" for RTIC or Embassy as they are, \"edf\" behind the
# deadline gate, or \"edf-cooperative\".
scheduler = \"fixed-priority\"
";

const OVERHEADS: &str = "
# The verdict takes the runtime to cost nothing, until you state these or `edf measure` does.
# timer = \"1 kHz\"
# timer_handler = { tick = \"2 us\", wake = \"10 us\" }
# context_switch = \"5 us\"
# background = \"20 us\"
";

#[derive(Default)]
pub struct Toml {
    pub text: String,
    /// Where each line of a row starts, and the place in the sheet that it comes from.
    origins: Vec<(usize, Range<usize>)>,
}

impl Toml {
    pub fn origin(&self, place: &Place) -> Range<usize> {
        let Place::File(range) = place else { return 0..0 };
        self.origins
            .iter()
            .rfind(|(start, _)| *start <= range.start)
            .map_or(0..0, |(_, span)| span.clone())
    }

    fn comment(&mut self, text: &str) {
        self.text += &format!("# {}\n", text.replace(char::is_control, " "));
    }

    fn line(&mut self, text: &str, origin: &Range<usize>) {
        self.origins.push((self.text.len(), origin.clone()));
        self.text.extend([text, "\n"]);
    }
}

fn string(text: &str) -> String {
    let escaped = |c: char| match c.is_control() || c == '"' || c == '\\' {
        true => format!("\\u{:04X}", u32::from(c)),
        false => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

pub fn toml(sheet: &str, table: &Table, clock: Option<&str>) -> Toml {
    let mut toml = Toml::default();
    table.titles.iter().for_each(|title| toml.comment(title));
    toml.comment(&format!("Imported from {}.", sheet.rsplit(['/', '\\']).next().unwrap_or(sheet)));
    table.notes.iter().for_each(|note| toml.comment(&format!("Note: {note}.")));
    toml.text.extend(["\n", SCHEDULERS]);
    toml.text.extend(clock.map(|clock| format!("clock = {}\n", string(clock))));
    toml.text += OVERHEADS;
    for row in &table.rows {
        toml.text += "\n";
        row.comments.iter().for_each(|comment| toml.comment(comment));
        toml.line(
            if row.is_an_interrupt { "[[interrupt]]" } else { "[[task]]" },
            &row.entries[0].2,
        );
        row.entries.iter().for_each(|(key, text, origin)| {
            toml.line(&format!("{key} = {}", string(text)), origin)
        });
        row.priority
            .iter()
            .for_each(|(priority, origin)| toml.line(&format!("priority = {priority}"), origin));
    }
    toml
}
