//! Eighteen ordinary job bodies. The first eleven need no statement.

use core::fmt::Write;
use core::hint::black_box;

use heapless::spsc::Queue;
use heapless::{String, Vec};

use crate::{Function, Input};

pub const TRIES: u32 = 24_000;

struct World {
    integral: i32,
    history: [i16; 32],
    bytes: [u8; 128],
    copy: [u8; 128],
    queue: Queue<u32, 16>,
    samples: Vec<u16, 24>,
    text: String<32>,
    sensor: &'static dyn Sensor,
    /// Stands in for a register that is ready after so many looks.
    busy: u32,
}

static mut WORLD: World = World {
    integral: 0,
    history: [0; 32],
    bytes: [0; 128],
    copy: [0; 128],
    queue: Queue::new(),
    samples: Vec::new(),
    text: String::new(),
    sensor: &Linear,
    busy: 0,
};

#[allow(static_mut_refs)]
fn world() -> &'static mut World {
    // SAFETY: there are no interrupts, and each caller lets go before the next.
    unsafe { &mut WORLD }
}

/// Gives the world a state that depends on the `input`.
pub fn prepare(input: &Input) {
    let world = world();
    while world.queue.dequeue().is_some() {}
    (0..input[31] % 16).for_each(|item| _ = world.queue.enqueue(item));
    world.samples = (0..input[30] % 25).map(|sample| sample as u16).collect();
    (world.integral, world.busy) = (input[29] as i32, input[28] % 9);
    world.sensor = if input[27] & 1 == 0 { &Linear } else { &Cubic };
    world.bytes = core::array::from_fn(|at| (input[at / 4] >> (8 * (at % 4))) as u8);
    world.text.clear();
    black_box(world);
}

trait Sensor {
    fn convert(&self, raw: u32) -> u32;
}

struct Linear;
struct Cubic;

impl Sensor for Linear {
    fn convert(&self, raw: u32) -> u32 {
        raw.wrapping_mul(3)
    }
}

impl Sensor for Cubic {
    fn convert(&self, raw: u32) -> u32 {
        raw.wrapping_pow(3).wrapping_add(raw / 7)
    }
}

#[defmt::global_logger]
struct Logger;

// SAFETY: there are no interrupts.
unsafe impl defmt::Logger for Logger {
    fn acquire() {}
    unsafe fn flush() {}
    unsafe fn release() {}
    unsafe fn write(bytes: &[u8]) {
        bytes.iter().for_each(|&byte| _ = black_box(byte));
        while is_busy() {}
    }
}

fn is_busy() -> bool {
    let register = &raw mut world().busy;
    // SAFETY: it is a field of the world.
    unsafe {
        let left = register.read_volatile();
        register.write_volatile(left.saturating_sub(1));
        left > 0
    }
}

macro_rules! bodies {
    ($(fn $name:ident($input:pat) $body:block)*) => {
        pub const FUNCTIONS: &[(&str, Function)] = &[$((stringify!($name), $name)),*];
        $(#[unsafe(no_mangle)] extern "C" fn $name($input: &mut Input) -> u32 $body)*
    };
}

bodies! {
    fn pi_loop(input) {
        let (world, error) = (world(), input[0] as i32);
        world.integral = world.integral.saturating_add(error.saturating_mul(13)).clamp(-1 << 20, 1 << 20);
        (error.saturating_mul(410).saturating_add(world.integral) >> 8).clamp(-4095, 4095) as u32
    }

    fn fir(input) {
        let history = &mut world().history;
        history.copy_within(..31, 1);
        history[0] = input[0] as i16;
        let terms = history.iter().zip(input.iter()).map(|(&x, &weight)| i32::from(x) * i32::from(weight as i16));
        terms.fold(0, i32::wrapping_add) as u32
    }

    fn enqueue(input) {
        world().queue.enqueue(input[0]).is_ok().into()
    }

    fn matching(input) {
        match input[0] % 8 {
            0 => input[1].rotate_left(3),
            1 => input[1] / (input[2] | 1),
            2 => input[1..5].iter().fold(0, |all, word| all ^ word),
            3 => core::mem::replace(&mut input[3], 7),
            4 => input[2].leading_zeros(),
            5 => world().integral.unsigned_abs(),
            _ => 0,
        }
    }

    fn biquad(input) {
        let [x, s1, s2] = [0, 1, 2].map(|at| f32::from_bits(input[at]));
        let y = 0.2929 * x + s1;
        input[1] = (0.5858 * x + 0.013 * y + s2).to_bits();
        input[2] = (0.2931 * x - 0.1716 * y).to_bits();
        y.to_bits()
    }

    fn angle(input) {
        libm::atan2f(f32::from_bits(input[0]), f32::from_bits(input[1])).to_bits()
    }

    fn sort_of_nine(input) {
        let values = &mut input[..9];
        for next in 1..9 {
            let mut at = next;
            while at > 0 && values[at - 1] > values[at] {
                values.swap(at - 1, at);
                at -= 1;
            }
        }
        values[4]
    }

    fn slice_to_n(input) {
        // A longer one would panic.
        let length = black_box(input[0] % 129) as usize;
        world().bytes[..length].iter().fold(0, |sum: u32, &byte| sum.rotate_left(1) ^ u32::from(byte))
    }

    fn at_most_64(input) {
        let bit = |crc: u16, _| if crc & 0x8000 == 0 { crc << 1 } else { crc << 1 ^ 0x1021 };
        let bytes = &world().bytes[..(input[0] as usize).min(64)];
        bytes.iter().fold(0xffff, |crc, &byte| (0..8).fold(crc ^ u16::from(byte) << 8, bit)).into()
    }

    fn copy(input) {
        let (world, length) = (world(), (input[0] as usize).min(96));
        let (from, to) = (input[1] as usize % 32, input[2] as usize % 32);
        world.copy[to..][..length].copy_from_slice(&world.bytes[from..][..length]);
        world.copy[0].into()
    }

    fn long_division(input) {
        let [whole, divisor] = [0, 2].map(|at| u64::from(input[at]) << 32 | u64::from(input[at + 1]));
        let quotient = whole / divisor.max(1);
        (quotient ^ quotient >> 32) as u32
    }

    fn vector(_) {
        world().samples.iter().fold(0, |sum: u32, &sample| sum.rotate_left(1) ^ u32::from(sample))
    }

    fn drain(_) {
        core::iter::from_fn(|| world().queue.dequeue()).fold(0, u32::wrapping_add)
    }

    fn polling(input) {
        while is_busy() {}
        input[0]
    }

    fn dynamic(input) {
        world().sensor.convert(input[0]) + 1
    }

    fn sine(input) {
        libm::sinf(f32::from_bits(input[0])).to_bits()
    }

    fn logging(input) {
        defmt::error!("speed {=u32}", input[0]);
        0
    }

    fn formatting(input) {
        write!(world().text, "speed {}", input[0]).is_ok().into()
    }
}
