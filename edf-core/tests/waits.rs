//! The keys `mutexes` and `after`: their mistakes, their errors, and what the runtimes ask of them.

use edf_core::frontend::source::SourceFile;
use edf_core::frontend::{Decided, Overrides, Source, check};
use edf_core::{Doubt, Table, Test, Verdict, analyse, edf::Demand};

/// Each row is its name and then its keys. All take 100 us.
fn text(keys: &str, rows: &[&str]) -> String {
    let row = |row: &&str| {
        let (name, keys) = row.split_once(' ').unwrap();
        format!("{{ name = '{name}', wcet = 100, {keys} }},\n")
    };
    format!(
        "unit = 'us'\n{}\ntask = [\n{}]",
        keys.replace("; ", "\n"),
        rows.iter().map(row).collect::<String>()
    )
}

fn decided(keys: &str, rows: &[&str]) -> Decided {
    let source =
        Source::Toml(SourceFile::from_bytes(text(keys, rows).as_bytes(), "t.toml").unwrap());
    check(source, Overrides::default()).unwrap().outcome.unwrap()
}

#[track_caller]
fn assert_refused(keys: &str, rows: &[&str], reason: &str) {
    let error =
        Table::from_toml(&text(keys, rows)).expect_err("the table was accepted").to_string();
    assert!(error.contains(reason), "{error}");
}

const FIXED: &str = "scheduler = 'fixed-priority'";
const PAID: &str = "clock = '100 MHz'; timer = '1 MHz'; timer_handler.wake = 1; context_switch = 20; background = 20";

#[test]
fn a_chain_needs_a_start() {
    assert_refused(
        "",
        &["a after = 'b'", "b after = 'a'", "c after = 'b'"],
        "cycle: `a` after `b` after `a`",
    );
    assert_refused("", &["a after = 'a'"], "cycle: `a` after `a`");
    assert_refused("", &["sample period = 900", "b after = 'sampel'"], "did you mean `sample`?");
    assert_refused("", &["a period = 900", "b after = 'a', jitter = 5"], "so it has no `jitter`");
    assert_refused(
        "timer = '1 kHz'",
        &["a period = 900", "b after = 'a', release = 'timer'"],
        "not the timer",
    );
    let links: Vec<String> =
        (1..300).map(|link| format!("t{link} after = 't{}'", link - 1)).collect();
    let rows: Vec<&str> =
        ["t0 period = 900"].into_iter().chain(links.iter().map(String::as_str)).collect();
    assert_refused("", &rows, "more than the limit of 256 tasks");
}

#[test]
fn a_link_has_the_arrivals_of_its_chain_and_a_derived_jitter() {
    let keys = format!(
        "{FIXED}; background = 5; interrupt = [{{ name = 'uart', wcet = 10, period = 900, jitter = 2 }}]"
    );
    let Decided { table, analysis, .. } =
        decided(&keys, &["b after = 'A', priority = 1", "a after = 'uart', priority = 2"]);
    assert_eq!(table.tasks()[0].deadline(), 900_000);
    assert_eq!([1, 0].map(|task| analysis.jitter(&table, task)), [Some(17_000), Some(132_000)]);
}

#[test]
fn an_error_shows_the_time_of_each_link() {
    let rows = ["a period = 900, priority = 2", "b after = 'a', deadline = 199, priority = 1"];
    let text = decided(FIXED, &rows).explanation.unwrap().diagnostic.text(None);
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(
        words.contains("link wcet takes ends by a 100 us 100 us 100 us b 100 us 100 us 200 us"),
        "{text}"
    );
}

#[test]
fn mutexes_that_could_deadlock_are_refused() {
    let row = |name, first, second| {
        format!("{name} period = 9000, mutexes = {{ {first} = 9, {second} = 9 }}")
    };
    let [ab, bc, ca, ba] =
        [row("p", "a", "b"), row("q", "b", "c"), row("r", "c", "a"), row("s", "b", "a")];
    assert_refused("", &[&ab, &ba], "could deadlock");
    assert_refused("", &[&ab, &bc, &ca], "could deadlock");
    assert_eq!(decided("", &[&ab, &bc]).analysis.verdict, Verdict::Feasible);
}

#[test]
fn a_wait_passes_through_nested_mutexes() {
    let rows = [
        "urgent period = 9000, priority = 4, mutexes.a = 10",
        "both period = 9000, priority = 3, mutexes = { a = 10, b = 10 }",
        "middle period = 9000, priority = 2",
        "holder period = 9000, priority = 1, mutexes.b = 10",
    ];
    assert_eq!(decided(FIXED, &rows).analysis.response(0), Some(310_000));
}

#[test]
fn a_mutex_is_held_within_its_job_and_is_no_ceiling_lock() {
    assert_refused(
        "",
        &["a period = 900, mutexes.bus = 101"],
        "state the waits within the hold in `suspends` too",
    );
    assert_refused(
        "",
        &["a period = 900, mutexes.bus = 9", "b period = 900, uses.BUS = 9"],
        "both `uses` and `mutexes`",
    );
    let warnings =
        decided("", &["a period = 900, mutexes.buss = 9", "b period = 900, mutexes.bus = 9"])
            .warnings;
    assert!(warnings[0].contains("did you mean `bus`?"), "{warnings:?}");
}

