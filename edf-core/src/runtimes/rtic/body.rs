//! What the code of one task is seen to do.

use proc_macro2::Span;

use super::resources::ARBITERS;
use crate::Nanos;
use crate::input::raw::{RawTable, RowKind};
use crate::runtimes::code::Code;
use crate::runtimes::monotonic::{SLEEPS, is_awaited};
use crate::runtimes::usage::{is_descriptor, starts};
use crate::runtimes::words::{ANY, Word, Words, duration};

/// Helpers of a task are followed up to this many.
const MOST_HELPERS: usize = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct Body {
    /// Whether the code is in sight at all.
    pub is_seen: bool,
    pub awaits: usize,
    /// Whether it waits for the clock in any way.
    pub sleeps: bool,
    /// The paths of the types that it sleeps on.
    pub clocks: Vec<Vec<String>>,
    /// Whether `Periodic` or `delay_until` releases it in a loop.
    pub is_periodic: bool,
    /// The tasks whose descriptors it gives to `Periodic`, by their index in the table.
    pub runs_on: Vec<(usize, Option<Span>)>,
    /// The loop that it never leaves, if it has one.
    pub endless: Option<Loop>,
    /// The longest fixed `delay` that is sure to lie within a job.
    pub wait: Option<Nanos>,
    /// What it awaits `access` or `lock` on.
    pub mutexes: Vec<String>,
    /// Whether it awaits a `lock`, which no `Arbiter` has.
    pub awaits_a_lock: bool,
    /// Whether its parameters or statements name an `Arbiter`.
    pub names_an_arbiter: bool,
    /// Whether it takes an `Arbiter` only by `try_access`.
    pub only_tries: bool,
    /// Whether it may await anything while it holds one of its mutexes.
    pub waits_while_holding: bool,
    /// The tasks that it spawns through its `local_spawner`.
    pub spawns_locally: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Loop {
    /// It never gives up the CPU.
    Busy,
    /// It awaits nothing but fixed delays: in its shortest round so many, of this length together.
    Delays(u64, Nanos),
    Other,
}

impl Body {
    /// `function` runs up to the end of the body, and `has_spans` if it is part of the module.
    pub(super) fn of(function: &[Word], has_spans: bool, code: &Code, raw: &RawTable) -> Self {
        let open = function.next_of(0, &["{"]);
        let own = &function[function.inside(open)];
        let reach = with_helpers(own, code);
        let span = |at: usize| (has_spans && at < own.len()).then(|| own[at].span);

        let mut runs_on: Vec<_> = starts(&reach, raw, &code.module)
            .iter()
            .filter(|start| start.is_periodic)
            .map(|start| (start.task, span(start.at)))
            .collect();
        let has_periodic = reach.sure(&["Periodic", "::"]).next().is_some()
            && code.words.has(&["TaskTable|TaskTable_"]);
        if runs_on.is_empty() && has_periodic {
            // The descriptor gets there through a variable or a helper.
            let passed = own
                .sure(&["(|,|=", ANY, ")|,|;"])
                .filter(|&at| !matches!(own.before(at, 1), "signal" | "signal_at" | "stats"));
            let task = |at: usize| {
                raw.rows_of(RowKind::Task).position(|row| is_descriptor(row, own.text(at + 1)))
            };
            runs_on.extend(passed.filter_map(|at| Some((task(at)?, span(at + 1)))));
            runs_on.truncate(if runs_on.len() == 1 { 1 } else { 0 });
        }

        // Then it is built for the task that is spawned.
        if reach.has(&["spawn", "("]) && !reach.has(&[".", "next", "("]) {
            runs_on.clear();
        }

        let main_loop = endless_loop(own);
        let is_periodic = !runs_on.is_empty() || main_loop.is_some_and(is_paced);
        let job = match main_loop {
            Some(body) if is_periodic => body,
            // What comes before a loop may be set-up.
            _ if own.has(&["while|for"]) || reach.has(&["loop"]) => &[],
            _ => own,
        };
        let takes: Vec<usize> =
            reach.sure(&[ANY, ".", "access|lock", "(", ")", ".", "await"]).collect();
        let rest_of_block = |at: usize| &reach[at + 7..reach.next_of(at + 7, &[])];
        Self {
            is_seen: open < function.len(),
            awaits: own.matches(&[".", "await"]).count(),
            sleeps: has_periodic
                || reach.matches(&[ANY, "::", SLEEPS, "("]).any(|at| is_awaited(&reach, at + 3)),
            clocks: if has_spans { clock_paths(own) } else { Vec::new() },
            is_periodic,
            runs_on,
            endless: main_loop.map(kind_of_loop),
            wait: delays(job).map(|(_, length)| length).max(),
            mutexes: takes.iter().map(|&at| reach[at].text.clone()).collect(),
            awaits_a_lock: takes.iter().any(|&at| reach[at + 2].text == "lock"),
            names_an_arbiter: function.has(&[ARBITERS]),
            only_tries: reach.has(&["try_access"]) && !reach.has(&["access"]),
            waits_while_holding: takes.is_empty()
                || takes.iter().any(|&at| at >= own.len() || rest_of_block(at).has(&["await"])),
            spawns_locally: own
                .matches(&["local_spawner", ".", ANY])
                .map(|at| own[at + 2].text.clone())
                .collect(),
        }
    }
}

/// `own`, followed by the bodies of the file's functions that it calls by their plain names.
fn with_helpers(own: &[Word], code: &Code) -> Vec<Word> {
    let (mut reach, mut seen, mut from) = (own.to_vec(), Vec::<String>::new(), 0);
    while seen.len() < MOST_HELPERS {
        let rest = &reach[from..];
        let is_call = |&at: &usize| {
            rest.text(at).starts_with(char::is_lowercase)
                && !matches!(rest.before(at, 1), "." | "fn")
                && !seen.contains(&rest[at].text)
        };
        let calls = rest.sure(&[ANY, "("]).filter(is_call);
        let Some((at, helper)) = calls
            .filter(|&at| {
                rest.before(at, 1) != "::" || matches!(rest.before(at, 2), "crate" | "super")
            })
            .find_map(|at| Some((at, code.function(rest.text(at))?)))
        else {
            break;
        };
        seen.push(rest[at].text.clone());
        from += at;
        reach.extend_from_slice(helper);
    }
    reach
}

/// The body of a `loop` that stands directly in the function, and that nothing leaves.
fn endless_loop(own: &[Word]) -> Option<&[Word]> {
    let at = own.next_of(0, &["loop"]);
    let body = &own[own.inside(at + 1)];
    (own.get(at).is_some_and(|word| !word.is_conditional) && !body.has(&["break|return|?"]))
        .then_some(body)
}

/// Whether `delay_until` starts the loop's jobs, rather than a message.
fn is_paced(body: &[Word]) -> bool {
    body.sure(&["::", "delay_until", "("]).next().is_some()
        && !body.has(&[".", "recv|receive|wait|wait_fresh", "(", ")", ".", "await"])
}

/// The paths of the types that the function sleeps on, where they mean the same all over the app.
fn clock_paths(own: &[Word]) -> Vec<Vec<String>> {
    if own.has(&["use|type|struct"]) {
        return Vec::new();
    }
    let path = |at: usize| {
        let steps = (1..).step_by(2).take_while(|&back| own.before(at, back) == "::").count();
        let names = own[at.checked_sub(2 * steps)?..=at].iter().step_by(2);
        let path: Vec<String> = names.map(|word| word.text.clone()).collect();
        let is_name = |name: &String| name == "crate" || syn::parse_str::<syn::Ident>(name).is_ok();
        // With more arguments it may be the method of a trait.
        (path.iter().all(is_name) && own.arguments(at + 3).len() == 1).then_some(path)
    };
    own.sure(&[ANY, "::", "delay|delay_until", "("]).filter_map(path).collect()
}

fn kind_of_loop(body: &[Word]) -> Loop {
    // A macro may hide an `await` or a `break`.
    let logs = [
        "info",
        "debug",
        "trace",
        "warn",
        "error",
        "println",
        "hprintln",
        "rprintln",
        "assert",
        "assert_eq",
        "if",
        "while",
    ];
    let is_macro = |at: usize| {
        body.text(at).starts_with(char::is_alphabetic) && !logs.contains(&body.text(at))
    };
    if body.matches(&[ANY, "!", "(|{|["]).any(is_macro) {
        return Loop::Other;
    }
    let fixed: Vec<(usize, Nanos)> = delays(body).collect();
    match body.matches(&[".", "await"]).count() {
        0 => Loop::Busy,
        awaits if awaits == fixed.len() && !body.has(&["loop|while|for"]) => {
            let is_outermost = |&(at, _): &(usize, Nanos)| {
                !body.matches(&["{"]).any(|open| body.inside(open).contains(&at))
            };
            let sure: Vec<Nanos> =
                fixed.iter().copied().filter(is_outermost).map(|(_, length)| length).collect();
            if sure.is_empty() || body.has(&["continue"]) {
                return Loop::Delays(1, fixed.iter().map(|delay| delay.1).min().unwrap_or(0));
            }
            Loop::Delays(sure.len() as u64, sure.into_iter().fold(0, Nanos::saturating_add))
        }
        _ => Loop::Other,
    }
}

/// Each awaited `delay` whose length is written out: where it stands, and that length.
pub(super) fn delays(words: &[Word]) -> impl Iterator<Item = (usize, Nanos)> {
    let calls = words.sure(&["::", "delay", "("]).filter(|&at| is_awaited(words, at + 2));
    calls.filter_map(|at| Some((at, duration(&words[words.inside(at + 2)])?)))
}
