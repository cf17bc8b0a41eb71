//! Assigned priorities against a search of all orders.

use edf_core::{Verdict, analyse};

use crate::for_seeds;
use crate::spec::{FIXED, Keys, Spec};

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
        spec.tasks.iter_mut().for_each(|task| task.priority = None);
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
