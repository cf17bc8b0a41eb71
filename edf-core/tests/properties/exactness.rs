//! AllApprox against enumeration, and against a peer.

use edf_core::{Doubt, Miss, Table, Test, Verdict, analyse, margins};

use crate::enumeration::{Answer, enumerate, work_per_hyperperiod};
use crate::spec::{BOTH_EDF, EDF, HYPERPERIOD, Keys, Row, Spec};
use crate::{for_seeds, peer};

/// Whether the table was infeasible.
fn assert_exact(spec: &Spec) -> bool {
    let expected = match enumerate(spec) {
        Answer::Miss(length, demand) => Answer::Miss(length * spec.scale, demand * spec.scale),
        other => other,
    };
    for test in [Test::AllApprox, Test::AllApproxOldestFirst, Test::ProcessorDemand] {
        let found = match analyse(&spec.table().with_test(test)).verdict {
            Verdict::Feasible => Answer::Feasible,
            Verdict::Overloaded => Answer::Overloaded,
            Verdict::Infeasible(Miss::Interval { length, demand, .. }) => {
                Answer::Miss(length, demand)
            }
            other => panic!("{test}: {other:?}{spec}"),
        };
        assert_eq!(found, expected, "{test}{spec}");
    }
    matches!(expected, Answer::Miss(..))
}

#[test]
fn plain_tables_match_enumeration() {
    for_seeds(1000, 10, |random| assert_exact(&Spec::near_the_limit(random, Keys::Plain, EDF)));
}

#[test]
fn jitter_bursts_blocking_and_interrupts_match_enumeration() {
    for_seeds(1500, 5, |random| assert_exact(&Spec::near_the_limit(random, Keys::Exact, BOTH_EDF)));
}

#[test]
fn a_load_of_exactly_one_matches_enumeration() {
    for_seeds(1500, 10, |random| {
        let keys = if random.bool() { Keys::Plain } else { Keys::Exact };
        let mut spec = Spec::random(random, keys, EDF);
        let Some(wcet @ 1..) = HYPERPERIOD.checked_sub(work_per_hyperperiod(&spec)) else {
            return false;
        };
        let deadline = Some(random.u64(HYPERPERIOD * 3 / 4..HYPERPERIOD * 5 / 4));
        spec.tasks.push(Row { wcet, period: HYPERPERIOD, deadline, count: 1, ..Row::default() });
        !assert_exact(&spec)
    });
}

/// In a release build an overflow would wrap in silence, so this runs in both profiles.
#[test]
fn times_near_the_limit_of_two_to_the_60_match_enumeration() {
    for_seeds(1000, 5, |random| {
        let spec = Spec::near_the_limit(random, Keys::Exact, BOTH_EDF);
        let longest = spec.tasks.iter().map(Row::deadline).max().unwrap().max(2 * HYPERPERIOD);
        assert_exact(&Spec { scale: (1 << 60) / longest - random.u64(..1000), ..spec })
    });
}

#[test]
fn verdicts_and_responses_match_the_response_time_analysis_crate() {
    for_seeds(600, 3, |random| {
        // Periods of any kind here, since neither side enumerates a hyperperiod.
        let tasks = random.u64(2..7);
        let row = |_| {
            let period = random.u64(20..600);
            let wcet = random.u64(1..=period * 3 / (2 * tasks));
            (wcet, random.u64(wcet..period * 3 / 2), period)
        };
        let rows: Vec<_> = (0..tasks).map(row).collect();
        let found = margins(&Table::sporadic(&rows).unwrap(), |_| {});
        if found.analysis.utilization > 0.995 {
            return false;
        }
        let expected: Vec<_> = (0..rows.len()).map(|task| peer::response(&rows, task)).collect();
        assert_eq!(
            found.tasks.iter().map(|task| task.response.value).collect::<Vec<_>>(),
            expected,
            "{rows:?}"
        );
        let feasible = rows.iter().zip(expected).all(|(row, response)| response.unwrap() <= row.1);
        assert_eq!(found.analysis.verdict.is_feasible(), feasible, "{rows:?}");
        true
    });
}

#[test]
fn full_load_with_a_vast_hyperperiod_is_settled_or_given_up() {
    let quarters = |primes: [u64; 4], short_by: u64, scale: u64| {
        let row = |index: usize| {
            (
                primes[index] * scale,
                (4 * primes[index] - if index == 0 { short_by } else { 0 }) * scale,
                4 * primes[index] * scale,
            )
        };
        analyse(&Table::sporadic(&[0, 1, 2, 3].map(row)).unwrap().with_budget(50_000))
    };
    let large = [1_000_000_007, 1_000_000_009, 1_000_000_021, 1_000_000_033];
    assert_eq!(quarters(large, 0, 1).verdict, Verdict::Feasible);
    // The demand exceeds the interval by less than the common divisor, so never.
    assert_eq!(quarters([1009, 1013, 1019, 1021], 1, 1000).verdict, Verdict::Feasible);
    let out_of_reach = quarters(large, 8, 1);
    assert_eq!(out_of_reach.verdict, Verdict::Undecided(Doubt::Budget));
    assert!(out_of_reach.iterations <= 50_000);
}

#[test]
fn a_short_busy_period_ends_the_test_where_the_lines_never_fit() {
    let table = Table::sporadic(&[
        (500_000_000, 600_000_000, 1_000_000_000),
        (500_000_000, 1_000_000_001, 1_000_000_001),
    ]);
    assert_eq!(analyse(&table.unwrap().with_budget(1000)).verdict, Verdict::Feasible);
}

#[test]
fn costs_that_add_up_beyond_64_bits_are_overload() {
    assert_eq!(
        analyse(&Table::sporadic(&[(1 << 60, 1 << 60, 1 << 60); 20]).unwrap()).verdict,
        Verdict::Overloaded
    );
}

/// Only tables of a dozen tasks or more get a head start.
#[test]
fn the_head_start_skips_no_overloaded_interval() {
    for_seeds(150, 10, |random| {
        let mut spec = Spec::random(random, Keys::Exact, BOTH_EDF);
        while spec.tasks.len() < 14 {
            spec.tasks.extend(Spec::random(random, Keys::Exact, BOTH_EDF).tasks);
        }
        let stretch = random.u64(4..16);
        for task in &mut spec.tasks {
            task.deadline = Some(task.deadline() * stretch);
            task.period *= stretch;
        }
        let [tuned, printed] = [Test::AllApprox, Test::AllApproxOldestFirst]
            .map(|test| analyse(&spec.table().with_test(test)));
        assert_eq!(
            tuned.verdict,
            analyse(&spec.table().with_test(Test::ProcessorDemand)).verdict,
            "{spec}"
        );
        assert_eq!(tuned.verdict, printed.verdict, "{spec}");
        tuned.iterations < printed.iterations
    });
}
