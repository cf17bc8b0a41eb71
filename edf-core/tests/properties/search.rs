//! Every schedule of a tiny table, one nanosecond at a time: all arrivals, execution times, waits,
//! locks, orders at a mutex, and ties. It shares nothing with the analyses or the simulator.
//!
//! It knows `wcet`, `period`, `deadline`, `jitter`, `burst` with no gap, `suspends`, `mutexes`, `after`
//! a task, `non_preemptive` and `uses`. A job holds one mutex and one resource at a time.

use std::collections::HashSet;

use crate::spec::{Row, Spec};

/// A search that needs more states is given up.
const MOST_STATES: usize = 400_000;
const MOST_TASKS: usize = 3;
const MOST_JOBS: usize = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Doing {
    /// It has yet to be let past the ceilings, as after each wait.
    #[default]
    Ready,
    Started,
    Waiting,
    AtTheMutex,
}

/// The oldest unfinished job of a task.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Job {
    is_released: bool,
    doing: Doing,
    run: u8,
    waits: u8,
    waited: u8,
    takes: u8,
    /// How long it has held its mutex, its resource, and the CPU without preemption.
    mutex: Option<u8>,
    resource: Option<u8>,
    stretch: Option<u8>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Task {
    /// For each job of a burst, the time until it may arrive again.
    rest: [u8; 2],
    /// The age of each unfinished job, oldest first. That of a link counts from its chain's arrival.
    ages: [u8; MOST_JOBS],
    jobs: u8,
    job: Job,
}

type State = [Task; MOST_TASKS];

pub enum Found {
    /// The longest response of each task.
    Responses([u64; MOST_TASKS]),
    Miss,
    TooLarge,
}

/// `levels` are the priorities or the preemption levels.
pub fn search(spec: &Spec, levels: &[u32]) -> Found {
    let mut search = Search { spec, levels, longest: [0; MOST_TASKS], is_full: false };
    let (mut seen, mut open) = (HashSet::new(), vec![State::default()]);
    while let Some(state) = open.pop() {
        for next in search.successors(state) {
            let is_late = |(task, row): (&Task, &Row)| {
                task.jobs > 0 && u64::from(task.ages[0]) >= row.deadline()
            };
            if next.iter().zip(&spec.tasks).any(is_late) {
                return Found::Miss;
            }
            open.extend(seen.insert(next).then_some(next));
        }
        if search.is_full || seen.len() > MOST_STATES {
            return Found::TooLarge;
        }
    }
    Found::Responses(search.longest)
}

struct Search<'a> {
    spec: &'a Spec,
    levels: &'a [u32],
    longest: [u64; MOST_TASKS],
    is_full: bool,
}

