//! The most cycles that each instruction takes, by Arm's reference manuals for these cores.

use std::str::FromStr;

/// A core whose timing is modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Core {
    /// With the small multiplier, which takes 32 cycles.
    M0Plus,
    /// With the one that takes a single cycle.
    M0PlusFastMultiplier,
    /// The Cortex-M3.
    M3,
    /// The Cortex-M4, with its FPU.
    M4,
}

/// What code runs on.
#[derive(Clone, Copy, Debug)]
pub struct Chip {
    /// Its core.
    pub core: Core,
    /// Of its flash.
    pub wait_states: u8,
}

impl Core {
    const ALL: [(&'static str, Self); 4] = [
        ("cortex-m0plus", Self::M0Plus),
        ("cortex-m0plus-fast-mul", Self::M0PlusFastMultiplier),
        ("cortex-m3", Self::M3),
        ("cortex-m4", Self::M4),
    ];

    pub(crate) const fn is_armv6(self) -> bool {
        matches!(self, Self::M0Plus | Self::M0PlusFastMultiplier)
    }

    /// For the instruction `name`, without any condition or `s`, that moves so many `words` as a list
    /// or to the FPU. A jump takes more. `None` if the core has no such instruction.
    #[must_use]
    pub fn cycles(self, name: &str, words: u32) -> Option<u32> {
        let (armv7, m4) = (!self.is_armv6(), self == Self::M4);
        Some(match name {
            "adc" | "add" | "adr" | "and" | "asr" | "b" | "bic" | "blx" | "bx" | "cmn" | "cmp"
            | "eor" | "hint" | "lsl" | "lsr" | "mov" | "mvn" | "nop" | "orr" | "rev" | "rev16"
            | "revsh" | "ror" | "rsb" | "sbc" | "sev" | "sub" | "sxtb" | "sxth" | "tst"
            | "uxtb" | "uxth" | "yield" => 1,
            "bl" => {
                if armv7 {
                    1
                } else {
                    2
                }
            }
            "ldr" | "ldrb" | "ldrh" | "ldrsb" | "ldrsh" | "str" | "strb" | "strh" | "cpsid"
            | "cpsie" => 2,
            "ldm" | "stm" | "push" | "pop" => 1 + words,
            "mrs" | "msr" => 3,
            // Each waits for the write buffer, or fills the pipeline again.
            "dmb" | "dsb" | "isb" => 5,
            "mul" => {
                if self == Self::M0Plus {
                    32
                } else {
                    1
                }
            }
            _ if !armv7 => return None,
            "addw" | "bfc" | "bfi" | "cbnz" | "cbz" | "clrex" | "clz" | "it" | "movt" | "movw"
            | "orn" | "pld" | "rbit" | "rrx" | "sbfx" | "ssat" | "subw" | "teq" | "ubfx"
            | "usat" => 1,
            "ldrex" | "ldrexb" | "ldrexh" | "strex" | "strexb" | "strexh" | "tbb" | "tbh"
            | "mla" | "mls" => 2,
            "ldrd" | "strd" => 3,
            "ldmdb" | "stmdb" => 1 + words,
            "sdiv" | "udiv" => 12,
            "smull" | "umull" => {
                if m4 {
                    1
                } else {
                    5
                }
            }
            "smlal" | "umlal" => {
                if m4 {
                    1
                } else {
                    7
                }
            }
            _ if !m4 => return None,
            "vldr" | "vstr" | "vldmia" | "vldmdb" | "vstmia" | "vstmdb" | "vpush" | "vpop" => {
                1 + words
            }
            // One more than their own, for an instruction that needs the result at once.
            "vabs" | "vadd" | "vcmp" | "vcmpe" | "vcvt" | "vcvtb" | "vcvtr" | "vcvtt" | "vmov"
            | "vmrs" | "vmsr" | "vmul" | "vneg" | "vnmul" | "vsub" => 2,
            "vfma" | "vfms" | "vfnma" | "vfnms" | "vmla" | "vmls" | "vnmla" | "vnmls" => 4,
            "vdiv" | "vsqrt" => 15,
            _ if is_dsp(name) => 1,
            _ => return None,
        })
    }
}

/// One of the M4's instructions for signal processing.
pub(crate) fn is_dsp(name: &str) -> bool {
    const STEMS: [&str; 21] = [
        "pkh", "qadd", "qdadd", "qdsub", "qsub", "sel", "smla", "smls", "smml", "smmul", "smuad",
        "smul", "smusd", "ssat16", "sxta", "sxtb16", "umaal", "usad", "usat16", "uxta", "uxtb16",
    ];
    let is_parallel = ["add8", "add16", "sub8", "sub16", "asx", "sax"].iter().any(|end| {
        name.strip_suffix(end)
            .is_some_and(|start| ["s", "q", "sh", "u", "uq", "uh"].contains(&start))
    });
    is_parallel || STEMS.iter().any(|stem| name.starts_with(stem))
}

impl FromStr for Core {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let name = name.to_ascii_lowercase().replace("m0+", "m0plus").replace("m4f", "m4");
        let found = Self::ALL.into_iter().find(|(known, _)| *known == name);
        found.map(|(_, core)| core).ok_or_else(|| {
            format!(
                "the timing of this core is not modelled; that of {} is",
                Self::ALL.map(|(name, _)| name).join(", ")
            )
        })
    }
}

impl Chip {
    /// For each time that control does not fall through, besides fetching the words there.
    #[must_use]
    pub fn jump(self) -> u32 {
        u32::from(self.wait_states) + if self.core.is_armv6() { 1 } else { 3 }
    }

    /// For entering an exception and leaving it, with the registers of any FPU, and reading the vector.
    #[must_use]
    pub fn exception(self) -> u32 {
        let registers = match self.core {
            Core::M0Plus | Core::M0PlusFastMultiplier => 15 + 15,
            Core::M3 => 12 + 12,
            Core::M4 => 29 + 29,
        };
        registers + 4 * u32::from(self.wait_states)
    }
}
