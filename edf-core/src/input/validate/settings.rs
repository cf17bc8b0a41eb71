//! The keys of a whole table.

use super::evaluate::{Evaluator, Given, NANOS_PER_SECOND};
use super::figure::{Round, per_nanosecond};
use super::keys::Keys;
use super::quantity::{self, Unit};
use crate::input::diagnostic::Place;
use crate::input::raw::{Value, ValueKind};
use crate::wording::{list, quoted, unknown};
use crate::{Nanos, Scheduler, Settings, Test, TimerHandler};

/// Those whose timing `edf verify` models.
pub const CORES: [&str; 4] = ["cortex-m0plus", "cortex-m0plus-fast-mul", "cortex-m3", "cortex-m4"];

/// Reads `unit` and `clock`, which other values need. `clock_hz` takes the place of the table's.
pub(super) fn read_units(keys: &Keys, clock_hz: Option<u64>, eval: &mut Evaluator) -> Option<u64> {
    if let Some(value) = keys.get("unit") {
        eval.unit = unit(value, eval).map_or(Given::Broken, Given::Value);
    } else if keys.is_misspelt("unit") {
        eval.unit = Given::Broken;
    }
    let Some(value) = keys.get("clock") else {
        if keys.is_misspelt("clock") {
            eval.clock = Given::Broken;
        }
        return None;
    };
    let clock = clock_hz.map_or_else(|| eval.frequency("clock", value), per_nanosecond);
    eval.clock = clock.map_or(Given::Broken, Given::Value);
    eval.hertz("clock", &value.place, clock?)
}

fn unit(value: &Value, eval: &mut Evaluator) -> Option<Unit> {
    match quantity::unit(eval.word("unit", value, "us")?) {
        Ok(unit @ (Unit::Time(_) | Unit::Cycles)) => Some(unit),
        Ok(_) => eval.errors.fail(
            &value.place,
            "`unit` is the unit of bare times: `ns`, `us`, `ms`, `s` or `cycles`",
        ),
        Err(why) => eval.errors.fail(&value.place, why),
    }
}

/// `None` if the key has a mistake, so that no other error rests on a guess.
pub(super) fn scheduler(keys: &Keys, eval: &mut Evaluator) -> Option<Scheduler> {
    let Some(value) = keys.get("scheduler") else {
        return (!keys.is_misspelt("scheduler")).then_some(Scheduler::Edf);
    };
    let word = eval.word("scheduler", value, "fixed-priority")?;
    Scheduler::named(word).or_else(|| {
        eval.errors
            .fail(&value.place, unknown("scheduler", word, &Scheduler::ALL.map(Scheduler::name)))
    })
}

/// The other keys. One with a mistake is reported and keeps its default.
pub(super) fn read(
    keys: &Keys,
    scheduler: Option<Scheduler>,
    clock_hz: Option<u64>,
    eval: &mut Evaluator,
) -> Settings {
    let default = Settings::default();
    let mut cost = |key| eval.time(key, keys.get(key)?, Round::Up);
    let (context_switch, background) = (cost("context_switch").unwrap_or(0), cost("background"));
    let (timer_latency, masked) = (cost("timer_latency").unwrap_or(0), cost("masked"));
    let timer = keys.get("timer").and_then(|value| timer(value, eval));
    for entry in ["timer_latency", "timer_handler"].into_iter().filter_map(|key| keys.entry(key)) {
        eval.require_timer(&format!("`{}`", entry.key), &entry.place);
    }
    Settings {
        scheduler: scheduler.unwrap_or(default.scheduler),
        clock_hz,
        context_switch,
        background,
        timer_hz: timer.map(|timer| timer.hertz),
        exact_timer_hz: timer.and_then(|timer| timer.is_exact.then_some(timer.hertz)),
        tick: timer.map_or(0, |timer| timer.tick),
        timer_latency,
        timer_handler: keys.get("timer_handler").and_then(|value| timer_handler(value, eval)),
        masked,
        mutex_queue: keys.get("mutex_queue").and_then(|value| eval.flag("mutex_queue", value)),
        headroom_ppm: keys
            .get("headroom")
            .and_then(|value| eval.ppm("headroom", value))
            .unwrap_or(0),
        priority_levels: keys
            .get("priority_levels")
            .and_then(|value| priority_levels(value, scheduler, eval)),
        test: keys
            .get("test")
            .and_then(|value| test(value, scheduler, eval))
            .unwrap_or(default.test),
        budget: keys
            .get("budget")
            .and_then(|value| eval.whole("budget", value, 1, u64::MAX))
            .unwrap_or(default.budget),
        chip: chip(keys, eval),
        ..default
    }
}

