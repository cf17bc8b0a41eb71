//! The scheduler and the clock.

use super::clock::{Handler, Ticks};
use super::jobs::{Behaviour, Source, Time};
use super::mutexes::Mutexes;
use super::{Actor, Job, Run, Scenario, Slice};
use crate::analysis::workload::Blocker;
use crate::{After, Hold, Nanos, Release, Scheduler, Table};

const MOST_EVENTS: usize = 1_000_000;

/// Each event looks at every row, so large tables get fewer.
const MOST_ROW_VISITS: usize = 200_000_000;

/// Times up to here, and a deadline beyond, fit into [`Nanos`].
pub(super) const LATEST: Time = 1 << 63;

/// The oldest unfinished job of a task. Later ones cannot run before it, so they need no state.
#[derive(Clone, Default)]
pub(super) struct Head {
    pub arrival: Time,
    pub release: Time,
    pub deadline: Time,
    /// The lower runs first: the deadline as the scheduler knows it or the priority, then the tie.
    pub order: (Time, Time),
    /// The release, or the end of its wait.
    pub ready_at: Time,
    /// Whether it has run since `ready_at`, and so is past the ceiling test.
    pub started: bool,
    pub left: Time,
    pub waits_left: u32,
    pub waiting_left: Time,
    /// Until it next chooses what to do; it holds `lock` for that long.
    pub piece_left: Time,
    pub lock: Option<usize>,
    /// How often it may still take each of its mutexes.
    pub takes_left: Vec<u64>,
}

/// The oldest unfinished request of an interrupt.
struct Request {
    arrival: Time,
    release: Time,
    left: Time,
}

pub(super) struct Engine<'a> {
    scenario: &'a Scenario,
    pub table: &'a Table,
    pub behaviour: Behaviour,
    pub now: Time,
    pub tasks: Vec<(Source, Head)>,
    interrupts: Vec<(Source, Request)>,
    /// Preemption levels, and for each resource the highest among its users.
    levels: Vec<Time>,
    ceilings: Vec<Time>,
    /// What no task can preempt at present, and for how much more execution.
    pub unpreemptable: Option<(Actor, Time)>,
    /// The resource that code without a deadline holds, and for how much more execution.
    untimed_hold: Option<(usize, Time)>,
    pub mutexes: Mutexes,
    ticks: Ticks,
    pub clock: Handler,
    run: Run,
}

impl<'a> Engine<'a> {
    pub(super) fn new(scenario: &'a Scenario) -> Self {
        let (table, behaviour) = (&scenario.table, scenario.behaviour.clone());
        let levels: Vec<Time> = scenario.priorities.iter().map(|&level| level.into()).collect();
        let mut ceilings = vec![Time::MIN; table.resources.len()];
        for (task, &level) in table.tasks.iter().zip(&levels) {
            for hold in &task.uses {
                ceilings[hold.resource] = ceilings[hold.resource].max(level);
            }
        }
        let ticks = Ticks::of(&table.settings);
        let is_worst_by_priority = matches!(behaviour, Behaviour::Worst)
            && table.settings.scheduler == Scheduler::FixedPriority;
        let tasks = table.tasks.iter().map(|task| {
            let source = Source::new(task.arrivals, task.offset, &behaviour);
            match task.release {
                _ if task.after.is_some() => (source.linked(), Head::default()),
                Some(Release::Timer) => {
                    (source.in_phase(task.offset, ticks.whole()), Head::default())
                }
                None if is_worst_by_priority => {
                    (source.early_by(-ticks.down(-1) - 1), Head::default())
                }
                _ => (source, Head::default()),
            }
        });
        let (tick, wake) =
            table.settings.timer_handler.map_or((0, 0), |cost| (cost.tick, cost.wake));
        let interrupts = (table.interrupts.iter()).map(|interrupt| {
            (
                Source::new(interrupt.arrivals, 0, &behaviour),
                Request { arrival: 0, release: 0, left: 0 },
            )
        });
        Self {
            scenario,
            table,
            now: 0,
            tasks: tasks.collect(),
            interrupts: interrupts.collect(),
            behaviour,
            levels,
            ceilings,
            unpreemptable: None,
            untimed_hold: None,
            mutexes: Mutexes::default(),
            ticks,
            clock: Handler::new(ticks, with_headroom(table, tick), with_headroom(table, wake)),
            run: Run { slices: Vec::new(), jobs: Vec::new(), miss: None, end: 0, cut_short: false },
        }
    }

