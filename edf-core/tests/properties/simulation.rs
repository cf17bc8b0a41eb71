//! The analyses against the simulator, over all keys together.

use edf_core::simulate::Scenario;
use edf_core::{Miss, Verdict, analyse, is_certain_miss, margins};

use crate::for_seeds;
use crate::spec::{ANY, FIXED, HYPERPERIOD, Keys, Spec};

#[test]
fn no_feasible_table_misses_and_no_response_exceeds_its_bound() {
    keeps_its_bounds(1200, Keys::All);
}

#[test]
fn nor_does_one_with_mutexes_and_chains() {
    keeps_its_bounds(500, Keys::Async);
}

fn keeps_its_bounds(rounds: u64, keys: Keys) {
    for_seeds(rounds, 4, |random| {
        let spec = Spec::near_the_limit(random, keys, ANY);
        let table = spec.table();
        let analysis = analyse(&table);
        if !analysis.verdict.is_feasible() {
            return false;
        }
        // Only margins have the responses of the EDF tests. Their searches need no steps here.
        let found = margins(&table.clone().with_budget(analysis.iterations + 5000), |_| {});
        let bound = |task: usize| {
            found.tasks[task].response.value.unwrap_or(table.tasks()[task].deadline())
        };
        let random_starts = (0..4).map(|_| Scenario::random(&table, random.u64(..)));
        for scenario in random_starts.chain([Scenario::worst_case(&table)]) {
            let run = scenario.until(4 * HYPERPERIOD).run();
            assert_eq!(run.miss, None, "{spec}");
            assert!(run.jobs.iter().all(|job| job.response() <= bound(job.task)), "{spec}");
        }
        true
    });
}

#[test]
fn with_exact_keys_every_infeasible_table_misses_in_its_replay() {
    for_seeds(1500, 5, |random| {
        let spec = Spec::near_the_limit(random, Keys::Exact, ANY);
        let (table, analysis) = (spec.table(), analyse(&spec.table()));
        let Verdict::Infeasible(miss) = analysis.verdict else { return false };
        assert!(is_certain_miss(&table, &analysis), "{spec}");
        let late =
            Scenario::worst_case(&table).run().miss.unwrap_or_else(|| panic!("no miss{spec}"));
        if let Miss::Interval { length, .. } = miss {
            assert_eq!(late.deadline, length, "{spec}");
        }
        true
    });
}

#[test]
fn with_all_keys_every_certain_miss_is_replayed() {
    for_seeds(1000, 10, |random| {
        let keys = if random.u8(..4) == 0 { Keys::Async } else { Keys::All };
        let spec = Spec::near_the_limit(random, keys, ANY);
        let certain = is_certain_miss(&spec.table(), &analyse(&spec.table()));
        assert!(!certain || Scenario::worst_case(&spec.table()).run().miss.is_some(), "{spec}");
        certain
    });
}

#[test]
fn the_tightest_fixed_priority_response_is_reached() {
    for_seeds(800, 5, |random| {
        let spec = Spec::near_the_limit(random, Keys::Exact, FIXED);
        let (table, analysis) = (spec.table(), analyse(&spec.table()));
        if !analysis.verdict.is_feasible() || spec.tasks[0].priority.is_none() {
            return false;
        }
        let task = edf_core::frontend::plots::Contest::tightest(&table, &analysis).unwrap().task;
        let run = Scenario::worst_case(&table).until(8 * HYPERPERIOD).run();
        let longest =
            run.jobs.iter().filter(|job| job.task == task).map(|job| job.response()).max();
        assert_eq!(longest, analysis.response(task), "{spec}");
        true
    });
}

#[test]
fn lowering_a_cost_never_turns_feasible_into_infeasible() {
    for_seeds(1200, 3, |random| {
        let spec = Spec::near_the_limit(random, Keys::All, ANY);
        if !spec.is_feasible() {
            return false;
        }
        for change in 0..10 {
            let mut lower = spec.clone();
            let task = &mut lower.tasks[random.usize(..spec.tasks.len())];
            let cost = match change {
                0 => Some(&mut task.wcet),
                1 => Some(&mut task.jitter),
                2 => task.non_preemptive.as_mut(),
                3 => task.uses.first_mut().map(|(_, hold)| hold),
                4 => task.suspends.as_mut().map(|(_, total)| total),
                5 => task.suspends.as_mut().map(|(count, _)| count),
                6 => lower.interrupts.first_mut().map(|interrupt| &mut interrupt.wcet),
                7 => Some(&mut lower.background),
                8 => Some(&mut lower.context_switch),
                _ => Some(&mut lower.headroom),
            };
            if let Some(cost @ 1..) = cost {
                *cost = random.u64(..*cost);
                // A WCET below its own hold, say, is bad input rather than a lower cost.
                assert!(lower.try_table().is_none() || lower.is_feasible(), "{spec}became{lower}");
            }
        }
        true
    });
}
