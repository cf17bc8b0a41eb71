//! The gate against the simulator and the analysis, on seeded random tables.
#![cfg(feature = "runtime")]

mod machine;

use std::collections::HashMap;

use edf_core::simulate::{Actor, Run, Scenario};
use edf_core::{After, Table, analyse};
use fastrand::Rng;

use self::machine::{Event, Link, MOST_TASKS, Plan, Setup, Trace, Work, run};

const SEEDS: u64 = 150;

/// What a drawn table may have besides WCETs, periods, deadlines and bursts.
#[derive(Clone, Copy)]
struct Kind {
    /// Times are multiples of this, so a large one gives many equal deadlines.
    grain: u64,
    /// Jitter, locks and offsets.
    rough: bool,
    chains: bool,
    /// What releases every task. Deadlines are then periods, and there are no bursts.
    release: Option<&'static str>,
    keys: &'static str,
}

const PLAIN: Kind = Kind { grain: 1, rough: false, chains: false, release: None, keys: "" };

/// A table with periods of 20 to 200 us, whose WCETs are `load` thousandths of a full load.
fn table(seed: u64, kind: Kind, load: u64) -> Table {
    let rng = &mut Rng::with_seed(seed);
    let shares: Vec<u64> = (0..rng.usize(2..=MOST_TASKS)).map(|_| rng.u64(1..=10)).collect();
    let snap = |time: u64| time.max(kind.grain) / kind.grain * kind.grain;
    let mut text = format!("unit = \"ns\"\n{}\n", kind.keys);
    for (index, share) in shares.iter().enumerate() {
        let period = snap(rng.u64(20_000..=200_000));
        let deadline = snap(period * rng.u64(50..=200) / 100);
        let count = [1, 1, 1, 3][rng.usize(..4)];
        let gap = snap(rng.u64(..=period / count)).min(period / count);
        if let Some(release) = kind.release {
            let wcet =
                (period * load * share / (1000 * shares.iter().sum::<u64>())).clamp(1, period / 2);
            text += &format!(
                "[[task]]\nname = 't{index}'\nwcet = {wcet}\nperiod = {period}\nrelease = '{release}'\n"
            );
            continue;
        }
        if kind.chains && index > 0 && rng.bool() {
            let (wcet, before) =
                ((20 * load * share / shares.iter().sum::<u64>()).max(1), rng.usize(..index));
            text += &format!(
                "[[task]]\nname = \"t{index}\"\nwcet = {wcet}\nafter = \"t{before}\"\ndeadline = {deadline}\n"
            );
            continue;
        }
        let wcet = (period * load * share / (1000 * count * shares.iter().sum::<u64>())).max(1);
        text += &format!(
            "[[task]]\nname = \"t{index}\"\nwcet = {wcet}\nperiod = {period}\ndeadline = {deadline}\n"
        );
        text += &format!("burst = {{ count = {count}, gap = {gap} }}\n");
        if kind.rough {
            let jitter = [0, rng.u64(..deadline * 3 / 4)][rng.usize(..2)];
            let offset = [0, rng.u64(..3000), rng.u64(..period)][rng.usize(..3)];
            let hold =
                format!("uses = {{ r{} = {} }}\n", rng.u8(..2), wcet.div_ceil(rng.u64(1..=4)));
            text += &format!("jitter = {jitter}\noffset = {offset}\n");
            text += &if rng.bool() { hold } else { String::new() };
        }
    }
    Table::from_toml(&text).unwrap()
}

/// The heaviest table of the seed that the analysis accepts.
fn tight_table(seed: u64, kind: Kind) -> Option<Table> {
    let loads: Vec<u64> = (1..=1000).collect();
    let passing =
        loads.partition_point(|&load| analyse(&table(seed, kind, load)).verdict.is_feasible());
    (passing > 0).then(|| table(seed, kind, passing as u64))
}

fn periodic_plans(table: &Table) -> Vec<Plan> {
    table.tasks().iter().map(|task| Plan::Periodic(vec![(task.wcet, 0)])).collect()
}

/// Equal deadlines may be served in either order, so the schedules may differ.
fn has_tie(simulated: &Run) -> bool {
    let mut owners = HashMap::new();
    simulated
        .jobs
        .iter()
        .any(|job| owners.insert(job.deadline, job.task).is_some_and(|other| other != job.task))
}

