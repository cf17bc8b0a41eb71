//! Looks for the input with which each function runs longest, and prints its name and those instructions.
//!
//! Under QEMU's `-icount shift=10` an instruction takes 25.6 counts of SysTick, so the count is exact.
#![no_std]
#![no_main]

#[cfg_attr(feature = "bodies", path = "bodies.rs")]
#[cfg_attr(not(feature = "bodies"), path = "../../target/generated.rs")]
#[rustfmt::skip]
mod functions;

use core::arch::{asm, naked_asm};
use core::fmt::Write;
use core::hint::black_box;

use functions::{FUNCTIONS, TRIES, prepare};

type Input = [u32; 32];
type Function = extern "C" fn(&mut Input) -> u32;

const SYSTICK: *mut u32 = 0xe000_e010_usize as _;
const COPROCESSORS: *mut u32 = 0xe000_ed88_usize as _;

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    // SAFETY: these are registers of the core.
    unsafe {
        if cfg!(target_abi = "eabihf") {
            COPROCESSORS.write_volatile(0xf << 20);
        }
        SYSTICK.add(1).write_volatile(0xff_ffff);
        SYSTICK.write_volatile(0b101);
    }
    for (name, function) in FUNCTIONS {
        let _ = writeln!(Host, "{name} {}", longest(*function));
    }
    exit()
}

/// Changes a few words of the input at a time, and keeps what takes no less.
#[inline(never)]
fn longest(function: Function) -> u32 {
    let mut state = 0x9e37_79b9_u32;
    let mut random = || {
        state ^= state << 13;
        state ^= state >> 17;
        state ^= state << 5;
        state
    };
    let around = instructions(returns, &[0; 32]) - 1;
    let (mut best, mut most, mut most_ever) = ([0; 32], 0, 0);
    for number in 0..TRIES {
        let mut input = best;
        let starts_anew = number % (TRIES / 8) == 0;
        for at in 0..if starts_anew { 32 } else { 1 + random() % 3 } {
            let at = if starts_anew { at } else { (random() % 32) >> (random() % 3) } as usize;
            input[at] = match random() % 6 {
                0 => random(),
                1 => !(random() >> (random() % 32)),
                2 => input[at] ^ 1 << (random() % 32),
                3 => input[random() as usize % 32] ^ (random() & 1) << 31,
                _ => random() >> (random() % 32),
            };
        }
        let count = instructions(function, &input) - around;
        if count >= most || starts_anew {
            (best, most, most_ever) = (input, count, most_ever.max(count));
        }
    }
    most_ever
}

#[inline(never)]
fn instructions(function: Function, input: &Input) -> u32 {
    let (function, mut input) = (black_box(function), *input);
    prepare(&input);
    // SAFETY: it is a register of the core.
    let now = || unsafe { SYSTICK.add(2).read_volatile() };
    let start = now();
    function(&mut input);
    ((start.wrapping_sub(now()) & 0xff_ffff) * 10 + 128) / 256
}

// SAFETY: it only returns.
#[unsafe(naked)]
extern "C" fn returns(_: &mut Input) -> u32 {
    naked_asm!("bx lr")
}

struct Host;

impl Write for Host {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        text.bytes().for_each(|byte| semihosting(3, &raw const byte as usize));
        Ok(())
    }
}

fn semihosting(operation: u32, argument: usize) {
    // SAFETY: QEMU serves this, and at most reads what `argument` points to.
    unsafe { asm!("bkpt 0xab", inout("r0") operation => _, in("r1") argument) };
}

fn exit() -> ! {
    loop {
        semihosting(0x18, 0x2_0026);
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    let _ = writeln!(Host, "{info}");
    exit()
}
