//! When jobs arrive and what they do: every choice that a table leaves open.

use std::collections::VecDeque;

use crate::model::MAX_TIME;
use crate::{Arrivals, Nanos};

/// Wide enough that nothing overflows, and signed for arrivals before the first release.
pub(super) type Time = i128;

/// How the open choices are made.
#[derive(Clone, Debug)]
pub(super) enum Behaviour {
    /// As dense and as long as allowed.
    Worst,
    Random(fastrand::Rng),
}

impl Behaviour {
    pub(super) fn random(seed: u64) -> Self {
        Self::Random(fastrand::Rng::with_seed(seed))
    }

    /// True once in `times`, and never in the worst case.
    pub(super) fn once_in(&mut self, times: u64) -> bool {
        matches!(self, Self::Random(_)) && self.below(times) == 0
    }

    /// Any of `0..count`, and 0 in the worst case.
    pub(super) fn below(&mut self, count: u64) -> u64 {
        match self {
            Self::Worst => 0,
            Self::Random(random) => random.u64(..count),
        }
    }

    /// A length from 1 to `most`, and mostly that.
    pub(super) fn up_to(&mut self, most: Time) -> Time {
        if most > 1 && self.once_in(4) {
            1 + Time::from(self.below(most.min(1 << 63) as u64))
        } else {
            most
        }
    }
}

/// The arrivals of one row, one after another.
pub(super) struct Source {
    limits: Arrivals,
    first: Time,
    /// An arrival is put off only by multiples of this.
    step: Time,
    /// The last `count` arrivals.
    recent: VecDeque<Time>,
    last_release: Time,
    /// For a link of a chain: the arrivals and releases that the row before it has handed over.
    handed: Option<VecDeque<(Time, Time)>>,
}

impl Source {
    pub(super) fn new(limits: Arrivals, offset: Nanos, behaviour: &Behaviour) -> Self {
        let first = match behaviour {
            Behaviour::Worst => -Time::from(limits.jitter),
            Behaviour::Random(_) => offset.into(),
        };
        Self { limits, first, step: 1, recent: VecDeque::new(), last_release: 0, handed: None }
    }

    /// The same for a task that keeps its phase among ticks, which repeat every `step`.
    pub(super) fn in_phase(self, offset: Nanos, step: Time) -> Self {
        Self {
            first: self.first + (Time::from(offset) - self.first).rem_euclid(step),
            step,
            ..self
        }
    }

    /// The same for a task whose first release has waited for a tick for as long as it can.
    pub(super) fn early_by(self, wait: Time) -> Self {
        Self { first: self.first - wait, ..self }
    }

    /// The same for a task that comes after another row.
    pub(super) fn linked(self) -> Self {
        Self { handed: Some(VecDeque::new()), ..self }
    }

    pub(super) fn hand(&mut self, arrival: Time, release: Time) {
        self.handed.iter_mut().for_each(|jobs| jobs.push_back((arrival, release)));
    }

    /// Whether it has yet to be handed its next job.
    pub(super) fn is_dry(&self) -> bool {
        self.handed.as_ref().is_some_and(VecDeque::is_empty)
    }

    /// The next arrival and its release. Releases keep their order.
    pub(super) fn next(&mut self, behaviour: &mut Behaviour) -> (Time, Time) {
        if let Some(job) = self.handed.as_mut().and_then(VecDeque::pop_front) {
            return job;
        }
        let Arrivals { period, count, gap, jitter } = self.limits;
        let mut arrival = self.recent.back().map_or(self.first, |last| last + Time::from(gap));
        if self.recent.len() as u64 == count
            && let Some(oldest) = self.recent.pop_front()
        {
            arrival = arrival.max(oldest + Time::from(period));
        }
        if period < MAX_TIME && behaviour.once_in(6) {
            arrival += Time::from(behaviour.below(period + 1)) / self.step * self.step;
        }
        self.recent.push_back(arrival);

        let delay = if behaviour.once_in(2) { behaviour.up_to(jitter.into()) } else { 0 };
        self.last_release = self.last_release.max(arrival + delay);
        (arrival, self.last_release)
    }
}
