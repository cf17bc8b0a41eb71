//! Interrupts with deadlines, against the simulator running the same rows as tasks.

use edf_core::simulate::Scenario;
use edf_core::{Table, analyse, margins};

use crate::spec::{ANY, FIXED, HYPERPERIOD, Keys, Spec};
use crate::{checked, for_seeds};

/// The tasks of `spec` as interrupts above one idle task, under `scheduler`.
fn as_interrupts(spec: &Spec, scheduler: &'static str) -> String {
    let rows =
        Spec { scheduler, interrupts: spec.tasks.clone(), tasks: Vec::new(), ..spec.clone() };
    format!("{rows}[[task]]\nname = 'idle'\nwcet = 1\nonce = true\n")
}

fn draw(random: &mut fastrand::Rng) -> Spec {
    let mut spec = Spec::near_the_limit(random, Keys::Streams, FIXED);
    spec.background = random.u64(..4);
    for (task, priority) in spec.tasks.iter_mut().zip((0..9).rev()) {
        (task.deadline, task.priority) = (Some(task.deadline()), task.priority.or(Some(priority)));
    }
    spec
}

#[test]
fn an_interrupt_is_late_just_when_it_would_be_as_a_task() {
    for_seeds(400, 5, |random| {
        let spec = draw(random);
        let table =
            Table::from_toml(&as_interrupts(&spec, ANY[random.usize(..ANY.len())])).unwrap();
        let analysis = analyse(&table);
        // The idle task needs a hair of the CPU.
        if analysis.utilization > 0.999 {
            return false;
        }
        let run = Scenario::worst_case(&spec.table()).until(8 * HYPERPERIOD).run();
        assert_eq!(analysis.verdict.is_feasible(), run.miss.is_none(), "{spec}");
        assert!(
            run.jobs
                .iter()
                .all(|job| Some(job.response()) <= analysis.interrupt_response(job.task)),
            "{spec}"
        );
        run.miss.is_some()
    });
}

#[test]
fn its_margins_are_limits_and_a_late_one_gets_advice() {
    for_seeds(60, 10, |random| {
        let spec = draw(random);
        let table = |spec: &Spec| {
            Table::from_toml(&as_interrupts(spec, "edf")).unwrap().with_budget(20_000)
        };
        let found = margins(&table(&spec), |_| {});
        for (row, room) in found.interrupts.iter().filter(|(_, room)| room.min_deadline.exact) {
            let Some(least) = room.min_deadline.value else { continue };
            assert_eq!(Some(least), room.response.value, "{spec}");
            let mut edited = spec.clone();
            edited.tasks[*row].deadline = Some(least);
            assert!(analyse(&table(&edited)).verdict.is_feasible(), "{spec}");
        }
        let late: Vec<_> = found
            .interrupts
            .iter()
            .filter(|(row, room)| room.response.value > spec.tasks[*row].deadline)
            .collect();
        let [(row, _)] = late[..] else { return false };
        let changes = checked(&as_interrupts(&spec, "edf")).1.explanation.unwrap().changes;
        assert!(
            changes.iter().any(|change| change.starts_with(&format!("i{row}: deadline"))),
            "{changes:?}{spec}"
        );
        true
    });
}

#[test]
fn a_stretch_of_its_own_does_not_shield_a_task_from_masking() {
    for scheduler in ["fixed-priority", "edf"] {
        let passes = |control: &str, logger: &str| {
            let text = format!(
                "scheduler = '{scheduler}'\nunit = 'us'\nmasked = 900
                task = [{{ name = 'control', wcet = 950, period = 2000, deadline = 1000{control} }},
                        {{ name = 'logger', wcet = 2000, period = 100000{logger} }}]"
            );
            analyse(&Table::from_toml(&text).unwrap()).verdict.is_feasible()
        };
        let stretch = ", non_preemptive = 900";
        assert!(!passes("", "") && !passes(stretch, "") && !passes("", stretch), "{scheduler}");
    }
}
