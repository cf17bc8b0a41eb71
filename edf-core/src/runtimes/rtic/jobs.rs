//! Where the jobs of an async task start, so that they can be measured with no edit to its body.

use std::ops::Range;

use super::body::{Loop, delays};
use super::task::AppTask;
use crate::runtimes::words::{Word, Words, words};
use crate::{Release, Task};

/// What a task waits for between two jobs, the likeliest first. `next` is that of `Periodic`.
const RELEASES: [&str; 2] = ["next|delay_until", "recv|receive|wait|wait_fresh"];

/// See [`AppTask::job_starts`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum JobStarts {
    /// Each time that it is spawned is one job.
    WhenSpawned,
    /// At these `await`s of its body, counted from 0. `Periodic` marks its own, wherever that is.
    At(Vec<usize>),
    /// Perhaps when this `await` first wakes the task. That is sure only of a job that never waits.
    Guessed(usize),
}

impl AppTask {
    /// `row` is its timing.
    #[must_use]
    pub fn job_starts(&self, row: &Task) -> JobStarts {
        let period = row.arrivals.period;
        if !self.body.runs_on.is_empty() {
            return JobStarts::At(Vec::new());
        }
        let function = words(self.tokens.iter().cloned());
        let open = function.next_of(0, &["{"]);
        let own = &function[function.inside(open)];
        let awaits: Vec<usize> = own.matches(&[".", "await"]).collect();
        let never_returns = function[..open].has(&["-", ">", "!"]);
        let Some(round) = job_loop(own, never_returns) else {
            return JobStarts::WhenSpawned;
        };
        let within = || (0..awaits.len()).filter(|&number| round.contains(&awaits[number]));
        // Each delay starts a job, unless the period is nearer that of the whole round.
        if matches!(self.body.endless, Some(Loop::Delays(count, length)) if period.saturating_mul(count + 1) < 2 * length || only_in_branches(&own[round.clone()]))
        {
            return JobStarts::At(within().collect());
        }

        // The statement that ends with each `await`.
        let statement = |number: usize| {
            let before = &own[round.start..awaits[number]];
            let start =
                before.iter().rposition(|word| [";", "{", "await"].contains(&word.text.as_str()));
            &before[start.map_or(0, |start| start + 1)..]
        };
        let longest_delay = |number| {
            delays(&own[awaits[number] - statement(number).len()..awaits[number] + 2])
                .map(|(_, length)| length)
                .max()
        };
        let having = |calls| within().filter(move |&number| statement(number).has(&[calls, "("]));
        let likely = match row.release {
            Some(Release::Timer) => &RELEASES[..1],
            _ if row.release.is_some() || row.after.is_some() => &RELEASES[1..],
            _ => &RELEASES[..],
        };
        let releases: Vec<usize> = likely.iter().flat_map(|&calls| having(calls)).collect();
        let length = |number| longest_delay(number).unwrap_or(period);
        let delay = having("delay").max_by_key(|&number| length(number));
        let sure = match releases[..] {
            [only] => Some(only),
            [] => delay.filter(|&longest| {
                having("delay").all(|other| other == longest || 2 * length(other) < period)
            }),
            _ => None,
        };
        // A future that is handed to a helper may be only a part of what is awaited.
        let is_direct = |&number: &usize| {
            let words = statement(number);
            (RELEASES.iter().chain(&["delay"])).any(|calls| {
                words.matches(&[calls, "("]).any(|at| words.inside(at + 1).end + 1 == words.len())
            })
        };
        let guess = (releases.first().copied())
            .or_else(|| RELEASES.iter().find_map(|&calls| having(calls).next()))
            .or(delay)
            .or_else(|| within().next());
        match (sure.filter(is_direct), guess) {
            (None, Some(guess)) => JobStarts::Guessed(guess),
            (sure, _) => JobStarts::At(sure.into_iter().collect()),
        }
    }
}

/// Whether no `await` stands directly in the round, so that each branch has its own.
fn only_in_branches(round: &[Word]) -> bool {
    let body = &round[round.inside(round.next_of(0, &["{"]))];
    body.next_of(0, &["await"]) >= body.len()
}

/// The last loop that stands directly in the body and starts jobs, from its keyword to its end.
fn job_loop(own: &[Word], never_returns: bool) -> Option<Range<usize>> {
    let (mut found, mut from) = (None, 0);
    loop {
        let at = own.next_of(from, &["loop", "while", "for"]);
        if at >= own.len() {
            return found;
        }
        let round = at..own.inside(own.next_of(at, &["{"])).end.max(at + 1);
        let words = &own[round.clone()];
        let is_endless =
            never_returns || (own.text(at) == "loop" && !words.has(&["break|return|?"]));
        // A `for` that ends is part of one job.
        let is_counted = own.text(at) == "for" && !words.has(&[".", ".", "{"]);
        if words.has(&[".", "await"])
            && (is_endless || (!is_counted && words.has(&["delay_until|recv|receive", "("])))
        {
            found = Some(round.clone());
        }
        from = round.end + 1;
    }
}