    pub(super) fn run(mut self) -> Run {
        (0..self.tasks.len()).for_each(|task| self.next_job(task));
        (0..self.interrupts.len()).for_each(|interrupt| self.next_request(interrupt));
        self.start_blocker();

        let end = self.scenario.until.map_or(LATEST, Time::from).min(LATEST);
        let mut events =
            MOST_EVENTS.min(MOST_ROW_VISITS / (self.tasks.len() + self.interrupts.len()).max(1));
        loop {
            let late = (0..self.tasks.len()).find(|&task| self.tasks[task].1.deadline <= self.now);
            self.run.miss = late.map(|task| self.record(task));
            self.run.cut_short = late.is_none() && (events == 0 || self.now == LATEST);
            if late.is_some() || self.now == end || self.run.cut_short {
                break;
            }
            events -= 1;
            self.clock.catch_up(self.now);
            let next_event = self.next_event().min(end);
            match self.choose() {
                Some(actor) => self.execute(actor, next_event - self.now),
                None if self.scenario.until.is_none()
                    && self.tasks.iter().all(|(_, job)| job.release > self.now) =>
                {
                    break;
                }
                None => self.idle(next_event),
            }
        }
        self.run.end = self.now as Nanos;
        self.run
    }

    /// The next release, wake-up or deadline.
    fn next_event(&self) -> Time {
        let tasks = self.tasks.iter().flat_map(|(_, job)| [job.ready_at, job.deadline]);
        let interrupts = self.interrupts.iter().map(|(_, request)| request.release);
        tasks
            .chain(interrupts)
            .chain(self.clock.next_request())
            .filter(|&time| time > self.now)
            .min()
            .unwrap_or(LATEST)
    }

    /// The scheduler. By the stack resource policy, the most urgent job starts only if its level
    /// is above the ceilings of all locked resources; until then the started jobs go on.
    fn choose(&self) -> Option<Actor> {
        if let Some(interrupt) =
            self.interrupts.iter().position(|(_, request)| request.release <= self.now)
        {
            return Some(Actor::Interrupt(interrupt));
        }
        if self.clock.left > 0 {
            return Some(Actor::Clock);
        }
        if let Some((actor, _)) = self.unpreemptable {
            return Some(actor);
        }
        let job = |task: usize| &self.tasks[task].1;
        let ready = (0..self.tasks.len()).filter(|&task| job(task).ready_at <= self.now);
        let holder = self.untimed_hold.map(|_| Actor::Untimed);
        let Some(best) = ready.clone().min_by_key(|&task| job(task).order) else { return holder };
        let ceiling = self
            .tasks
            .iter()
            .filter_map(|(_, job)| job.lock)
            .chain(self.untimed_hold.map(|(resource, _)| resource))
            .map(|resource| self.ceilings[resource])
            .max();
        if job(best).started || ceiling < Some(self.levels[best]) {
            return Some(Actor::Task(best));
        }
        ready
            .filter(|&task| job(task).started)
            .min_by_key(|&task| job(task).order)
            .map(Actor::Task)
            .or(holder)
    }

