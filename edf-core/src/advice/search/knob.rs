//! The figures of a table that a search can move.

use super::Scale;
use crate::analysis::charges::scale_up;
use crate::model::{BILLION, MAX_TIME, MILLION};
use crate::{Arrivals, Nanos, Table, Task, TimerHandler};

/// One figure. Tasks and interrupts are given by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Knob {
    Wcet(usize),
    Deadline(usize),
    /// A deadline that is not stated follows it, as it would in the user's table.
    Period(usize),
    Jitter(usize),
    Stretch(usize),
    Hold {
        task: usize,
        resource: usize,
    },
    Waiting(usize),
    Mutex {
        task: usize,
        mutex: usize,
    },
    InterruptWcet(usize),
    InterruptPeriod(usize),
    InterruptDeadline(usize),
    UntimedHold {
        holder: usize,
        resource: usize,
    },
    Background,
    Masked,
    HandlerTick,
    HandlerWake,
    Latency,
    ContextSwitch,
    Tick,
    Headroom,
    /// A factor on every WCET, in parts per million.
    AllWcets,
}

/// What a knob can change, as it was.
pub(super) enum Saved {
    Task(usize, Task),
    Table(Box<Table>),
}

impl Saved {
    pub(super) fn restore(self, table: &mut Table) {
        match self {
            Self::Task(index, task) => table.tasks[index] = task,
            Self::Table(saved) => *table = *saved,
        }
        table.link_chains();
    }
}

impl Knob {
    pub(crate) fn task(self) -> Option<usize> {
        match self {
            Self::Wcet(task)
            | Self::Deadline(task)
            | Self::Period(task)
            | Self::Jitter(task)
            | Self::Stretch(task)
            | Self::Waiting(task)
            | Self::Mutex { task, .. }
            | Self::Hold { task, .. } => Some(task),
            _ => None,
        }
    }

    /// Its range stops where the table would be bad input, as with a WCET below a stated hold.
    pub(crate) fn scale(self, table: &Table) -> Scale {
        let cost =
            |easiest, current, hardest| Scale { easiest, current, hardest, larger_is_harder: true };
        let room = |current, hardest| Scale {
            // Whole seconds are whole ticks too.
            easiest: (MAX_TIME / BILLION * BILLION).max(current),
            current,
            hardest,
            larger_is_harder: false,
        };
        // These are only ever shortened, so they need no harder value.
        let shorter = |easiest, current| cost(easiest, current, current);
        let (tasks, interrupts, settings) = (&table.tasks, &table.interrupts, &table.settings);
        match self {
            Self::Wcet(i) => cost(least_wcet(&tasks[i]), tasks[i].wcet, most_wcet(&tasks[i])),
            Self::Deadline(i) => {
                room(tasks[i].deadline(), tasks[i].arrivals.jitter + tasks[i].wcet)
            }
            Self::Period(i) if tasks[i].once || tasks[i].after.is_some() => {
                let period = tasks[i].arrivals.period;
                Scale { easiest: period, ..room(period, period) }
            }
            Self::Period(i) => {
                let Task { wcet, arrivals, stated_deadline, .. } = tasks[i];
                let as_deadline =
                    if stated_deadline.is_none() { arrivals.jitter + wcet } else { 0 };
                room(arrivals.period, least_period(arrivals, wcet).max(as_deadline))
            }
            Self::Jitter(i) => shorter(0, tasks[i].arrivals.jitter),
            Self::Stretch(i) => shorter(1, table.non_preemptive(&tasks[i])),
            Self::Hold { task, resource } => {
                let hold = tasks[task].uses.iter().find(|hold| hold.resource == resource);
                shorter(1, hold.map_or(1, |hold| tasks[task].hold_length(hold)))
            }
            Self::Waiting(i) => shorter(
                longest_mutex(&tasks[i]).saturating_sub(tasks[i].wcet),
                tasks[i].suspends.total,
            ),
            Self::Mutex { task, mutex } => {
                let hold = tasks[task].mutexes.iter().find(|hold| hold.resource == mutex);
                shorter(1, hold.map_or(1, |hold| tasks[task].hold_length(hold)))
            }
            Self::InterruptWcet(i) => {
                let row = &interrupts[i];
                let least = row.uses.iter().filter_map(|hold| hold.length).fold(1, Nanos::max);
                cost(least, row.wcet, row.arrivals.period.max(row.wcet))
            }
            Self::InterruptDeadline(i) => {
                room(interrupts[i].deadline().unwrap_or(0), interrupts[i].wcet)
            }
            Self::InterruptPeriod(i) => room(
                interrupts[i].arrivals.period,
                least_period(interrupts[i].arrivals, interrupts[i].wcet),
            ),
            Self::Background => shorter(0, settings.background.unwrap_or(0)),
            Self::UntimedHold { holder, resource } => {
                let hold = table.untimed[holder].uses.iter().find(|hold| hold.resource == resource);
                shorter(1, hold.and_then(|hold| hold.length).unwrap_or(1))
            }
            Self::Masked => shorter(0, settings.masked.unwrap_or_else(|| table.default_masked())),
            Self::HandlerTick => shorter(1, settings.timer_handler.map_or(0, |cost| cost.tick)),
            Self::HandlerWake => shorter(1, settings.timer_handler.map_or(0, |cost| cost.wake)),
            Self::Latency => shorter(0, settings.timer_latency),
            Self::ContextSwitch => shorter(0, settings.context_switch),
            Self::Tick => shorter(1, settings.tick),
            Self::Headroom => shorter(0, settings.headroom_ppm),
            Self::AllWcets => {
                // The largest factor that, rounded up, keeps a task's WCET at or below `wcet`.
                let factor = |task: &Task, wcet: Nanos| {
                    u64::try_from(u128::from(wcet) * u128::from(MILLION) / u128::from(task.wcet))
                        .unwrap_or(u64::MAX)
                };
                let easiest = tasks.iter().map(|task| factor(task, least_wcet(task) - 1) + 1).max();
                let hardest = tasks.iter().map(|task| factor(task, most_wcet(task))).min();
                // An app may have only handlers.
                let handlers = table.interrupts.iter().map(|row| {
                    (row.arrivals.period / row.wcet).saturating_add(1).saturating_mul(MILLION)
                });
                cost(easiest.unwrap_or(1), MILLION, hardest.or(handlers.min()).unwrap_or(MILLION))
            }
        }
    }

