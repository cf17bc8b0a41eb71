//! The core's two counters: SysTick, and the cycle counter of the DWT.

use super::raw::{read, write};

const SYSTICK_CONTROL: usize = 0xe000_e010;
const SYSTICK_RELOAD: usize = 0xe000_e014;
const SYSTICK_CURRENT: usize = 0xe000_e018;
const SYSTICK_PRIORITY: usize = 0xe000_ed20;
const ENABLE: u32 = 1;
const INTERRUPT: u32 = 1 << 1;
const BY_THE_CORE: u32 = 1 << 2;
const HAS_WRAPPED: u32 = 1 << 16;

const DEBUG_CONTROL: usize = 0xe000_edfc;
const TRACE_ENABLE: u32 = 1 << 24;
const DWT_CONTROL: usize = 0xe000_1000;
const DWT_CYCLES: usize = 0xe000_1004;
const DWT_LOCK: usize = 0xe000_1fb0;
const DWT_KEY: u32 = 0xc5ac_ce55;

pub(crate) mod systick {
    use super::*;

    /// The counts in one round.
    #[inline(always)]
    pub(crate) fn period() -> u32 {
        read(SYSTICK_RELOAD).wrapping_add(1)
    }

    /// It counts down, and a round begins on reaching zero.
    #[inline(always)]
    pub(crate) fn left() -> u32 {
        read(SYSTICK_CURRENT)
    }

    /// The counts since the round began.
    #[inline(always)]
    pub(crate) fn since_wrap(period: u32) -> u32 {
        match left() {
            0 => 0,
            count => period.wrapping_sub(count),
        }
    }

    /// Since this was last asked. Each of these three readings takes the answer from a monotonic.
    #[inline(always)]
    pub(crate) fn has_wrapped() -> bool {
        read(SYSTICK_CONTROL) & HAS_WRAPPED != 0
    }

    pub(crate) fn is_running() -> bool {
        read(SYSTICK_CONTROL) & ENABLE != 0
    }

    pub(crate) fn counts_cycles() -> bool {
        read(SYSTICK_CONTROL) & BY_THE_CORE != 0
    }

    /// Starts it on the core's clock, without its interrupt.
    pub(crate) fn start(period: u32) {
        write(SYSTICK_RELOAD, period - 1);
        write(SYSTICK_CURRENT, 0);
        write(SYSTICK_CONTROL, ENABLE | BY_THE_CORE);
    }

    /// Turns on its interrupt, above all others.
    pub(crate) fn interrupt() {
        write(SYSTICK_PRIORITY, read(SYSTICK_PRIORITY) & 0x00ff_ffff);
        write(SYSTICK_CONTROL, ENABLE | BY_THE_CORE | INTERRUPT);
    }
}

pub(crate) mod dwt {
    use super::*;

    #[inline(always)]
    pub(crate) fn cycles() -> u32 {
        read(DWT_CYCLES)
    }

    /// Whether it then counts.
    pub(crate) fn start() -> bool {
        const CORTEX_M23: u32 = 0xd20;
        if super::super::is_armv6() || super::super::part() == CORTEX_M23 {
            return false;
        }
        write(DEBUG_CONTROL, read(DEBUG_CONTROL) | TRACE_ENABLE);
        write(DWT_LOCK, DWT_KEY);
        write(DWT_CONTROL, read(DWT_CONTROL) | ENABLE);
        let first = cycles();
        (0..8).any(|_| cycles() != first)
    }
}
