//! RTIC's monotonics as clocks, and fugit's durations as conversions.

#[cfg(feature = "rtic-monotonics-2")]
mod version_2;
#[cfg(feature = "rtic")]
mod version_3;

#[cfg(feature = "rtic-monotonics-2")]
pub use version_2::Monotonic2;

/// The integer that a monotonic counts in.
pub trait Counter: Into<u64> + 'static {
    const BITS: u32;

    fn truncate(ticks: u64) -> Self;
}

impl Counter for u32 {
    const BITS: u32 = 32;

    fn truncate(ticks: u64) -> Self {
        ticks as Self
    }
}

impl Counter for u64 {
    const BITS: u32 = 64;

    fn truncate(ticks: u64) -> Self {
        ticks
    }
}

/// The items of a `Clock` whose monotonic has the backend `$backend`, which counts in `$counter`.
///
/// They work on the raw counter, since the monotonic's own instants do not compare across a wrap.
macro_rules! clock_items {
    ($backend:ty, $counter:ty) => {
        const BITS: u32 = <$counter>::BITS;

        #[inline]
        fn now() -> u64 {
            <$backend>::now().into()
        }

        #[inline]
        fn sleep_until(tick: u64) -> impl Future<Output = ()> {
            <$backend>::timer_queue().delay_until(<$counter>::truncate(tick))
        }

        // Its type can only be named by depending on rtic-monotonics with SysTick turned on.
        #[inline]
        fn counts_interrupts() -> bool {
            core::any::type_name::<$backend>().ends_with("::SystickBackend")
        }

        #[inline]
        fn is_systick() -> bool {
            crate::runtime::chip::IS_CORTEX_M && Self::counts_interrupts()
        }

        fn priorities() -> crate::runtime::clock::Priorities {
            if !crate::runtime::chip::IS_CORTEX_M {
                return crate::runtime::clock::Priorities::UNKNOWN;
            }
            crate::runtime::chip::nvic::priorities(
                (!Self::counts_interrupts()).then_some(<$backend>::pend_interrupt),
            )
        }
    };
}
use clock_items;

/// Conversions to the durations of the crate `$fugit`, whose ratios have the type `$ratio`.
macro_rules! durations {
    ($fugit:ident, $ratio:ty, $($counter:ty),*) => {$(
        impl<const NOM: $ratio, const DENOM: $ratio> crate::runtime::Sealed for $fugit::Duration<$counter, NOM, DENOM> {
            const TICK: (u64, u64) = (NOM as u64, DENOM as u64);

            fn try_from_ticks(ticks: u64) -> Option<Self> {
                ticks.try_into().ok().map(Self::from_ticks)
            }
        }

        impl<const NOM: $ratio, const DENOM: $ratio> crate::TickDuration for $fugit::Duration<$counter, NOM, DENOM> {}
    )*};
}
use durations;
