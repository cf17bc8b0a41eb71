//! The flags, and what it tells of the values that a condition holds.

use crate::arithmetic::Machine;
use crate::decode::Condition;
use crate::range::Range;
use crate::value::Value;

const CARRY: Condition = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Flags {
    /// A bit for each number that N, Z, C and V can be together.
    possible: u16,
    source: Source,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Unknown,
    /// All four are of subtracting the second from the first.
    Comparison(Value, Value),
    /// N and Z are of this.
    Result(Value),
}

/// The flags for which `condition` holds, as bits.
fn holding(condition: Condition) -> u16 {
    const N: u16 = 0xff00;
    const Z: u16 = 0xf0f0;
    const C: u16 = 0xcccc;
    const V: u16 = 0xaaaa;
    let bits = [Z, C, N, V, C & !Z, !(N ^ V), !Z & !(N ^ V), u16::MAX][usize::from(condition >> 1)];
    if condition & 1 == 0 { bits } else { !bits }
}

impl Flags {
    pub(crate) const UNKNOWN: Self = Self { possible: u16::MAX, source: Source::Unknown };

    pub(crate) fn of_comparing(one: Value, other: Value) -> Self {
        Self { possible: u16::MAX, source: Source::Comparison(one, other) }
    }

    /// With V unknown.
    pub(crate) fn of_result(result: Value, carry: Option<bool>) -> Self {
        Self {
            possible: carry.map_or(u16::MAX, |carry| holding(CARRY + u8::from(!carry))),
            source: Source::Result(result),
        }
    }

    pub(crate) fn of_adding(one: u32, other: u32, carry: bool) -> Self {
        let sum = u64::from(one) + u64::from(other) + u64::from(carry);
        let signed =
            i64::from(one.cast_signed()) + i64::from(other.cast_signed()) + i64::from(carry);
        let bits =
            [(sum as i32) < 0, sum as u32 == 0, sum >> 32 != 0, i32::try_from(signed).is_err()];
        Self {
            possible: 1 << bits.into_iter().fold(0, |number, bit| number << 1 | u16::from(bit)),
            source: Source::Unknown,
        }
    }

    /// The same, known to be of `result`.
    pub(crate) fn showing(self, result: Value) -> Self {
        Self { source: Source::Result(result), ..self }
    }

    pub(crate) fn join(self, other: Self) -> Self {
        Self {
            possible: self.possible | other.possible,
            source: if self.source == other.source { self.source } else { Source::Unknown },
        }
    }

    /// What was compared with zero, in effect.
    pub(crate) fn difference(self) -> Option<Value> {
        match self.source {
            Source::Unknown => None,
            Source::Comparison(one, other) => one.minus(other),
            Source::Result(result) => Some(result),
        }
    }
}

impl Machine<'_> {
    /// Takes it that `condition` holds. False if it cannot.
    pub(crate) fn assume_condition(&mut self, condition: Condition) -> bool {
        self.state.flags.possible &= holding(condition);
        let Flags { possible, source } = self.state.flags;
        let is_turned = condition & 1 == 1;
        let (one, other) = match source {
            Source::Comparison(one, other) => (one, other),
            Source::Result(result) if matches!(condition >> 1, 0 | 2) => (result, 0.into()),
            _ => return possible != 0,
        };
        // The pair in the order in which the first is the greater, or at least as great.
        let (greater, less) = if is_turned { (other, one) } else { (one, other) };
        possible != 0
            && match condition >> 1 {
                0 => self.assume_equal(one, other, !is_turned),
                1 | 5 => self.assume_above(greater, less, is_turned.into(), condition >> 1 == 5),
                4 | 6 => self.assume_above(greater, less, (!is_turned).into(), condition >> 1 == 6),
                2 => one.minus(other).is_none_or(|result| {
                    self.assume(
                        result,
                        if is_turned {
                            Range::new(0, i32::MAX.into())
                        } else {
                            Range::new(i32::MIN.into(), -1)
                        },
                    )
                }),
                _ => true,
            }
    }

    pub(crate) fn assume_equal(&mut self, one: Value, other: Value, is_equal: bool) -> bool {
        let difference = one.minus(other);
        if is_equal {
            return difference.is_none_or(|difference| self.assume(difference, Range::of(0)))
                && self.assume(one, self.range(other))
                && self.assume(other, self.range(one));
        }
        difference.is_none_or(|difference| {
            self.range(difference).without(0).is_some_and(|rest| self.assume(difference, rest))
        })
    }

    /// `greater` is above `less` by `gap` or more.
    fn assume_above(&mut self, greater: Value, less: Value, gap: i64, is_signed: bool) -> bool {
        let ((low, high), (least, most)) =
            (self.range(greater).ends(is_signed), self.range(less).ends(is_signed));
        least + gap <= high
            && greater.minus(less).is_none_or(|difference| {
                self.assume(difference, Range::new(gap.max(low - most), high - least))
            })
            && self.assume(greater, Range::new(low.max(least + gap), high))
            && self.assume(less, Range::new(least, most.min(high - gap)))
    }

    /// If it is the same on every path.
    pub(crate) fn carry(&mut self) -> Option<bool> {
        let flags = self.state.flags;
        let [may_be_set, may_be_clear] =
            [CARRY, CARRY + 1].map(|condition| flags.possible & holding(condition) != 0);
        match flags.source {
            _ if may_be_set != may_be_clear => Some(may_be_set),
            Source::Comparison(one, other) => {
                let ((low, high), (least, most)) =
                    (self.range(one).ends(false), self.range(other).ends(false));
                (low >= most || high < least).then_some(low >= most)
            }
            _ => None,
        }
    }
}
