//! The runtime's clock: where its ticks fall, and the work of its handler.

use super::jobs::Time;
use crate::Settings;

/// `count` ticks fall evenly into `length` nanoseconds, the first at time 0.
#[derive(Clone, Copy)]
pub(super) struct Ticks {
    count: Time,
    length: Time,
}

impl Ticks {
    /// Without a `timer`, every nanosecond is one.
    pub(super) fn of(settings: &Settings) -> Self {
        match settings.exact_timer_hz {
            Some(hertz @ ..=1_000_000_000) => Self { count: hertz.into(), length: 1_000_000_000 },
            _ => Self { count: 1, length: settings.tick.max(1).into() },
        }
    }

    /// The last tick that is no later than `time`.
    pub(super) fn down(self, time: Time) -> Time {
        ((time * self.count).div_euclid(self.length) * self.length).div_euclid(self.count)
    }

    /// The first tick that is no earlier than `time`.
    pub(super) fn up(self, time: Time) -> Time {
        -self.down(-time)
    }

    /// The shortest time that is whole both in ticks and in nanoseconds.
    pub(super) fn whole(self) -> Time {
        let (mut a, mut b) = (self.count, self.length);
        while b != 0 {
            (a, b) = (b, a % b);
        }
        self.length / a
    }
}

/// The clock's interrupt.
pub(super) struct Handler {
    ticks: Ticks,
    tick_cost: Time,
    wake_cost: Time,
    next_tick: Option<Time>,
    alarms: Vec<Time>,
    /// The work that it has been asked for and not done.
    pub left: Time,
}

impl Handler {
    pub(super) fn new(ticks: Ticks, tick_cost: Time, wake_cost: Time) -> Self {
        let next_tick = (tick_cost > 0).then_some(0);
        Self { ticks, tick_cost, wake_cost, next_tick, alarms: Vec::new(), left: 0 }
    }

    pub(super) fn set_alarm(&mut self, time: Time) {
        self.alarms.extend((self.wake_cost > 0).then_some(time));
    }

    /// When it is next asked for work.
    pub(super) fn next_request(&self) -> Option<Time> {
        self.alarms.iter().copied().chain(self.next_tick).min()
    }

    /// Takes on the work that has come by `now`.
    pub(super) fn catch_up(&mut self, now: Time) {
        self.left +=
            self.wake_cost * self.alarms.extract_if(.., |&mut time| time <= now).count() as Time;
        if self.next_tick.is_some_and(|tick| tick <= now) {
            self.left += self.tick_cost;
            // A tick between two nanoseconds comes at the later, so this one is before `now + 1`.
            self.next_tick = Some(self.ticks.up(now + 1));
        }
    }
}
