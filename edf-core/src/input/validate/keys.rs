//! Which keys there are, and that none is unknown or given twice.

use crate::input::diagnostic::{Diagnostic, Errors, Place};
use crate::input::raw::{Entry, Value};
use crate::wording::{self, nearest, quoted};

/// The keys of a whole table.
pub const TABLE_KEYS: &[&str] = &[
    "scheduler",
    "unit",
    "clock",
    "context_switch",
    "background",
    "timer",
    "timer_latency",
    "timer_handler",
    "masked",
    "mutex_queue",
    "headroom",
    "measured",
    "core",
    "wait_states",
    "priority_levels",
    "test",
    "budget",
];

/// The keys of a task, besides its name.
pub const TASK_KEYS: &[&str] = &[
    "wcet",
    "period",
    "rate",
    "deadline",
    "offset",
    "jitter",
    "burst",
    "uses",
    "non_preemptive",
    "suspends",
    "priority",
    "release",
    "once",
    "fatal",
    "after",
    "mutexes",
];

/// The keys of an interrupt, besides its name.
pub const INTERRUPT_KEYS: &[&str] =
    &["wcet", "period", "rate", "jitter", "burst", "deadline", "priority", "binds"];

/// Those of a hardware task that runs above the gate.
pub(super) const HARDWARE_TASK_KEYS: &[&str] =
    &["wcet", "period", "rate", "jitter", "burst", "deadline", "priority", "uses"];

/// The known entries of a table, a row or a value.
pub(super) struct Keys<'a> {
    entries: Vec<&'a Entry>,
    /// Keys that were probably meant by a misspelt one, and so need not be reported as missing.
    misspelt: Vec<&'static str>,
}

impl<'a> Keys<'a> {
    /// Reports each entry that is not one of `known`, or comes twice. `owner` is as in "a task".
    pub(super) fn check(
        all: &'a [Entry],
        known: &'static [&'static str],
        owner: &str,
        errors: &mut Errors,
    ) -> Self {
        let mut keys =
            Self { entries: Vec::with_capacity(all.len().min(known.len())), misspelt: Vec::new() };
        for entry in all {
            let is_known = known.contains(&entry.key.as_str());
            if !is_known && errors.is_full() {
                errors.push(Diagnostic::new(&entry.place, "unknown key"));
            } else if !is_known {
                let (error, meant) = unknown(entry, known, owner);
                keys.misspelt.extend(meant.filter(|meant| !keys.misspelt.contains(meant)));
                errors.push(error);
            } else if let Some(first) = keys.entry(&entry.key) {
                let title = match (&first.place, &entry.place) {
                    (Place::Tokens(_), Place::File(_)) => {
                        "is given both in the attribute and in the file; keep one"
                    }
                    _ => "is given twice",
                };
                errors.push(Diagnostic::new(&entry.place, format!("`{}` {title}", entry.key)));
            } else {
                keys.entries.push(entry);
            }
        }
        keys
    }

    pub(super) fn entry(&self, key: &str) -> Option<&'a Entry> {
        self.entries.iter().copied().find(|entry| entry.key == key)
    }

    pub(super) fn get(&self, key: &str) -> Option<&'a Value> {
        self.entry(key).map(|entry| &entry.value)
    }

    pub(super) fn is_misspelt(&self, key: &str) -> bool {
        self.misspelt.contains(&key)
    }
}

/// The error for an unknown key, and the key that was probably meant.
fn unknown(
    entry: &Entry,
    known: &'static [&'static str],
    owner: &str,
) -> (Diagnostic, Option<&'static str>) {
    let (key, in_file) = (entry.key.as_str(), matches!(entry.place, Place::File(_)));
    let is_table = known == TABLE_KEYS;
    let also: &[&str] = match (is_table, in_file) {
        (true, true) => &["task", "interrupt"],
        (true, false) => &["file", "crate"],
        (false, true) if known.contains(&"wcet") => &["name"],
        (false, _) => &[],
    };
    let candidates = [known, also].concat();
    let meant = nearest(key, &candidates);
    let advice = if TABLE_KEYS.contains(&key) && in_file {
        "it is a table key, and those stand above the first `[[task]]`".to_owned()
    } else if TABLE_KEYS.contains(&key) {
        "it is a table key, and those stand in `#[edf_feasible(…)]`".to_owned()
    } else if ["once", "fatal", "release"].contains(&key) && known == INTERRUPT_KEYS {
        "it is a key of a task; make this row one, or remove the key".to_owned()
    } else if TASK_KEYS.contains(&key) && known == INTERRUPT_KEYS {
        "an interrupt preempts every task, and runs to its end; make this row a task".to_owned()
    } else if key == "non_preemptive" && known == HARDWARE_TASK_KEYS {
        "it is analysed as an interrupt, so state that time as the table's `masked`".to_owned()
    } else if TASK_KEYS.contains(&key) && known == HARDWARE_TASK_KEYS {
        "it is analysed as an interrupt, so remove the key".to_owned()
    } else if TASK_KEYS.contains(&key) && is_table {
        "it is a key of a task".to_owned()
    } else if let Some(meant) = meant {
        format!("did you mean `{meant}`?")
    } else {
        format!("the keys are {}", wording::list(&candidates))
    };
    (
        Diagnostic::new(&entry.place, format!("unknown key {} for {owner}; {advice}", quoted(key))),
        meant,
    )
}
