//! The bounds for waits, mutexes and chains, against a search of all schedules.

use edf_core::{Analysis, Verdict, analyse};
use fastrand::Rng;

use crate::for_seeds;
use crate::search::{Found, search};
use crate::spec::{Row, Spec};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Waits,
    /// Waits with jitter, bursts and deadlines beyond the period.
    Overlap,
    /// Waits with holds and stretches.
    Blocking,
    Mutexes,
    Chains,
}

fn tiny(random: &mut Rng, kind: Kind) -> Spec {
    let scheduler = ["fixed-priority", "edf", "edf-cooperative"][random.usize(..3)];
    let mut spec = Spec { scheduler, scale: 1, ..Spec::default() };
    let tasks = if random.u8(..3) == 0 { 2 } else { 3 };
    for index in 0..tasks {
        let mut row = Row {
            wcet: random.u64(1..3),
            period: random.u64(4..10) + 3 * index,
            count: 1,
            ..Row::default()
        };
        row.deadline = (random.u8(..4) == 0).then(|| row.period - random.u64(1..3));
        row.suspends =
            (random.u8(..5) < 3).then(|| (1 + u64::from(random.u8(..4) == 0), random.u64(1..4)));
        row.priority = (scheduler == "fixed-priority")
            .then(|| if random.u8(..4) == 0 { random.u32(..3) } else { 2 - index as u32 });
        row.non_preemptive =
            (scheduler == "edf-cooperative" && kind != Kind::Blocking).then_some(1);
        match (kind, random.u8(..4)) {
            (Kind::Overlap, 0) => row.jitter = random.u64(1..row.deadline()),
            (Kind::Overlap, 1) => row.deadline = Some(row.period + random.u64(1..6)),
            (Kind::Overlap, 2) if tasks == 2 => {
                (row.count, row.period, row.deadline) = (2, row.period + 5, None)
            }
            (Kind::Blocking, 0 | 1) => (row.wcet, row.uses) = (2, vec![(0, 2)]),
            (Kind::Blocking, 2) => (row.wcet, row.non_preemptive) = (2, Some(2)),
            (Kind::Mutexes, 0..3) => {
                let whole = row.wcet + row.suspends.unwrap_or_default().1;
                (row.mutexes, row.period, row.deadline) =
                    (vec![(0, random.u64(1..=whole))], row.period + 4, None);
            }
            (Kind::Chains, 0..3) if index > 0 => {
                let before = random.usize(..index as usize);
                (row.after, row.period) = (Some(format!("t{before}")), spec.tasks[before].period);
                row.deadline = random.bool().then(|| row.period + random.u64(..6) - 2);
            }
            _ => {}
        }
        spec.tasks.push(row);
    }
    spec
}

/// The first of some tables that passes, with its periods cut until one less would fail. What is
/// judged is `told` of it.
fn at_the_limit(
    random: &mut Rng,
    kind: Kind,
    told: impl Fn(&Spec) -> Spec,
) -> Option<(Spec, Analysis)> {
    let mut spec = (0..30).map(|_| tiny(random, kind)).find(|spec| told(spec).is_feasible())?;
    for _ in 0..12 {
        let (mut harder, task) = (spec.clone(), random.usize(..spec.tasks.len()));
        let row = &mut harder.tasks[task];
        match random.u8(..3) {
            0 => row.wcet += 1,
            1 => row.deadline = Some(row.deadline() - 1),
            _ => row.period -= u64::from(row.after.is_none()),
        }
        for link in 0..harder.tasks.len() {
            if let Some(before) = &harder.tasks[link].after {
                harder.tasks[link].period =
                    harder.tasks[before[1..].parse::<usize>().unwrap()].period;
            }
        }
        if harder.try_table().is_some() && told(&harder).is_feasible() {
            spec = harder;
        }
    }
    let analysis = analyse(&told(&spec).table());
    Some((spec, analysis))
}

fn search_with(spec: &Spec, analysis: &Analysis) -> Found {
    let levels: Vec<u32> =
        (0..spec.tasks.len()).map(|task| analysis.priority(task).unwrap()).collect();
    search(spec, &levels)
}

fn assert_sound(kind: Kind) {
    for_seeds(12, 2, |random| {
        let Some((spec, analysis)) = at_the_limit(random, kind, Spec::clone) else { return false };
        match search_with(&spec, &analysis) {
            Found::Miss => panic!("a schedule misses{spec}"),
            Found::TooLarge => false,
            Found::Responses(longest) => {
                let is_within = |task: usize| {
                    analysis.response(task).is_none_or(|bound| longest[task] <= bound)
                };
                assert!((0..spec.tasks.len()).all(is_within), "{longest:?} {analysis:?}{spec}");
                true
            }
        }
    });
}

#[test]
fn no_schedule_with_waits_exceeds_a_bound() {
    assert_sound(Kind::Waits);
}

#[test]
fn nor_where_jobs_overlap() {
    assert_sound(Kind::Overlap);
}

#[test]
fn nor_with_blocking() {
    assert_sound(Kind::Blocking);
}

#[test]
fn nor_with_mutexes() {
    assert_sound(Kind::Mutexes);
}

#[test]
fn nor_with_chains() {
    assert_sound(Kind::Chains);
}

/// The control: the analysis is told a table that lacks a charge, and the search runs the true one.
#[test]
fn the_search_finds_misses_when_a_charge_is_left_out() {
    type Omission = fn(&mut Row);
    let omissions: [(&str, Kind, Omission); 5] = [
        ("a job's own waits", Kind::Waits, |row| row.suspends = None),
        // The waits are then the task's jitter, as one published analysis has it.
        ("what a rival carries in", Kind::Waits, |row| {
            row.jitter = row.suspends.take().unwrap_or_default().1
        }),
        ("blocking", Kind::Blocking, |row| (row.uses, row.non_preemptive) = (Vec::new(), Some(1))),
        ("the wait for a mutex", Kind::Mutexes, |row| row.mutexes.clear()),
        ("the links before", Kind::Chains, |row| row.after = None),
    ];
    for (charge, kind, omit) in omissions {
        let told = |spec: &Spec| {
            let mut told = spec.clone();
            told.tasks.iter_mut().for_each(omit);
            told
        };
        let misses = |seed| {
            let found = at_the_limit(&mut Rng::with_seed(seed), kind, told);
            found.is_some_and(|(spec, analysis)| {
                matches!(search_with(&spec, &analysis), Found::Miss)
            })
        };
        assert!((0..200).any(misses), "no miss without {charge}");
    }
}

#[test]
fn only_real_load_is_an_overload() {
    for_seeds(300, 10, |random| {
        let mut spec = tiny(random, Kind::Waits);
        spec.tasks[0].wcet += random.u64(..4);
        let whole: u64 = spec.tasks.iter().map(|task| task.period).product();
        let work: u64 = spec.tasks.iter().map(|task| task.wcet * whole / task.period).sum();
        assert_eq!(analyse(&spec.table()).verdict == Verdict::Overloaded, work > whole, "{spec}");
        work > whole
    });
}