fn assert_same_schedule(simulated: &Run, trace: &Trace, until: u64, seed: u64) {
    let mut expected: Vec<(u64, u64, usize)> = Vec::new();
    for slice in &simulated.slices {
        let Actor::Task(task) = slice.actor else { unreachable!() };
        match expected.last_mut() {
            Some(last) if (last.1, last.2) == (slice.start, task) => last.1 = slice.end,
            _ => expected.push((slice.start, slice.end, task)),
        }
    }
    let clip = |slices: &[(u64, u64, usize)]| -> Vec<_> {
        let early = slices.iter().filter(|slice| slice.0 < until);
        early.map(|&(start, end, task)| (start, end.min(until), task)).collect()
    };
    assert_eq!(clip(&trace.slices), clip(&expected), "seed {seed}");
}

#[test]
fn periodic_tasks_run_as_in_the_simulator() {
    let mut compared = 0;
    for seed in 0..SEEDS {
        let table = tight_table(seed, PLAIN).unwrap();
        let simulated = Scenario::synchronous(&table).until(7_000_000).run();
        if !has_tie(&simulated) {
            // The counter wraps after 4.2 ms.
            let until = 6_000_000;
            let trace =
                run::<1, 22>(&table, periodic_plans(&table), Setup { until, ..Setup::default() });
            assert_same_schedule(&simulated, &trace, until, seed);
            compared += 1;
        }
    }
    assert!(compared > SEEDS * 3 / 4, "{compared}");
}

#[test]
fn signalled_tasks_run_as_in_the_simulator() {
    let mut compared = 0;
    for seed in 0..SEEDS {
        let table = tight_table(seed, PLAIN).unwrap();
        let simulated = Scenario::random(&table, seed).until(7_000_000).run();
        // Only finished jobs are listed, so stop where the CPU was last idle.
        let idle = simulated.slices.windows(2).rfind(|pair| pair[0].end < pair[1].start);
        let Some(until) = idle.map(|pair| pair[0].end).filter(|_| !has_tie(&simulated)) else {
            continue;
        };

        let plan = |task| {
            let own = simulated.slices.iter().filter(|slice| slice.actor == Actor::Task(task));
            let own: Vec<_> = own.collect();
            let works = own.split_inclusive(|slice| slice.finished);
            let jobs = simulated.jobs.iter().filter(|job| job.task == task && job.end <= until);
            let events = jobs.zip(works).map(|(job, slices)| Event {
                arrival: job.release,
                release: job.release,
                work: vec![(slices.iter().map(|slice| slice.end - slice.start).sum(), 0)],
            });
            Plan::Events(events.collect())
        };
        let plans = (0..table.tasks().len()).map(plan).collect();
        let trace = run::<1, 22>(&table, plans, Setup { until, ..Setup::default() });
        assert_same_schedule(&simulated, &trace, until, seed);
        compared += 1;
    }
    assert!(compared > SEEDS / 2, "{compared}");
}

/// The densest arrivals of a task before `until`.
fn arrivals(task: &edf_core::Task, until: u64) -> impl Iterator<Item = u64> {
    let (offset, pattern) = (task.offset, task.arrivals);
    let nth =
        move |n: u64| offset + n / pattern.count * pattern.period + n % pattern.count * pattern.gap;
    (0..).map(nth).take_while(move |&arrival| arrival < until)
}

/// Every job that is due in the run ends in time, none before it has arrived, and none wakes its
/// task more than twice.
fn assert_no_miss(table: &Table, trace: &Trace, until: u64, seed: u64) {
    for (index, task) in table.tasks().iter().enumerate() {
        for (job, arrival) in arrivals(task, until - task.deadline()).enumerate() {
            let end = trace.ends[index].get(job).copied();
            let in_time = end.is_some_and(|end| {
                (arrival + task.wcet..=arrival + task.deadline()).contains(&end)
            });
            assert!(
                in_time,
                "seed {seed}: job {job} of task {index} arrived at {arrival} and ended at {end:?}"
            );
        }
        let jobs = arrivals(task, until).count();
        assert!(trace.polls[index] <= 2 * jobs + 1, "seed {seed}: task {index} woke too often");
    }
}

#[test]
fn equal_deadlines_neither_stall_nor_miss() {
    for seed in 0..SEEDS {
        let table = tight_table(seed, Kind { grain: 20_000, ..PLAIN }).unwrap();
        let until = 5_000_000;
        let trace =
            run::<1, 22>(&table, periodic_plans(&table), Setup { until, ..Setup::default() });
        assert_no_miss(&table, &trace, until, seed);
    }
}

