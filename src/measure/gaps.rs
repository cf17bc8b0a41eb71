//! The gaps between arrivals, each of which is known only to lie between two times.

use super::figures::{Kind, Sheet};

/// The gaps in a [`Kind::Span`].
const SPAN: u32 = 16;
/// After the start and after a halt, arrivals may have piled up.
const UNSURE: u32 = 2;

#[derive(Clone, Copy)]
pub(super) struct Gaps {
    seen: u32,
    /// The earliest time of the last arrival, and of the one that began the span.
    last: u64,
    first: u64,
}

impl Gaps {
    pub(super) const NEW: Self = Self { seen: 0, last: 0, first: 0 };

    pub(super) const fn forget(&mut self) {
        self.seen = 0;
    }

    /// Notes an arrival. No gap that comes of this is shorter than the true one.
    #[inline(always)]
    pub(super) fn arrive(&mut self, sheet: Sheet, earliest: u64, latest: u64) {
        let since =
            |earlier: u64| u32::try_from(latest.saturating_sub(earlier)).unwrap_or(u32::MAX);
        if self.seen > UNSURE {
            sheet.sample(Kind::Gap, since(self.last));
        }
        if self.seen == UNSURE + SPAN {
            sheet.sample(Kind::Span, since(self.first));
            self.seen = UNSURE;
        }
        if self.seen == UNSURE {
            self.first = earliest;
        }
        (self.last, self.seen) = (earliest, self.seen + 1);
    }
}
