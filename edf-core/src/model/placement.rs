//! What the firmware allows of the priorities that the analysis assigns.

/// By default, any priority from 1 up for any task.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Placement {
    /// Code without a deadline has the priorities up to this one.
    pub floor: u32,
    /// Sets of tasks that must have one priority. No task is in two.
    pub together: Vec<Vec<usize>>,
    pub dispatchers: Option<Dispatchers>,
}

/// Each priority at which software tasks run takes a dispatcher.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Dispatchers {
    pub count: usize,
    /// For each task, whether it is one of those.
    pub is_software: Vec<bool>,
    /// Whether they can also run at priority 0, which takes none.
    pub has_level_zero: bool,
}