impl Search<'_> {
    fn successors(&mut self, state: State) -> Vec<State> {
        let mut states = vec![state];
        for index in 0..self.spec.tasks.len() {
            states = states.into_iter().flat_map(|state| self.outside(state, index)).collect();
        }
        let mut next = Vec::new();
        states.into_iter().for_each(|state| self.schedule(state, &mut next));
        next
    }

    /// All that can happen to a task without the CPU: arrivals, a release, the end of a wait.
    fn outside(&mut self, mut state: State, index: usize) -> Vec<State> {
        let row = &self.spec.tasks[index];
        let mut arrived = vec![state];
        while row.after.is_none()
            && let Some(slot) =
                state[index].rest[..row.count as usize].iter().position(|&rest| rest == 0)
        {
            state[index].rest[slot] = row.period as u8;
            state[index].rest[..row.count as usize].sort_unstable();
            self.arrive(&mut state[index], 0);
            arrived.push(state);
        }
        let mut all = Vec::new();
        for mut state in arrived {
            let Task { job, jobs, ages, .. } = state[index];
            let may_stay = match job.doing {
                Doing::Waiting => may_wait_on(row, &job),
                _ => jobs > 0 && !job.is_released && u64::from(ages[0]) < row.jitter,
            };
            all.extend(may_stay.then_some(state));
            state[index].job.is_released = jobs > 0;
            if job.doing == Doing::Waiting {
                state[index].job.doing = Doing::Ready;
            }
            all.push(state);
        }
        all
    }

    fn arrive(&mut self, task: &mut Task, age: u8) {
        self.is_full |= task.jobs as usize == MOST_JOBS;
        if !self.is_full {
            task.ages[task.jobs as usize] = age;
            task.jobs += 1;
        }
    }

    /// The tasks that the scheduler may choose, by the stack resource policy.
    fn choices(&self, state: &State) -> Vec<usize> {
        let tasks = || 0..self.spec.tasks.len();
        if let Some(running) = tasks().find(|&task| state[task].job.stretch.is_some()) {
            return vec![running];
        }
        let urgency = |task: usize| match self.spec.scheduler {
            "fixed-priority" => i64::from(self.levels[task]),
            _ => i64::from(state[task].ages[0]) - self.spec.tasks[task].deadline() as i64,
        };
        let most_urgent = |among: &[Doing]| {
            let ready = || {
                tasks().filter(|&task| {
                    state[task].job.is_released && among.contains(&state[task].job.doing)
                })
            };
            ready()
                .filter(|&task| Some(urgency(task)) == ready().map(urgency).max())
                .collect::<Vec<_>>()
        };
        let is_locked = tasks().any(|task| state[task].job.resource.is_some());
        let users = tasks().filter(|&task| is_locked && !self.spec.tasks[task].uses.is_empty());
        let ceiling = users.map(|task| self.levels[task]).max();
        let mut choices = most_urgent(&[Doing::Ready, Doing::Started]);
        let count = choices.len();
        choices.retain(|&task| {
            state[task].job.doing == Doing::Started || Some(self.levels[task]) > ceiling
        });
        if choices.len() < count {
            choices.extend(most_urgent(&[Doing::Started]));
        }
        choices
    }

    /// Lets a chosen job do what takes no time, and then one nanosecond pass.
    fn schedule(&mut self, state: State, next: &mut Vec<State>) {
        let choices = self.choices(&state);
        next.extend(choices.is_empty().then(|| pass_time(state)));
        for index in choices {
            let (row, job) = (&self.spec.tasks[index], state[index].job);
            let with = |job: Job| {
                let mut state = state;
                state[index].job = job;
                state
            };
            let job = Job { doing: Doing::Started, ..job };
            let (count, _) = row.suspends.unwrap_or_default();
            let may_leave = job.resource.is_none() && job.stretch.is_none();
            if may_leave && u64::from(job.waits) < count && may_wait_on(row, &job) {
                self.schedule(
                    with(Job { doing: Doing::Waiting, waits: job.waits + 1, ..job }),
                    next,
                );
            }
            if may_leave
                && !row.mutexes.is_empty()
                && job.mutex.is_none()
                && u64::from(job.takes) < count.max(1)
            {
                let job = Job { takes: job.takes + 1, ..job };
                let is_free = state.iter().all(|task| task.job.mutex.is_none());
                let job = if is_free {
                    Job { mutex: Some(0), ..job }
                } else {
                    Job { doing: Doing::AtTheMutex, ..job }
                };
                self.schedule(with(job), next);
            }
            if may_leave && job.mutex > Some(0) {
                unlock(with(job), index).into_iter().for_each(|state| self.schedule(state, next));
            }
            if may_hold_on(row, &job) {
                self.run(with(job), index, next);
            }
        }
    }

    /// Runs the job for a nanosecond, within any sections that it may enter or go on with.
    fn run(&mut self, state: State, index: usize, next: &mut Vec<State>) {
        let (row, job) = (&self.spec.tasks[index], state[index].job);
        let is_cooperative = self.spec.scheduler == "edf-cooperative";
        let stretch = row.non_preemptive.unwrap_or(if is_cooperative { row.wcet } else { 0 });
        let hold = row.uses.first().map_or(0, |&(_, hold)| hold);
        let longer = |so_far: Option<u8>| so_far.unwrap_or(0) + 1;
        let (in_stretch, in_hold) = (longer(job.stretch), longer(job.resource));
        let mut state = pass_time(state);
        let job = Job { run: job.run + 1, mutex: job.mutex.map(|held| held + 1), ..job };

        let may_go_on = u64::from(job.run) < row.wcet;
        let may_stay = |length: u8, most: u64| u64::from(length) < most && may_hold_on(row, &job);
        for (stretch, resource) in [
            Some((None, None)),
            (may_stay(in_stretch, stretch) && job.resource.is_none())
                .then_some((Some(in_stretch), None)),
            (may_stay(in_hold, hold) && job.stretch.is_none()).then_some((None, Some(in_hold))),
        ]
        .into_iter()
        .flatten()
        .filter(|_| may_go_on)
        {
            state[index].job = Job { stretch, resource, ..job };
            // A hold that is used up ends with its last nanosecond.
            next.extend(if may_hold_on(row, &job) { vec![state] } else { unlock(state, index) });
        }
        state[index].job = job;
        for mut state in unlock(state, index) {
            self.finish(&mut state, index);
            next.push(state);
        }
    }

    fn finish(&mut self, state: &mut State, index: usize) {
        let task = &mut state[index];
        let age = task.ages[0];
        self.longest[index] = self.longest[index].max(age.into());
        task.ages[0] = 0;
        task.ages.rotate_left(1);
        (task.jobs, task.job) = (task.jobs - 1, Job::default());
        for (link, row) in self.spec.tasks.iter().enumerate() {
            if row.after == Some(format!("t{index}")) {
                self.arrive(&mut state[link], age);
            }
        }
    }
}

fn may_hold_on(row: &Row, job: &Job) -> bool {
    job.mutex.is_none_or(|held| u64::from(held) < row.mutexes[0].1)
}

fn may_wait_on(row: &Row, job: &Job) -> bool {
    u64::from(job.waited) < row.suspends.unwrap_or_default().1 && may_hold_on(row, job)
}

/// Releases the task's mutex, if it has it, to any of the waiters.
fn unlock(mut state: State, index: usize) -> Vec<State> {
    if state[index].job.mutex.take().is_none() {
        return vec![state];
    }
    let hand_to = |waiter: usize| {
        let mut state = state;
        state[waiter].job = Job { doing: Doing::Ready, mutex: Some(0), ..state[waiter].job };
        state
    };
    let waiters = (0..MOST_TASKS).filter(|&task| state[task].job.doing == Doing::AtTheMutex);
    Some(waiters.map(hand_to).collect::<Vec<_>>())
        .filter(|all| !all.is_empty())
        .unwrap_or(vec![state])
}

fn pass_time(mut state: State) -> State {
    for task in &mut state {
        task.rest = task.rest.map(|rest| rest.saturating_sub(1));
        task.ages[..task.jobs as usize].iter_mut().for_each(|age| *age += 1);
        if task.job.doing == Doing::Waiting {
            task.job.waited += 1;
            task.job.mutex = task.job.mutex.map(|held| held + 1);
        }
    }
    state
}