/// Each task is periodic or signalled, and takes its lock at the start or the end of a job.
fn rough_plans(table: &Table, until: u64, rng: &mut Rng) -> Vec<Plan> {
    let levels = analyse(table);
    let ceiling = |resource| {
        let users = table
            .tasks()
            .iter()
            .enumerate()
            .filter(|(_, task)| task.uses.iter().any(|hold| hold.resource == resource));
        users.filter_map(|(index, _)| levels.priority(index)).max().unwrap()
    };
    let plan = |(index, task): (usize, &edf_core::Task)| {
        let held = task
            .uses
            .first()
            .map_or((0, 0), |hold| (task.hold_length(hold), ceiling(hold.resource)));
        let mut work: Work = vec![held, (task.wcet - held.0, 0)];
        work.retain(|stretch| stretch.0 > 0);
        if rng.bool() {
            work.reverse();
        }
        if let Some(After::Task(before)) = task.after {
            let arrivals = arrivals(task, if rng.bool() { until } else { 0 }).collect();
            let jitter = levels.jitter(table, index).unwrap();
            return Plan::Link(
                Link { before, is_signalled_first: rng.bool(), arrivals, jitter },
                work,
            );
        }
        if rng.bool() {
            return Plan::Periodic(work);
        }
        let mut release = 0;
        let events = arrivals(task, until).map(|arrival| {
            release = (arrival + [0, task.arrivals.jitter][rng.usize(..2)]).max(release);
            Event { arrival, release, work: work.clone() }
        });
        Plan::Events(events.collect())
    };
    table.tasks().iter().enumerate().map(plan).collect()
}

fn assert_proved_tables_never_miss<const TICK: u64, const BITS: u32>(
    keys: &'static str,
    poll_cost: u64,
    alarm_delay: u64,
) {
    let mut proved = 0;
    for seed in 0..SEEDS {
        let Some(table) = tight_table(seed, Kind { rough: true, keys, ..PLAIN }) else { continue };
        let until = 5_000_000;
        let plans = rough_plans(&table, until, &mut Rng::with_seed(seed));
        let trace = run::<TICK, BITS>(
            &table,
            plans,
            Setup { poll_cost, alarm_delay, until, overrun: None },
        );
        assert_no_miss(&table, &trace, until, seed);
        proved += 1;
    }
    assert!(proved > SEEDS / 2, "{proved}");
}

#[test]
fn proved_tables_with_locks_and_jitter_never_miss() {
    assert_proved_tables_never_miss::<1, 22>("", 0, 0);
}

#[test]
fn proved_chains_keep_their_bounds_wherever_a_job_signals() {
    let kind = Kind { rough: true, chains: true, keys: "context_switch = 200", ..PLAIN };
    let mut proved = 0;
    for seed in 0..SEEDS {
        let Some(table) = tight_table(seed, kind) else { continue };
        let until = 3_000_000;
        let plans = rough_plans(&table, until, &mut Rng::with_seed(seed));
        let trace =
            run::<1, 22>(&table, plans, Setup { poll_cost: 100, until, ..Setup::default() });
        assert_no_miss(&table, &trace, until, seed);
        let analysis = analyse(&table);
        for (index, task) in table.tasks().iter().enumerate() {
            let longest = trace.ends[index]
                .iter()
                .zip(arrivals(task, until))
                .map(|(end, arrival)| end - arrival)
                .max();
            assert!(
                analysis.response(index).is_none_or(|bound| longest <= Some(bound)),
                "seed {seed}: task {index}"
            );
        }
        proved += u64::from(table.tasks().iter().any(|task| task.after.is_some()));
    }
    assert!(proved > SEEDS / 2, "{proved}");
}

#[test]
fn the_timer_key_covers_rounding_to_ticks() {
    assert_proved_tables_never_miss::<1000, 12>("timer = \"1 MHz\"", 0, 0);
}

#[test]
fn a_coarser_timer_key_covers_late_alarms() {
    assert_proved_tables_never_miss::<250, 14>("timer = \"1 MHz\"", 0, 750);
}

#[test]
fn the_context_switch_key_covers_every_wake_up() {
    // A job's way through the gate is two wake-ups.
    assert_proved_tables_never_miss::<1, 22>("context_switch = 600", 300, 0);
}