    /// `table`, with this figure at `value`.
    pub(crate) fn turned(self, table: &Table, value: u64) -> Table {
        let mut turned = table.clone();
        self.set(&mut turned, &self.save(table), value);
        turned
    }

    pub(super) fn save(self, table: &Table) -> Saved {
        match self.task() {
            Some(index) => Saved::Task(index, table.tasks[index].clone()),
            None => Saved::Table(Box::new(table.clone())),
        }
    }

    pub(super) fn set(self, table: &mut Table, saved: &Saved, value: u64) {
        let Table { tasks, interrupts, untimed, settings, .. } = table;
        match self {
            Self::Wcet(i) => tasks[i].wcet = value,
            Self::Deadline(i) => tasks[i].stated_deadline = Some(value),
            Self::Period(i) => tasks[i].arrivals.period = value,
            Self::Jitter(i) => tasks[i].arrivals.jitter = value,
            Self::Stretch(i) => tasks[i].non_preemptive = Some(value),
            Self::Hold { task, resource } => {
                let holds = tasks[task].uses.iter_mut().filter(|hold| hold.resource == resource);
                holds.for_each(|hold| hold.length = Some(value));
            }
            Self::Waiting(i) => tasks[i].suspends.total = value,
            Self::Mutex { task, mutex } => {
                let holds = tasks[task].mutexes.iter_mut().filter(|hold| hold.resource == mutex);
                holds.for_each(|hold| hold.length = Some(value));
            }
            Self::InterruptWcet(i) => interrupts[i].wcet = value,
            Self::InterruptPeriod(i) => interrupts[i].arrivals.period = value,
            Self::InterruptDeadline(i) => interrupts[i].stated_deadline = Some(value),
            Self::Background => settings.background = Some(value),
            Self::UntimedHold { holder, resource } => {
                let holds =
                    untimed[holder].uses.iter_mut().filter(|hold| hold.resource == resource);
                holds.for_each(|hold| hold.length = Some(value));
            }
            Self::Masked => settings.masked = Some(value),
            Self::HandlerTick => {
                settings.timer_handler.iter_mut().for_each(|cost| cost.tick = value)
            }
            Self::HandlerWake => {
                settings.timer_handler.iter_mut().for_each(|cost| cost.wake = value)
            }
            Self::Latency => settings.timer_latency = value,
            Self::ContextSwitch => settings.context_switch = value,
            Self::Tick => {
                let hertz = BILLION.div_ceil(value);
                (settings.timer_hz, settings.exact_timer_hz) = (Some(hertz), Some(hertz));
                settings.tick = BILLION.div_ceil(hertz);
            }
            Self::Headroom => settings.headroom_ppm = value,
            Self::AllWcets => {
                let Saved::Table(stated) = saved else { return };
                for (task, stated) in tasks.iter_mut().zip(&stated.tasks) {
                    task.wcet = scale_up(stated.wcet, value);
                }
                for (interrupt, stated) in interrupts.iter_mut().zip(&stated.interrupts) {
                    interrupt.wcet = scale_up(stated.wcet, value);
                }
                settings.timer_handler = stated.settings.timer_handler.map(|cost| TimerHandler {
                    tick: scale_up(cost.tick, value),
                    wake: scale_up(cost.wake, value),
                });
            }
        }
        if matches!(self, Self::Period(_) | Self::InterruptPeriod(_)) {
            table.link_chains();
        }
    }
}

fn longest_mutex(task: &Task) -> Nanos {
    task.mutexes.iter().map(|hold| task.hold_length(hold)).max().unwrap_or(0)
}

fn least_wcet(task: &Task) -> Nanos {
    let in_a_mutex = longest_mutex(task).saturating_sub(task.suspends.total);
    let parts = task.uses.iter().filter_map(|hold| hold.length).chain(task.non_preemptive);
    parts.fold(in_a_mutex.max(1), Nanos::max)
}

fn most_wcet(task: &Task) -> Nanos {
    task.deadline().min(task.arrivals.period)
}

fn least_period(arrivals: Arrivals, wcet: Nanos) -> Nanos {
    (arrivals.count * arrivals.gap).max(wcet)
}
