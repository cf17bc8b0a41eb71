//! What a register holds: a number, and multiples of a few unknowns, modulo 2^32.
//!
//! So the end of a slice less a pointer into it is known, though neither is.

use std::collections::HashMap;

use crate::range::{Range, gcd};

const MOST_TERMS: usize = 4;
/// A path forgets the oldest facts beyond these.
const MOST_FACTS: usize = 32;

/// Its number among the [`Unknowns`]. Zero stands for none.
pub(crate) type Unknown = u32;
/// The stack pointer at the start.
pub(crate) const STACK: Unknown = 1;
/// Where a stack or an object can start.
pub(crate) const MEMORY: Range = Range { low: 0x100, high: 0xe000_0000, step: 1 };

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Value {
    pub number: u32,
    /// Each unknown with its factor, the oldest first.
    terms: [(Unknown, i32); MOST_TERMS],
}

impl From<u32> for Value {
    fn from(number: u32) -> Self {
        Self { number, ..Self::default() }
    }
}

impl Value {
    pub(crate) const fn of(unknown: Unknown) -> Self {
        Self { number: 0, terms: [(unknown, 1), (0, 0), (0, 0), (0, 0)] }
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = (Unknown, i32)> + use<> {
        self.terms.into_iter().take_while(|term| term.0 != 0)
    }

    pub(crate) fn constant(self) -> Option<u32> {
        (self.terms[0].0 == 0).then_some(self.number)
    }

    /// The unknown that it is, if it is no more than that.
    pub(crate) fn unknown(self) -> Option<Unknown> {
        Some(self.terms[0].0).filter(|&unknown| self == Self::of(unknown))
    }

    pub(crate) const fn offset(self, by: u32) -> Self {
        Self { number: self.number.wrapping_add(by), ..self }
    }

    /// `None` if that has too many terms.
    pub(crate) fn plus(self, other: Self) -> Option<Self> {
        if let Some(number) = other.constant() {
            return Some(self.offset(number));
        }
        let (mut sum, mut count) = (Self::from(self.number.wrapping_add(other.number)), 0);
        let (mut own, mut others) = (0, 0);
        loop {
            let at = |terms: &[(Unknown, i32)], at: usize| {
                terms.get(at).copied().filter(|term| term.0 != 0)
            };
            let (one, another) = (at(&self.terms, own), at(&other.terms, others));
            let Some(unknown) = one.into_iter().chain(another).map(|term| term.0).min() else {
                return Some(sum);
            };
            let take = |term: Option<(Unknown, i32)>, at: &mut usize| {
                term.filter(|term| term.0 == unknown).inspect(|_| *at += 1).map_or(0, |term| term.1)
            };
            let factor = take(one, &mut own).wrapping_add(take(another, &mut others));
            if factor != 0 {
                *sum.terms.get_mut(count)? = (unknown, factor);
                count += 1;
            }
        }
    }

    fn with(number: u32, terms: impl Iterator<Item = (Unknown, i32)>) -> Option<Self> {
        let mut value = Self::from(number);
        for (at, term) in terms.filter(|term| term.1 != 0).enumerate() {
            *value.terms.get_mut(at)? = term;
        }
        Some(value)
    }

    pub(crate) fn times(self, factor: i32) -> Self {
        let terms = self.terms().map(|(unknown, own)| (unknown, own.wrapping_mul(factor)));
        Self::with(self.number.wrapping_mul(factor.cast_unsigned()), terms).unwrap_or(self)
    }

    pub(crate) fn minus(self, other: Self) -> Option<Self> {
        self.plus(other.times(-1))
    }

    /// The terms that both have.
    pub(crate) fn common(self, other: Self) -> Self {
        Self::with(0, self.terms().filter(|term| other.terms.contains(term))).unwrap_or_default()
    }

    /// Its terms as a multiple of the plainest ones, which facts are about.
    fn form(self) -> (Self, i32) {
        if self.terms[0].1 == 1 {
            return (Self { number: 0, ..self }, 1);
        }
        let size = self.terms().fold(0, |all, term| gcd(all, term.1.into()));
        let factor = size * i64::from(self.terms[0].1.signum());
        let terms = self.terms().map(|(unknown, own)| (unknown, (i64::from(own) / factor) as i32));
        (Self::with(0, terms).unwrap_or_default(), factor as i32)
    }
}

/// How an unknown came about, where that tells more than its range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    ShiftedRight(Value, u32),
    Masked(Value, u32),
    /// The upper word of a product.
    Upper(Value, u32),
    Quotient(Value, Value),
    /// One of the words of a constant table.
    Among(Vec<u32>),
}

/// Every unknown of a search. Each is one number, the same on all paths that have it.
pub(crate) struct Unknowns {
    /// Its range, and whether it may point into the stack.
    all: Vec<([u32; 3], bool)>,
    pub origins: HashMap<Unknown, Origin>,
}

impl Unknowns {
    pub(crate) fn new() -> Self {
        let mut unknowns = Self { all: Vec::new(), origins: HashMap::new() };
        unknowns.add(Range::of(0), false);
        // Both calls and exceptions keep it aligned.
        unknowns.add(Range { step: 8, ..MEMORY }, true);
        unknowns
    }

    pub(crate) fn fresh(&mut self, range: Range, may_be_of_the_stack: bool) -> Value {
        range.single().map_or_else(|| self.add(range, may_be_of_the_stack), Value::from)
    }