/// A job's two polls are charged once each: by `wake` and the switches, or by the switches alone.
#[test]
fn each_poll_is_charged_once() {
    let keys = "timer = '1 GHz'\ntimer_handler.wake = 1000\ncontext_switch = 500";
    let by_timer = Kind { release: Some("timer"), keys, ..PLAIN };
    let by_signal = Kind { release: Some("event"), keys: "context_switch = 1000", ..PLAIN };
    let (until, mut misses_with_dearer_polls) = (3_000_000, 0);
    for seed in 0..SEEDS {
        let kind = if seed % 2 == 0 { by_timer } else { by_signal };
        let table = tight_table(seed, kind).unwrap();
        let signals = |task: &edf_core::Task| {
            let event = |arrival| Event { arrival, release: arrival, work: vec![(task.wcet, 0)] };
            Plan::Events(arrivals(task, until).map(event).collect())
        };
        let plans = if seed % 2 == 0 {
            periodic_plans(&table)
        } else {
            table.tasks().iter().map(signals).collect()
        };
        let trace =
            run::<1, 22>(&table, plans, Setup { poll_cost: 1000, until, ..Setup::default() });
        assert_no_miss(&table, &trace, until, seed);
        if seed % 2 == 0 {
            let trace = run::<1, 22>(
                &table,
                periodic_plans(&table),
                Setup { poll_cost: 2500, until, ..Setup::default() },
            );
            misses_with_dearer_polls += (0..table.tasks().len())
                .map(|task| misses(&table, &trace, task, until).len())
                .sum::<usize>();
        }
    }
    assert!(misses_with_dearer_polls > 0);
}

/// The arrivals of the jobs of a task that were late.
fn misses(table: &Table, trace: &Trace, index: usize, until: u64) -> Vec<u64> {
    let task = &table.tasks()[index];
    let is_late = |&(job, arrival): &(usize, u64)| {
        trace.ends[index].get(job).is_none_or(|&end| end > arrival + task.deadline())
    };
    arrivals(task, until - task.deadline())
        .enumerate()
        .filter(is_late)
        .map(|(_, arrival)| arrival)
        .collect()
}

/// For each task above one that runs three times its WCET once: how many deadlines it missed, and
/// whether it is at the top level.
fn misses_above_an_overrun(seed: u64, load: u64) -> Vec<(usize, bool)> {
    let table =
        table(seed, Kind { release: Some("timer"), keys: "timer = '1 GHz'", ..PLAIN }, load);
    let (levels, tasks, until) = (analyse(&table), 0..table.tasks().len(), 8_000_000);
    let slow = Rng::with_seed(seed).usize(tasks.clone());
    let overrun = Some((slow, 2, 2 * table.tasks()[slow].wcet));
    let trace =
        run::<1, 26>(&table, periodic_plans(&table), Setup { until, overrun, ..Setup::default() });
    // In the end it is EDF again.
    for task in tasks.clone().filter(|_| load <= 900) {
        assert!(misses(&table, &trace, task, until).last() < Some(&(until / 2)), "seed {seed}");
    }
    let top = tasks.clone().map(|task| levels.priority(task)).max().flatten();
    let above = tasks.filter(|&task| levels.priority(task) > levels.priority(slow));
    above
        .map(|task| (misses(&table, &trace, task, until).len(), levels.priority(task) == top))
        .collect()
}

#[test]
fn an_overrun_costs_the_top_level_one_deadline_and_the_others_above_it_seldom_more() {
    for (load, most_in_1000) in [(700, 0), (900, 20), (1000, 120)] {
        let all: Vec<_> =
            (0..2 * SEEDS).flat_map(|seed| misses_above_an_overrun(seed, load)).collect();
        let more = all.iter().filter(|(misses, _)| *misses > 1).count();
        println!(
            "load {load}: {more} of {} tasks missed more than one, at worst {:?}",
            all.len(),
            all.iter().max()
        );
        assert!(all.iter().all(|&(misses, is_top)| misses <= 1 || !is_top), "load {load}");
        assert!(1000 * more <= most_in_1000 * all.len(), "load {load}: {more} of {}", all.len());
    }
}

#[test]
fn a_signalled_task_gets_past_a_job_that_never_ends() {
    let text = r#"
        unit = "us"
        task = [{ name = "stuck", wcet = 10, period = 1000 }, { name = "event", wcet = 10, period = 100 }]"#;
    let (table, until) = (Table::from_toml(text).unwrap(), 5_000_000);
    let event = |arrival| Event { arrival, release: arrival, work: vec![(10_000, 0)] };
    let events = arrivals(&table.tasks()[1], until).map(event).collect();
    let plans = vec![Plan::Periodic(vec![(10_000, 0)]), Plan::Events(events)];
    let trace = run::<1, 26>(
        &table,
        plans,
        Setup { overrun: Some((0, 0, until)), until, ..Setup::default() },
    );
    assert_eq!(misses(&table, &trace, 1, until), [1_000_000]);
}
