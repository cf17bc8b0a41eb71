//! Holds the executors that tasks really run on against the table's order.

use core::cmp::Ordering;

use crate::table::Blank;
use crate::{Table, Task};

/// Where a task runs on a Cortex-M.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct Place {
    /// The number of the executor's exception, or 0 in thread mode.
    pub exception: u16,
    /// Code preempts that of a lower urgency.
    pub urgency: u16,
}

/// What a runtime needs of the places of its tasks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// A task of a higher priority preempts one of a lower.
    Rising,
    /// Besides, tasks of one priority share an executor.
    #[cfg(feature = "embassy-plain")]
    OneExecutorEach,
    #[cfg(feature = "embassy")]
    OneExecutor,
}

/// The places of the tasks that have started.
pub(crate) struct Places<T: Table>(T::PerTask<Option<Place>>);

impl<T: Table> Places<T> {
    pub(crate) const fn new() -> Self {
        Self(Blank::BLANK)
    }

    /// Notes that `task` runs `here`, if that is known.
    ///
    /// # Panics
    ///
    /// If that breaks the `order` with a task that has started.
    #[track_caller]
    pub(crate) fn take(&mut self, task: &Task<T::Scheduler>, here: Option<Place>, order: Order) {
        let places = self.0.as_mut();
        let Some(here) = here.filter(|&here| places[task.index()] != Some(here)) else { return };
        places[task.index()] = Some(here);
        for (other, there) in
            T::TASKS.iter().zip(places).filter_map(|(other, there)| Some((other, (*there)?)))
        {
            let (name, other_name) = (task.name(), other.name());
            match (order, task.priority().cmp(&other.priority())) {
                #[cfg(feature = "embassy")]
                (Order::OneExecutor, _) => assert!(
                    here == there,
                    "`{name}` and `{other_name}` run on different executors, but the table is for one: spawn them on the same"
                ),
                (_, Ordering::Greater) => verify_above((name, here), (other_name, there)),
                (_, Ordering::Less) => verify_above((other_name, there), (name, here)),
                (order, Ordering::Equal) => assert!(
                    order == Order::Rising || here == there,
                    "`{name}` and `{other_name}` have one priority in the table, but run on different executors: spawn them on the same, or state their true priorities"
                ),
            }
        }
    }
}

#[cfg(feature = "embassy-plain")]
impl<T: Table> Places<T> {
    fn known(&self) -> impl Iterator<Item = (&'static Task<T::Scheduler>, Place)> {
        T::TASKS.iter().zip(self.0.as_ref()).filter_map(|(task, place)| Some((task, (*place)?)))
    }

    pub(crate) fn copy(&self) -> Self {
        let mut copy = Self::new();
        copy.0.as_mut().copy_from_slice(self.0.as_ref());
        copy
    }

    /// Whether every executor of the table is known, or none ever will be.
    pub(crate) fn has_every_priority(&self) -> bool {
        let is_known = |task: &Task<T::Scheduler>| {
            self.known().any(|(other, _)| other.priority() == task.priority())
        };
        self.known().next().is_none() || T::TASKS.iter().all(is_known)
    }

    /// An interrupt that may wake the task at `index` must not wait for a task below that.
    ///
    /// # Panics
    ///
    /// If one of `interrupts` would, unless it is an executor's or its number is `ignored`.
    pub(crate) fn verify_interrupts(
        &self,
        index: usize,
        interrupts: impl Iterator<Item = Place>,
        ignored: &[u16],
    ) {
        let task = &T::TASKS[index];
        let below = self.known().filter(|(other, _)| other.priority() < task.priority());
        let Some((lower, place)) = below.max_by_key(|(_, place)| place.urgency) else { return };
        for interrupt in interrupts.filter(|interrupt| interrupt.urgency <= place.urgency) {
            let number = interrupt.exception - 16;
            assert!(
                ignored.contains(&number) || self.known().any(|(_, place)| place == interrupt),
                "interrupt {number} does not preempt `{}`, so it would wake `{}` late: give it a more urgent \
                 priority than the executors, or, if it wakes no task above it, list it in `ignoring_interrupts`",
                lower.name(),
                task.name()
            );
        }
    }
}

#[track_caller]
fn verify_above((higher, above): (&str, Place), (lower, below): (&str, Place)) {
    let cause = if above == below {
        "they share an executor: spawn them on two, or give them one priority in the table"
    } else if above.exception == 0 {
        "it runs in thread mode: spawn it on an interrupt executor"
    } else {
        "its executor's interrupt does not preempt the other's: give it a more urgent priority, which is a lower number"
    };
    assert!(
        above.urgency > below.urgency,
        "the table puts `{higher}` above `{lower}`, but {cause}"
    );
}
