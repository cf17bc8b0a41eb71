//! Each change that an error lists, made in the table's text, makes the table feasible.

use edf_core::frontend::source::parse_time;

use crate::spec::{ANY, Keys, Spec};
use crate::{checked, for_seeds};

/// Follows one line of advice as a user would. `None` if this test's tables cannot state it.
fn follow(mut spec: Spec, change: &str) -> Option<Spec> {
    if change.contains("`priority`") || change.starts_with("scheduler") {
        spec.tasks.iter_mut().for_each(|task| task.priority = None);
    }
    if change.starts_with("state `release") {
        spec.tasks.iter_mut().for_each(|task| task.release = task.release.or(Some("timer")));
    }
    if let Some(factor) = change.strip_prefix("every wcet at ") {
        let ppm = (factor.split('%').next()?.parse::<f64>().unwrap() * 1e4).round() as u64;
        spec.tasks
            .iter_mut()
            .chain(&mut spec.interrupts)
            .for_each(|row| row.wcet = (row.wcet * ppm).div_ceil(1_000_000));
        spec.timer_handler = spec.timer_handler.map(|(tick, wake)| {
            ((tick * ppm).div_ceil(1_000_000), (wake * ppm).div_ceil(1_000_000))
        });
        return Some(spec);
    }
    let Some((before, after)) = change.split_once(" -> ") else { return Some(spec) };
    let after = after.split(',').next().unwrap();
    let time = parse_time(after).unwrap_or(0);
    let words: Vec<&str> = before.split([':', ' ']).filter(|word| !word.is_empty()).collect();
    match words[0] {
        "background" => spec.background = time,
        "context_switch" => spec.context_switch = time,
        "timer_latency" => spec.timer_latency = time,
        "idle" => spec.idle_uses[0].1 = time,
        "headroom" => spec.headroom = after.split(['.', '%']).next()?.parse().unwrap(),
        "timer" => {
            spec.tick = [("1 GHz", 1), ("500 MHz", 2), ("250 MHz", 4)]
                .iter()
                .find(|(rate, _)| *rate == after)?
                .1
        }
        "priority_levels" => spec.priority_levels = Some(after.parse().unwrap()),
        "scheduler" if after == "edf" => {
            assert!(
                spec.tasks.iter().all(|task| task.suspends.is_none() && task.mutexes.is_empty()),
                "the gate refuses{spec}"
            );
            (spec.scheduler, spec.priority_levels) = ("edf", None);
        }
        "scheduler" => spec.scheduler = "fixed-priority",
        name => {
            let rows = if name.starts_with('t') { &mut spec.tasks } else { &mut spec.interrupts };
            let row = &mut rows[name[1..].parse::<usize>().unwrap()];
            match words[1] {
                "wcet" => row.wcet = time,
                "deadline" => row.deadline = Some(time),
                "period" => row.period = time,
                "jitter" => row.jitter = time,
                "non_preemptive" => row.non_preemptive = Some(time),
                "suspends.total" => row.suspends.as_mut().unwrap().1 = time,
                hold if hold.starts_with("mutexes") => {
                    row.mutexes
                        .iter_mut()
                        .find(|used| hold == format!("mutexes.m{}", used.0))
                        .unwrap()
                        .1 = time
                }
                hold => {
                    row.uses
                        .iter_mut()
                        .find(|used| hold == format!("uses.r{}", used.0))
                        .unwrap()
                        .1 = time
                }
            }
        }
    }
    Some(spec)
}

#[test]
fn every_listed_change_makes_the_table_feasible() {
    for_seeds(800, 5, |random| {
        let keys = if random.u8(..4) == 0 { Keys::Async } else { Keys::All };
        let spec = Spec::random(random, keys, ANY);
        let Some(explanation) = checked(&spec.to_string()).1.explanation else {
            return false;
        };
        for change in &explanation.changes {
            assert!(
                follow(spec.clone(), change).is_none_or(|changed| changed.is_feasible()),
                "{change}{spec}"
            );
        }
        !explanation.changes.is_empty()
    });
}