    /// Runs `actor` for `most` or until its state changes.
    fn execute(&mut self, actor: Actor, most: Time) {
        if let Actor::Task(task) = actor
            && !self.prepare(task)
        {
            return;
        }
        let (left, lock) = match actor {
            Actor::Task(task) => (self.tasks[task].1.piece_left, self.tasks[task].1.lock),
            Actor::Interrupt(interrupt) => (self.interrupts[interrupt].1.left, None),
            Actor::Clock => (self.clock.left, None),
            Actor::Untimed => {
                self.untimed_hold.map_or((0, None), |(lock, left)| (left, Some(lock)))
            }
            Actor::Background => (most, None),
        };
        let mut length = most.min(left);
        if let Some((owner, stretch)) = self.unpreemptable
            && owner == actor
        {
            length = length.min(stretch);
            self.unpreemptable = (length < stretch).then_some((owner, stretch - length));
        }
        let start = self.now as Nanos;
        self.now += length;
        let finished = self.account(actor, length);

        let slice = Slice { start, end: self.now as Nanos, actor, lock, finished };
        match self.run.slices.last_mut() {
            Some(last)
                if (last.end, last.actor, last.lock, last.finished)
                    == (start, actor, lock, false) =>
            {
                *last = Slice { start: last.start, ..slice };
            }
            _ => self.run.slices.push(slice),
        }
    }

    /// Takes `length` off the work of `actor`, and says whether that finished its job.
    fn account(&mut self, actor: Actor, length: Time) -> bool {
        match actor {
            Actor::Task(task) => {
                let job = &mut self.tasks[task].1;
                job.left -= length;
                job.piece_left -= length;
                job.lock = job.lock.filter(|_| job.piece_left > 0);
                let (arrival, is_done) = (job.arrival, job.left == 0);
                self.mutexes.spend(task, if is_done { Time::MAX } else { length });
                self.release_mutexes(task);
                if !is_done {
                    return false;
                }
                self.run.jobs.push(self.record(task));
                self.hand_over(After::Task(task), arrival);
                self.next_job(task);
            }
            Actor::Interrupt(interrupt) => {
                self.interrupts[interrupt].1.left -= length;
                if self.interrupts[interrupt].1.left > 0 {
                    return false;
                }
                self.hand_over(After::Interrupt(interrupt), self.interrupts[interrupt].1.arrival);
                self.next_request(interrupt);
            }
            Actor::Clock => {
                self.clock.left -= length;
                return self.clock.left == 0;
            }
            Actor::Untimed => {
                self.untimed_hold = self
                    .untimed_hold
                    .map(|(lock, left)| (lock, left - length))
                    .filter(|&(_, left)| left > 0);
                return false;
            }
            Actor::Background => return false,
        }
        true
    }

    /// Releases a job of each task that comes `after` a row whose job has just ended.
    fn hand_over(&mut self, after: After, arrival: Time) {
        let table = self.table;
        for link in (0..table.tasks.len()).filter(|&link| table.tasks[link].after == Some(after)) {
            self.tasks[link].0.hand(arrival, self.now);
            if self.tasks[link].1.release == LATEST {
                self.next_job(link);
            }
        }
    }

    /// The blocker enters its section an instant before anything else is released.
    fn start_blocker(&mut self) {
        let Some(blocker) = self.scenario.blocker else { return };
        let Some(index) = blocker.task() else {
            match blocker {
                Blocker::UntimedHold { holder, resource } => {
                    let mut holds = self.table.untimed[holder].uses.iter();
                    self.start_untimed_hold(holds.find(|hold| hold.resource == resource));
                }
                _ => self.unpreemptable = Some((Actor::Background, self.outside().into())),
            }
            return;
        };
        let (task, job) = (&self.table.tasks[index], &mut self.tasks[index].1);
        // A job that waits for a tick has not started.
        if job.ready_at > 0 {
            return;
        }
        (job.started, job.piece_left) = (true, job.left);
        match blocker {
            Blocker::Hold { resource, .. } => {
                let hold = task.uses.iter().find(|hold| hold.resource == resource);
                (job.piece_left, job.lock) =
                    (hold.map_or(0, |hold| task.hold_length(hold)).into(), Some(resource));
            }
            _ => self.start_stretch(index),
        }
    }

