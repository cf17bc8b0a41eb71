//! Real code for the tasks of a small motor controller.

/// A proportional and integral controller in fixed point.
pub struct Pi {
    integral: i32,
}

impl Pi {
    /// At rest.
    pub const NEW: Self = Self { integral: 0 };

    /// The next output.
    pub fn step(&mut self, error: i32) -> i32 {
        self.integral =
            self.integral.saturating_add(error.saturating_mul(13)).clamp(-1 << 20, 1 << 20);
        (error.saturating_mul(410).saturating_add(self.integral) >> 8).clamp(-4095, 4095)
    }
}

/// A low-pass filter over the last `TAPS` samples.
pub struct Fir<const TAPS: usize> {
    history: [i16; TAPS],
    next: usize,
}

impl<const TAPS: usize> Fir<TAPS> {
    /// With no history.
    pub const NEW: Self = Self { history: [0; TAPS], next: 0 };

    /// A triangle.
    const WEIGHTS: [i16; TAPS] = {
        let (mut weights, mut tap) = ([0; TAPS], 0);
        while tap < TAPS {
            weights[tap] = 1 + if 2 * tap < TAPS { tap } else { TAPS - 1 - tap } as i16;
            tap += 1;
        }
        weights
    };

    /// The next output.
    pub fn step(&mut self, sample: i16) -> i32 {
        self.history[self.next] = sample;
        self.next = (self.next + 1) % TAPS;
        let term = |tap: usize| {
            i32::from(Self::WEIGHTS[tap]) * i32::from(self.history[(self.next + tap) % TAPS])
        };
        (0..TAPS).map(term).fold(0, i32::wrapping_add) / (TAPS * TAPS / 4) as i32
    }
}

/// A message of up to 30 bytes, and their CRC.
pub struct Frame {
    bytes: [u8; 32],
    length: usize,
}

impl Frame {
    /// Stands in for what a UART has received.
    pub fn numbered(number: u32) -> Self {
        let mut bytes = core::array::from_fn(|at| (number as usize * 7 + at) as u8);
        let length = 2 + number as usize % 29;
        let [high, low] = crc(&bytes[..length]).to_be_bytes();
        (bytes[length], bytes[length + 1]) = (high, low);
        Self { bytes, length: length + 2 }
    }

    /// The setpoint that it asks for, if its CRC is right.
    pub fn parse(&self) -> Option<i32> {
        (crc(&self.bytes[..self.length.min(32)]) == 0)
            .then(|| i16::from_le_bytes([self.bytes[0], self.bytes[1]]).into())
    }
}

fn crc(bytes: &[u8]) -> u16 {
    let bit = |crc: u16, _| if crc & 0x8000 == 0 { crc << 1 } else { crc << 1 ^ 0x1021 };
    bytes.iter().fold(0xffff, |crc, &byte| (0..8).fold(crc ^ u16::from(byte) << 8, bit))
}

/// The latest text, in place of a serial port.
pub struct Log {
    text: [u8; 64],
    next: usize,
}

impl Log {
    /// With none.
    pub const NEW: Self = Self { text: [0; 64], next: 0 };
}

impl core::fmt::Write for Log {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        for byte in text.bytes() {
            self.text[self.next % 64] = core::hint::black_box(byte);
            self.next = self.next.wrapping_add(1);
        }
        Ok(())
    }
}
