//! Bounds the rows on all cores.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use edf_wcet::{Bound, Jobs, Obstacle, Program, Statements};

/// In the order of the `rows`. A program keeps what it has decoded, so each thread has a new one.
pub fn bounds<'a>(
    new_program: &(impl Fn() -> Result<Program<'a>, String> + Sync),
    rows: &[(&str, Jobs)],
    statements: &Statements,
) -> Result<Vec<Result<Bound, Vec<Obstacle>>>, String> {
    /// Calls are followed by recursion.
    const STACK: usize = 16 << 20;
    let next = AtomicUsize::new(0);
    let work = || {
        let program = new_program()?;
        let indices =
            std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&at| at < rows.len());
        Ok::<Vec<_>, String>(
            indices.map(|at| (at, program.bound(&rows[at].1, rows[at].0, statements))).collect(),
        )
    };
    let mut all = Vec::new();
    thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, usize::from).min(rows.len());
        let threads: Vec<_> = (0..cores)
            .map(|_| thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work))
            .collect();
        for thread in threads {
            let thread = thread.map_err(|why| format!("cannot start a thread: {why}"))?;
            all.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Ok::<_, String>(())
    })?;
    all.sort_by_key(|(at, _)| *at);
    Ok(all.into_iter().map(|(_, bound)| bound).collect())
}
