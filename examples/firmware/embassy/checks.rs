//! No example, but a test that the runtimes refuse a table while they compile, even where they are
//! made at run time. This must build, and with `--cfg 'mistake="…"'` it must fail, and say why.
#![no_std]
#![no_main]

use edf_feasible::embassy::{Cooperative, Levels, Time};
use edf_feasible::{Clock, Gate, edf_feasible};
use harness as _;

#[edf_feasible(scheduler = "edf-cooperative", timer = 1MHz, context_switch = 50us, background = 0us)]
mod cooperative {
    #[timing(wcet = 2ms, period = 10ms, uses = [(BUS, 2ms)])]
    #[cfg_attr(mistake = "hold-across-await", timing(non_preemptive = 1ms))]
    fn _job() {}

    const ALARM: Interrupt = Interrupt { wcet: 40us, period: 10ms };
}

#[edf_feasible(scheduler = "edf-cooperative", timer = 1MHz, context_switch = 50us)]
mod no_background {
    const JOB: Task = Task { wcet: 2ms, period: 10ms };
    const ALARM: Interrupt = Interrupt { wcet: 40us, period: 10ms };
}

#[edf_feasible(scheduler = "edf-cooperative", timer = 1000001Hz, context_switch = 50us, background = 0us)]
mod fine_timer {
    const JOB: Task = Task { wcet: 2ms, period: 10ms };
    const ALARM: Interrupt = Interrupt { wcet: 40us, period: 10ms };
}

#[edf_feasible(clock = 25MHz, timer = 1MHz, context_switch = 70us, background = 70us)]
mod gated {
    #[timing(wcet = 2ms, period = 10ms, uses = [(BUS, 1ms)])]
    #[cfg_attr(not(mistake = "ceiling-lock"), timing(non_preemptive = 1ms))]
    fn _slow() {}

    const FAST: Task = Task { wcet: 1ms, period: 5ms };
    const ALARM: Interrupt = Interrupt { wcet: 40us, period: 1ms };
}

#[edf_feasible(
    scheduler = "edf-cooperative", clock = 25MHz, timer = 1MHz, context_switch = 21us, background = 0us
)]
mod cheap_executor {
    const JOB: Task = Task { wcet: 2ms, period: 10ms };
    const ALARM: Interrupt = Interrupt { wcet: 40us, period: 10ms };
}

#[edf_feasible(scheduler = "fixed-priority", timer = 1MHz)]
mod free_releases {
    const JOB: Task = Task { wcet: 2ms, period: 10ms };
    const ALARM: Interrupt = Interrupt { wcet: 40us, period: 10ms };
}

/// Enough for RTIC.
#[edf_feasible(clock = 25MHz, timer = 1MHz, context_switch = 30us, background = 70us)]
mod cheap_gate {
    const JOB: Task = Task { wcet: 2ms, period: 10ms };
    const ALARM: Interrupt = Interrupt { wcet: 40us, period: 10ms };
}

/// Embassy's time, as if its counter were narrower.
struct Narrow<const BITS: u32>;

impl<const BITS: u32> Clock for Narrow<BITS> {
    const HZ: u64 = Time::HZ;
    const BITS: u32 = BITS;

    fn now() -> u64 {
        unreachable!()
    }

    async fn sleep_until(_: u64) {}
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let [low, high] = mps2_embassy::start_executors();
    let _ = Cooperative::<cooperative::TaskTable>::new();
    let _ = Levels::new(&Gate::<gated::TaskTable, Time>::new(), [low, high]);
    let _ = Gate::<gated::TaskTable, Narrow<17>>::new();
    let _ = Gate::<cheap_gate::TaskTable, Narrow<17>>::new();

    #[cfg(mistake = "preemptive-table")]
    let _ = Cooperative::<gated::TaskTable>::new();
    #[cfg(mistake = "no-background")]
    let _ = Cooperative::<no_background::TaskTable>::new();
    #[cfg(mistake = "coarse-tick")]
    let _ = Cooperative::<fine_timer::TaskTable>::new();
    #[cfg(mistake = "few-executors")]
    let _ = Levels::new(&Gate::<gated::TaskTable, Time>::new(), [low]);
    #[cfg(mistake = "cheap-gate")]
    let _ = Gate::<cheap_gate::TaskTable, Time>::new();
    #[cfg(mistake = "cheap-executor")]
    let _ = Cooperative::<cheap_executor::TaskTable>::new();
    #[cfg(mistake = "free-releases")]
    let _ = edf_feasible::Periodic::<free_releases::TaskTable, Time>::new(free_releases::JOB);
    #[cfg(mistake = "narrow-counter")]
    let _ = Gate::<gated::TaskTable, Narrow<16>>::new();
    unreachable!()
}
