//! Figures with few digits, for reading. Each is rounded to the side that promises less.

use super::search::{Knob, Margin, Search};
use crate::analysis::waits;
use crate::{Margins, Nanos, Release, Table, TaskMargins, Verdict};

const DIGITS: u32 = 3;
/// Enough for any `u64`.
const ALL_DIGITS: u32 = 20;

/// One row of a table with its margins.
#[derive(Clone, Copy, Debug)]
pub struct RoundedRow {
    /// Rounded up.
    pub wcet: Nanos,
    /// Rounded down.
    pub deadline: Nanos,
    /// Rounded down.
    pub period: Nanos,
    /// The table still passes at each.
    pub margins: TaskMargins,
}

/// What is worth 1 in the last of so many `digits`. A figure that has only one more is left as it is.
fn step(value: u64, digits: u32) -> u64 {
    let step = 10_u64.pow((value.checked_ilog10().unwrap_or(0) + 1).saturating_sub(digits));
    if value.is_multiple_of((step / 10).max(1)) && digits == DIGITS { 1 } else { step }
}

fn down_to(value: u64, digits: u32) -> u64 {
    value - value % step(value, digits)
}

fn up_to(value: u64, digits: u32) -> u64 {
    value.checked_next_multiple_of(step(value, digits)).unwrap_or(value)
}

/// To three digits, unless it has just four.
#[must_use]
pub fn down(value: u64) -> u64 {
    down_to(value, DIGITS)
}

/// See [`down`].
#[must_use]
pub fn up(value: u64) -> u64 {
    up_to(value, DIGITS)
}

/// The fewest with which what fits within a limit still seems to.
fn digits(need: Option<u64>, limit: Option<u64>) -> u32 {
    let Some((need, limit)) = need.zip(limit).filter(|(need, limit)| need <= limit) else {
        return DIGITS;
    };
    (DIGITS..ALL_DIGITS)
        .find(|&digits| up_to(need, digits) <= down_to(limit, digits))
        .unwrap_or(ALL_DIGITS)
}

struct Rounder<'a> {
    table: &'a Table,
    search: Search,
}

impl Rounder<'_> {
    /// With `least` digits, or as many more as the table needs to pass.
    fn margin(&mut self, knob: Knob, margin: Margin, least: u32) -> Margin {
        let (table, scale) = (self.table, knob.scale(self.table));
        // A longer period or deadline can fall worse among the ticks, or leave a wait more time to end.
        let is_by_ticks = |task: usize| table.tasks[task].release == Some(Release::Timer);
        let may_fail = !scale.larger_is_harder
            && ((table.settings.tick > 0 && knob.task().is_some_and(is_by_ticks))
                || (table.settings.timer_handler.is_some() && waits::applies(table)));
        let rounded = |exact: u64| {
            let round = if scale.larger_is_harder { down_to } else { up_to };
            (least..ALL_DIGITS)
                .map(|digits| round(exact, digits))
                .find(|&value| {
                    let is_valid =
                        (exact.min(scale.easiest)..=exact.max(scale.easiest)).contains(&value);
                    value == exact || (is_valid && !(may_fail && self.fails(knob, value)))
                })
                .unwrap_or(exact)
        };
        Margin { value: margin.value.map(rounded), ..margin }
    }

    fn fails(&mut self, knob: Knob, value: u64) -> bool {
        self.search.steps == 0 || !self.search.probe(&knob.turned(self.table, value)).is_feasible()
    }

    fn row(
        &mut self,
        knobs: [Knob; 3],
        [wcet, deadline, period]: [Nanos; 3],
        exact: TaskMargins,
    ) -> RoundedRow {
        let of_wcet = digits(Some(wcet), exact.max_wcet.value);
        let of_response = digits(exact.response.value, Some(deadline));
        let of_deadline = digits(exact.min_deadline.value, Some(deadline));
        let of_period = digits(exact.min_period.value, Some(period));
        let response = exact.response.value.map(|response| up_to(response, of_response));
        RoundedRow {
            wcet: up_to(wcet, of_wcet),
            deadline: down_to(deadline, of_response.max(of_deadline)),
            period: down_to(period, of_period),
            margins: TaskMargins {
                response: Margin { value: response, ..exact.response },
                max_wcet: self.margin(knobs[0], exact.max_wcet, of_wcet),
                min_deadline: self.margin(knobs[1], exact.min_deadline, of_deadline),
                min_period: self.margin(knobs[2], exact.min_period, of_period),
            },
        }
    }
}