#[test]
fn waiters_that_spin_need_one_executor_and_are_charged() {
    let user = |name, priority| {
        format!("{name} period = 9000, suspends = [1, 500], mutexes.bus = 500{priority}")
    };
    let with = |priorities: [&'static str; 4]| {
        let [a, b, c] = [("a", 0), ("b", 1), ("c", 2)].map(|(name, at)| user(name, priorities[at]));
        [a, b, c, format!("low period = 90000{}", priorities[3])]
    };
    let together = with([", priority = 2", ", priority = 2", ", priority = 2", ", priority = 1"]);
    let apart = with([", priority = 3", ", priority = 3", ", priority = 2", ", priority = 1"]);
    let assigned = with([""; 4]);
    let [together, apart, assigned] =
        [&together, &apart, &assigned].map(|rows| rows.each_ref().map(String::as_str));
    let spins = format!("{FIXED}; mutex_queue = false");

    assert_refused(&spins, &apart, "give one `priority` to its users");
    assert_refused(
        "scheduler = 'edf-cooperative'; mutex_queue = false",
        &assigned,
        "wake each other for ever",
    );
    assert_eq!(decided(FIXED, &together).analysis.response(3), Some(400_000));
    assert_eq!(decided(&spins, &together).analysis.response(3), Some(1_900_000));
    let analysis = decided(&spins, &assigned).analysis;
    assert!(
        analysis.verdict.is_feasible()
            && (1..3).all(|task| analysis.priority(task) == analysis.priority(0))
    );

    // The spinning goes on while a holder waits for another mutex.
    let nesting = together[0].replace("mutexes.bus = 500", "mutexes = { bus = 500, log = 9 }");
    let nested = |holder| [&nesting, together[1], together[2], together[3], holder];
    assert_refused(
        &spins,
        &nested("d period = 9000, mutexes.log = 9, priority = 1"),
        "share another mutex",
    );
    let holder = "d period = 9000, suspends = [1, 700], mutexes.log = 700, priority = 2";
    assert!(decided(&spins, &nested(holder)).analysis.response(3) >= Some(2_700_000));

    let [on_rtic, on_embassy, _] = decided(&format!("{FIXED}; {PAID}"), &together).setup.refusals;
    assert!(on_rtic.is_none() && on_embassy.unwrap().contains("state `mutex_queue`"));
}

#[test]
fn embassy_as_it_is_has_no_ceilings_and_rounds_rates() {
    let refusal =
        |rows: &[&str]| decided(&format!("{FIXED}; {PAID}"), rows).setup.refusals[2].clone();
    let lock = |name, keys| format!("{name} period = 9000, uses.x = 50, {keys}");
    let low = lock("a", "priority = 1");
    assert!(refusal(&[&low, &lock("b", "priority = 2")]).unwrap().contains("no ceiling locks"));
    assert_eq!(refusal(&[&low, &lock("b", "priority = 1")]), None);
    assert_eq!(
        refusal(&[&lock("a", "non_preemptive = 50"), &lock("b", "non_preemptive = 50")]),
        None
    );

    assert!(refusal(&["a rate = '300 Hz'"]).unwrap().contains("`Duration::from_hz` has 3.333 ms"));
    assert_eq!(refusal(&["a rate = '600 Hz'", "b rate = '300 Hz', release = 'event'"]), None);
}

#[test]
fn no_change_is_offered_that_the_runtime_would_refuse() {
    let changes =
        |keys: &str| decided(keys, &["a period = 145"]).explanation.unwrap().changes.join("\n");
    let lowers_the_switch = |keys: &str| changes(keys).contains("context_switch");
    assert!(lowers_the_switch(&format!("{FIXED}; {PAID}")));
    // At this clock, RTIC needs 18.5 us.
    assert!(!lowers_the_switch(&format!("{FIXED}; {}", PAID.replace("100 MHz", "8 MHz"))));
}

#[test]
fn a_test_of_demand_does_not_pass_over_these_keys() {
    for (key, row) in [("after", "b after = 'a'"), ("mutexes", "b period = 900, mutexes.bus = 9")] {
        let table = Table::from_toml(&text("", &["a period = 900", row])).unwrap();
        let refused = Verdict::Undecided(Doubt::Unsupported(key));
        assert_eq!(Test::AllApprox.run(&Demand::of(&table), 1000).verdict, refused);
        assert_eq!(analyse(&table.with_test(Test::Qpa)).verdict, refused);
    }
}

#[test]
fn a_longer_deadline_is_offered_though_a_far_longer_one_fails() {
    let rows = ["a period = 9000, deadline = 500, suspends = [1, 600]"];
    let changes = decided(&format!("{FIXED}; {PAID}"), &rows).explanation.unwrap().changes;
    assert!(changes.iter().any(|change| change.starts_with("a: deadline")), "{changes:?}");
}

#[test]
fn under_edf_nobody_waits_for_a_task_without_a_deadline() {
    for rows in [
        ["a once = true, mutexes.bus = 9", "b period = 900, mutexes.bus = 9"],
        ["a once = true", "b after = 'a', deadline = 900"],
    ] {
        assert_refused("scheduler = 'edf-cooperative'", &rows, "it needs a `deadline`");
        assert!(decided(FIXED, &rows).analysis.verdict.is_feasible());
    }
}
