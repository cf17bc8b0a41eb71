//! What both table targets do with what they have read.

use edf_core::frontend::{RawTable, explain, validate};
use edf_core::simulate::Scenario;
use edf_core::{analyse, margins};

/// Takes a table through everything that the macro and `edf` do with it. Nothing may panic or
/// overflow, and a feasible table may not miss.
pub fn exercise(raw: &RawTable) {
    let table = match validate(raw) {
        Ok(valid) => valid.table.with_budget(500),
        Err(invalid) => {
            let texts = invalid.errors.iter().map(|error| error.text(raw.file.as_ref()));
            assert!(texts.filter(|text| !text.is_empty()).count() > 0);
            return;
        }
    };
    let analysis = analyse(&table);
    assert_eq!(explain(raw, &table, &analysis).is_none(), analysis.verdict.is_feasible());
    if table.tasks().len() <= 4 {
        assert_eq!(margins(&table, |_| {}).analysis.verdict, analysis.verdict);
    }

    // Long enough for a few jobs, and short enough to be quick.
    let arrivals = table
        .tasks()
        .iter()
        .map(|task| task.arrivals)
        .chain(table.interrupts().iter().map(|i| i.arrivals));
    let stretches =
        table.tasks().iter().map(|task| table.non_preemptive(task)).filter(|&stretch| stretch > 0);
    let finest = arrivals.map(|arrivals| arrivals.period / arrivals.count).chain(stretches).min();
    let run = Scenario::random(&table, 1).until(finest.unwrap_or(0).saturating_mul(50)).run();
    assert!(run.miss.is_none() || !analysis.verdict.is_feasible());
}