/// The tasks, and then the interrupts that have deadlines.
pub(crate) fn rows(table: &Table, margins: &Margins) -> Vec<RoundedRow> {
    let search =
        Search { verdict: Verdict::Feasible, steps: table.settings.budget, precision: u64::MAX };
    let mut rounder = Rounder { table, search };
    let tasks = table.tasks.iter().zip(&margins.tasks).enumerate().map(|(at, (task, margins))| {
        let knobs = [Knob::Wcet(at), Knob::Deadline(at), Knob::Period(at)];
        (knobs, [task.wcet, task.deadline(), task.arrivals.period], *margins)
    });
    let interrupts = margins.interrupts.iter().map(|&(at, margins)| {
        let knobs =
            [Knob::InterruptWcet(at), Knob::InterruptDeadline(at), Knob::InterruptPeriod(at)];
        let row = &table.interrupts[at];
        (knobs, [row.wcet, row.deadline().unwrap_or(0), row.arrivals.period], margins)
    });
    tasks
        .chain(interrupts)
        .map(|(knobs, figures, margins)| rounder.row(knobs, figures, margins))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{analyse, margins};

    #[test]
    fn figures_keep_three_digits_or_all_of_four() {
        let all = [0, 999, 2_048_000, 15_849_148, 999_999, u64::MAX]
            .map(|value| (down(value), up(value)));
        let most = (18_400_000_000_000_000_000, u64::MAX);
        let expected = [
            (0, 0),
            (999, 999),
            (2_048_000, 2_048_000),
            (15_800_000, 15_900_000),
            (999_000, 1_000_000),
            most,
        ];
        assert_eq!(all, expected);
    }

    #[test]
    fn a_rounded_margin_passes_and_a_feasible_row_reads_as_one() {
        let (mut rng, mut shortened) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..40 {
            let mut text =
                "scheduler = \"fixed-priority\"\ntimer = \"32768 Hz\"\nunit = \"ns\"\n".to_owned();
            for name in 0..3 {
                let (wcet, period) = (rng.u64(100_000..700_000), rng.u64(1_000_000..4_000_000));
                text += &format!(
                    "[[task]]\nname = \"t{name}\"\nwcet = {wcet}\nperiod = {period}\nrelease = \"timer\"\n"
                );
            }
            let table = Table::from_toml(&text).unwrap();
            let exact = margins(&table, |_| {});
            for (at, row) in rows(&table, &exact).into_iter().enumerate() {
                let TaskMargins { response, max_wcet, min_deadline, min_period } = row.margins;
                let knobs = [
                    (Knob::Wcet(at), max_wcet),
                    (Knob::Deadline(at), min_deadline),
                    (Knob::Period(at), min_period),
                ];
                for (knob, value) in
                    knobs.into_iter().filter_map(|(knob, margin)| Some((knob, margin.value?)))
                {
                    assert!(
                        analyse(&knob.turned(&table, value)).verdict.is_feasible(),
                        "{knob:?} {text}"
                    );
                    shortened += usize::from(value % 1000 == 0);
                }
                assert!(
                    response.value >= exact.tasks[at].response.value
                        && row.wcet >= table.tasks[at].wcet
                );
                if exact.analysis.verdict.is_feasible() {
                    assert!(
                        response.value <= Some(row.deadline) && max_wcet.value >= Some(row.wcet),
                        "{text}"
                    );
                }
            }
        }
        assert!(shortened > 200, "{shortened}");
    }
}
