//! Holds the clock and the running task against what the proof assumes: while compiling where a
//! constant can tell, and otherwise once, at start-up.

use super::clock::{self, Clock, Ticks};
use super::roster::Source;
use crate::task::{After, Release};
use crate::{FixedPriority, Interrupt, Table, Task};

/// Stops the build unless the proof of `T` covers releasing its jobs by the clock `C`.
/// Call it in a `const` block.
pub(crate) const fn check<T: Table, C: Clock>() {
    if let Some(refusal) = if C::IS_EMBASSY { T::REFUSAL_ON_EMBASSY } else { T::REFUSAL } {
        panic!("{}", refusal);
    }
    clock::check::<C>();
    check_rate::<T, C>();
    let (mut index, mut sleepers) = (0, 0);
    while index < T::TASKS.len() {
        let task = &T::TASKS[index].figures;
        // Only under fixed priorities do tasks have a response. Elsewhere all sleep until the start.
        let never_sleeps =
            matches!(task.release, Release::Event) && task.suspend_count == 0 && task.response > 0;
        sleepers += !never_sleeps as usize;
        index += 1;
    }
    // Ticks compare correctly within half the counter's range, and a quarter leaves as much again
    // for late jobs.
    assert!(
        Ticks::from_nanos(reach::<T>(), C::HZ).floor() < 1 << (C::BITS - 2),
        "a task's offset, period and deadline add up to more than a quarter of the range of \
         the clock's counter: choose a 64-bit counter or a slower tick"
    );
    assert!(
        sleepers <= C::MOST_SLEEPERS,
        "Embassy's generic timer queue is too small for the tasks of the table, so they would evict \
         and wake each other without end: choose a `generic-queue-N` with room for every task of \
         the firmware that uses a timer, or none"
    );
}

/// The furthest that a deadline can lie ahead. Each of its parts is at most 2^60 ns.
pub(crate) const fn reach<T: Table>() -> u64 {
    let (mut tasks, mut furthest) = (T::TASKS, 0);
    while let [Task { figures: task, .. }, rest @ ..] = tasks {
        let period = if task.once { 0 } else { task.period };
        let reach = task.offset + period + if task.has_deadline() { task.deadline } else { 0 };
        furthest = if reach > furthest { reach } else { furthest };
        tasks = rest;
    }
    furthest
}

const fn check_rate<T: Table, C: Clock>() {
    let (Some(timer), false) = (T::ANALYSIS.timer_hz(), T::IS_FOR_MEASURING) else { return };
    assert!(
        timer <= C::HZ,
        "the clock ticks more slowly than the table's `timer`: lower `timer` to the clock's tick \
         rate, or choose a faster tick"
    );
    assert!(
        !T::CLOCK.is_exact || C::HZ.is_multiple_of(timer),
        "the clock's tick rate is no multiple of the table's `timer`, so it rounds where `release` \
         says that it does not: set `timer` to the clock's tick rate"
    );
    assert!(
        !T::CLOCK.states_the_handler || T::CLOCK.most_ticks == 0 || C::HZ <= T::CLOCK.most_ticks,
        "the clock ticks faster than the table's `timer`, so its handler runs more often than \
         `timer_handler` is charged: set `timer` to the clock's tick rate"
    );
}

/// All of this is constant, so it leaves no code where it holds.
fn verify_ticks<T: Table, C: Clock>() {
    if !C::counts_interrupts() || T::IS_FOR_MEASURING {
        return;
    }
    assert!(
        C::HZ <= T::CLOCK.most_ticks,
        "the table leaves out the clock's handler, which runs on every tick: state `timer` and \
         `timer_handler(tick = …, wake = …)`"
    );
    let loses_ticks = const { Ticks::from_nanos(T::CLOCK.masked.0, C::HZ).floor() > 0 };
    assert!(!loses_ticks, "{}", T::CLOCK.masked.1);
}

/// A clock whose interrupt is below a task cannot wake it while a task in between runs.
#[track_caller]
fn verify_priority(clock: Option<u8>, task: Option<u8>, name: &str) {
    assert!(
        clock.zip(task).is_none_or(|(clock, task)| clock <= task),
        "the clock's interrupt is below the task `{name}`, so lower tasks hold its alarms back: \
         raise the interrupt's priority"
    );
}

/// An RTIC priority as the hardware has it, if the table is an app's.
fn in_hardware<T: Table>(priority: u32) -> Option<u8> {
    let bits = T::CLOCK.priority_bits;
    let from_the_top = (1u32 << bits).checked_sub(priority).filter(|_| bits > 0 && priority > 0)?;
    u8::try_from(from_the_top << (8 - bits)).ok()
}

/// For the clock of an RTIC app. `sleeper` is the highest task that it wakes, with its priority.
/// Below `least_priority`, a clock that counts interrupts would lose some.
pub(crate) fn after_init<T: Table, C: Clock>(sleeper: Option<(&str, u32)>, least_priority: u32) {
    const { check_rate::<T, C>() };
    verify_ticks::<T, C>();
    if let Some(least) = in_hardware::<T>(least_priority).filter(|_| C::counts_interrupts()) {
        assert!(
            C::priorities().clock.is_none_or(|clock| clock <= least),
            "tasks keep SysTick out for a whole tick, so the clock falls behind: raise its \
             priority to {least_priority} or higher"
        );
    }
    if let Some((name, priority)) = sleeper {
        verify_priority(C::priorities().clock, in_hardware::<T>(priority), name);
    }
}

