//! What the core of a Cortex-M can tell and do. On any other processor it knows nothing.
#![allow(dead_code, reason = "each runtime uses a part")]

pub(crate) mod counters;
pub(crate) mod nvic;
// Arm's other profiles have 64-bit atomics.
#[cfg_attr(
    not(all(target_arch = "arm", target_os = "none", not(target_has_atomic = "64"))),
    path = "elsewhere.rs"
)]
mod raw;
pub(crate) mod vectors;

#[cfg(feature = "measure")]
pub(crate) use raw::image;
pub(crate) use raw::{IS_CORTEX_M, Tripwire};

const CPU_ID: usize = 0xe000_ed00;

/// The part number of the core.
fn part() -> u32 {
    raw::read(CPU_ID) >> 4 & 0xfff
}

/// The M0, M1 and M0+.
fn is_armv6() -> bool {
    matches!(part(), 0xc20 | 0xc21 | 0xc60)
}