#[derive(Clone, Copy)]
struct Timer {
    hertz: u64,
    is_exact: bool,
    tick: Nanos,
}

fn timer(value: &Value, eval: &mut Evaluator) -> Option<Timer> {
    let rate = eval.frequency("timer", value)?;
    Some(Timer {
        hertz: eval.hertz("timer", &value.place, rate)?,
        is_exact: rate.times(NANOS_PER_SECOND)?.is_whole(),
        tick: eval.period_of("timer", &value.place, rate, Round::Up)?,
    })
}

fn timer_handler(value: &Value, eval: &mut Evaluator) -> Option<TimerHandler> {
    let example = match value.place {
        Place::File(_) => r#"timer_handler = { tick = "2 us", wake = "10 us" }"#,
        Place::Tokens(_) => "timer_handler(tick = 2us, wake = 10us)",
    };
    let entries = match &value.kind {
        ValueKind::Map(entries) => entries,
        ValueKind::Broken => return None,
        _ => {
            return eval.errors.fail(
                &value.place,
                format!("`timer_handler` has named fields, such as `{example}`"),
            );
        }
    };
    let keys = Keys::check(entries, &["tick", "wake"], "`timer_handler`", &mut eval.errors);
    let [tick, wake] = ["tick", "wake"]
        .map(|key| keys.get(key).map(|value| eval.positive_time(key, value, Round::Up)));
    if wake.is_none() && !keys.is_misspelt("wake") {
        let title = format!(
            "`timer_handler` has no `wake`, its time for each job that it releases, as in `{example}`"
        );
        return eval.errors.fail(&value.place, title);
    }
    Some(TimerHandler { tick: tick.unwrap_or(Some(0))?, wake: wake?? })
}

fn chip(keys: &Keys, eval: &mut Evaluator) -> Option<(&'static str, u8)> {
    let lacks = |key| keys.get(key).is_none() && !keys.is_misspelt(key);
    let wait_states = keys.get("wait_states");
    let Some(value) = keys.get("core") else {
        let place = &wait_states.filter(|_| lacks("core"))?.place;
        return eval
            .errors
            .fail(place, "`wait_states` needs `core`, such as `core = \"cortex-m4\"`");
    };
    let name = eval.word("core", value, "cortex-m4")?;
    let plain = name.to_ascii_lowercase().replace("m0+", "m0plus").replace("m4f", "m4");
    let why = match CORES.into_iter().find(|core| *core == plain) {
        None => format!("the timing of {} is not modelled, only that of {}", quoted(name), list(&CORES)),
        Some(_) if lacks("wait_states") => {
            "`core` needs `wait_states`: those of the flash at this clock, which is 0 if it has none".to_owned()
        }
        Some(_) if lacks("clock") && lacks("measured") => {
            "`core` needs `clock`, to turn cycles into time, such as `clock = \"64 MHz\"`".to_owned()
        }
        Some(core) => return Some((core, eval.whole("wait_states", wait_states?, 0, 255)? as u8)),
    };
    eval.errors.fail(&value.place, why)
}

fn priority_levels(
    value: &Value,
    scheduler: Option<Scheduler>,
    eval: &mut Evaluator,
) -> Option<u32> {
    if let Some(Scheduler::Edf | Scheduler::EdfCooperative) = scheduler {
        return eval.errors.fail(&value.place, "`priority_levels` means nothing under EDF: remove it, or set `scheduler = \"fixed-priority\"`");
    }
    Some(eval.whole("priority_levels", value, 1, u32::MAX.into())? as u32)
}

fn test(value: &Value, scheduler: Option<Scheduler>, eval: &mut Evaluator) -> Option<Test> {
    if scheduler == Some(Scheduler::FixedPriority) {
        return eval.errors.fail(&value.place, "`test` chooses among the EDF tests, but `fixed-priority` is decided by response-time analysis; remove `test`");
    }
    let test = eval.word("test", value, "all-approx")?.parse::<Test>();
    test.map_or_else(|why| eval.errors.fail(&value.place, why.to_string()), Some)
}
