//! The cycle tables against what real chips took. The runs are other people's, and are kept outside.

use edf_wcet::Chip;
use serde_json::Value;

/// What the tables give for the instructions of one run.
fn bound(run: &Value) -> u64 {
    let number = |value: &Value| value.as_u64().unwrap();
    let core = run["core"].as_str().unwrap().parse().unwrap();
    let chip = Chip { core, wait_states: number(&run["wait_states"]).try_into().unwrap() };
    let own = |(instruction, count): (&String, &Value)| {
        let (name, words) = instruction.split_once(' ').unwrap_or((instruction, "0"));
        u64::from(core.cycles(name, words.parse().unwrap()).expect(name)) * number(count)
    };
    run["executed"].as_object().unwrap().iter().map(own).sum::<u64>()
        + u64::from(chip.jump()) * number(&run["jumps"])
        + u64::from(chip.wait_states)
            * (number(&run["words_fetched"]) + number(&run["flash_loads"]))
}

#[test]
#[ignore = "needs the runs, whose file is named in EDF_SILICON"]
fn no_run_takes_more_than_its_bound_and_most_take_nearly_that() {
    let runs = std::fs::read_to_string(std::env::var("EDF_SILICON").unwrap()).unwrap();
    let permille = |line: &str| {
        let run: Value = serde_json::from_str(line).unwrap();
        let settings = run["cycles"].as_object().unwrap().values();
        let slowest = settings.filter_map(Value::as_u64).max().unwrap();
        assert!(bound(&run) >= slowest, "{} on {}", run["program"], run["chip"]);
        (bound(&run) * 1000).div_ceil(slowest)
    };
    let mut all: Vec<u64> = runs.lines().map(permille).collect();
    all.sort_unstable();
    let (least, median, most) = (all[0], all[all.len() / 2], all[all.len() - 1]);
    println!(
        "{} runs, in thousandths: from {least} to {most}, and {median} at the median",
        all.len()
    );
    assert!(median <= 1250);
}
