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
    assert_errors(&with_row("TIM2", "wcet: 20us, rate: 1kHz"), &["leaves out the handler"]);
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
    let outside = "const USB: Interrupt = Interrupt { wcet: 100us, period: 10ms };";
    assert_errors(&source("", "", outside), &["`usb`, at the priority that it has from reset"]);
    proved(&source("masked = 1us", "", outside));

    // Here `background` is what a lock takes, which masks SysTick only from the top priority.
    let lock = |keys: &str, priority| {
        let user = task("a", &format!("priority = {priority}, shared = [x]"), "");
        let idle = "#[idle(shared = [x])] fn idle(_: C) -> ! {}";
        let keys = format!("timer = 10kHz, {HANDLER}, background = 1ms, {keys}");
        with_clock(SYSTICK, &keys, "", &format!("{idle} {}", user.replace("100us", "1us")))
    };
    assert_errors(&lock("", 3), &["state how long it does as `masked`"]);
    assert!(claims(&lock("masked = 1us", 3)).is_empty());
    assert_eq!(claims(&lock("masked = 1us", 4)), [format!("{:?}", Claim::Levels(5))]);

    let on_top = |timing| {
        let task = task("a", "priority = 8", timing).replace("100us", "60us");
        claims(&with_clock(SYSTICK, &format!("timer = 10kHz, {HANDLER}"), "", &task)).len()
    };
    assert_eq!((on_top(""), on_top("burst(count = 2, gap = 0us)")), (0, 1));
}

#[test]
fn a_clock_that_does_not_show_is_checked_at_the_end_of_init() {
    let slow = task("slow", "binds = UART0, priority = 5", "");
    let source = with_clock(("", ""), &format!("timer = 10kHz, {HANDLER}"), "", &slow)
        .replace("Mono::start()", "board::start()")
        .replace("Mono::", "crate::board::Mono::");
    let clocks = proved(&source).setup.app.unwrap().clocks;
    let found: Vec<_> =
        clocks.iter().map(|clock| (clock.path.to_string(), clock.least_priority)).collect();
    assert_eq!(found, [("crate :: board :: Mono".to_owned(), 6)]);
}

#[test]
fn a_faster_clock_may_stand_beside_systick() {
    let second = "rp2040_timer_monotonic!(Fine); async fn pause() { Fine::delay(x).await; }";
    proved(&with_clock(SYSTICK, &format!("timer = 10kHz, {HANDLER}"), "", second));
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