    fn add(&mut self, range: Range, may_be_of_the_stack: bool) -> Value {
        self.all.push((
            [range.low as u32, range.width() as u32, range.step as u32],
            may_be_of_the_stack,
        ));
        Value::of(self.all.len() as Unknown - 1)
    }

    fn range(&self, unknown: Unknown) -> Range {
        let [low, width, step] = self.all[unknown as usize].0.map(i64::from);
        Range { low, high: low + width, step }
    }

    pub(crate) fn may_be_of_the_stack(&self, value: Value) -> bool {
        value.terms().any(|(unknown, _)| self.all[unknown as usize].1)
    }

    pub(crate) fn origin(&self, value: Value) -> Option<&Origin> {
        self.origins.get(&value.unknown()?)
    }
}

/// What the branches of one path have told of the unknowns, the latest last.
#[derive(Clone, Default)]
pub(crate) struct Facts(Vec<(Value, Range)>);

impl Facts {
    fn get(&self, form: Value) -> Option<Range> {
        self.0
            .iter()
            .rev()
            .find(|fact| fact.0.terms[0] == form.terms[0] && fact.0 == form)
            .map(|fact| fact.1)
    }

    fn of_form(&self, unknowns: &Unknowns, form: Value) -> Range {
        let of_one =
            |unknown| self.get(Value::of(unknown)).unwrap_or_else(|| unknowns.range(unknown));
        if let Some(unknown) = form.unknown() {
            return of_one(unknown);
        }
        let sum = form
            .terms()
            .fold(Range::of(0), |sum, (unknown, factor)| sum.plus(of_one(unknown).times(factor)));
        self.get(form).and_then(|fact| fact.meet(sum)).unwrap_or(sum)
    }

    pub(crate) fn range(&self, unknowns: &Unknowns, value: Value) -> Range {
        if let Some(number) = value.constant() {
            return Range::of(number);
        }
        let (form, factor) = value.form();
        self.of_form(unknowns, form).times(factor).plus(Range::of(value.number))
    }

    /// Takes it that `value` is `within` a set. False if it cannot be.
    pub(crate) fn assume(&mut self, unknowns: &Unknowns, value: Value, within: Range) -> bool {
        let known = self.range(unknowns, value);
        let Some(narrowed) = known.meet(within) else { return false };
        if narrowed == known {
            return true;
        }
        let (form, factor) = value.form();
        let (whole, wanted) =
            (self.of_form(unknowns, form), narrowed.plus(Range::of(value.number.wrapping_neg())));
        let Some(range) = (if factor.unsigned_abs() == 1 {
            Some(wanted.times(factor))
        } else {
            divided(whole, factor, wanted)
        }) else {
            return true;
        };
        self.0.retain(|fact| fact.0 != form);
        self.0.push((form, range));
        match unknowns.origin(form) {
            Some(&Origin::ShiftedRight(before, by)) if range.high >> (32 - by) == 0 => self.assume(
                unknowns,
                before,
                Range::new(range.low << by, ((range.high + 1) << by) - 1),
            ),
            Some(&Origin::Masked(before, mask)) if range.step == 0 => {
                let whole = self.range(unknowns, before);
                // The low bits that were known already may fill up the mask.
                let known = !u32::MAX.checked_shl(whole.known_bits()).unwrap_or(0);
                let bits = (mask | known).trailing_ones().min(31);
                let residue = (range.low as u32 | whole.low as u32 & known) & !(u32::MAX << bits);
                whole
                    .with_low_bits(bits, residue)
                    .is_some_and(|alike| self.assume(unknowns, before, alike))
            }
            _ => true,
        }
    }

    /// Those that hold on both paths.
    pub(crate) fn join(&self, other: &Self, unknowns: &Unknowns) -> Self {
        // Most are from before the paths parted.
        let shared = self.0.iter().zip(&other.0).take_while(|(own, others)| own == others).count();
        let of_both = |&(form, range): &(Value, Range)| {
            let both = range.join(other.of_form(unknowns, form));
            (both != Self::default().of_form(unknowns, form)).then_some((form, both))
        };
        Self(
            self.0[..shared]
                .iter()
                .copied()
                .chain(self.0[shared..].iter().filter_map(of_both))
                .collect(),
        )
    }

    pub(crate) fn are_many(&self) -> bool {
        self.0.len() > MOST_FACTS + MOST_FACTS / 2
    }

    /// Keeps those of the unknowns that are in use.
    pub(crate) fn keep(&mut self, is_in_use: impl Fn(Unknown) -> bool) {
        self.0.retain(|fact| fact.0.terms().all(|(unknown, _)| is_in_use(unknown)));
        self.0.drain(..self.0.len().saturating_sub(MOST_FACTS));
    }
}

/// The part of `whole` whose multiples by `factor` are `wanted`, if no two of those are the same.
fn divided(whole: Range, factor: i32, wanted: Range) -> Option<Range> {
    let size = i64::from(factor).abs();
    let width = whole.width().checked_mul(size).filter(|&width| width >> 32 == 0)?;
    let first = (if factor < 0 { whole.high } else { whole.low } as u32)
        .wrapping_mul(factor.cast_unsigned());
    let from = i64::from((wanted.low as u32).wrapping_sub(first));
    let step = if from % size == 0 && wanted.step % size == 0 { wanted.step / size } else { 1 };
    let (from, to) = (from / size, Some(from + wanted.width()).filter(|&to| to <= width)? / size);
    whole.meet(if factor < 0 {
        Range::stepped(whole.high - to, whole.high - from, step)
    } else {
        Range::stepped(whole.low + from, whole.low + to, step)
    })
}
