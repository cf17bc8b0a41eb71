//! The claims of the paper.

use std::num::NonZeroU64;

use edf_core::edf::{Demand, bounds};
use edf_core::{Doubt, Table, Test, Verdict, analyse};

use crate::enumeration::{Answer, enumerate};
use crate::for_seeds;
use crate::spec::{BOTH_EDF, EDF, HYPERPERIOD, Keys, Spec};

fn verdict(spec: &Spec, test: Test) -> Verdict {
    analyse(&spec.table().with_test(test)).verdict
}

fn superpos(level: u64) -> Test {
    Test::SuperPos(NonZeroU64::new(level).unwrap())
}

#[test]
fn the_exact_tests_agree_on_the_verdict_and_the_interval() {
    for_seeds(1000, 10, |random| {
        let spec = Spec::near_the_limit(random, Keys::Streams, EDF);
        let expected = verdict(&spec, Test::AllApprox);
        for test in
            [Test::AllApproxOldestFirst, Test::DynamicError(None), Test::ProcessorDemand, Test::Qpa]
        {
            assert_eq!(verdict(&spec, test), expected, "{test}{spec}");
        }
        matches!(expected, Verdict::Infeasible(_))
    });
}

#[test]
fn devi_implies_superpos_1_and_each_level_the_next_and_the_last_feasible() {
    for_seeds(1000, 20, |random| {
        let spec = Spec::near_the_limit(random, Keys::Streams, EDF);
        let chain =
            [Test::Devi, superpos(1), superpos(2), superpos(3), superpos(10), superpos(1000)];
        let verdicts = chain.map(|test| verdict(&spec, test));
        let mut accepted = verdicts.map(Verdict::is_feasible).to_vec();
        accepted.push(enumerate(&spec) == Answer::Feasible);
        assert!(accepted.is_sorted(), "{accepted:?}{spec}");
        assert!(
            !verdicts.iter().any(|verdict| matches!(verdict, Verdict::Infeasible(_))),
            "{spec}"
        );
        !accepted[1] && accepted[4]
    });
}

#[test]
fn devi_and_superpos_accept_just_what_their_formulas_do() {
    for_seeds(1500, 10, |random| {
        let spec = Spec::random(random, Keys::Plain, EDF);
        if enumerate(&spec) == Answer::Overloaded {
            return false;
        }
        // Everything is multiplied by the hyperperiod, which clears the fractions.
        let rows = spec.rows();
        let line = |&(c, d, t): &(u64, u64, u64), x: u64, d_min: fn(u64, u64) -> u64| {
            c * (HYPERPERIOD / t) * (x + t - d_min(d, t))
        };
        let started = |x: u64| rows.iter().filter(move |row| row.1 <= x);
        let devi = rows.iter().all(|k| {
            started(k.1).map(|row| line(row, k.1, u64::min)).sum::<u64>() <= k.1 * HYPERPERIOD
        });
        assert_eq!(verdict(&spec, Test::Devi).is_feasible(), devi, "{spec}");

        let level = random.u64(1..4);
        let dbf = |row @ &(c, d, t): &(u64, u64, u64), x: u64| {
            if x > d + (level - 1) * t {
                line(row, x, |d, _| d)
            } else {
                ((x - d) / t + 1) * c * HYPERPERIOD
            }
        };
        let accepts = (1..2 * HYPERPERIOD + 400)
            .all(|x| started(x).map(|row| dbf(row, x)).sum::<u64>() <= x * HYPERPERIOD);
        assert_eq!(verdict(&spec, superpos(level)).is_feasible(), accepts, "level {level}{spec}");
        !devi
    });
}

#[test]
fn on_a_table_that_devi_accepts_the_new_tests_take_one_interval_for_each_task() {
    for_seeds(1500, 5, |random| {
        let spec = Spec::random(random, Keys::Plain, EDF);
        let accepted = verdict(&spec, Test::Devi).is_feasible();
        for test in
            [Test::Devi, Test::AllApprox, Test::AllApproxOldestFirst, Test::DynamicError(None)]
        {
            let intervals = analyse(&spec.table().with_test(test)).iterations;
            assert!(!accepted || intervals == spec.tasks.len() as u64, "{test}: {intervals}{spec}");
        }
        accepted
    });
}

