//! What a file shows of Embassy tasks that keep their own loops.

use super::code::Code;
use super::words::{ANY, Words};

/// A task without `#[timed]`, or a `main` without it that never ends. Such code belongs in thread
/// mode, below every timed task. With a second core, it may well run there.
pub(super) fn untimed_task(code: &Code) -> Option<String> {
    let words = &code.words;
    if words.has(&["spawn_core1|start_app_core|start_second_core"]) {
        return None;
    }
    code.functions().find_map(|(at, body)| {
        let start =
            words[..at].iter().rposition(|word| ["}", ";", "{"].contains(&word.text.as_str()));
        let head = &words[start.map_or(0, |start| start + 1)..at];
        let is_marked = |name| head.has(&["[|::", name, "]|("]);
        let never_ends = |at: usize| !body[body.inside(at + 1)].has(&["break|return"]);
        let is_task = is_marked("task")
            || (is_marked("main") && body.matches(&["loop", "{"]).any(never_ends));
        let is_sure =
            head.has(&["async"]) && !head.has(&["cfg|cfg_attr", ANY]) && !words[at].is_conditional;
        (is_task && is_sure && !is_marked("timed")).then(|| words[at].text.clone())
    })
}
