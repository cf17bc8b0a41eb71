//! Margins against the verdict on the edited table.

use edf_core::{Margin, Table, Verdict, margins};

use crate::spec::{ANY, Keys, Spec};
use crate::{checked, for_seeds};

/// The table passes at the margin and fails one step beyond; with no margin it fails at `easiest`.
fn assert_limit(
    spec: &Spec,
    margin: Margin,
    step: i64,
    easiest: u64,
    edit: impl Fn(&mut Spec, u64),
) {
    let passes = |value| {
        let mut edited = spec.clone();
        edit(&mut edited, value);
        edited.is_feasible()
    };
    if !margin.exact {
        // A task that runs once can grow until its one job outlasts the budget, and waits can
        // stretch a busy window as far.
        assert!(spec.tasks.iter().any(|task| task.once || task.suspends.is_some()), "{spec}");
        return assert!(margin.value.is_none_or(passes), "{spec}");
    }
    match margin.value {
        Some(value) => assert!(
            passes(value) && !passes(value.saturating_add_signed(step)),
            "{value} {step}{spec}"
        ),
        // With these, a longer deadline or period can cost more.
        None if spec.timer_handler.is_some()
            && spec.tasks.iter().any(|task| task.suspends.is_some()) => {}
        None => assert!(!passes(easiest), "{easiest}{spec}"),
    }
}

#[test]
fn every_margin_is_the_last_value_that_passes() {
    for_seeds(500, 5, |random| {
        let keys = if random.u8(..5) == 0 { Keys::Async } else { Keys::All };
        let spec = Spec::random(random, keys, ANY);
        let found = margins(&spec.table(), |_| {});
        let feasible = found.analysis.verdict.is_feasible();
        for (index, (task, room)) in spec.tasks.iter().zip(&found.tasks).enumerate() {
            let least_wcet =
                task.uses.iter().map(|used| used.1).chain(task.non_preemptive).max().unwrap_or(1);
            assert_limit(&spec, room.max_wcet, 1, least_wcet, |spec, wcet| {
                spec.tasks[index].wcet = wcet
            });
            assert_limit(&spec, room.min_deadline, -1, 100_000, |spec, d| {
                spec.tasks[index].deadline = Some(d)
            });
            if task.once || task.after.is_some() {
                assert_eq!(room.min_period.value, None);
            } else {
                assert_limit(&spec, room.min_period, -1, 100_000, |spec, period| {
                    spec.tasks[index].period = period
                });
            }
            assert_eq!(room.max_wcet.value >= Some(task.wcet), feasible, "{spec}");
            let deadline = spec.table().tasks()[index].deadline();
            assert!(!feasible || room.response.value <= Some(deadline), "{spec}");
        }
        // Tasks with neither a period nor a deadline can grow further than a factor can say.
        if found.wcet_factor_ppm.value == Some(u64::MAX) {
            return false;
        }
        assert_limit(&spec, found.wcet_factor_ppm, 1, 1, |spec, ppm| {
            spec.tasks
                .iter_mut()
                .chain(&mut spec.interrupts)
                .for_each(|row| row.wcet = (row.wcet * ppm).div_ceil(1_000_000));
            spec.timer_handler = spec.timer_handler.map(|(tick, wake)| {
                ((tick * ppm).div_ceil(1_000_000), (wake * ppm).div_ceil(1_000_000))
            });
        });
        !feasible
    });
}

#[test]
fn a_margin_that_runs_out_of_budget_is_still_proved_and_says_so() {
    let rows = [(1009, 3900, 4001), (1013, 4000, 4133), (1019, 4271, 4271)];
    let table = Table::sporadic(&rows).unwrap();
    let limited = margins(&table.clone().with_budget(100), |_| {}).tasks[2].max_wcet;
    let exact = margins(&table, |_| {}).tasks[2].max_wcet;
    assert!(!limited.exact && limited.value < exact.value, "{limited:?} {exact:?}");
    let edited =
        Table::sporadic(&[rows[0], rows[1], (limited.value.unwrap(), rows[2].1, rows[2].2)])
            .unwrap();
    assert_eq!(edf_core::analyse(&edited).verdict, Verdict::Feasible);
}

#[test]
fn the_slowest_clock_is_found_from_above_and_from_below() {
    let shared = "{ name = 'a', wcet = '50000 cycles', period = '1 ms' }, { name = 'b', wcet = '0.5 ms', period = '1 ms' }";
    let cases = [
        ("168 MHz", shared, Some(100_000_000)),
        ("1 MHz", shared, Some(100_000_000)),
        // At twice the clock the hold would be longer than the job.
        (
            "100 MHz",
            "{ name = 'a', wcet = '110000 cycles', period = '1 ms', uses.x = '600 us' }",
            Some(110_000_000),
        ),
        ("100 MHz", "{ name = 'a', wcet = '2 ms', period = '100000 cycles' }", Some(1)),
        ("100 MHz", "{ name = 'a', wcet = '2 cycles', period = '1 cycles' }", None),
    ];
    for (clock, tasks, expected) in cases {
        let text = format!("clock = '{clock}'\ntask = [{tasks}]");
        let (written, decided) = checked(&text);
        let slowest = decided.slowest_clock(&written).unwrap();
        assert_eq!((slowest.value, slowest.exact), (expected, true), "{text}");
    }
}

#[test]
fn an_exact_margin_passes_within_the_budget_of_its_own_table() {
    let table = |period: u64| {
        let text = format!(
            "scheduler = 'fixed-priority'\nbackground = '300 us'\ntask = [
                {{ name = 'a', wcet = '4300 us', period = '{period} ns', deadline = '80 ms' }},
                {{ name = 'b', wcet = '800 us', period = '2 ms' }},
            ]"
        );
        Table::from_toml(&text).unwrap()
    };
    let margin = margins(&table(50_000_000), |_| {}).tasks[0].min_period;
    assert_eq!((margin.value, margin.exact), (Some(7_166_667), true));
    assert_eq!(edf_core::analyse(&table(7_166_667)).verdict, Verdict::Feasible);
}