#[test]
fn a_capped_dynamic_test_is_sound_and_accepts_what_superpos_does_at_the_cap() {
    for_seeds(1000, 20, |random| {
        let (spec, cap) = (Spec::near_the_limit(random, Keys::Streams, EDF), random.u64(1..6));
        let capped = verdict(&spec, Test::DynamicError(NonZeroU64::new(cap)));
        if capped == Verdict::Undecided(Doubt::NotAccepted) {
            assert!(!verdict(&spec, superpos(cap)).is_feasible(), "{cap}{spec}");
            return true;
        }
        assert_eq!(capped, verdict(&spec, Test::AllApprox), "{cap}{spec}");
        false
    });
}

#[test]
fn the_real_time_calculus_is_sound_and_without_bursts_no_better_than_superpos_1() {
    for_seeds(2000, 10, |random| {
        let spec = Spec::random(random, Keys::Streams, EDF);
        let accepted = verdict(&spec, Test::RealTimeCalculus).is_feasible();
        let has_bursts = spec.tasks.iter().any(|task| task.count > 1);
        assert!(!accepted || enumerate(&spec) == Answer::Feasible, "{spec}");
        assert!(!accepted || has_bursts || verdict(&spec, superpos(1)).is_feasible(), "{spec}");
        accepted && has_bursts
    });
}

#[test]
fn liu_and_layland_are_exact_where_they_apply() {
    for_seeds(500, 20, |random| {
        let spec = Spec::near_the_limit(random, Keys::Plain, EDF);
        let found = verdict(&spec, Test::LiuLayland);
        if found == Verdict::Undecided(Doubt::Unsupported("deadline")) {
            assert!(spec.tasks.iter().any(|task| task.deadline() < task.period), "{spec}");
        } else {
            assert_eq!(found, verdict(&spec, Test::AllApprox), "{spec}");
        }
        found.is_feasible()
    });
}

#[test]
fn no_first_miss_lies_beyond_any_bound() {
    for_seeds(2000, 5, |random| {
        let keys = if random.bool() { Keys::Plain } else { Keys::Exact };
        let spec = Spec::near_the_limit(random, keys, BOTH_EDF);
        let Answer::Miss(length, _) = enumerate(&spec) else { return false };
        let demand = Demand::of(&spec.table());
        let all = [
            bounds::baruah(&demand),
            bounds::george(&demand),
            bounds::superposition(&demand),
            bounds::busy_period(&demand, 10_000),
        ];
        assert!(all.iter().flatten().all(|&bound| length <= bound), "{length} {all:?}{spec}");
        assert!(
            all[1].zip(all[0]).is_none_or(|(george, baruah)| george <= baruah),
            "{all:?}{spec}"
        );
        all.iter().all(Option::is_some)
    });
}

#[test]
fn a_test_names_the_key_that_it_cannot_handle() {
    let rows = r#"task = [{ name = "a", wcet = 1, period = 100, KEY }, { name = "b", wcet = 2, period = 200, KEY }]"#;
    let cases = [
        ("", "uses.spi = 1", Test::Qpa, "uses"),
        ("", "non_preemptive = 1", Test::Devi, "non_preemptive"),
        ("", "jitter = 1", Test::LiuLayland, "jitter"),
        ("timer = '1 GHz'", "offset = 0", Test::LiuLayland, "timer"),
        ("background = 1", "offset = 0", superpos(2), "background"),
        ("scheduler = 'edf-cooperative'", "offset = 0", Test::RealTimeCalculus, "scheduler"),
        ("scheduler = 'fixed-priority'", "offset = 0", Test::ProcessorDemand, "scheduler"),
        (
            "interrupt = [{ name = 'i', wcet = 1, period = 50 }]",
            "offset = 0",
            Test::DynamicError(None),
            "interrupt",
        ),
    ];
    for (table_key, task_key, test, key) in cases {
        let table = Table::from_toml(&format!(
            "unit = 'ns'\n{table_key}\n{}",
            rows.replace("KEY", task_key)
        ))
        .unwrap();
        assert_eq!(
            analyse(&table.with_test(test)).verdict,
            Verdict::Undecided(Doubt::Unsupported(key))
        );
    }
}
