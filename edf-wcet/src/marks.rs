//! Places in the code that edf-feasible has marked. `marks.rs` in that crate is the other end.

use crate::Elf;

/// What a mark says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// This function polls the async task with this key: its table's, and its index.
    Task(u32),
    /// This function runs or polls one job, of whichever task calls it.
    Job,
    /// This function polls what releases a task's next job.
    Release,
    /// Here the task goes to wait for that.
    Wait,
    /// Here it gives up the processor, for whatever reason.
    Pause,
    /// This function is the monitor's, for a first job or a violation, and is left out.
    LeftOut,
    /// Here the body of an async task begins.
    SetUp,
}

impl Elf<'_> {
    /// Each with its address. Those of code that was not linked are gone.
    #[must_use]
    pub fn marks(&self) -> Vec<(u32, Mark)> {
        let words = self.section(".edf_feasible.marks").unwrap_or_default().as_chunks::<4>().0;
        let mark = |entry: &[[u8; 4]; 3]| {
            let [address, kind, key] = entry.map(u32::from_le_bytes);
            let kinds = [
                Mark::Task(key),
                Mark::Job,
                Mark::Release,
                Mark::LeftOut,
                Mark::Wait,
                Mark::Pause,
                Mark::SetUp,
            ];
            Some((address, *kinds.get(kind as usize)?))
                .filter(|_| address != 0 && self.function_at(address).is_some())
        };
        words.as_chunks::<3>().0.iter().filter_map(mark).collect()
    }
}
