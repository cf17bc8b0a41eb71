//! The items that the macro makes, in all three forms of a table.

use core::time::Duration;

use edf_feasible::{Analysis, Edf, EdfCooperative, FixedPriority, Task, edf_feasible};

#[edf_feasible(scheduler = "fixed-priority", clock = 72MHz, context_switch = 60cycles, priority_levels = 4)]
mod rows {
    const CURRENT_LOOP: Task =
        Task { wcet: 14us, deadline: 30us, rate: 20kHz, uses: [(SETPOINT, 1us)] };
    const SPEED_LOOP: Task =
        Task { wcet: 160µs, period: 1ms, jitter: 50us, uses: [(SETPOINT, 2us)] };
    const CAN: Task = Task {
        wcet: 90us,
        deadline: 2ms,
        period: 5ms,
        burst: Burst { count: 4, gap: 130us },
        uses: [(SPI, 40us)],
    };
    const LOGGER: Task = Task { wcet: 6ms, period: 0.05s, uses: [(SPI, 400us)] };
    const ENCODER: Interrupt = Interrupt { wcet: 150cycles, rate: 25kHz };
}

#[edf_feasible(scheduler = "fixed-priority", clock = "72 MHz", context_switch = 60cycles, priority_levels = 4, unit = "us")]
mod functions {
    #[timing(wcet = 14, deadline = 30, rate = 20kHz, uses(setpoint = 1))]
    pub fn current_loop() -> u32 {
        1
    }

    #[timing(wcet = 160, period = 1ms, jitter = 50, uses = [(setpoint, 2)])]
    pub const fn speed_loop<const N: u32>() -> u32 {
        N
    }

    #[timing(wcet = 90, deadline = 2ms, period = 5ms, burst = { count = 4, gap = 130 })]
    #[timing(uses = { spi = 40 })]
    #[allow(dead_code)]
    pub(crate) async fn can() {}

    #[timing(wcet = "6 ms", period = 50ms, uses(spi = 400))]
    pub extern "C" fn logger() -> u32 {
        Wrapper::<{ 1 + 3 }>::VALUE
    }

    #[timing(interrupt, wcet = 150cycles, rate = 25kHz)]
    pub fn encoder() -> u32 {
        8
    }

    struct Wrapper<const N: u32>;

    impl Wrapper<{ 2 + 2 }> {
        const VALUE: u32 = if true { 4 } else { 0 };
    }
}

#[edf_feasible(file = "examples/tables/motor.toml")]
mod file {}

#[test]
fn all_three_forms_give_the_same_items() {
    for (tasks, interrupt, analysis) in [
        (functions::TASKS, functions::ENCODER, functions::ANALYSIS),
        (file::TASKS, file::ENCODER, file::ANALYSIS),
    ] {
        assert_eq!((tasks, interrupt, analysis), (rows::TASKS, rows::ENCODER, rows::ANALYSIS));
    }
    assert_eq!(
        rows::TASKS.map(|task| task.name()),
        ["current_loop", "speed_loop", "can", "logger"]
    );
    assert_eq!(
        rows::TASKS.map(|task| (task.index(), task.priority())),
        [(0, 4), (1, 3), (2, 2), (3, 1)]
    );
}

#[test]
fn other_items_pass_through() {
    assert_eq!(
        functions::current_loop()
            + functions::speed_loop::<2>()
            + functions::logger()
            + functions::encoder(),
        15
    );
}

#[test]
fn descriptors_carry_every_figure_and_are_const() {
    const CAN: Task<FixedPriority> = rows::TASKS[2];
    const { assert!(CAN.burst().count() == 4 && CAN.burst().gap().as_micros() == 130) };
    assert_eq!(
        (CAN.uses()[0].resource(), CAN.uses()[0].length()),
        ("spi", Duration::from_micros(40))
    );
    assert_eq!(rows::SPEED_LOOP.jitter(), Duration::from_micros(50));
    // 14 us, two switches of 834 ns, one interrupt of 2,084 ns, and a hold of 2 us.
    assert_eq!(rows::CURRENT_LOOP.response(), Duration::from_nanos(19_752));
    assert_eq!(
        (rows::ENCODER.name(), rows::ENCODER.period()),
        ("encoder", Duration::from_micros(40))
    );
    assert_eq!(
        (rows::ANALYSIS.test(), rows::ANALYSIS.clock_hz()),
        ("response-time", Some(72_000_000))
    );
}

#[edf_feasible(scheduler = "edf-cooperative", background = 100us, timer = 32.768kHz, headroom = 12.5%)]
mod cooperative {
    const SAMPLE: Task = Task { wcet: 200us, period: 2ms, offset: 1ms };
    const UPLINK: Task = Task {
        wcet: 8ms,
        period: 100ms,
        non_preemptive: 800us,
        suspends: Suspends { count: 2, total: 5ms },
    };
}

#[test]
fn the_analysis_says_what_was_assumed() {
    let analysis: Analysis<EdfCooperative> = cooperative::ANALYSIS;
    assert_eq!(
        (analysis.background(), analysis.timer_hz(), analysis.headroom_ppm()),
        (Some(Duration::from_micros(100)), Some(32_768), 125_000)
    );
    assert_eq!(cooperative::TASKS.map(|task| task.non_preemptive().as_micros()), [200, 800]);
    assert_eq!(cooperative::SAMPLE.offset(), Duration::from_millis(1));
    assert_eq!(
        (cooperative::UPLINK.suspends().count(), cooperative::UPLINK.suspends().total()),
        (2, Duration::from_millis(5))
    );
}