    /// With no job ready, code outside the table may take the CPU, at worst just before one is.
    fn idle(&mut self, next_event: Time) {
        let holds: Vec<&Hold> = self.table.untimed.iter().flat_map(|row| &row.uses).collect();
        if !holds.is_empty() && self.behaviour.once_in(2) {
            self.now += self.behaviour.up_to(next_event - self.now) - 1;
            let hold = self.behaviour.below(holds.len() as u64) as usize;
            self.start_untimed_hold(Some(holds[hold]));
        } else if self.outside() > 0 && self.behaviour.once_in(2) {
            self.now += self.behaviour.up_to(next_event - self.now) - 1;
            self.unpreemptable =
                Some((Actor::Background, self.behaviour.up_to(self.outside().into())));
        } else {
            self.now = next_event;
        }
    }

    /// The longest that code outside the table holds the CPU.
    fn outside(&self) -> Nanos {
        self.table.settings.background.max(self.table.masked_besides()).unwrap_or(0)
    }

    fn start_untimed_hold(&mut self, hold: Option<&Hold>) {
        self.untimed_hold =
            hold.and_then(|hold| Some((hold.resource, self.behaviour.up_to(hold.length?.into()))));
        self.untimed_hold.take_if(|(_, left)| *left == 0);
    }

    fn execution_time(&mut self, wcet: Nanos) -> Time {
        self.behaviour.up_to(with_headroom(self.table, wcet))
    }

    fn next_job(&mut self, index: usize) {
        let (task, settings) = (&self.table.tasks[index], &self.table.settings);
        if self.tasks[index].0.is_dry() {
            self.tasks[index].1 =
                Head { release: LATEST, ready_at: LATEST, deadline: Time::MAX, ..Head::default() };
            return;
        }
        let (arrival, mut release) = self.tasks[index].0.next(&mut self.behaviour);
        let deadline = arrival + Time::from(task.deadline());
        let ticks = self.ticks;
        let is_event = match task.release {
            Some(kind) => kind != Release::Timer,
            None => settings.tick > 0 && self.behaviour.once_in(2),
        };
        let known_deadline = if is_event {
            // Released at once, with a stamp and a deadline that are both in ticks.
            ticks.down(arrival) + ticks.down(task.deadline().into())
        } else {
            release = match task.release {
                Some(_) => ticks.up(arrival) + (release - arrival),
                None => ticks.up(release),
            };
            if settings.timer_latency > 0 && !self.behaviour.once_in(2) {
                release += self.behaviour.up_to(settings.timer_latency.into());
            }
            // A task whose release has passed does not go to sleep.
            if release >= self.now {
                self.clock.set_alarm(release);
            }
            ticks.down(deadline)
        };
        let urgency = match settings.scheduler {
            Scheduler::FixedPriority => -self.levels[index],
            _ => known_deadline,
        };
        let tie = match self.behaviour {
            _ if self.scenario.victim == Some(index) => Time::MAX,
            Behaviour::Worst => release,
            Behaviour::Random(_) => self.behaviour.below(u64::MAX).into(),
        };
        self.tasks[index].1 = Head {
            arrival,
            release,
            deadline,
            order: (urgency, tie),
            ready_at: release,
            left: self.execution_time(task.wcet) + 2 * Time::from(settings.context_switch),
            waits_left: task.suspends.count,
            waiting_left: task.suspends.total.into(),
            takes_left: vec![task.suspends.count.max(1).into(); task.mutexes.len()],
            ..Head::default()
        };
    }

    fn next_request(&mut self, index: usize) {
        let (arrival, release) = self.interrupts[index].0.next(&mut self.behaviour);
        self.interrupts[index].1 = Request {
            arrival,
            release,
            left: self.execution_time(self.table.interrupts[index].wcet),
        };
    }

    fn record(&self, task: usize) -> Job {
        let job = &self.tasks[task].1;
        Job {
            task,
            arrival: job.arrival,
            release: job.release as Nanos,
            deadline: job.deadline.max(0) as Nanos,
            end: self.now as Nanos,
            lacking: Nanos::try_from(job.left).unwrap_or(Nanos::MAX),
        }
    }
}

pub(super) fn with_headroom(table: &Table, wcet: Nanos) -> Time {
    let ppm = 1_000_000 + Time::from(table.settings.headroom_ppm);
    (Time::from(wcet) * ppm + 999_999) / 1_000_000
}