/// Call this from the code that is about to run `task`.
#[track_caller]
pub(crate) fn verify_start<T: Table, C: Clock>(task: &Task<T::Scheduler>, source: Source) {
    verify_source::<T, C>(task, source);
    if source == Source::Timer {
        verify_running::<C>(task.name());
    }
}

/// The table says what releases `task`, and pays for that.
#[track_caller]
pub(crate) fn verify_source<T: Table, C: Clock>(task: &Task<T::Scheduler>, source: Source) {
    let (task, name) = (&task.figures, task.name());
    verify_ticks::<T, C>();
    #[cfg(feature = "embassy")]
    assert!(
        source != Source::Channel || task.release == Release::Channel,
        "a future releases `{name}`: set `release = \"channel\"`"
    );
    if source != Source::Timer {
        assert!(
            task.release != Release::Timer,
            "signals release `{name}`: set `release = \"event\"`"
        );
        return;
    }
    assert!(
        matches!(task.release, Release::Timer | Release::Unstated),
        "the clock releases `{name}`: set `release = \"timer\"`"
    );
    assert!(
        task.period >= T::CLOCK.least_period,
        "the table leaves out the clock's handler, which runs for each job of `{name}`: state `timer_handler`"
    );
}

/// The clock can wake the running code, which is the task `name`. The result is that code's priority.
#[track_caller]
pub(crate) fn verify_running<C: Clock>(name: &str) -> Option<u8> {
    let priorities = C::priorities();
    verify_priority(priorities.clock, priorities.running, name);
    priorities.running
}

/// In an RTIC app, the code at the priority `running` must have a row that allows for the jobs of
/// `task`.
#[track_caller]
pub(crate) fn verify_descriptor<T: Table<Scheduler = FixedPriority>>(
    task: &Task<FixedPriority>,
    running: Option<u8>,
) {
    let mut here = T::TASKS
        .iter()
        .filter(|row| running.is_some() && in_hardware::<T>(row.priority()) == running);
    let Some(first) = here.clone().next() else { return };
    let allows = |row: &Task<FixedPriority>| {
        let is_denser = row.figures.period <= task.figures.period && task.figures.burst_count == 1;
        row.index() == task.index() || (is_denser && row.figures.release == Release::Unstated)
    };
    assert!(
        here.any(allows),
        "a task at the priority of `{}` runs on the descriptor of `{}`: give it its own",
        first.name(),
        task.name()
    );
}

/// Whether any task of `T` runs only once. Without one, no job pays for asking.
pub(crate) const fn has_once<T: Table>() -> bool {
    let mut tasks = T::TASKS;
    while let [task, rest @ ..] = tasks {
        if task.figures.once {
            return true;
        }
        tasks = rest;
    }
    false
}

/// Whether no task that the clock may release has a burst, or arrives between two ticks.
pub(crate) const fn is_in_whole_ticks<T: Table, C: Clock>() -> bool {
    let mut tasks = T::TASKS;
    while let [Task { figures: task, .. }, rest @ ..] = tasks {
        let (period, offset) =
            (Ticks::from_nanos(task.period, C::HZ), Ticks::from_nanos(task.offset, C::HZ));
        let is_whole = task.burst_count == 1
            && period.floor() == period.ceil()
            && offset.floor() == offset.ceil();
        if !is_whole && matches!(task.release, Release::Timer | Release::Unstated) {
            return false;
        }
        tasks = rest;
    }
    true
}

/// Likewise for tasks that come `after` another row.
pub(crate) const fn has_links<T: Table>() -> bool {
    let mut tasks = T::TASKS;
    while let [task, rest @ ..] = tasks {
        if !matches!(task.figures.after, After::Nothing) {
            return true;
        }
        tasks = rest;
    }
    false
}

/// The share of the CPU that the interrupts of `T` leave, in 1,024ths and at least 1.
pub(crate) const fn left_by_interrupts<T: Table>() -> u64 {
    let (mut rows, mut taken) = (T::INTERRUPTS, 0);
    while let [Interrupt { figures: row, .. }, rest @ ..] = rows {
        taken += (row.wcet as u128 * row.burst_count as u128 * 1024).div_ceil(row.period as u128);
        rows = rest;
    }
    if taken < 1024 { 1024 - taken as u64 } else { 1 }
}

/// The position of `task` in `T`.
///
/// # Panics
///
/// If the task comes from another table.
#[inline]
#[track_caller]
pub(crate) fn index_in<T: Table>(task: &Task<T::Scheduler>) -> usize {
    // Every figure that a runtime acts on. This is on the path of every signal, where a constant
    // descriptor folds it away.
    let identity = |Task { figures, .. }: &Task<T::Scheduler>| {
        let arrivals = (figures.period, figures.offset, figures.burst_count, figures.burst_gap);
        (
            figures.name,
            figures.wcet,
            figures.deadline,
            figures.priority,
            figures.suspend_count,
            arrivals,
        )
    };
    assert!(
        T::TASKS.get(task.index()).map(identity) == Some(identity(task)),
        "the task belongs to another table"
    );
    task.index()
}
