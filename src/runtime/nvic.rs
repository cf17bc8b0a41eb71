//! Asks a Cortex-M for the priorities of the running code and of a monotonic's interrupt.
//!
//! This is the crate's only unsafe code. A monotonic does not say which interrupt it has, so it is
//! made to pend that, and the pending bits show which. The `cortex-m` crate has no safe way to read
//! those by number, nor the priorities of exceptions. Every Cortex-M has all these registers at the
//! same addresses.
#![allow(unsafe_code)]

use super::Priorities;
use super::places::Place;

const CONTROLLER_TYPE: usize = 0xe000_e004;
const SET_ENABLE: usize = 0xe000_e100;
const SET_PENDING: usize = 0xe000_e200;
const CLEAR_PENDING: usize = 0xe000_e280;
const INTERRUPT_PRIORITIES: usize = 0xe000_e400;
const CPU_ID: usize = 0xe000_ed00;
const CONTROL_AND_STATE: usize = 0xe000_ed04;
const INTERRUPT_CONTROL: usize = 0xe000_ed0c;
/// Where the priority of exception 0 would be; the first that has one is 4.
const EXCEPTION_PRIORITIES: usize = 0xe000_ed14;

const ACTIVE_EXCEPTION: u32 = 0x1ff;
const SYSTICK: usize = 15;
const FIRST_INTERRUPT: usize = 16;

fn read(register: usize) -> u32 {
    // SAFETY: every address here is an aligned register of the core, and reading it has no effect.
    unsafe { (register as *const u32).read_volatile() }
}

fn write(register: usize, bits: u32) {
    // SAFETY: likewise. Each write only pends or unpends the interrupts whose bits are set, which
    // `cortex-m` offers as safe functions too.
    unsafe { (register as *mut u32).write_volatile(bits) }
}

/// `pend` pends the clock's interrupt, unless that is SysTick. It stays pending, as after any new alarm, and no other
/// interrupt is lost or added.
pub(crate) fn priorities(pend: Option<fn()>) -> Priorities {
    let active = (read(CONTROL_AND_STATE) & ACTIVE_EXCEPTION) as usize;
    // Another interrupt may come in at the same time, so two tries must agree.
    let clock = pend.map_or(Some(SYSTICK), |pend| {
        pended_by(pend).filter(|&first| pended_by(pend) == Some(first))
    });
    Priorities { running: (active >= 4).then(|| priority(active)), clock: clock.map(priority) }
}

/// Where the caller runs.
pub(crate) fn place() -> Place {
    place_of((read(CONTROL_AND_STATE) & ACTIVE_EXCEPTION) as u16)
}

/// Where each enabled interrupt runs.
pub(crate) fn enabled() -> impl Iterator<Item = Place> {
    (0..registers()).flat_map(|register| {
        let mut bits = read(SET_ENABLE + 4 * register);
        core::iter::from_fn(move || {
            let bit = bits.checked_ilog2()?;
            bits ^= 1 << bit;
            Some(place_of((FIRST_INTERRUPT + 32 * register) as u16 + bit as u16))
        })
    })
}

fn place_of(exception: u16) -> Place {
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
    match read(CPU_ID) >> 4 & 0xfff {
        // The M0, M1 and M0+ have one, and no register that says so.
        0xc20 | 0xc21 | 0xc60 => 1,
        _ => (read(CONTROLLER_TYPE) & 0xf) as usize + 1,
    }
}
