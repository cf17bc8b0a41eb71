//! Asks a Cortex-M for the priorities of the running code and of a monotonic's interrupt.
//!
//! A monotonic does not say which interrupt it has, so it is made to pend that, and the pending bits
//! show which.

use super::raw::{active, read, write};
use crate::runtime::clock::Priorities;
use crate::runtime::places::Place;

const CONTROLLER_TYPE: usize = 0xe000_e004;
const SET_ENABLE: usize = 0xe000_e100;
const SET_PENDING: usize = 0xe000_e200;
const CLEAR_PENDING: usize = 0xe000_e280;
const INTERRUPT_PRIORITIES: usize = 0xe000_e400;
const CONTROL_AND_STATE: usize = 0xe000_ed04;
const INTERRUPT_CONTROL: usize = 0xe000_ed0c;
/// Where the priority of exception 0 would be; the first that has one is 4.
const EXCEPTION_PRIORITIES: usize = 0xe000_ed14;

const ANY_PENDING: u32 = 1 << 22 | 0x1ff << 12;
pub(crate) const SYSTICK: u16 = 15;
const FIRST_INTERRUPT: usize = 16;

/// Whether any exception waits to be served.
pub(crate) fn has_pending() -> bool {
    read(CONTROL_AND_STATE) & ANY_PENDING != 0
}

/// Whether SysTick's does.
#[cfg(feature = "measure")]
pub(crate) fn is_systick_pending() -> bool {
    read(CONTROL_AND_STATE) & 1 << 26 != 0
}

/// `pend` pends the clock's interrupt, unless that is SysTick. It stays pending, as after any new alarm, and no other
/// interrupt is lost or added.
pub(crate) fn priorities(pend: Option<fn()>) -> Priorities {
    let active = usize::from(active());
    // Another interrupt may come in at the same time, so two tries must agree.
    let clock = pend.map_or(Some(SYSTICK.into()), |pend| {
        pended_by(pend).filter(|&first| pended_by(pend) == Some(first))
    });
    Priorities {
        running: (active >= 4).then(|| priority(active)),
        clock: clock.map(priority),
        exception: clock.map(|clock| clock as u16),
    }
}

/// Where the caller runs.
pub(crate) fn place() -> Place {
    place_of(active())
}

/// Where each enabled interrupt runs.
pub(crate) fn enabled() -> impl Iterator<Item = Place> {
    (0..if super::IS_CORTEX_M { registers() } else { 0 }).flat_map(|register| {
        let mut bits = read(SET_ENABLE + 4 * register);
        core::iter::from_fn(move || {
            let bit = bits.checked_ilog2()?;
            bits ^= 1 << bit;
            Some(place_of((FIRST_INTERRUPT + 32 * register) as u16 + bit as u16))
        })
    })
}

pub(crate) fn place_of(exception: u16) -> Place {
    // The bits of a priority up to this one only order interrupts that are pending.
    let highest_sub_priority = read(INTERRUPT_CONTROL) >> 8 & 7;
    let urgency = match exception {
        0..4 => 0,
        _ => 256 - (u16::from(priority(exception.into())) >> (highest_sub_priority + 1)),
    };
    Place { exception, urgency }
}

/// ARMv6-M takes only whole words.
fn priority(exception: usize) -> u8 {
    let byte = match exception.checked_sub(FIRST_INTERRUPT) {
        Some(interrupt) => INTERRUPT_PRIORITIES + interrupt,
        None => EXCEPTION_PRIORITIES + exception,
    };
    read(byte & !3).to_le_bytes()[byte & 3]
}

/// The number of the exception that `pend` pends.
///
/// Interrupts are masked for one register at a time, so that this is briefer than a timer queue.
fn pended_by(pend: fn()) -> Option<usize> {
    (0..registers()).find_map(|register| {
        let (set, clear) = (SET_PENDING + 4 * register, CLEAR_PENDING + 4 * register);
        let risen = critical_section::with(|_| {
            let before = read(set);
            write(clear, before);
            // The line of a busy peripheral stays pending.
            let held = read(set);
            pend();
            let after = read(set);
            write(set, before);
            after & !held
        });
        risen.is_power_of_two().then(|| FIRST_INTERRUPT + 32 * register + risen.ilog2() as usize)
    })
}

/// How many registers of 32 interrupts there are.
fn registers() -> usize {
    // ARMv6-M has one, and no register that says so.
    if super::is_armv6() { 1 } else { (read(CONTROLLER_TYPE) & 0xf) as usize + 1 }
}
