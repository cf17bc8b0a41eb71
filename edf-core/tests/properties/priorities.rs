//! Assigned priorities against a search of all orders.

use edf_core::{Verdict, analyse};

use crate::for_seeds;
use crate::spec::{FIXED, Keys, Row, Spec};

/// The fewest levels with which some given priorities pass.
fn fewest_levels(spec: &Spec) -> Option<u32> {
    let tasks = spec.tasks.len() as u32;
    (1..=tasks).find(|&levels| {
        (0..levels.pow(tasks)).any(|order| {
            let mut given = spec.clone();
            for (index, task) in given.tasks.iter_mut().enumerate() {
                task.priority = Some(order / levels.pow(index as u32) % levels);
            }
            given.is_feasible()
        })
    })
}

#[test]
fn assignment_finds_an_order_if_there_is_one_with_the_fewest_levels() {
    for_seeds(250, 10, |random| {
        let mut spec = Spec::near_the_limit(random, Keys::All, FIXED);
        spec.tasks.truncate(4);
        spec.tasks.iter_mut().for_each(|task| (task.priority, task.suspends) = (None, None));
        spec.priority_levels = None;
        let analysis = analyse(&spec.table());
        if analysis.verdict == Verdict::Overloaded {
            return false;
        }
        let used = (0..spec.tasks.len()).filter_map(|task| analysis.priority(task)).max();
        let used = used.filter(|_| analysis.verdict.is_feasible());
        assert_eq!(used, fewest_levels(&spec), "{spec}");

        let Some(levels @ 2..) = used else { return false };
        assert!(Spec { priority_levels: Some(levels), ..spec.clone() }.is_feasible(), "{spec}");
        assert!(
            !Spec { priority_levels: Some(levels - 1), ..spec.clone() }.is_feasible(),
            "{spec}"
        );
        true
    });
}

#[test]
fn ten_thousand_distinct_periods_are_decided_within_the_default_budget() {
    let mut random = fastrand::Rng::with_seed(1);
    // From 1 ms to 1 s, evenly over the orders of magnitude, at a load of 60%.
    let mut periods: Vec<u64> =
        (0..10_000).map(|_| (1e6 * 1000f64.powf(random.f64())) as u64).collect();
    periods.sort_unstable_by(|a, b| b.cmp(a));
    for is_given in [false, true] {
        let row = |(index, &period): (usize, &u64)| Row {
            wcet: period * 6 / 100_000,
            period,
            count: 1,
            priority: is_given.then_some(index as u32),
            ..Row::default()
        };
        let tasks = periods.iter().enumerate().map(row).collect();
        let spec = Spec { scheduler: "fixed-priority", scale: 1, tasks, ..Spec::default() };
        let analysis = analyse(&spec.table());
        assert_eq!(analysis.verdict, Verdict::Feasible);
        assert!(analysis.iterations < 1_000_000, "{}", analysis.iterations);
    }
}

#[test]
fn many_tasks_of_one_period_cost_no_more_steps_than_one() {
    let rows = [(9_999, 1_000_000); 100].into_iter().chain([(10_000_000, 10_000_000_000_000); 20]);
    let row = |((wcet, period), priority)| Row {
        wcet,
        period,
        count: 1,
        priority: Some(priority),
        ..Row::default()
    };
    let tasks = rows.zip((1..=120).rev()).map(row).collect();
    let spec = Spec { scheduler: "fixed-priority", scale: 1, tasks, ..Spec::default() };
    let analysis = analyse(&spec.table());
    assert_eq!(analysis.verdict, Verdict::Feasible);
    assert!(analysis.iterations < 1_000_000, "{}", analysis.iterations);
}

#[test]
fn with_waits_it_nearly_always_finds_an_order_and_each_is_proved() {
    let (mut possible, mut found) = (0, 0);
    for_seeds(150, 5, |random| {
        let mut spec = Spec::near_the_limit(random, Keys::Async, FIXED);
        spec.tasks.truncate(3);
        spec.tasks.iter_mut().for_each(|task| task.priority = None);
        spec.priority_levels = None;
        let analysis = analyse(&spec.table());
        possible += usize::from(fewest_levels(&spec).is_some());
        if analysis.verdict.is_feasible() {
            found += 1;
            spec.tasks
                .iter_mut()
                .enumerate()
                .for_each(|(index, task)| task.priority = analysis.priority(index));
            assert!(spec.is_feasible(), "{spec}");
        }
        analysis.verdict.is_feasible()
    });
    assert!(100 * found >= 95 * possible, "{found} of {possible}");
}
