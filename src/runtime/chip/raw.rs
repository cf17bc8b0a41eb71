//! Besides the marks for `edf verify`, this is the crate's only unsafe code. The `cortex-m` crate has no safe way to reach interrupts by
//! number, nor to put code around every handler. Every Cortex-M has the registers that the modules
//! beside this one name at the same addresses.
#![allow(unsafe_code)]

use core::arch::naked_asm;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::vectors::{FIRST_WATCHED, watched};

pub(crate) const IS_CORTEX_M: bool = true;

const VECTOR_TABLE: usize = 0xe000_ed08;

#[inline(always)]
pub(super) fn read(register: usize) -> u32 {
    // SAFETY: every address here is an aligned register of the core, or an entry of its vector table.
    unsafe { (register as *const u32).read_volatile() }
}

pub(super) fn write(register: usize, bits: u32) {
    // SAFETY: likewise. Writes only pend interrupts and set up counters, which no memory safety rests on.
    unsafe { (register as *mut u32).write_volatile(bits) }
}

/// The exception that is being served, or 0 in thread mode.
#[inline(always)]
pub(super) fn active() -> u16 {
    let exception: u32;
    // SAFETY: it only reads a register.
    unsafe {
        core::arch::asm!("mrs {}, ipsr", out(reg) exception, options(nomem, nostack, preserves_flags))
    };
    exception as u16
}

/// The address of the firmware's own vector table.
static OWN_VECTORS: AtomicU32 = AtomicU32::new(0);

/// Room for the most interrupts that any core has, aligned to its size.
#[repr(C, align(2048))]
struct Vectors([extern "C" fn(); 512]);

static VECTORS: Vectors = {
    let (mut vectors, mut exception) = ([watched as extern "C" fn(); 512], 0);
    while exception < FIRST_WATCHED {
        vectors[exception] = forward;
        exception += 1;
    }
    Vectors(vectors)
};

/// Jumps to the firmware's handler with the stack and `lr` untouched, since those of faults and
/// system calls read them.
#[unsafe(naked)]
extern "C" fn forward() {
    naked_asm!(
        "ldr r0, 2f",
        "ldr r0, [r0]",
        "mrs r1, ipsr",
        "lsls r1, r1, #2",
        "ldr r0, [r0, r1]",
        "bx r0",
        ".balign 4",
        "2: .word {own}",
        own = sym OWN_VECTORS,
    )
}

/// Sends every exception through [`VECTORS`]. False on a core whose table cannot be moved.
pub(super) fn divert() -> bool {
    let ours = (&raw const VECTORS) as u32;
    critical_section::with(|_| {
        let own = read(VECTOR_TABLE);
        if own != ours {
            OWN_VECTORS.store(own, Relaxed);
            write(VECTOR_TABLE, ours);
        }
        if read(VECTOR_TABLE) != ours {
            write(VECTOR_TABLE, own);
        }
        // SAFETY: barriers have no other effect.
        unsafe { core::arch::asm!("dsb", "isb", options(nostack, preserves_flags)) };
        read(VECTOR_TABLE) == ours
    })
}

/// The address of the firmware's handler for `exception`, after [`divert`].
#[inline(always)]
pub(super) fn handler_address(exception: u16) -> u32 {
    read(OWN_VECTORS.load(Relaxed) as usize + 4 * usize::from(exception))
}

/// Runs the handler of the `exception` that is being served.
#[inline(always)]
pub(super) fn run_handler(exception: u16) {
    // SAFETY: the core would have called just this address, at this priority, as such a function.
    unsafe { core::mem::transmute::<usize, extern "C" fn()>(handler_address(exception) as usize)() }
}

/// Tells that no exception has been taken, by the core's exclusive monitor, which each one clears.
/// Atomic operations clear it too, and ARMv6-M has none.
pub(crate) struct Tripwire(AtomicU32);

impl Tripwire {
    pub(crate) const fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    #[inline(always)]
    pub(crate) fn set(&self) {
        #[cfg(target_has_atomic = "32")]
        // SAFETY: it reads an atomic.
        unsafe {
            core::arch::asm!("ldrex {}, [{}]", out(reg) _, in(reg) self.0.as_ptr(), options(nostack, preserves_flags));
        }
    }

    /// Zero if it has not since it was set.
    #[inline(always)]
    pub(crate) fn has_tripped(&self) -> u32 {
        #[allow(unused_mut, unused_assignments)]
        let mut failed = 1_u32;
        #[cfg(target_has_atomic = "32")]
        // SAFETY: it writes an atomic whose value nobody uses.
        unsafe {
            core::arch::asm!("strex {0}, {1}, [{1}]", out(reg) failed, in(reg) self.0.as_ptr(), options(nostack, preserves_flags));
        }
        failed
    }
}

/// The firmware's code and constants, by the symbols of `cortex-m-rt`.
pub(crate) fn image() -> [&'static [u8]; 2] {
    unsafe extern "C" {
        static __stext: u8;
        static __etext: u8;
        static __srodata: u8;
        static __erodata: u8;
    }
    [(&raw const __stext, &raw const __etext), (&raw const __srodata, &raw const __erodata)]
        // SAFETY: the linker script puts each pair around a section that nothing writes.
        .map(|(start, end)| unsafe {
            core::slice::from_raw_parts(start, end.addr() - start.addr())
        })
}
