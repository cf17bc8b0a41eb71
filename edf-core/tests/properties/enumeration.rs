//! The EDF condition, checked at every whole time straight from its definition.

use crate::spec::{HYPERPERIOD, Row, Spec};

#[derive(Debug, PartialEq)]
pub enum Answer {
    Feasible,
    Overloaded,
    /// The shortest overloaded interval, and the demand in it.
    Miss(u64, u64),
}

pub fn work_per_hyperperiod(spec: &Spec) -> u64 {
    spec.tasks
        .iter()
        .chain(&spec.interrupts)
        .map(|row| row.wcet * row.count * HYPERPERIOD / row.period)
        .sum()
}

pub fn enumerate(spec: &Spec) -> Answer {
    if work_per_hyperperiod(spec) > HYPERPERIOD {
        return Answer::Overloaded;
    }
    let window = |task: &Row| task.deadline() - task.jitter;
    let end = 3 * HYPERPERIOD + spec.tasks.iter().map(window).max().unwrap();
    let mut due = vec![0; end as usize];
    for task in &spec.tasks {
        for time in
            arrivals(task).map(|arrival| arrival + window(task)).take_while(|&time| time < end)
        {
            due[time as usize] += task.wcet;
        }
    }
    let mut released = vec![0; end as usize];
    for interrupt in &spec.interrupts {
        for time in arrivals(interrupt)
            .map(|a| a.saturating_sub(interrupt.jitter))
            .take_while(|&time| time < end)
        {
            released[time as usize] += interrupt.wcet;
        }
    }

    let (mut demand, mut supply, mut interrupt_work) = (0, 0, 0);
    for t in 1..end {
        interrupt_work += released[t as usize - 1];
        supply = t.saturating_sub(interrupt_work).max(supply);
        demand += due[t as usize];
        if due[t as usize] == 0 {
            continue;
        }
        let (urgent, others): (Vec<&Row>, Vec<&Row>) =
            spec.tasks.iter().partition(|task| window(task) <= t);
        let mut blocking = spec.background;
        for task in others {
            let whole_job = if spec.scheduler == "edf-cooperative" { task.wcet } else { 0 };
            blocking = blocking.max(task.non_preemptive.unwrap_or(whole_job));
            for &(resource, hold) in &task.uses {
                if urgent.iter().any(|task| task.uses.iter().any(|used| used.0 == resource)) {
                    blocking = blocking.max(hold);
                }
            }
        }
        if demand + blocking > supply {
            return Answer::Miss(t, demand);
        }
    }
    Answer::Feasible
}

fn arrivals(row: &Row) -> impl Iterator<Item = u64> {
    (0..).flat_map(move |burst| (0..row.count).map(move |job| burst * row.period + job * row.gap))
}
