//! The table against the monotonic that the source shows.

use edf_core::frontend::code::Claim;

use super::*;

const HANDLER: &str = "timer_handler(tick = 1us, wake = 1us)";
const SYSTICK: (&str, &str) = ("systick_monotonic!(Mono, 10_000);", "cx.core.SYST, 1");

/// An app whose task `control`, at priority 2, sleeps on a monotonic: (declaration, arguments of `start`).
fn with_clock(
    (declaration, arguments): (&str, &str),
    keys: &str,
    timing: &str,
    rest: &str,
) -> String {
    let control = task("control", "priority = 2", timing)
        .replace("{}", "{ loop { Mono::delay_until(next).await; } }");
    let init = format!("#[init] fn init(cx: C) -> (S, L) {{ Mono::start({arguments}); }}");
    format!(
        "{declaration} {}",
        app(&format!("{FIXED}, clock = 32MHz, {keys}"), &format!("{init} {control} {rest}"))
    )
}

fn claims(source: &str) -> Vec<String> {
    proved(source)
        .setup
        .app
        .unwrap()
        .conditions
        .iter()
        .map(|condition| format!("{:?}", condition.that))
        .collect()
}

#[test]
fn the_timer_key_fits_the_real_rate() {
    let timer = ("const HZ: u32 = 32_768; stm32_tim2_monotonic!(Mono, HZ);", "1");
    let source = |rate, timing| {
        with_clock(timer, &format!("timer = {rate}, timer_handler(wake = 1us)"), timing, "")
    };
    proved(&source("1kHz", ""));
    proved(&source("1024Hz", "release = \"timer\""));
    assert_errors(&source("1kHz", "release = \"timer\""), &["no multiple of `timer`"]);
    assert_errors(&source("1MHz", ""), &["set `timer = 32.768kHz`"]);
    assert_errors(
        &with_clock(SYSTICK, &format!("timer = 1kHz, {HANDLER}"), "", ""),
        &["runs more often"],
    );
}

#[test]
fn the_handler_is_paid_for_by_its_key_or_a_row_that_can_be_it() {
    let with_row = |name, figures| {
        with_clock(
            SYSTICK,
            "",
            "",
            &format!("const {name}: Interrupt = Interrupt {{ {figures} }};"),
        )
    };
    proved(&with_clock(SYSTICK, &format!("timer = 10kHz, {HANDLER}"), "", ""));
    proved(&with_row("ANY", "wcet: 2us, rate: 10kHz"));
    proved(&with_row("TICKS", "wcet: 20us, rate: 1kHz"));
    let of_a_task = with_clock(
        SYSTICK,
        "",
        "",
        "#[task(binds = UART0)] #[timing(interrupt, wcet = 2us, rate = 20kHz)] fn uart(_: C) {}",
    );
    for source in [
        with_clock(SYSTICK, "", "", ""),
        with_row("UART", "wcet: 20us, rate: 1kHz"),
        with_row("TICK", "wcet: 2us, rate: 1kHz"),
        of_a_task,
    ] {
        assert_errors(&source, &["leaves out the handler of the clock `Mono`"]);
    }
    assert_errors(
        &with_clock(SYSTICK, "timer = 10kHz, timer_handler(wake = 1us)", "", ""),
        &["has no `tick`"],
    );
    // Where the declaration is out of sight, `start` gives SysTick away.
    assert_errors(&with_clock(("", SYSTICK.1), "", "", ""), &["leaves out the handler"]);
}

#[test]
fn nothing_masks_systick_for_a_tick() {
    let source = |keys: &str, timing, rest| {
        with_clock(SYSTICK, &format!("timer = 10kHz, {HANDLER}, {keys}"), timing, rest)
    };
    proved(&source("background = 99us", "", ""));
    proved(&source("background = 1ms, masked = 99us", "", ""));
    for (keys, timing) in
        [("background = 100us", ""), ("masked = 100us", ""), ("", "non_preemptive = 100us")]
    {
        assert_errors(&source(keys, timing, ""), &["SysTick can lose a tick"]);
    }
    // There `background` is what a lock takes, which masks SysTick only from the top priority.
    let lock = |priority| {
        format!(
            "#[idle(shared = [x])] fn idle(_: C) -> ! {{}} {}",
            task("a", &format!("priority = {priority}, shared = [x]"), "").replace("100us", "1us")
        )
    };
    assert!(
        claims(&with_clock(
            SYSTICK,
            &format!("timer = 10kHz, {HANDLER}, background = 1ms"),
            "",
            &lock(3)
        ))
        .is_empty()
    );
    assert_eq!(
        claims(&with_clock(
            SYSTICK,
            &format!("timer = 10kHz, {HANDLER}, background = 1ms"),
            "",
            &lock(4)
        )),
        [format!("{:?}", Claim::Levels(5))]
    );
}

#[test]
fn the_interrupt_of_the_clock_is_below_no_task_that_it_wakes() {
    let source = |arguments, hardware: u32| {
        let uart = task("uart", &format!("binds = UART0, priority = {hardware}"), "");
        with_clock(
            ("rp2040_timer_monotonic!(Mono);", arguments),
            "timer = 1MHz, timer_handler(wake = 1us)",
            "",
            &uart,
        )
    };
    for by_rtic in ["timer, resets", "timer, resets, Priority::rtic_default()"] {
        assert_eq!(claims(&source(by_rtic, 2)), ["ClockPriority(2)"]);
        assert!(proved(&source(by_rtic, 2)).unseen().concat().contains("whether RTIC is 2.4"));
        assert!(claims(&source(by_rtic, 3)).is_empty());
    }
    assert_errors(
        &source("timer, resets, Priority::new(1)", 3),
        &["has priority 1, below `control`"],
    );
    assert!(claims(&source("timer, resets, Priority::new(2)", 1)).is_empty());
    let left_to_start_up = proved(&source("timer, resets, LEVEL", 1)).setup.app.unwrap().clocks;
    assert_eq!(left_to_start_up[0].sleeper, Some(("control".to_owned(), 2)));
}

#[test]
fn the_late_alarms_of_an_nrf_rtc_are_stated() {
    let source = |keys: &str| {
        with_clock(
            ("nrf_rtc0_monotonic!(Mono);", "rtc"),
            &format!("timer_handler(wake = 1us), {keys}"),
            "",
            "",
        )
    };
    assert_errors(&source("timer = 32768Hz"), &["state `timer_latency = 62us`"]);
    proved(&source("timer = 32768Hz, timer_latency = 62us"));
    proved(&source("timer = 10kHz"));
}
