//! Takes the place of `raw.rs` on a processor that is no Cortex-M.

pub(crate) const IS_CORTEX_M: bool = false;

pub(super) fn read(_register: usize) -> u32 {
    0
}

pub(super) fn write(_register: usize, _bits: u32) {}

pub(super) fn active() -> u16 {
    0
}

pub(super) fn divert() -> bool {
    false
}

pub(super) fn handler_address(_exception: u16) -> u32 {
    0
}

pub(super) fn run_handler(_exception: u16) {}

pub(crate) struct Tripwire;

impl Tripwire {
    pub(crate) const fn new() -> Self {
        Self
    }

    pub(crate) fn set(&self) {}

    pub(crate) fn has_tripped(&self) -> u32 {
        1
    }
}

pub(crate) fn image() -> [&'static [u8]; 2] {
    [&[], &[]]
}
