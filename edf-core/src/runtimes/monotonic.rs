//! The clocks of rtic-monotonics that the firmware's source shows.

use super::code::Code;
use super::words::{ANY, Word, Words, integer};

/// The methods of a monotonic that wait.
pub(super) const SLEEPS: &str = "delay|delay_until|timeout_after|timeout_at";

#[derive(Clone, Debug)]
pub(crate) struct Monotonic {
    /// Of its type.
    pub name: String,
    /// Its macro's name without `_monotonic`, such as `systick` or `nrf_rtc0`; empty if the
    /// declaration is not in sight.
    family: String,
    pub hertz: Option<u64>,
    pub priority: Priority,
}

/// The priority of a monotonic's interrupt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Priority {
    /// SysTick keeps the one that it has from reset.
    Top,
    /// `RTIC_ASYNC_MAX_LOGICAL_PRIO`, which depends on RTIC's version.
    ByRtic,
    Stated(u32),
    Unknown,
}

impl Monotonic {
    /// Those that the code starts, sleeps on, or gives to a runtime as `clock`.
    pub(super) fn all(code: &Code, is_app: bool, clock: Option<&str>) -> Vec<Self> {
        let words = &code.words;
        let sleeps = words.sure(&[ANY, "::", SLEEPS, "("]).filter(|&at| is_awaited(words, at + 3));
        let starts = words.sure(&[ANY, "::", "start|start_with_clock_source", "("]);
        let is_known = |&at: &usize| {
            declaration(words, words.text(at)).is_some() || takes_systick(words, at + 3)
        };
        let used =
            sleeps.chain(starts.filter(is_known)).filter(|_| is_app).map(|at| words.text(at));
        let mut names: Vec<&str> =
            used.chain(clock).filter(|name| name.starts_with(char::is_uppercase)).collect();
        names.sort_unstable();
        names.dedup();
        names.into_iter().map(|name| Self::named(words, name)).collect()
    }

    fn named(words: &[Word], name: &str) -> Self {
        let pattern = [name, "::", "start|start_with_clock_source", "("];
        let start = words.sure(&pattern).next().map(|at| at + 3);
        let declared = declaration(words, name);
        let family = match declared {
            Some(at) => words.text(at).trim_end_matches("_monotonic"),
            None if start.is_some_and(|open| takes_systick(words, open)) => "systick",
            None => "",
        };
        let hertz = declared.and_then(|at| match words.arguments(at + 2).get(1) {
            Some(rate) => constant(words, rate),
            None if family == "systick" => Some(1_000),
            None if family.starts_with("nrf_rtc") => Some(32_768),
            None => family.starts_with("rp2").then_some(1_000_000),
        });
        // Before version 3, `start` has one parameter less, and RTIC chooses.
        let others = match family.split('_').next() {
            Some("stm32" | "nrf" | "imxrt") => Some(1),
            Some("rp2040" | "rp235x") => Some(2),
            _ => None,
        };
        let arguments = start.map(|open| words.arguments(open));
        let priority =
            match others.zip(arguments).map(|(others, arguments)| arguments.get(others).copied()) {
                _ if words.has(&["set_priority"]) => Priority::Unknown,
                _ if family == "systick" => Priority::Top,
                Some(None) => Priority::ByRtic,
                Some(Some(given)) if given.has(&["rtic_default"]) => Priority::ByRtic,
                Some(Some(given)) => (given.matches(&["Priority", "::", "new", "("]).next())
                    .and_then(|at| constant(words, &given[given.inside(at + 3)])?.try_into().ok())
                    .map_or(Priority::Unknown, Priority::Stated),
                None => Priority::Unknown,
            };
        Self { name: name.to_owned(), family: family.to_owned(), hertz, priority }
    }

    /// Whether it is surely one of rtic-monotonics, whose handler is no task of the app.
    pub(super) fn is_known(&self) -> bool {
        !self.family.is_empty()
    }

    /// Whether it interrupts on every tick, and tells the time by counting those.
    pub(super) fn counts_interrupts(&self) -> bool {
        self.family == "systick"
    }

    /// How many ticks late its alarms can ring. The RTC of the nRF chips cannot be set to less than
    /// three ticks ahead.
    pub(super) fn late_ticks(&self) -> u64 {
        if self.family.starts_with("nrf_rtc") { 2 } else { 0 }
    }
}

/// Whether the call whose parentheses open at `open` is awaited there and then.
pub(super) fn is_awaited(words: &[Word], open: usize) -> bool {
    words.text(words.inside(open).end + 2) == "await"
}

fn takes_systick(words: &[Word], open: usize) -> bool {
    words.arguments(open).first().is_some_and(|first| first.has(&["SYST"]))
}

/// The one `…_monotonic!(name, …)`, unless it is under a condition.
fn declaration(words: &[Word], name: &str) -> Option<usize> {
    let pattern = [ANY, "!", "(", name];
    let mut all = words.matches(&pattern).filter(|&at| words.text(at).ends_with("_monotonic"));
    all.next().filter(|&at| !words[at].is_conditional && all.next().is_none())
}

/// The value of an integer, or of the file's one constant of that name.
fn constant(words: &[Word], value: &[Word]) -> Option<u64> {
    let [only] = value else { return None };
    let pattern = ["const", &only.text, ":"];
    let mut definitions = words.matches(&pattern);
    let Some(at) = definitions.next() else { return integer(&only.text) };
    let is_plain =
        definitions.next().is_none() && words.text(at + 4) == "=" && words.text(at + 6) == ";";
    integer(words.text(at + 5)).filter(|_| is_plain)
}