#[edf_feasible(clock = 3GHz, test = "qpa")]
mod arithmetic {
    //! Inner docs stay first.

    const SLOT: Duration = FRAME / 3;
    const FRAME: core::time::Duration = 1ms;
    const TICK: Duration = FRAME;
    pub const SLOTS: usize = 6usize;
    const _: u32 = 1;
    const _: u32 = 1;
    pub const FOREIGN: super::other::Task = super::other::Task { stack: 256 };
    pub const PLAIN: core::time::Duration = core::time::Duration::from_secs(2);

    const THIRD: Task<Edf> = Task {
        /// Measured.
        wcet: SLOT / 10,
        period: FRAME / SLOT * SLOT / 3,
    };
    const WHOLE: Task =
        Task { wcet: 1cycles + 2cycles, period: SLOTS * SLOT, deadline: (TICK - 100us) * 2 };
    const INVERSE: Task =
        Task { wcet: 1us + 2us * 3, period: 1 / 50Hz, deadline: FRAME - 1us - 1us };
}

mod other {
    pub struct Task {
        pub stack: u32,
    }
}

#[test]
fn arithmetic_is_exact_and_rounds_once_to_the_safe_side() {
    let nanos =
        |task: Task<Edf>| [task.wcet(), task.deadline(), task.period()].map(|time| time.as_nanos());
    assert_eq!(nanos(arithmetic::THIRD), [33_334, 333_333, 333_333]);
    assert_eq!(nanos(arithmetic::WHOLE), [1, 1_800_000, 2_000_000]);
    assert_eq!(nanos(arithmetic::INVERSE), [7000, 998_000, 20_000_000]);
    assert_eq!(
        (arithmetic::TICK, arithmetic::SLOTS, arithmetic::PLAIN.as_secs()),
        (Duration::from_millis(1), 6, 2)
    );
    assert_eq!((arithmetic::ANALYSIS.test(), arithmetic::FOREIGN.stack), ("qpa", 256));
}

#[edf_feasible]
mod conditional {
    #[cfg(test)]
    const FRAME: Duration = 2ms;
    #[cfg(not(test))]
    const FRAME: Duration = 1ns;

    #[cfg(any())]
    const RADIO: Task = Task { wcet: 5s, period: 1ms, typo: 1 };
    #[cfg(all(test, not(target_os = "none")))]
    const RADIO: Task = Task { wcet: 1ms, period: FRAME };

    #[cfg_attr(test, cfg(any()))]
    const HOG: Task = Task { wcet: 5s, period: 1ms };

    #[timing(period = 4ms)]
    #[cfg_attr(test, timing(wcet = 2ms))]
    #[cfg_attr(not(test), timing(wcet = 3ms))]
    #[allow(dead_code)]
    fn r#loop() {}
}

#[test]
fn the_verdict_is_for_the_rows_compiled_in() {
    assert_eq!(
        conditional::TASKS.map(|task| (task.name(), task.wcet().as_millis())),
        [("radio", 1), ("loop", 2)]
    );
    assert_eq!(conditional::ANALYSIS.utilization_ppm(), 1_000_000);
}

macro_rules! table {
    ($visibility:vis $name:ident, $wcet:expr, $row:item) => {
        #[edf_feasible]
        $visibility mod from_a_macro {
            const $name: Task = Task { wcet: 2 * $wcet, period: 1ms };
            $row
        }
    };
}
table!(pub(crate) FIRST, 1us + 2us, const SECOND: Task = Task { wcet: 1us, rate: 1Hz };);

#[test]
fn a_table_can_come_from_a_macro() {
    assert_eq!(from_a_macro::TASKS.map(|task| task.wcet().as_micros()), [6, 1]);
}

#[cfg(target_os = "linux")]
#[test]
fn the_descriptors_are_in_read_only_memory() {
    let address = (&raw const rows::TASKS).addr();
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let mapping = maps.lines().find(|line| {
        let (from, to) = line.split(' ').next().unwrap().split_once('-').unwrap();
        (usize::from_str_radix(from, 16).unwrap()..usize::from_str_radix(to, 16).unwrap())
            .contains(&address)
    });
    assert!(mapping.unwrap().contains(" r--"), "{mapping:?}");
}

#[edf_feasible(scheduler = "fixed-priority")]
mod without_periods {
    const CONTROL: Task = Task { wcet: 1ms, period: 10ms, uses: [(bus, 1us)], priority: 2 };
    const BOOT: Task = Task { once: true, wcet: 2ms, priority: 3 };
    const FAULT: Task = Task { fatal: true };

    #[timing(uses = [(bus, 300us)])]
    #[allow(dead_code)]
    fn idle() {}
}

#[test]
fn start_up_work_and_a_hold_without_a_deadline_delay_a_task_and_a_fault_does_not() {
    assert_eq!(without_periods::TASKS.map(|task| task.name()), ["control", "boot"]);
    assert_eq!(without_periods::CONTROL.response().as_micros(), 1000 + 2000 + 300);
}
